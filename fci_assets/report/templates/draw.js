// Draws the page's charts one after another, so that the first screen does not wait for the last.
const figures = JSON.parse(document.getElementById("figures").textContent);
const charts = [...document.querySelectorAll(".chart")];
const waiting = [...charts];
const root = document.documentElement;

function draw(chart) {
  const paper = root.classList.contains("paper"), size = paper ? 10 : 12;
  let {data, layout: {height, ...layout}} = structuredClone(figures[chart.dataset.figure]);
  if (height) chart.style.height = `${paper ? 0.8 * height : height}px`;
  layout.xaxis.title.font = {size};
  if (layout.xaxis.type === "date") layout.xaxis.nticks = Math.ceil(chart.clientWidth / 85);
  if (chart.dataset.since) {
    const shown = trace => (_, at) => trace.x[at] >= chart.dataset.since;
    data = data.map(trace => ({...trace, x: trace.x.filter(shown(trace)), y: trace.y.filter(shown(trace))}));
    layout.shapes = layout.shapes?.filter(shape => shape.xref || shape.x1 >= chart.dataset.since)
      .map(shape => shape.xref || shape.x0 >= chart.dataset.since ? shape : {...shape, x0: chart.dataset.since});
  }
  const style = {
    font: {family: "system-ui, sans-serif", size, color: "#1b1f24"},
    margin: {l: 30, r: 26, t: 8, b: 8},
    showlegend: false,
    hoverlabel: {namelength: -1},
    width: chart.clientWidth,
    height: chart.clientHeight,
  };
  Plotly.newPlot(chart, data, {...style, ...layout}, {displayModeBar: false});
}

function drawSome() {
  const until = performance.now() + 100;
  while (waiting.length && performance.now() < until) draw(waiting.shift());
  if (waiting.length) setTimeout(drawSome);
  else document.body.dataset.drawn = "all";
}

function drawAgain() {
  const idle = !waiting.length;
  waiting.splice(0, waiting.length, ...charts);
  delete document.body.dataset.drawn;
  if (idle) drawSome();
}

// A full-width chart of many years gets buttons that show its last few.
function offerYears(chart) {
  const {data, layout} = figures[chart.dataset.figure];
  if (layout.xaxis.type !== "date" || chart.closest(".panels") || !data.every(trace => trace.y)) return;
  const months = data.flatMap(trace => trace.x).sort(), last = months.at(-1);
  const before = years => `${last.slice(0, 4) - years}${last.slice(4)}`;
  if (!last || months[0] > before(12)) return;
  const buttons = Object.entries({"5 years": before(5), "10 years": before(10), All: ""}).map(([text, since]) => {
    const button = Object.assign(document.createElement("button"), {textContent: text, ariaPressed: !since});
    button.onclick = () => {
      buttons.forEach(each => each.ariaPressed = each === button);
      chart.dataset.since = since;
      draw(chart);
    };
    return button;
  });
  const row = Object.assign(document.createElement("span"), {className: "years"});
  row.append(...buttons);
  chart.previousElementSibling.append(row);
}

let width = root.clientWidth, folded = [];
addEventListener("resize", () => {
  if (root.clientWidth !== width && !root.classList.contains("paper")) drawAgain();
  width = root.clientWidth;
});
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  folded.forEach(each => each.open = true);
  root.classList.add("paper");
  charts.forEach(draw);
});
addEventListener("afterprint", () => {
  folded.forEach(each => each.open = false);
  root.classList.remove("paper");
  drawAgain();
});
charts.forEach(offerYears);
drawSome();
