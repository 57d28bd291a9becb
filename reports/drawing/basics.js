// What every drawing uses: packed arrays, SVG elements and paths, and clock times.
// The scripts of this folder serve the report and the viewer, and get all data as arguments.

const MISSING = -32768;
const DAY = 86400;

/** Decode a packed array into nested arrays whose last axis is a Float32Array. */
function unpack({ shape, scale, base64 }) {
  const bytes = atob(base64);
  const values = new Float32Array(bytes.length / 2);
  for (let i = 0; i < values.length; i++) {
    const step = ((bytes.charCodeAt(2 * i + 1) << 24) >> 16) | bytes.charCodeAt(2 * i);
    values[i] = step === MISSING ? NaN : step * scale;
  }
  const nest = (flat, [length, ...rest]) => {
    if (!rest.length) return flat;
    const size = flat.length / length;
    return Array.from({ length }, (_, i) => nest(flat.subarray(i * size, (i + 1) * size), rest));
  };
  return nest(values, shape);
}

/** Parse JSON in which arrays may be packed by `reports.chart_data.pack`. */
function parsePacked(text) {
  return JSON.parse(text, (_, value) => (value?.base64 === undefined ? value : unpack(value)));
}

const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const hundredths = (value) => Math.round(value * 100) / 100;

/** Append an SVG element. `text` is never parsed as markup. */
function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

/** Call `draw(first, stop)` for each unbroken run of known values, and join what it returns. */
function overRuns(values, draw) {
  let path = "";
  for (let first = 0, i = 0; i <= values.length; i++) {
    if (Number.isFinite(values[i])) continue;
    if (i > first) path += draw(first, i);
    first = i + 1;
  }
  return path;
}

function points(values, x, y, first, stop) {
  const list = [];
  for (let i = first; i < stop; i++) list.push(`${hundredths(x(i))},${hundredths(y(values[i]))}`);
  return list;
}

/** The path of a line through `values`, broken where one is missing. */
function linePath(values, x, y) {
  return overRuns(values, (first, stop) => `M${points(values, x, y, first, stop).join(" ")}h0`);
}

/** The path of the area between `lows` and `highs`, which are missing at the same places. */
function bandPath(lows, highs, x, y) {
  return overRuns(lows, (first, stop) => {
    const back = points(highs, x, y, first, stop).reverse();
    return `M${points(lows, x, y, first, stop).join(" ")} ${back.join(" ")}z`;
  });
}

/** The multiples of `step` from `low` to `high`. */
function multiples(step, low, high) {
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, i) => (first + i) * step);
}

/** Where a mouse event lies in the units of `svg`. */
function pointIn(svg, { clientX, clientY }) {
  return new DOMPoint(clientX, clientY).matrixTransform(svg.getScreenCTM().inverse());
}

/** What the clock shows at `seconds`, in seconds from the first midnight. */
function onClock({ clockOffset, clockChanges = [] }, seconds) {
  const changed = clockChanges.reduce((sum, [at, by]) => sum + (at <= seconds + 0.001 ? by : 0), 0);
  return (clockOffset ?? 0) + seconds + changed;
}

/** The first time at which the clock shows `shown`, or has passed it. */
function offClock({ clockOffset, clockChanges = [] }, shown) {
  let seconds = shown - (clockOffset ?? 0);
  for (const [at, by] of clockChanges) if (seconds >= at) seconds = Math.max(seconds - by, at);
  return seconds;
}

/** The clock time at `seconds`, or the time elapsed if `clockOffset` is null. */
function clockTime(recording, seconds, withSeconds = true) {
  const { clockOffset } = recording;
  const total = Math.floor(onClock(recording, seconds) + 0.005);
  const two = (value) => String(Math.floor(value)).padStart(2, "0");
  const hours = clockOffset === null ? Math.floor(total / 3600) : two((total % DAY) / 3600);
  return `${hours}:${two((total % 3600) / 60)}${withSeconds ? `:${two(total % 60)}` : ""}`;
}

/** `clockTime`, with the day if the recording is longer than one. */
function dayAndTime(recording, seconds) {
  const { clockOffset, duration } = recording;
  if (clockOffset === null || duration <= DAY) return clockTime(recording, seconds);
  const day = Math.floor((onClock(recording, seconds) + 0.005) / DAY) + 1;
  return `day ${day}, ${clockTime(recording, seconds)}`;
}

/** Give the page the pattern `#hatch`, which fills unreadable time. */
function defineHatch() {
  if (document.getElementById("hatch")) return;
  const svg = add(document.body, "svg", { class: "definitions", "aria-hidden": true });
  const tile = { width: 5, height: 5 };
  const slanted = { patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" };
  const pattern = add(svg, "pattern", { id: "hatch", ...tile, ...slanted });
  add(pattern, "rect", { ...tile, fill: "#f1f3f5" });
  add(pattern, "rect", { ...tile, width: 1.2, fill: "#9aa4ae" });
}
