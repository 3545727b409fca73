// Choosing a run's stations among thousands: the ticked ones, and then the first few that match the search.
"use strict";

{
  const MOST_OFFERED = 24;
  const chooser = document.getElementById("chooser");
  const search = document.getElementById("find-station");
  const list = chooser.querySelector(".choices");
  const folded = (text) => text.normalize("NFKC").toLowerCase();
  const ticked = () => [...chooser.querySelectorAll("input:checked")];

  const summarise = () => {
    const summary = chooser.querySelector("summary span");
    const labels = ticked().map((box) => box.parentNode.textContent.trim());
    const group = chooser.querySelector("[name=group]")?.value;
    const named = labels.length > 3 ? [...labels.slice(0, 3), `… (${labels.length})`] : labels;
    summary.textContent = [...named, group].filter(Boolean).join(", ") || summary.dataset.none;
  };

  const offer = (stations) => {
    list.querySelectorAll("input:not(:checked)").forEach((box) => box.parentNode.remove());
    const taken = new Set(ticked().map((box) => box.value));
    const words = folded(search.value).split(/\s+/);
    const found = stations.filter(([code, label]) => !taken.has(code) && words.every((w) => folded(label).includes(w)));
    const rows = found.slice(0, MOST_OFFERED).map(([value, label]) => {
      const row = document.createElement("label");
      row.append(Object.assign(document.createElement("input"), { type: "checkbox", name: "station", value }), ` ${label}`);
      return row;
    });
    // A long selection would push the matches out of sight.
    if (search.value && taken.size > MOST_OFFERED) list.prepend(...rows);
    else list.append(...rows);
    const status = chooser.querySelector("[role=status]");
    const none = search.value && !found.length;
    status.textContent = found.length > MOST_OFFERED ? status.dataset.more : none ? status.dataset.nothing : "";
  };

  if (search) {
    const stations = JSON.parse(chooser.querySelector("script").textContent);
    search.addEventListener("input", () => offer(stations));
    search.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || event.isComposing) return;
      event.preventDefault();
      list.querySelector("input:not(:checked)")?.focus();
    });
    chooser.addEventListener("change", summarise);
    offer(stations);
  }
  summarise();
}
