// The network's map. The table says all that it shows.
"use strict";

{
  const holder = document.getElementById("map");
  const { points, basins, classes, depth, stationUrl, ...ground } = JSON.parse(document.getElementById("map-data").textContent);
  const { element } = maps;

  holder.classList.toggle("crowded", points.length > 100);
  const bounds = L.latLngBounds([...points.map(([lat, lon]) => [lat, lon]), ...basins.flatMap(([rings]) => rings.flat())]);
  const map = maps.create(holder, bounds.extend(bounds.getCenter().toBounds(15_000)), ground);

  const describe = ({ code, label, depthText, place }) => {
    const segment = encodeURIComponent(code.replaceAll("%", "%25").replaceAll("/", "%2F"));
    const box = element("div", "", { title: classes[place]?.[1] ?? "" });
    box.append(element("a", label, { href: stationUrl.replace("CODE", () => segment) }), element("div", `${depth}: ${depthText}`));
    return box;
  };

  const renderer = L.canvas({ tolerance: 3 });
  const outlines = basins.map(([rings, code, label, depthText]) =>
    L.polygon(rings, { renderer, about: { code, label, depthText }, color: "#1f6fb5", weight: 1.6, fillOpacity: 0.07 }),
  );
  // Stations with no value lie underneath, and those that have moved on top.
  const height = ([, , place, moved]) => (moved ? 2 : Number(place < classes.length - 1));
  const dots = [...points].sort((a, b) => height(a) - height(b)).map(([lat, lon, place, moved, code, label, depthText]) => {
    const outline = moved ? { color: "#a4262c", outline: 0.45 } : { color: "#3e4c59", outline: 0.11 };
    const [name, about] = [label.replace(` (${code})`, ""), { code, label, depthText, place }];
    return L.circleMarker([lat, lon], { renderer, name, about, fillColor: classes[place][0], fillOpacity: 1, ...outline });
  });
  // One tooltip and one popup serve them all, so that a large network need not make one of each for every station.
  L.featureGroup([...outlines, ...dots])
    .bindTooltip((shape) => element("span", shape.options.about.label), { sticky: true })
    .bindPopup((shape) => describe(shape.options.about))
    .addTo(map);

  const names = L.layerGroup().addTo(map);
  maps.keepUp(map, () => maps.fitDots(map, dots, names));
  document.getElementById("list-view").addEventListener("click", () => {
    const filters = document.getElementById("filters");
    filters.elements.within.value = map.getBounds().toBBoxString();
    filters.requestSubmit();
  });
}
