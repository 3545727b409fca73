// The atlas's map. One form holds every choice, and the page's address follows it, so that a view can be shared.
"use strict";

{
  const [holder, form] = ["atlas-map", "atlas-form"].map((id) => document.getElementById(id));
  const { bounds, ...ground } = JSON.parse(document.getElementById("atlas-data").textContent);
  const map = maps.create(holder, bounds, ground);
  const target = L.circleMarker([0, 0], { pane: "markerPane", radius: 8, weight: 3.5, color: "#a4262c", fillColor: "#fff", fillOpacity: 1, interactive: false });
  const part = (id) => document.getElementById(id);
  const { elements } = form;
  const LAYER = ["duration_min", "return_period", "show", "earlier"];
  const POINT = ["lat", "lon", "duration_min", "return_period"];
  const STORM = ["lat", "lon", "return_period", "storm_min", "step_min", "method", "pattern"];
  let drawn;

  const query = (names) => new URLSearchParams([...new FormData(form)].filter(([name, value]) => value && (!names || names.includes(name))));

  // Only the answer to the latest question is shown. A failure empties the part, so that no old value passes for a new one.
  const asker = (name, names, busy, show) => {
    let latest;
    return async () => {
      const own = `${form.dataset[name]}?${query(names)}`;
      if (own === latest) return;
      latest = own;
      busy.setAttribute("aria-busy", "true");
      const response = await fetch(own).catch(() => null);
      const answer = (await response?.json().catch(() => null)) ?? { error: form.dataset.failed };
      if (own !== latest) return;
      if (!response?.ok) latest = null;
      busy.removeAttribute("aria-busy");
      show(answer);
      drawCharts();
    };
  };
  const complain = (place, error) => place.replaceChildren(maps.element("p", error, { className: "message error", role: "alert" }));

  const showChosenParts = () => {
    for (const name of drawn ? ["contours", "gauges"] : []) {
      if (part(`show-${name}`).checked) drawn[name].addTo(map);
      else drawn[name].remove();
    }
    drawn?.fit();
  };

  const askLayer = asker("layer", LAYER, holder, ({ error, plot, note, figures }) => {
    drawn?.remove();
    drawn = plot && drawMap(map, plot, part("atlas-key"));
    if (error) complain(part("atlas-key"), error);
    part("layer-note").textContent = note ?? "";
    part("layer-figures").innerHTML = figures ?? "";
    part("layer-files").hidden = Boolean(error);
    for (const link of part("layer-files").querySelectorAll("a")) link.search = query(LAYER);
    showChosenParts();
  });

  const askPoint = asker("point", POINT, part("reading"), ({ error, at, reading, html }) => {
    part("reading").innerHTML = reading ?? "";
    part("point").innerHTML = html ?? "";
    part("storm-part").hidden = !html;
    if (error) complain(part("reading"), error);
    if (!at) return void target.remove();
    const middle = map.getCenter().lng;
    target.setLatLng([at[0], L.Util.wrapNum(at[1], [middle - 180, middle + 180])]).addTo(map);
    if (!map.getBounds().contains(target.getLatLng())) map.panTo(target.getLatLng());
  });

  const askStorm = asker("storm", STORM, part("storm"), ({ error, html }) => {
    part("storm").innerHTML = html ?? "";
    if (error) complain(part("storm"), error);
  });

  const update = () => {
    for (const chip of form.querySelectorAll("[data-sets]")) {
      chip.setAttribute("aria-pressed", Number(chip.value) === Number(elements[chip.dataset.sets].value));
    }
    if (elements.earlier) elements.earlier.hidden = elements.earlier.disabled = elements.show.value !== "change";
    history.replaceState(null, "", `?${query()}`);
    for (const next of document.querySelectorAll("form.language [name=next]")) next.value = location.pathname + location.search;
    askLayer();
    if (!elements.lat.value || !elements.lon.value) return;
    // A chart takes its size from its place, so the storm waits until its part of the page is shown.
    askPoint().then(() => part("storm-part").hidden || askStorm());
  };

  map.on("click", ({ latlng }) => {
    const { lat, lng } = latlng.wrap();
    [elements.lat.value, elements.lon.value] = [lat.toFixed(4), lng.toFixed(4)];
    update();
  });
  form.addEventListener("click", ({ target: { dataset, value } }) => {
    if (!dataset.sets) return;
    elements[dataset.sets].value = value;
    update();
  });
  // A pair copied from another map can be pasted into the first box.
  elements.lat.addEventListener("paste", (event) => {
    const pair = event.clipboardData.getData("text").match(/^\s*(-?\d+\.\d+)\s*[,、\s]\s*(-?\d+\.\d+)\s*$/);
    if (!pair) return;
    event.preventDefault();
    [, elements.lat.value, elements.lon.value] = pair;
    update();
  });
  document.addEventListener("change", ({ target }) => {
    if (target.type === "checkbox") showChosenParts();
    else if (target.form === form) update();
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    update();
  });
  update();
}
