// Reads values off the charts, and opens the folds. Text only ever goes into textContent.
const page = document.querySelector(".hydrodsl");
const add = (parent, tag, properties) =>
  parent.appendChild(Object.assign(document.createElement(tag), properties));
const cursor = add(page, "div", { className: "cursor", hidden: true });
const readout = add(page, "div", { className: "readout", hidden: true, role: "tooltip" });
const known = new Map();

function unpacked(texts) {
  let last;
  if (Array.isArray(texts)) return texts;
  return texts.split("|").map((text) => (last = text === "=" ? last : text));
}

function dataOf(figure) {
  if (!known.has(figure)) {
    const data = JSON.parse(figure.dataset.values);
    const first = page.querySelector(`[data-times][data-axis="${figure.dataset.axis}"]`);
    if (first) [data.ends, data.times] = JSON.parse(first.dataset.times);
    known.set(figure, data);
  }
  return known.get(figure);
}

// Each of these two gives the lines to show, and the box of the cursor.
function period(data, x, y) {
  const [left, top, right, bottom] = data.frame;
  const k = data.ends.findIndex((end) => end >= (x - left) / (right - left));
  if (x < left || k < 0 || y < top || y >= bottom) return null;
  const row = Math.floor(((y - top) / (bottom - top)) * data.rows.length);
  const lines = (data.strips ? [data.rows[row]] : data.rows)
    .map(([name, texts]) => [name, unpacked(texts)[k]])
    .filter(([, text]) => text);
  return [[[unpacked(data.times)[k], data.title], ...lines], [x, top, 1, bottom - top]];
}

function nearest(data, x, y) {
  const [across, up, ...traces] = data.points;
  let [least, best] = [40, null];
  for (const trace of traces) {
    trace[1].forEach((at, k) => {
      const distance = Math.hypot(at - x, trace[2][k] - y);
      if (distance < least) [least, best] = [distance, [trace, k]];
    });
  }
  if (!best) return null;
  const [[name, xs, ys, xTexts, yTexts], k] = best;
  const lines = [[name, ""], [across, unpacked(xTexts)[k]], [up, unpacked(yTexts)[k]]];
  return [lines, [xs[k] - 3, ys[k] - 3, 6, 6]];
}

function point(event) {
  const svg = event.target.closest?.("figure[data-values] svg");
  cursor.hidden = readout.hidden = true;
  if (!svg) return;
  const data = dataOf(svg.parentNode);
  const { a: zoom, e: left, f: top } = svg.getScreenCTM();
  const at = [(event.clientX - left) / zoom, (event.clientY - top) / zoom];
  const found = (data.points ? nearest : period)(data, ...at);
  if (!found) return;
  const [lines, [x, y, width, height]] = found;
  readout.replaceChildren();
  lines.forEach((cells, k) => {
    const line = add(readout, "div");
    for (const textContent of cells) add(line, k ? "span" : "b", { textContent });
  });
  cursor.hidden = readout.hidden = false;
  cursor.style.cssText = `left:${left + zoom * x}px;top:${top + zoom * y}px;
    width:${width}px;height:${zoom * height}px`;
  const fits = event.clientX + readout.offsetWidth + 40 < innerWidth;
  readout.style.left = `${Math.max(0, event.clientX + (fits ? 14 : -14 - readout.offsetWidth))}px`;
  readout.style.top = `${Math.min(event.clientY + 14, innerHeight - readout.offsetHeight)}px`;
}

for (const kind of ["pointermove", "pointerdown", "wheel"]) addEventListener(kind, point);

for (const button of page.querySelectorAll("button")) {
  const folds = [...button.parentNode.querySelectorAll(".fold")];
  button.hidden = false;
  button.addEventListener("click", () => {
    const open = folds.some((fold) => !fold.open);
    for (const fold of folds) fold.open = open;
  });
}

let shut = [];
addEventListener("beforeprint", () => {
  shut = [...page.querySelectorAll(".fold:not([open])")];
  for (const fold of shut) fold.open = true;
});
addEventListener("afterprint", () => shut.forEach((fold) => (fold.open = false)));
