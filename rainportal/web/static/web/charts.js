// Draws each <figure class="chart"> from the JSON inside it, once it can be seen, and saves its image or numbers.
"use strict";

const shownCharts = new WeakMap();

function showChart(figure, chart) {
  shownCharts.set(figure, chart);
  figure.classList.add("drawn");
  const settings = { responsive: true, displayModeBar: false, showTips: false };
  return Plotly.react(figure.querySelector(".plot"), chart.plot.data, chart.plot.layout, settings);
}

function drawCharts() {
  for (const figure of document.querySelectorAll("figure.chart:not(.drawn, [data-source])")) {
    if (figure.closest("details:not([open])")) continue;
    showChart(figure, JSON.parse(figure.querySelector("script").textContent));
  }
}

async function saveChart(figure, what) {
  drawCharts();
  const chart = shownCharts.get(figure);
  if (!chart) return;
  const plot = figure.querySelector(".plot");
  const name = `${document.title.replace(/ · rainportal$/, "")} ${chart.title}`.replace(/[\\/:*?"<>|]/g, "_");
  const link = document.createElement("a");
  if (what === "image") {
    link.href = await Plotly.toImage(plot, { format: "png", width: 900, height: 560, scale: 2 });
    link.download = `${name}.png`;
  } else {
    link.href = URL.createObjectURL(new Blob([chart.csv], { type: "text/csv;charset=utf-8" }));
    link.download = `${name}.csv`;
  }
  link.click();
}

document.addEventListener("DOMContentLoaded", drawCharts);
document.addEventListener("htmx:afterSettle", drawCharts);
document.addEventListener("toggle", drawCharts, true);
document.addEventListener("click", ({ target }) => {
  if (target.dataset.save) saveChart(target.closest("figure"), target.dataset.save);
});
