// Draws the timeline of page.html. Times are nanoseconds since the start of the plot, and heights
// run from 0 to 1 within a lane.

/**
 * @typedef {number | null} Height
 * @typedef {[start: number, end: number, count: number, least: Height, most: Height, last: Height,
 *   oddities: number, value: string, extremes: string]} Cell
 * @typedef {"gaps" | "running" | "idles" | "fires" | "values"} Track
 * @typedef {{run: number, signal: string, colour: string, width: number, tracks: [Track, Cell[]][]}} Layer
 * @typedef {{title: string, detail: string, legend: {label: string, colour: string}[], isCollapsed: boolean,
 *   height: number, ticks: [number, string][], layers: Layer[]}} Lane
 * @typedef {{name: string, colour: string, reached: number, faultTime: number | null}} Run
 * @typedef {{from: string, length: number, runs: Run[], faults: string[], remarks: string[], collapsed: string[]}} Plot
 * @typedef {CanvasRenderingContext2D} Pen
 */

const element = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {[Plot, ...Lane[]]} */
const [plot, ...allLanes] = JSON.parse(element("data").textContent ?? "");
const [canvas, axis] = /** @type {HTMLCanvasElement[]} */ ([element("lanes"), element("axis")]);

const [INK, MUTED, GRID, ALARM] = ["#111827", "#5b6370", "#e2e5ea", "#c81432"];
const [INSET, RIGHT_MARGIN, REACH] = [8, 24, 5];
const SWATCH_ROOM = 22;
const LEGEND_LINE = 16;
const expand = /** @type {HTMLInputElement} */ (element("expand"));
const shownLanes = () => allLanes.filter((lane) => expand.checked || !lane.isCollapsed);
const heightOf = (/** @type {Lane[]} */ lanes) => lanes.reduce((sum, lane) => sum + lane.height, 0);
const topsOf = (/** @type {Lane[]} */ lanes) => lanes.map((_, index) => heightOf(lanes.slice(0, index)));
const view = { from: 0, length: plot.length, left: 0, width: 1 };

const xOf = (/** @type {number} */ time) => view.left + ((time - view.from) / view.length) * view.width;
const timeAt = (/** @type {number} */ x) => view.from + ((x - view.left) / view.width) * view.length;
const font = (/** @type {number} */ size) => `${size}px system-ui, sans-serif`;

/** Exact, in the largest unit that `scale` reaches. @param {number} time */
function showTime(time, scale = Number(plot.from) + time) {
  const power = Math.max(0, Math.min(3, Math.floor(Math.log10(scale) / 3)));
  const digits = String(BigInt(plot.from) + BigInt(Math.round(time))).padStart(3 * power + 1, "0");
  const point = digits.length - 3 * power;
  return `${digits.slice(0, point)}.${digits.slice(point)}`.replace(/\.?0*$/, "") + [" ns", " µs", " ms", " s"][power];
}

/** The index of the last cell that starts by `time`, or -1. @param {Cell[]} cells @param {number} time */
function lastBy(cells, time) {
  let [low, high] = [0, cells.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    [low, high] = cells[middle][0] <= time ? [middle + 1, high] : [low, middle];
  }
  return low - 1;
}

/** @param {HTMLCanvasElement} target @param {number} tall */
function clear(target, tall) {
  target.style.height = `${tall}px`;
  [target.width, target.height] = [target.clientWidth * devicePixelRatio, tall * devicePixelRatio];
  const pen = /** @type {Pen} */ (target.getContext("2d"));
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.textBaseline = "middle";
  return pen;
}

/** @param {Pen} pen @param {string} colour @param {[number, number, number, number]} box */
function fill(pen, colour, ...box) {
  pen.fillStyle = colour;
  pen.fillRect(...box);
}

/** @param {Pen} pen @param {string} text @param {[number, number]} at @param {CanvasTextAlign} textAlign @param {number} size */
function write(pen, text, at, textAlign, size, fillStyle = MUTED) {
  Object.assign(pen, { font: font(size), textAlign, fillStyle }).fillText(text, ...at);
}

/** @param {Pen} pen @param {Cell[]} cells @param {Layer} layer @param {(height: number) => number} y */
function drawCurve(pen, cells, layer, y) {
  const x = (/** @type {number} */ time) => Math.max(0, Math.min(xOf(time), canvas.clientWidth));
  const path = new Path2D();
  /** @type {Height} */
  let held = null;
  for (const [start, , , least, most, last, oddities] of cells) {
    if (held !== null) path.lineTo(x(start), y(held));
    else if (least !== null) path.moveTo(x(start) - 0.5, y(least));
    for (const level of [least, most, last]) if (level !== null) path.lineTo(x(start), y(level));
    for (const bit of [0, 1, 2]) if ((oddities >> bit) & 1) fill(pen, ALARM, x(start) - 2, y(bit / 2) - 2, 4, 4);
    held = last;
  }
  if (held !== null) path.lineTo(x(plot.runs[layer.run].reached), y(held));
  Object.assign(pen, { strokeStyle: layer.colour, lineWidth: layer.width, lineJoin: "round", lineCap: "round" }).stroke(path);
}

/** @param {Pen} pen @param {Lane} lane @param {number} top */
function drawLane(pen, lane, top) {
  const y = (/** @type {number} */ level) => top + INSET + (1 - level) * (lane.height - 2 * INSET);
  if (lane.legend.length === 0) {
    write(pen, lane.title, [6, y(0.5) - 7], "left", 13, INK);
    write(pen, lane.detail, [6, y(0.5) + 8], "left", 11);
  }
  lane.legend.forEach(({ label, colour }, index) => {
    const middle = y(0.5) + LEGEND_LINE * (index - (lane.legend.length - 1) / 2);
    fill(pen, colour, 6, middle - 1.5, SWATCH_ROOM - 6, 3);
    write(pen, label, [6 + SWATCH_ROOM, middle], "left", 13, INK);
  });
  for (const [level, label] of lane.ticks) {
    fill(pen, GRID, view.left, y(level), view.width, 0.5);
    write(pen, label, [view.left - 6, y(level)], "right", 10);
  }
  pen.save();
  pen.beginPath();
  pen.rect(view.left - 1, top, view.width + 2, lane.height);
  pen.clip();
  lane.layers.toReversed().forEach((layer) => {
    const runColour = plot.runs[layer.run].colour;
    for (const [track, all] of layer.tracks) {
      const cells = all.slice(Math.max(0, lastBy(all, view.from)), lastBy(all, view.from + view.length) + 2);
      if (track === "values") {
        drawCurve(pen, cells, layer, y);
        continue;
      }
      const colour = { gaps: `${ALARM}33`, running: `${runColour}73`, idles: "#8c939e", fires: runColour }[track];
      const tall = ({ gaps: 1, running: 0.7, idles: 0.4, fires: 1 }[track] * (y(0) - y(1))) / plot.runs.length;
      const bottom = y(1 - (layer.run + 1) / plot.runs.length);
      for (const [start, end] of cells) fill(pen, colour, xOf(start) - 0.7, bottom - tall, xOf(end) - xOf(start) + 1.4, tall);
    }
  });
  pen.restore();
}

function draw() {
  const lanes = shownLanes();
  const tops = topsOf(lanes);
  const height = heightOf(lanes);
  const [pen, below] = [clear(canvas, height), clear(axis, 26)];
  const widthOf = (/** @type {string} */ text, size = 10) => Object.assign(pen, { font: font(size) }).measureText(text).width;
  const namesWidth = (/** @type {Lane} */ { legend, title, detail }) =>
    Math.max(...(legend.length > 0 ? legend.map(({ label }) => SWATCH_ROOM + widthOf(label, 13)) : [widthOf(title, 13), widthOf(detail, 11)]));
  const rooms = lanes.map((lane) => namesWidth(lane) + Math.max(0, ...lane.ticks.map(([, label]) => widthOf(label))));
  view.left = Math.ceil(Math.max(0, ...rooms)) + 24;
  view.width = Math.max(1, canvas.clientWidth - view.left - RIGHT_MARGIN);
  lanes.forEach((lane, index) => index % 2 === 0 && fill(pen, "#f6f7f9", 0, tops[index], view.left + view.width, lane.height));

  const end = view.from + view.length;
  const least = Math.max(1, (view.length * Math.max(90, widthOf(showTime(end), 12) + 20)) / view.width);
  const step = [1, 2, 5, 10].map((digit) => digit * 10 ** Math.floor(Math.log10(least))).find((round) => round >= least) ?? least;
  const phase = Number(BigInt(plot.from) % BigInt(Math.round(step)));
  for (let index = Math.ceil((view.from + phase) / step), left = 50; left-- > 0 && index * step - phase <= end; index++) {
    const time = index * step - phase;
    fill(pen, GRID, xOf(time), 0, 1, height);
    write(below, showTime(time, (Number(plot.from) + end) / 2), [xOf(time), 14], "center", 12, INK);
  }
  fill(below, MUTED, view.left, 0, view.width, 1);
  lanes.forEach((lane, index) => drawLane(pen, lane, tops[index]));
  for (const { faultTime } of plot.runs) if (faultTime !== null && faultTime >= view.from) fill(pen, ALARM, xOf(faultTime) - 1, 0, 2, height);
}

/** What a track has at `time`, in words. @param {Track} track @param {Cell[]} cells @param {number} time */
function describe(track, cells, time) {
  const reach = track === "values" ? 0 : (REACH * view.length) / view.width;
  const cell = cells[lastBy(cells, time + reach)];
  if (!cell || (track !== "values" && cell[1] < time - reach)) return [];
  const [start, end, count, , , , , value, extremes] = cell;
  const when = start === end ? `at ${showTime(start)}` : `from ${showTime(start)} to ${showTime(end)}`;
  const what = { gaps: "not recorded", running: "running", idles: "idles", fires: "fires", values: value }[track];
  if (track !== "values") return [`${what} ${count > 1 ? `${count} times ` : ""}${when}`];
  return [`${what}, tagged ${showTime(end)}${count > 1 ? `\n  the last of ${count} ${when}${extremes && `: ${extremes}`}` : ""}`];
}

/** @param {PointerEvent} event */
function point({ offsetX, offsetY, clientX, clientY }) {
  const tip = element("tip");
  const lanes = shownLanes();
  const lane = lanes[topsOf(lanes).findLastIndex((top) => top <= offsetY)];
  tip.hidden = !lane || offsetX < view.left || offsetX > view.left + view.width;
  if (tip.hidden) return;
  const lines = lane.layers.flatMap(({ run, signal, tracks }) => {
    const names = [...(lane.legend.length > 0 ? [signal] : []), ...(plot.runs.length > 1 ? [plot.runs[run].name] : [])];
    const texts = tracks.flatMap(([track, cells]) => describe(track, cells, timeAt(offsetX)));
    return texts.map((text) => (names.length > 0 ? `${names.join(", ")}: ${text}` : text));
  });
  tip.textContent = [...(lane.legend.length > 0 ? [] : [`${lane.title} (${lane.detail})`]), ...lines].join("\n");
  tip.style.left = `${Math.max(0, Math.min(clientX + 14, innerWidth - tip.offsetWidth - 20))}px`;
  tip.style.top = `${Math.min(clientY + 14, innerHeight - tip.offsetHeight)}px`;
}

/** Zooms by `factor` around `x`, and pans by `pixels`. @param {number} factor */
function move(factor, pixels = 0, x = view.left + view.width / 2) {
  const [anchor, length] = [timeAt(x), Math.min(plot.length, Math.max(10, view.length * factor))];
  const from = anchor - ((x - view.left + pixels) / view.width) * length;
  Object.assign(view, { length, from: Math.max(0, Math.min(from, plot.length - length)) });
  element("tip").hidden = true;
  draw();
}

let draggedTo = 0;
canvas.addEventListener("pointerdown", (event) => {
  canvas.setPointerCapture(event.pointerId);
  draggedTo = event.clientX;
});
canvas.addEventListener("pointermove", (event) => {
  if (!canvas.hasPointerCapture(event.pointerId)) return point(event);
  move(1, event.clientX - draggedTo);
  draggedTo = event.clientX;
});
canvas.addEventListener("pointerleave", () => (element("tip").hidden = true));
canvas.addEventListener("wheel", (event) => {
  // Over the names, the wheel scrolls the page.
  if (event.offsetX < view.left) return;
  event.preventDefault();
  move(2 ** ((event.deltaY * (event.deltaMode ? 30 : 1)) / 300), -event.deltaX, event.offsetX);
});
canvas.addEventListener("keydown", ({ key }) => move({ "+": 0.5, "-": 2 }[key] ?? 1, { ArrowLeft: 80, ArrowRight: -80 }[key]));
for (const [id, factor] of Object.entries({ in: 0.5, out: 2, all: Infinity })) element(id).addEventListener("click", () => move(factor));
addEventListener("resize", draw);

expand.addEventListener("change", draw);

/** @param {string} parent @param {string} tag @param {string} textContent @param {string} colour */
function append(parent, tag, textContent, colour) {
  Object.assign(element(parent).appendChild(document.createElement(tag)), { textContent }).style.color = colour;
}

if (plot.runs.length > 1) for (const { name, colour } of plot.runs) append("runs", "span", `━ ${name}`, colour);
for (const text of plot.faults) append("runs", "p", text, ALARM);
for (const text of plot.remarks) append("runs", "p", text, MUTED);
for (const text of plot.collapsed) append("collapsed", "p", text, MUTED);
element("collapsed").hidden = plot.collapsed.length === 0;
draw();
