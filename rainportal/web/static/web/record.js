// The chart of a station's record. Each zoom asks the server for that stretch, in a few hundred bars.
"use strict";

{
  const DAY_MS = 86_400_000;
  const figure = document.getElementById("record-chart");
  const form = figure.querySelector("form");
  const plot = figure.querySelector(".plot");
  // Station times are handled as if they were UTC, so the browser's own zone never shifts them.
  const stamp = (ms) => new Date(ms).toISOString().slice(0, 16);
  const moment = (text) => Date.parse(`${text.replace(" ", "T")}${"0000-01-01T00:00".slice(text.length)}Z`);
  let shown = null;
  let latest = 0;

  const load = async (start, end) => {
    const asked = ++latest;
    const stretch = start === undefined ? {} : { start: stamp(start), end: stamp(end) };
    const query = new URLSearchParams({ step: form.elements.step.value, ...stretch });
    figure.setAttribute("aria-busy", "true");
    const answer = fetch(`${figure.dataset.source}?${query}`);
    const chart = await answer.then((response) => response.json()).catch(() => ({}));
    if (asked !== latest) return;
    figure.querySelector("[role=alert]").hidden = Boolean(chart.plot);
    if (chart.plot) await draw(chart);
    figure.removeAttribute("aria-busy");
  };

  const draw = async (chart) => {
    const isFirst = !shown;
    shown = [moment(chart.start), moment(chart.end)];
    form.elements.start.value = stamp(shown[0]).slice(0, 10);
    form.elements.end.value = stamp(shown[1] - 1).slice(0, 10);
    chart.plot.layout.yaxis.fixedrange = chart.plot.layout.yaxis2.fixedrange = true;
    await showChart(figure, chart);
    if (!isFirst) return;
    plot.on("plotly_doubleclick", () => load());
    plot.on("plotly_relayout", (change) => {
      const ends = [change["xaxis.range[0]"], change["xaxis.range[1]"]];
      if (ends.every(Boolean)) load(...ends.map(moment));
    });
  };

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const days = [form.elements.start.value, form.elements.end.value].sort().map(moment);
    load(days[0], days[1] + DAY_MS);
  });
  form.elements.step.addEventListener("change", () => load(...(shown ?? [])));
  form.addEventListener("click", ({ target: { dataset } }) => {
    if ("whole" in dataset) return load();
    if (!shown || !(dataset.shift || dataset.zoom)) return;
    const length = shown[1] - shown[0];
    const middle = shown[0] + length * (0.5 + Number(dataset.shift ?? 0));
    const half = (length * Number(dataset.zoom ?? 1)) / 2;
    load(middle - half, middle + half);
  });
  for (const calendar of document.querySelectorAll(".coverage[data-step]")) {
    calendar.addEventListener("click", ({ target }) => {
      if (!target.title) return;
      const [year, month] = target.title.slice(0, 7).split("-").map(Number);
      form.elements.step.value = calendar.dataset.step;
      load(Date.UTC(year, month - 1), Date.UTC(year, month));
      figure.scrollIntoView({ block: "nearest" });
    });
  }
  load();
}
