// The network's map. With no tile server it still has a graticule and a scale. The table says all that it shows.
"use strict";

{
  const GRATICULE_STEPS = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 45];
  const MOST_NAMED = 30;
  const holder = document.getElementById("map");
  const { points, classes, depth, stationUrl, tiles, credit } = JSON.parse(document.getElementById("map-data").textContent);
  // Leaflet takes a string for HTML, so every text reaches it inside an element.
  const element = (tag, textContent, more = {}) => Object.assign(document.createElement(tag), { textContent, ...more });

  holder.classList.toggle("crowded", points.length > 100);
  const map = L.map(holder, { zoomControl: false, scrollWheelZoom: false, zoomSnap: 0.25, maxZoom: 17, minZoom: 1 });
  map.attributionControl.setPrefix(false);
  L.control.zoom({ position: "topright", zoomInTitle: holder.dataset.zoomIn, zoomOutTitle: holder.dataset.zoomOut }).addTo(map);
  L.control.scale({ position: "bottomright", imperial: false }).addTo(map);
  if (tiles) L.tileLayer(tiles, { attribution: element("span", credit).innerHTML, referrerPolicy: "origin" }).addTo(map);
  // The wheel scrolls the page until the map has been chosen.
  map.on("focus", () => map.scrollWheelZoom.enable()).on("blur", () => map.scrollWheelZoom.disable());
  map.on("popupopen", ({ popup }) => popup.getElement().querySelector("[role=button]").setAttribute("aria-label", holder.dataset.close));
  map.fitBounds(L.latLngBounds(points.map(([lat, lon]) => [lat, lon])), { padding: [30, 30], maxZoom: 11 });

  map.createPane("graticule").style.zIndex = 300;
  const graticule = L.layerGroup().addTo(map);
  const names = L.layerGroup().addTo(map);
  const write = (layer, at, text, className, pane = "graticule") => {
    const icon = L.divIcon({ html: element("span", text), className, iconSize: [0, 0] });
    return L.marker(at, { icon, pane, interactive: false, keyboard: false }).addTo(layer);
  };

  const drawGraticule = () => {
    const view = map.getBounds();
    const [west, south, east, north] = [view.getWest(), view.getSouth(), view.getEast(), view.getNorth()];
    const step = GRATICULE_STEPS.find((degrees) => ((east - west) / degrees) * 70 < map.getSize().x) ?? 90;
    const line = (ends) => L.polyline(ends, { pane: "graticule", color: "#9fb3c8", weight: 0.7, interactive: false }).addTo(graticule);
    const label = (degrees) => `${Number(degrees.toFixed(3))}°`;
    graticule.clearLayers();
    for (let n = Math.ceil(west / step); n * step < east; n++) {
      line([[south, n * step], [north, n * step]]);
      write(graticule, [north, n * step], label(L.Util.wrapNum(n * step, [-180, 180], true)), "meridian");
    }
    for (let n = Math.ceil(south / step); n * step < north; n++) {
      line([[n * step, west], [n * step, east]]);
      write(graticule, [n * step, west], label(n * step), "parallel");
    }
  };

  const describe = ([, , place, , code, label, depthText]) => {
    const segment = encodeURIComponent(code.replaceAll("%", "%25").replaceAll("/", "%2F"));
    const box = element("div", "");
    box.append(element("a", label, { href: stationUrl.replace("CODE", () => segment) }), element("div", `${depth}: ${depthText}`));
    box.title = classes[place][1];
    return box;
  };

  // Stations with no value lie underneath, and those that have moved on top.
  const height = ([, , place, moved]) => (moved ? 2 : Number(place < classes.length - 1));
  const renderer = L.canvas({ tolerance: 3 });
  const dots = [...points].sort((a, b) => height(a) - height(b)).map((point) => {
    const [lat, lon, place, moved, , label] = point;
    const outline = moved ? { color: "#a4262c", outline: 0.45 } : { color: "#3e4c59", outline: 0.11 };
    return L.circleMarker([lat, lon], { renderer, fillColor: classes[place][0], fillOpacity: 1, ...outline })
      .bindTooltip(() => element("span", label))
      .bindPopup(() => describe(point))
      .addTo(map);
  });

  // A name stands right of its dot, or else left. With room on neither side, it waits for a closer zoom.
  const keepApart = (written, radius) => {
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
  };

  const fitToView = () => {
    const view = map.getBounds();
    const inView = points.filter(([lat, lon]) => view.contains([lat, lon]));
    const radius = inView.length > 500 ? 3.5 : inView.length > 100 ? 5 : 8;
    // The outline thins with the dot, so that it does not hide the colour.
    dots.forEach((dot) => dot.setStyle({ radius, weight: dot.options.outline * radius }));
    names.clearLayers();
    if (inView.length > MOST_NAMED) return;
    const written = inView.map(([lat, lon, , , code, label]) =>
      write(names, [lat, lon], label.replace(` (${code})`, ""), "station-name", "shadowPane").getElement());
    keepApart(written, radius);
  };

  map.on("moveend", drawGraticule).on("moveend", fitToView).fire("moveend");
  document.getElementById("list-view").addEventListener("click", () => {
    const filters = document.getElementById("filters");
    filters.elements.within.value = map.getBounds().toBBoxString();
    filters.requestSubmit();
  });
}
