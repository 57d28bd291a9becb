// Strips and templates on ECG paper. One SVG unit is a millimetre.

const SPEED = 25; // mm a second
const GAIN = 10; // mm a millivolt, halved or doubled until the signal fits
const SQUARE = 5;
const LABEL_ROW = 5; // above the paper, for the beats' letters
const STEP_WIDTH = 8; // left of the trace, for the calibration step
const SMALLEST = 4; // a signal lower than this is enlarged

/** The beat that each element of class `beat` stands for. */
const beatOf = new Map();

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
function fit(pieces, tallest) {
  const extents = data.leads.map((_, lead) => extent(pieces.map((piece) => piece[lead])));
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

/** Add a sheet of paper, with `above` and `below` mm of blank margin. */
function addPaper(figure, width, height, above, below) {
  const svg = add(figure, "svg", {
    class: "paper",
    viewBox: `0 ${-above} ${width} ${above + height + below}`,
  });
  for (const [kind, step] of [
    ["fine", 1],
    ["coarse", SQUARE],
  ]) {
    const upright = multiples(step, 0, width).map((x) => `M${x},0V${height}`);
    const level = multiples(step, 0, height).map((y) => `M0,${y}H${width}`);
    add(svg, "path", { class: kind, d: upright.join("") + level.join("") });
  }
  return svg;
}

/** Blank the margins, which clips the traces, then name the leads and state the scale. */
function finishPaper(svg, { gain, lanes, height }, note = "") {
  const box = svg.viewBox.baseVal;
  const below = box.y + box.height - height;
  add(svg, "rect", { class: "margin", y: box.y, width: box.width, height: -box.y });
  add(svg, "rect", { class: "margin", y: height, width: box.width, height: below });
  lanes.forEach(({ top }, lead) =>
    add(svg, "text", { class: "lead", x: "0.3em", y: top, dy: "1.1em" }, data.leads[lead]),
  );
  const scale = `${SPEED} mm/s · ${Number(gain.toPrecision(3))} mm/mV`;
  add(svg, "text", { y: height, dy: "1.05em" }, note ? `${scale} · ${note}` : scale);
}

/** Draw strip `index` of `strips`, and return its SVG with the x of any time. */
function drawStrip(figure, strips, index, layout) {
  const [start, leads] = [strips.starts[index], strips.samples[index]];
  const x = (time) => STEP_WIDTH + (time - start) * SPEED;
  const width = x(start + leads[0].length / data.stripRate);
  const svg = addPaper(figure, width, layout.height, LABEL_ROW, 4);
  layout.lanes.forEach(({ y }, lead) => {
    add(svg, "path", {
      class: "trace",
      d: linePath(leads[lead], (i) => x(start + i / data.stripRate), y),
    });
  });
  const stepHeight = Math.min(Math.max(layout.gain, SQUARE), GAIN);
  add(svg, "path", {
    class: "trace",
    d: `M0.5,${layout.height - 1}h1v${-stepHeight}h5v${stepHeight}h1`,
  });
  finishPaper(svg, layout, `step ${Number((stepHeight / layout.gain).toPrecision(3))} mV`);
  addBeats(svg, strips.beats[index], x, layout.height);
  return { svg, x, width };
}

function addBeats(svg, beats, x, height) {
  beats.forEach(([row, sample, cluster, suggested, rr], i) => {
    const at = x(sample / data.fs);
    const element = add(svg, "g", {
      class: "beat",
      tabindex: -1,
      "data-row": row,
      "data-sample": sample,
    });
    add(element, "rect", { x: at - 4, y: -LABEL_ROW, width: 8, height: height + LABEL_ROW });
    add(element, "text", { x: at, y: -1.2 });
    beatOf.set(element, { sample, cluster, suggested });
    const gap = (rr / 1000) * SPEED;
    if (i && gap > 7.5) add(svg, "text", { class: "rr", x: at - gap / 2, y: -1.3 }, rr);
  });
}

/** Draw the rows of a finding, with a bar over the time that it covers. */
function drawEvent(figure) {
  const { names, starts, samples } = data.events;
  const rows = [...names.keys()].filter((row) => names[row] === figure.id);
  const layout = fit(
    rows.map((row) => samples[row]),
    40,
  );
  const from = Number(figure.dataset.from);
  const to = from + Number(figure.dataset.seconds);
  for (const row of rows) {
    const { svg, x, width } = drawStrip(figure, data.events, row, layout);
    const [left, right] = [Math.max(x(from) - 1, STEP_WIDTH), Math.min(x(to) + 1, width)];
    if (left < right) add(svg, "path", { class: "extent", d: `M${left},0H${right}` });
    const place = { x: width, y: layout.height, dy: "1.05em", "text-anchor": "end" };
    if (rows.length > 1) add(svg, "text", place, `row from ${clock(starts[row])}`);
  }
}

function drawCard(card) {
  const cluster = Number(card.dataset.cluster);
  const { templates, overlays, overlayClusters } = data.shapes;
  const [lows, medians, highs] = templates[cluster];
  const layout = fit([lows, highs], 20);
  const x = (i) => (i / data.stripRate) * SPEED;
  const svg = addPaper(card.querySelector(".template"), x(medians[0].length), layout.height, 0, 2);
  const members = overlays.filter((_, i) => overlayClusters[i] === cluster);
  layout.lanes.forEach(({ y }, lead) => {
    add(svg, "path", { class: "spread", d: bandPath(lows[lead], highs[lead], x, y) });
    add(svg, "path", {
      class: "member",
      d: members.map((beat) => linePath(beat[lead], x, y)).join(""),
    });
    add(svg, "path", { class: "trace", d: linePath(medians[lead], x, y) });
  });
  finishPaper(svg, layout);

  for (const figure of all("[data-example]", card)) {
    const row = Number(figure.dataset.example);
    drawStrip(figure, data.examples, data.examples.rows.indexOf(row), layout);
    const example = figure.querySelector(`[data-row="${row}"]`);
    example.classList.add("example");
    example.tabIndex = 0;
  }
}

all(".event").forEach(drawEvent);
all(".card").forEach(drawCard);
