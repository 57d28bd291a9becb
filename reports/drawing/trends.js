// Heart rate, ectopy and RR intervals along the recording, the Poincaré plot and the histogram.
// Each takes a figure, `trends` from `reports.chart_data.trends`, and options, and returns its
// Chart. The options are `width`, `height`, and `onPick(x, y)` for a click.

const TREND_WIDTH = 840;
const CROWDED = 1500; // above this many points, a class gets smaller marks
const SPARSE = 400; // up to this many, larger dots

/** A chart along the whole recording. With `named`, its axis states the times. */
function timeChart(figure, trends, title, { named = false, onPick, ...sizes }) {
  const axis = { width: TREND_WIDTH, xs: [0, trends.duration], bottom: named ? 20 : 6 };
  const chart = new Chart(figure, title, { ...axis, ...sizes });
  defineHatch();
  for (const [start, end] of trends.spans.unreadable) chart.stretch("unreadable", start, end);
  for (const [start, end] of trends.spans.vf) chart.stretch("vf tint", start, end);
  chart.timeTicks(trends, named);
  chart.onPick(onPick);
  return chart;
}

/** Give each period a tooltip. */
function describePeriods(chart, trends, describe) {
  const { edges } = trends.periods;
  edges.slice(1).forEach((end, i) => {
    const words = `${dayAndTime(trends, edges[i])}  ${describe(i)}`;
    add(chart.stretch("hover", edges[i], end), "title", {}, words);
  });
}

function drawRate(figure, trends, options = {}) {
  const { edges, lowest_bpm: lows, mean_bpm: means, highest_bpm: highs } = trends.periods;
  const known = [...lows, ...means, ...highs].filter(Number.isFinite);
  const ys = [
    Math.floor(Math.min(60, ...known) / 20) * 20,
    Math.ceil(Math.max(100, ...known) / 20) * 20,
  ];
  const title = "Heart rate, bpm: mean and range";
  const chart = timeChart(figure, trends, title, { height: 160, named: true, ys, ...options });
  for (const [start, end] of trends.spans.af) chart.stretch("af tint", start, end);
  for (const kind of ["doubtful", "af", "block", "vf"]) {
    for (const [start, end] of trends.spans[kind]) chart.stretch(kind, start, end, 3);
  }
  chart.yTicks(multiples(roundStep((ys[1] - ys[0]) / ((chart.bottom - chart.top) / 17)), ...ys));
  const x = (i) => chart.x((edges[i] + edges[i + 1]) / 2);
  chart.path("band", bandPath(lows, highs, x, chart.y));
  chart.path("mean", linePath(means, x, chart.y));
  describePeriods(chart, trends, (i) => (means[i] ? `${Math.round(means[i])} bpm` : "no rate"));
  return chart;
}

/** The count of beats with `label`, V or S, in each period. */
function drawEctopy(figure, trends, { label, ...options }) {
  const { edges, [`${label.toLowerCase()}_beats`]: counts } = trends.periods;
  const most = roundStep(Math.max(1, ...counts));
  const step = edges[1];
  const period = step < 60 ? `${step} s` : step < 3600 ? `${step / 60} min` : `${step / 3600} h`;
  const title = `${label} beats in each ${period}`;
  const chart = timeChart(figure, trends, title, { height: 62, ys: [0, most], ...options });
  chart.yTicks([0, most]);
  chart.bars(label, counts, (i) => edges[i]);
  describePeriods(chart, trends, (i) => `${counts[i]} ${label}`);
  return chart;
}

/** Draw S as rings, V as crosses and other beats as dots. Points are shares of the axes. */
function scatterBeats(chart, groups) {
  const pen = chart.canvas();
  const style = getComputedStyle(chart.figure);
  for (const kind of ["other", "S", "V"]) {
    const [across, up] = groups[kind];
    const crowded = across.length > CROWDED;
    const r = crowded ? 1.2 : 1.9;
    const dot = across.length > SPARSE ? 1.4 : 2.6;
    pen.fillStyle = pen.strokeStyle = style.getPropertyValue(
      kind === "other" ? "--N" : `--${kind}`,
    );
    pen.globalAlpha = crowded ? 0.45 : 0.75;
    pen.lineWidth = crowded ? 0.4 : 0.8;
    for (let i = 0; i < across.length; i++) {
      const x = chart.left + across[i] * (chart.right - chart.left);
      const y = chart.bottom - up[i] * (chart.bottom - chart.top);
      if (kind === "other") {
        pen.fillRect(x - dot / 2, y - dot / 2, dot, dot);
        continue;
      }
      pen.beginPath();
      if (kind === "S") pen.arc(x, y, r, 0, 2 * Math.PI);
      for (const slope of kind === "V" ? [r, -r] : []) {
        pen.moveTo(x - r, y - slope);
        pen.lineTo(x + r, y + slope);
      }
      pen.stroke();
    }
  }
}

/** The ticks of an axis of RR intervals that ends at `limit`, and their names. */
function rrTicks(limit) {
  const name = (seconds) => (seconds === limit ? `≥${seconds}` : `${seconds}`);
  return [multiples(limit > 2 ? 1 : limit > 0.5 ? 0.5 : 0.25, 0, limit), name];
}

function drawIntervals(figure, trends, options = {}) {
  const { limit, series } = trends.intervals;
  const sizes = { height: 150, named: true, ys: [0, limit], ...options };
  const chart = timeChart(figure, trends, "RR interval before each beat, s", sizes);
  chart.yTicks(...rrTicks(limit));
  scatterBeats(chart, series);
  return chart;
}

function drawPoincare(figure, trends, { onPick, ...options } = {}) {
  const { limit, poincare } = trends.intervals;
  const sizes = { width: 310, height: 316, right: 16, bottom: 34, xs: [0, limit], ys: [0, limit] };
  const chart = new Chart(figure, "Poincaré plot: RR after each beat, s", { ...sizes, ...options });
  chart.xTicks(...rrTicks(limit));
  chart.yTicks(...rrTicks(limit));
  chart.path("rule", `M${chart.left},${chart.bottom}L${chart.right},${chart.top}`);
  chart.text(chart.x(limit / 2), chart.height - 4, "RR before the beat, s");
  scatterBeats(chart, poincare);
  chart.onPick(onPick);
  return chart;
}

function drawHistogram(figure, trends, { onPick, ...options } = {}) {
  const { limit, histogram: counts } = trends.intervals;
  const axes = { xs: [0, limit], ys: [0, Math.max(1, ...counts)] };
  const sizes = { width: 310, height: 118, right: 16, bottom: 20, ...axes, ...options };
  const chart = new Chart(figure, "Histogram of RR intervals, s", sizes);
  chart.xTicks(...rrTicks(limit));
  chart.bars("other", counts, (i) => (i * limit) / counts.length);
  chart.onPick(onPick);
  return chart;
}
