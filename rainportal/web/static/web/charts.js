// Draws each <figure class="chart"> from the JSON inside it, once it can be seen.
"use strict";

function drawCharts() {
  for (const figure of document.querySelectorAll("figure.chart:not(.drawn)")) {
    if (figure.closest("details:not([open])")) continue;
    figure.classList.add("drawn");
    const { data, layout } = JSON.parse(figure.querySelector("script").textContent);
    Plotly.newPlot(figure.querySelector(".plot"), data, layout, { responsive: true, displayModeBar: false });
  }
}

document.addEventListener("DOMContentLoaded", drawCharts);
document.addEventListener("toggle", drawCharts, true);
