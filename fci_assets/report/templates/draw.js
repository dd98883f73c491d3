// Draws the page's charts one after another, so that the first screen does not wait for the last.
const figures = JSON.parse(document.getElementById("figures").textContent);
const waiting = [...document.querySelectorAll(".chart")];
const style = {
  font: {family: "system-ui, sans-serif", size: 12, color: "#1b1f24"},
  margin: {l: 30, r: 26, t: 8, b: 8},
  showlegend: false,
  hoverlabel: {namelength: -1},
};

function drawNext() {
  const element = waiting.shift();
  const {data, layout: {height, ...layout}} = figures[element.dataset.figure];
  if (height) element.style.height = `${height}px`;
  if (layout.xaxis.type === "date") layout.xaxis.nticks = Math.ceil(element.clientWidth / 85);
  Plotly.newPlot(element, data, {...style, ...layout}, {responsive: true, displayModeBar: false});
}

function drawSome() {
  const until = performance.now() + 100;
  while (waiting.length && performance.now() < until) drawNext();
  if (waiting.length) setTimeout(drawSome);
  else document.body.dataset.drawn = "all";
}

function fit() {
  while (waiting.length) drawNext();
  document.querySelectorAll(".chart").forEach(chart => Plotly.relayout(chart, {autosize: true}));
}

addEventListener("beforeprint", () => document.querySelectorAll("details").forEach(each => each.open = true));
matchMedia("print").addEventListener("change", fit);
drawSome();
