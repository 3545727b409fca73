// What every map has, with no tile server: the coast and the agency's layers, a graticule, a scale, and names.
"use strict";

const maps = {
  // Leaflet takes a string for HTML, so every text reaches it inside an element.
  element: (tag, textContent, more = {}) => Object.assign(document.createElement(tag), { textContent, ...more }),

  create(holder, bounds, { tiles, credit } = {}) {
    const map = L.map(holder, { zoomControl: false, scrollWheelZoom: false, zoomSnap: 0.25, maxZoom: 17, minZoom: 1 });
    map.attributionControl.setPrefix(false);
    L.control.zoom({ position: "topright", zoomInTitle: holder.dataset.zoomIn, zoomOutTitle: holder.dataset.zoomOut }).addTo(map);
    L.control.scale({ position: "bottomright", imperial: false }).addTo(map);
    if (tiles) L.tileLayer(tiles, { attribution: maps.element("span", credit).innerHTML, referrerPolicy: "origin" }).addTo(map);
    // The wheel scrolls the page until the map has been chosen.
    map.on("focus", () => map.scrollWheelZoom.enable()).on("blur", () => map.scrollWheelZoom.disable());
    map.on("popupopen", ({ popup }) => popup.getElement().querySelector("[role=button]").setAttribute("aria-label", holder.dataset.close));
    map.fitBounds(bounds, { padding: [24, 24], maxZoom: 13 });
    for (const [pane, height] of Object.entries({ surface: 250, background: 280, graticule: 300, areas: 350 })) {
      map.createPane(pane).style.zIndex = height;
    }
    map.getPane("surface").style.opacity = tiles ? 0.7 : 1;
    maps.keepUp(map, maps.graticule(map));
    maps.keepUp(map, maps.background(map, holder.dataset.background, Boolean(tiles)));
    return map;
  },

  keepUp(map, draw) {
    map.on("moveend", draw);
    draw();
  },

  write(layer, at, text, className, pane = "graticule") {
    const icon = L.divIcon({ html: maps.element("span", text), className, iconSize: [0, 0] });
    return L.marker(at, { icon, pane, interactive: false, keyboard: false }).addTo(layer);
  },

  // It asks for more than is in view, and again only when the view leaves that.
  background(map, address, overTiles) {
    const layer = L.layerGroup().addTo(map);
    const common = { renderer: L.svg({ pane: "background", padding: 0.3 }), interactive: false, smoothFactor: 0.4 };
    let asked, credit;
    return async () => {
      const zoom = Math.round(map.getZoom());
      if (asked?.zoom === zoom && asked.area.contains(map.getBounds())) return;
      const own = (asked = { zoom, area: map.getBounds().pad(0.4) });
      const within = (degrees, most) => Math.min(Math.max(degrees, -most), most).toFixed(5);
      const [west, south, east, north] = own.area.toBBoxString().split(",").map((edge, n) => within(edge, n % 2 ? 86 : 540));
      const response = await fetch(`${address}?${new URLSearchParams({ west, south, east, north, zoom })}`).catch(() => null);
      const found = response?.ok && (await response.json().catch(() => null));
      if (own !== asked) return;
      if (!found) return void (asked = null);
      layer.clearLayers();
      if (!overTiles) L.polygon(found.water.paths, { ...common, ...found.water.style, className: "water" }).addTo(layer);
      for (const { name, style, paths } of found.lines) {
        if (!overTiles || ["river", "boundary"].includes(name)) L.polyline(paths, { ...common, ...style }).addTo(layer);
      }
      map.attributionControl.removeAttribution(credit).addAttribution((credit = maps.element("span", found.credit).innerHTML));
      map.getContainer().classList.add("grounded");
      map.fire("grounded");
    };
  },

  graticule(map) {
    const STEPS = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 45];
    const layer = L.layerGroup().addTo(map);
    const line = (ends) => L.polyline(ends, { pane: "graticule", color: "#52606d", opacity: 0.25, weight: 0.6, interactive: false }).addTo(layer);
    const label = (degrees) => `${Number(degrees.toFixed(3))}°`;
    return () => {
      const [west, south, east, north] = map.getBounds().toBBoxString().split(",").map(Number);
      const step = STEPS.find((degrees) => ((east - west) / degrees) * 100 < map.getSize().x) ?? 90;
      layer.clearLayers();
      for (let n = Math.ceil(west / step); n * step < east; n++) {
        line([[south, n * step], [north, n * step]]);
        maps.write(layer, [north, n * step], label(L.Util.wrapNum(n * step, [-180, 180], true)), "meridian");
      }
      for (let n = Math.ceil(south / step); n * step < north; n++) {
        line([[n * step, west], [n * step, east]]);
        maps.write(layer, [n * step, west], label(n * step), "parallel");
      }
    };
  },

  // Sizes the dots by how many are in view, and names them where they are few. Each has `outline` and `name` options.
  fitDots(map, dots, names, { largest = 8, mostNamed = 35, leastOutline = 0 } = {}) {
    const view = map.getBounds();
    const inView = dots.filter((dot) => view.contains(dot.getLatLng()));
    const radius = largest * (inView.length > 4000 ? 0.25 : inView.length > 500 ? 0.44 : inView.length > 100 ? 0.62 : 1);
    // The outline thins with the dot, so that it does not hide the colour.
    for (const dot of dots) {
      const weight = Math.max(dot.options.outline * radius, leastOutline);
      if (dot.options.radius !== radius || dot.options.weight !== weight) dot.setStyle({ radius, weight });
    }
    names.clearLayers();
    if (inView.length > mostNamed) return;
    const written = inView.map((dot) => maps.write(names, dot.getLatLng(), dot.options.name, "station-name", "shadowPane").getElement());
    // A name stands right of its dot, or else left. With room on neither side, it waits for a closer zoom.
    const taken = written.map((name) => name.getBoundingClientRect()).map(({ x, y }) => L.bounds([x - radius, y - radius], [x + radius, y + radius]));
    const claim = (name) => {
      const { left, top, right, bottom } = name.firstChild.getBoundingClientRect();
      const box = L.bounds([left, top + 3], [right, bottom - 3]);
      return !taken.some((other) => other.overlaps(box)) && taken.push(box);
    };
    for (const name of written) {
      if (claim(name)) continue;
      name.classList.add("leftward");
      if (!claim(name)) name.firstChild.style.visibility = "hidden";
    }
  },
};
