// Axes and scatter layers that the charts share.

const TIME_STEPS = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10800, 21600, 43200, DAY];
const CANVAS_SHARPNESS = 2.5; // pixels for each unit of the chart, enough for print

/** The least of 1, 2, 5, 10, 20 and so on that is at least `value`. */
function roundStep(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return [1, 2, 5, 10].find((factor) => factor * power >= value) * power;
}

class Chart {
  /** `xs` and `ys` are the values at the ends of each axis; the rest are sizes in SVG units. */
  constructor(
    figure,
    title,
    { width, height, xs, ys, left = 38, right = 26, top = 22, bottom = 6 },
  ) {
    Object.assign(this, { figure, width, height, left, top, xs, ys });
    this.right = width - right;
    this.bottom = height - bottom;
    this.x = (value) => left + ((value - xs[0]) / (xs[1] - xs[0])) * (this.right - left);
    this.y = (value) => this.bottom - ((value - ys[0]) / (ys[1] - ys[0])) * (this.bottom - top);
    this.svg = add(figure, "svg", {
      class: "chart",
      viewBox: `0 0 ${width} ${height}`,
      "aria-label": title,
    });
    this.text(left, top - 6, title, "start").classList.add("title");
    this.path("frame", `M${left},${top}V${this.bottom}H${this.right}`);
  }

  path(kind, d) {
    return add(this.svg, "path", { class: kind, d });
  }

  text(x, y, words, anchor = "middle", parent = this.svg) {
    return add(parent, "text", { x, y, "text-anchor": anchor }, words);
  }

  /** A rectangle from `start` to `end` on the x axis, never too thin to see. */
  stretch(kind, start, end, height = this.bottom - this.top) {
    const width = Math.max(this.x(end) - this.x(start), 1);
    return add(this.svg, "rect", { class: kind, x: this.x(start), y: this.top, width, height });
  }

  /** Bar i runs from `edge(i)` to `edge(i + 1)`. One count among thousands stays visible. */
  bars(kind, counts, edge) {
    const top = (count) => Math.min(this.y(count), this.bottom - 1.5);
    const bar = (count, i) =>
      `M${this.x(edge(i))},${this.bottom}V${top(count)}H${this.x(edge(i + 1))}V${this.bottom}z`;
    this.path(`bars ${kind}`, counts.map((count, i) => (count ? bar(count, i) : "")).join(""));
  }

  xTicks(values, name) {
    this.path(
      "rule",
      values.map((value) => `M${this.x(value)},${this.top}V${this.bottom}`).join(""),
    );
    if (name) for (const value of values) this.text(this.x(value), this.bottom + 14, name(value));
  }

  yTicks(values, name = (value) => value.toLocaleString("en")) {
    this.path(
      "rule",
      values.map((value) => `M${this.left},${this.y(value)}H${this.right}`).join(""),
    );
    for (const value of values) this.text(this.left - 5, this.y(value) + 4, name(value), "end");
  }

  /** Tick round clock times, or round elapsed times. */
  timeTicks(recording, named) {
    const { duration } = recording;
    const offset = recording.clockOffset ?? 0;
    const step =
      TIME_STEPS.find((s) => duration / s <= 12.5) ?? DAY * roundStep(duration / DAY / 12);
    const ticks = // steps of up to an hour stay round when the clock changes
      step <= 3600
        ? multiples(step, offset, offset + duration).map((time) => time - offset)
        : multiples(step, offset, onClock(recording, duration)).map((t) => offClock(recording, t));
    const name = (time) =>
      duration > 1.5 * DAY && Math.round(onClock(recording, time)) % DAY === 0
        ? `day ${Math.round(onClock(recording, time) / DAY) + 1}`
        : clockTime(recording, time, duration < 7200);
    this.xTicks(ticks, named && name);
  }

  /** The values of both axes under a mouse event, kept within the axes. */
  valuesAt(event) {
    const { x, y } = pointIn(this.svg, event);
    const along = ([first, last], share) =>
      first + (last - first) * Math.min(Math.max(share, 0), 1);
    return [
      along(this.xs, (x - this.left) / (this.right - this.left)),
      along(this.ys, (this.bottom - y) / (this.bottom - this.top)),
    ];
  }

  /** Call `pick(x, y)`, if given, with the values under each click. */
  onPick(pick) {
    if (!pick) return;
    this.svg.classList.add("pickable");
    this.svg.addEventListener("click", (event) => pick(...this.valuesAt(event)));
  }

  /** Mark the stretch of the x axis that is in view elsewhere, in place of the last such mark. */
  showCursor(start, end = start) {
    this.cursor?.remove();
    this.cursor = this.stretch("cursor", start, end);
  }

  /** A canvas under the SVG, in its units, for more points than SVG draws quickly. */
  canvas() {
    const canvas = this.figure.appendChild(document.createElement("canvas"));
    canvas.width = this.width * CANVAS_SHARPNESS;
    canvas.height = this.height * CANVAS_SHARPNESS;
    const pen = canvas.getContext("2d", { willReadFrequently: true }); // on the CPU, small marks are faster
    pen.scale(CANVAS_SHARPNESS, CANVAS_SHARPNESS);
    return pen;
  }
}
