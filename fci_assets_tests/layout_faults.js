// A chart without a unit, text that leaves its chart or lies over other text, and a page that is wider than the screen.
() => {
  const faults = document.documentElement.scrollWidth > innerWidth ? ["the page scrolls sideways"] : [];
  const overlap = (a, b, low, high) => Math.min(a[high], b[high]) - Math.max(a[low], b[low]);
  for (const chart of document.querySelectorAll(".chart")) {
    const frame = chart.getBoundingClientRect(), title = chart.closest("figure").querySelector("h3").innerText;
    const labels = [...chart.querySelectorAll("svg text")].map(node => ({
      text: node.textContent.trim(),
      box: node.getBoundingClientRect(),
      slanted: /rotate\((?!0|-?90)/.test(node.getAttribute("transform")),
    })).filter(label => label.text && label.box.width);
    if (!chart.querySelector(".trace, .hm")) faults.push(`${title}: nothing is drawn`);
    if (!chart.previousElementSibling.firstChild.textContent.trim()) faults.push(`${title}: there is no unit`);
    labels.forEach(({text, box, slanted}, at) => {
      if (overlap(box, frame, "left", "right") < box.width - 1 || overlap(box, frame, "top", "bottom") < box.height - 1)
        faults.push(`${title}: ${text} is clipped`);
      for (const other of labels.slice(0, at)) {
        const meet = overlap(box, other.box, "left", "right") > 1 && overlap(box, other.box, "top", "bottom") > 3;
        if (meet && !(slanted && other.slanted)) faults.push(`${title}: ${text} lies over ${other.text}`);
      }
    });
  }
  return faults;
}
