// The network's map. The table says all that it shows.
"use strict";

{
  const holder = document.getElementById("map");
  const { points, classes, depth, stationUrl, ...ground } = JSON.parse(document.getElementById("map-data").textContent);
  const { element } = maps;

  holder.classList.toggle("crowded", points.length > 100);
  const bounds = L.latLngBounds(points.map(([lat, lon]) => [lat, lon]));
  const map = maps.create(holder, bounds.extend(bounds.getCenter().toBounds(15_000)), ground);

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
    const [lat, lon, place, moved, code, label] = point;
    const outline = moved ? { color: "#a4262c", outline: 0.45 } : { color: "#3e4c59", outline: 0.11 };
    const name = label.replace(` (${code})`, "");
    return L.circleMarker([lat, lon], { renderer, name, fillColor: classes[place][0], fillOpacity: 1, ...outline })
      .bindTooltip(() => element("span", label))
      .bindPopup(() => describe(point))
      .addTo(map);
  });

  const names = L.layerGroup().addTo(map);
  maps.keepUp(map, () => maps.fitDots(map, dots, names));
  document.getElementById("list-view").addEventListener("click", () => {
    const filters = document.getElementById("filters");
    filters.elements.within.value = map.getBounds().toBBoxString();
    filters.requestSubmit();
  });
}
