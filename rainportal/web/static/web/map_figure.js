// Draws each <figure class="map-figure"> from the JSON inside it, once it can be seen.
"use strict";

// Returns its layers, so that a page can hide some or put others in their place.
function drawMap(map, plot, key) {
  const { element } = maps;
  const [surface, contours, gauges, labels, names] = Array.from({ length: 5 }, () => L.layerGroup().addTo(map));
  const described = ({ label, text }) => element("span", [label, text].filter(Boolean).join(": "));
  const beneath = { pane: "surface", interactive: false, smoothFactor: 0.3 };

  for (const { colour, paths } of plot.bands) {
    if (paths.length) L.polygon(paths, { ...beneath, color: colour, weight: 1, fillOpacity: 1 }).addTo(surface);
  }
  for (const { paths } of plot.contours) L.polyline(paths, { ...beneath, ...plot.styles.contour }).addTo(contours);
  for (const area of plot.areas) {
    const fill = { fillColor: area.colour ?? "#fff", fillOpacity: area.colour ? 0.75 : 0 };
    const shape = L.polygon(area.paths, { pane: "areas", interactive: Boolean(area.label), ...plot.styles[area.style], ...fill });
    shape.bindTooltip(() => described(area), { sticky: true }).addTo(surface);
  }

  const dots = [];
  for (const point of plot.points) {
    const rim = point.marked ? { color: "#a4262c", weight: 3.5, radius: 8 } : { color: "#1c2733", outline: 0.16, name: point.label };
    const dot = L.circleMarker(point.at, { fillColor: point.colour, fillOpacity: 1, ...rim }).bindTooltip(() => described(point));
    if (point.link) dot.bindPopup(() => element("a", described(point).textContent, { href: point.link }));
    dot.addTo(gauges);
    if (!point.marked) dots.push(dot);
  }

  // Along each contour that is in view, as far from the other labels as there is room for.
  const labelContours = () => {
    const [taken, size] = [[], map.getSize()];
    const frame = map.getContainer().getBoundingClientRect();
    const written = names.getLayers().map((name) => name.getElement().firstChild.getBoundingClientRect());
    const onName = ({ x, y }) =>
      written.some((box) => Math.abs(frame.x + x - box.x - box.width / 2) < box.width / 2 + 22 && Math.abs(frame.y + y - box.y - box.height / 2) < 14);
    const water = map.getContainer().querySelector(".water");
    const wet = ({ x, y }) => water?.isPointInFill(new DOMPoint(x, y));
    for (const { label, paths } of plot.contours) {
      for (const path of paths) {
        let [before, waiting] = [map.latLngToContainerPoint(path[0]), 70];
        for (const at of path) {
          const here = map.latLngToContainerPoint(at);
          waiting -= here.distanceTo(before);
          before = here;
          if (waiting > 0 || here.x < 45 || here.y < 30 || here.x > size.x - 30 || here.y > size.y - 30) continue;
          if (taken.some((other) => other.distanceTo(here) < 55) || onName(here) || wet(map.latLngToLayerPoint(at))) continue;
          maps.write(labels, at, label, "contour-label", "areas");
          taken.push(here);
          waiting = 380;
        }
      }
    }
  };
  const fit = () => {
    labels.clearLayers();
    names.clearLayers();
    if (map.hasLayer(gauges)) maps.fitDots(map, dots, names, plot.bands.length ? { largest: 5, leastOutline: 0.8 } : {});
    if (map.hasLayer(contours)) labelContours();
  };
  map.on("moveend grounded", fit);
  fit();

  const { title, colours, edges } = plot.legend;
  const strip = element("ol", "");
  colours.forEach((colour, n) => {
    const step = strip.appendChild(element("li", ""));
    step.style.background = colour;
    step.append(element("span", edges[n] ?? ""));
  });
  key.replaceChildren(...(edges.length ? [element("strong", title), strip] : []));

  const remove = () => {
    map.off("moveend grounded", fit);
    for (const layer of [surface, contours, gauges, labels, names]) layer.remove();
  };
  return { contours, gauges, fit, remove };
}

function drawMaps() {
  for (const figure of document.querySelectorAll("figure.map-figure:not(.drawn)")) {
    if (figure.closest("details:not([open])")) continue;
    const { plot, ...ground } = JSON.parse(figure.querySelector("script").textContent);
    const holder = figure.querySelector(".map");
    figure.classList.add("drawn");
    holder.classList.toggle("crowded", plot.points.length > 100);
    drawMap(maps.create(holder, plot.bounds, ground), plot, figure.querySelector(".map-key"));
  }
}

document.addEventListener("DOMContentLoaded", drawMaps);
document.addEventListener("htmx:afterSettle", drawMaps);
document.addEventListener("toggle", drawMaps, true);
