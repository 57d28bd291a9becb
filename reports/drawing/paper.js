// Strips and templates on ECG paper. One SVG unit is a millimetre.

const SPEED = 25; // mm a second
const GAIN = 10; // mm a millivolt, halved or doubled until the signal fits
const SQUARE = 5;
const LABEL_ROW = 5; // above the paper, for the beats' letters
const WAVE_ROW = 4.5; // below it, for the P waves
const SCALE_ROW = 4; // below that, for the speed and the gain
const STEP_WIDTH = 8; // left of the trace, for the calibration step
const SMALLEST = 4; // a signal lower than this is enlarged
const BEAT_WIDTH = 8; // of the area in which a click means the beat
const RR_WIDTH = 7.5; // the room that an interval's number needs
const LETTER_WIDTH = 1.9;
const POINTS_A_MM = 16; // a denser trace is drawn by its extremes, so that no peak is lost
const PR_WIDTH = 7.5; // the room that a P wave's letter and number need
// For each fate of a P wave: its sign, and what that means
const WAVE_SIGNS = {
  conducted: ["P", "P: conducted, with PR in ms"],
  blocked: ["P×", "P×: blocked"],
  incidental: ["(P)", "(P): no sign of block"],
};

/** The lowest and highest value in some traces, which are drawn about zero. */
function extent(traces) {
  let [low, high] = [0, 0];
  for (const trace of traces) {
    for (const value of trace) {
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  return [low, high];
}

/** Choose a gain and a lane a lead, so that `pieces` (piece, lead, point) fit `tallest` mm a lead. */
function fitLanes(pieces, tallest = 40) {
  const extents = pieces[0].map((_, lead) => extent(pieces.map((piece) => piece[lead])));
  const range = Math.max(...extents.map(([low, high]) => high - low));
  let gain = GAIN;
  while (range * gain > tallest) gain /= 2;
  while (range > 0.01 && range * gain < SMALLEST) gain *= 2;
  let height = 0;
  const lanes = extents.map(([low, high], lead) => {
    const least = lead === extents.length - 1 ? 3 : 2; // the last lane also holds the calibration step
    const size = Math.max(Math.ceil(((high - low) * gain + 2) / SQUARE), least) * SQUARE;
    const lane = { top: height, zero: height + (size + (high + low) * gain) / 2 };
    height += size;
    return { ...lane, y: (millivolts) => lane.zero - millivolts * gain };
  });
  return { gain, lanes, height };
}

/** Lanes of `size` mm, each centred on its lead, at the gain that fits `pieces` into them. */
function centredLanes(pieces, size) {
  const { gain } = fitLanes(pieces, size);
  const lanes = pieces[0].map((_, lead) => {
    const [low, high] = extent(pieces.map((piece) => piece[lead]));
    const zero = lead * size + (size + (high + low) * gain) / 2;
    return { top: lead * size, zero, y: (millivolts) => zero - millivolts * gain };
  });
  return { gain, lanes, height: lanes.length * size };
}

/** Add a sheet of paper, with `above` and `below` mm of blank margin. */
function addPaper(parent, width, height, { above = 0, below = 0, fine = true }) {
  const viewBox = `0 ${-above} ${width} ${above + height + below}`;
  const svg = add(parent, "svg", { class: "paper", viewBox });
  svg.style.setProperty("--millimetres", width);
  const steps = fine ? { fine: 1, coarse: SQUARE } : { coarse: SQUARE };
  for (const [kind, step] of Object.entries(steps)) {
    const upright = multiples(step, 0, width).map((x) => `M${x},0V${height}`);
    const level = multiples(step, 0, height).map((y) => `M0,${y}H${width}`);
    add(svg, "path", { class: kind, d: upright.join("") + level.join("") });
  }
  return svg;
}

/** Blank the margins, which clips the traces, and name the leads. */
function finishPaper(svg, { lanes, height }, leads) {
  const box = svg.viewBox.baseVal;
  const below = Math.max(box.y + box.height - height, 0);
  add(svg, "rect", { class: "margin", y: box.y, width: box.width, height: -box.y });
  add(svg, "rect", { class: "margin", y: height, width: box.width, height: below });
  lanes.forEach(({ top }, lead) =>
    add(svg, "text", { class: "lead", x: "0.3em", y: top, dy: "1.1em" }, leads[lead]),
  );
}

/** The path of a trace whose point i lies at `x(i)`. */
function tracePath(values, x, y) {
  const size = Math.floor(2 / (POINTS_A_MM * (x(1) - x(0))));
  if (size <= 2) return linePath(values, x, y);
  const extremes = [];
  for (let first = 0; first < values.length; first += size) {
    let [low, high] = [first, first];
    for (let i = first; i < Math.min(first + size, values.length); i++) {
      if (values[i] < values[low]) low = i;
      if (values[i] > values[high]) high = i;
    }
    extremes.push(Math.min(low, high), Math.max(low, high));
  }
  const kept = extremes.map((i) => values[i]);
  return linePath(kept, (k) => x(extremes[k]), y);
}

/** Draw the calibration step at the left, and state the scale and the `key` at `foot`. */
function addScale(svg, { gain, height }, speed, foot, key) {
  const step = Math.min(Math.max(gain, SQUARE), GAIN);
  add(svg, "path", { class: "trace", d: `M0.5,${height - 1}h1v${-step}h5v${step}h1` });
  const brief = (value) => Number(value.toPrecision(3));
  const words = `${speed} mm/s · ${brief(gain)} mm/mV · step ${brief(step / gain)} mV`;
  add(svg, "text", { class: "scale", y: foot, dy: "1.05em" }, [words, ...key].join(" · "));
}

/** Tint each span under a bar, as far as it lies on the paper. */
function addSpans({ svg, x, width, height }, spans) {
  for (const { kind, start, end, name } of spans) {
    const [left, right] = [Math.max(x(start), x.first), Math.min(x(end), width)];
    if (left >= right) continue;
    const group = add(svg, "g", { class: `span ${kind}` });
    add(group, "rect", { class: "tint", x: left, width: right - left, height });
    add(group, "rect", { x: left, y: -0.35, width: right - left, height: 0.7 });
    // An event is a moment, so its words stand beside it.
    const fits = name && (kind === "event" || right - left > LETTER_WIDTH * (name.length + 1));
    if (fits) add(group, "text", { x: left + 1, y: height - 1.2 }, name);
  }
}

/** Show a label on a beat's element. A reviewer's label is underlined. */
function labelBeat(element, label, reviewed = false) {
  for (const mark of "NSVFQX") element.classList.toggle(mark, mark === label);
  element.classList.toggle("reviewed", Boolean(reviewed));
  element.lastChild.textContent = label || "·";
}

/** Add an element a beat, whose area stops halfway to its neighbours, and the RR intervals. */
function addBeats({ svg, x, height }, beats) {
  return beats.map(({ time, label, reviewed, rr }, i) => {
    const at = x(time);
    const reach = (other) =>
      Math.min(BEAT_WIDTH, other ? Math.abs(x(other.time) - at) : Infinity) / 2;
    const [before, after] = [reach(beats[i - 1]), reach(beats[i + 1])];
    const element = add(svg, "g", { class: "beat" });
    const area = {
      x: at - before,
      y: -LABEL_ROW,
      width: before + after,
      height: height + LABEL_ROW,
    };
    add(element, "rect", area);
    add(element, "text", { x: at, y: -1.2 });
    labelBeat(element, label, reviewed);
    const gap = at - x(time - (rr ?? 0) / 1000);
    if (i && gap > RR_WIDTH) add(svg, "text", { class: "rr", x: at - gap / 2, y: -1.3 }, rr);
    return element;
  });
}

/** Mark each P wave with a line across the leads, and its sign and PR below. Returns their key. */
function addWaves({ svg, x, height }, waves) {
  waves.forEach(({ time, fate, pr }, i) => {
    const [at, mark] = [x(time), add(svg, "g", { class: `p-wave ${fate}` })];
    add(mark, "path", { d: `M${at},0V${height + 1}` });
    const room = waves[i + 1] ? x(waves[i + 1].time) - at : Infinity;
    const [sign] = WAVE_SIGNS[fate];
    const place = { x: at - LETTER_WIDTH / 2, y: height + WAVE_ROW - 1 };
    const text = add(mark, "text", place, sign);
    if (pr !== null && room > PR_WIDTH) add(text, "tspan", { class: "pr", dx: 0.4 }, pr);
  });
  const shown = Object.keys(WAVE_SIGNS).filter((fate) => waves.some((wave) => wave.fate === fate));
  return shown.map((fate) => WAVE_SIGNS[fate][1]);
}

/**
 * Draw `samples` (lead, point) in mV, which begin at `start` seconds and have `rate` points a second.
 * A beat is {time, label, reviewed, rr in ms}, a P wave {time, fate, pr in ms}, and a span
 * {kind, start, end, name}, whose kind has a style in drawing.css. Returns the SVG and its sizes,
 * `x(time)`, `timeAt(mouse event)` and an element a beat.
 */
function drawStrip(
  parent,
  { start, rate, samples, leads, beats = [], spans = [], waves = null },
  { speed = SPEED, layout = fitLanes([samples]), scale = true, fine = true } = {},
) {
  const first = scale ? STEP_WIDTH : 0;
  const x = Object.assign((time) => first + (time - start) * speed, { first });
  const [width, height] = [x(start + samples[0].length / rate), layout.height];
  const foot = height + (waves ? WAVE_ROW : 0);
  const below = foot - height + (scale ? SCALE_ROW : 0);
  const svg = addPaper(parent, width, height, { above: LABEL_ROW, below, fine });
  layout.lanes.forEach(({ y }, lead) => {
    const d = tracePath(samples[lead], (i) => x(start + i / rate), y);
    add(svg, "path", { class: "trace", d });
  });
  finishPaper(svg, layout, leads);
  const timeAt = (event) => start + (pointIn(svg, event).x - first) / speed;
  const strip = { svg, x, timeAt, width, height, foot, layout };
  const key = addWaves(strip, waves ?? []);
  if (scale) addScale(svg, layout, speed, foot, key);
  addSpans(strip, spans);
  return { ...strip, beats: addBeats(strip, beats) };
}

/**
 * Draw a beat's shape: `median` (lead, point), and if given the band from `low` to `high` and
 * `members` (beat, lead, point). Returns the SVG, its layout and `x(point)`.
 */
function drawTemplate(
  parent,
  { rate, leads, median, low, high, members = [] },
  { layout = fitLanes(low ? [low, high] : [median], 20), fine = true } = {},
) {
  const x = (i) => (i / rate) * SPEED;
  const svg = addPaper(parent, x(median[0].length), layout.height, { fine });
  svg.classList.add("template");
  layout.lanes.forEach(({ y }, lead) => {
    if (low) add(svg, "path", { class: "spread", d: bandPath(low[lead], high[lead], x, y) });
    const overlaid = members.map((beat) => linePath(beat[lead], x, y)).join("");
    if (overlaid) add(svg, "path", { class: "member", d: overlaid });
    add(svg, "path", { class: "trace", d: linePath(median[lead], x, y) });
  });
  finishPaper(svg, layout, leads);
  return { svg, x, layout };
}
