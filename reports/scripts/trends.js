// Heart rate, ectopy, RR intervals and clusters along the recording, and the Poincaré plot.

const TREND_WIDTH = 840;
const CROWDED = 1500; // above this many points, a class gets smaller marks
const SPARSE = 400; // up to this many, larger dots
const { edges } = data.trend;

function timeChart(figure, title, height, ys, { named = false, ...sizes } = {}) {
  const bottom = named ? 20 : 6;
  const chart = new Chart(figure, title, {
    width: TREND_WIDTH,
    height,
    xs: [0, data.duration],
    ys,
    bottom,
    ...sizes,
  });
  for (const [start, end] of data.unreadable) chart.stretch("unreadable", start, end);
  chart.timeTicks(named);
  return chart;
}

/** Give each period a tooltip. */
function describePeriods(chart, describe) {
  edges.slice(1).forEach((end, i) => {
    add(chart.stretch("hover", edges[i], end), "title", {}, `${clock(edges[i])}  ${describe(i)}`);
  });
}

function drawRate(figure) {
  const { lowest_bpm: lows, mean_bpm: means, highest_bpm: highs } = data.trend;
  const known = [...lows, ...means, ...highs].filter(Number.isFinite);
  const ys = [
    Math.floor(Math.min(60, ...known) / 20) * 20,
    Math.ceil(Math.max(100, ...known) / 20) * 20,
  ];
  const chart = timeChart(figure, "Heart rate, bpm: mean and range", 160, ys, { named: true });
  for (const [start, end] of data.fibrillation) {
    chart.stretch("af tint", start, end);
    chart.stretch("af", start, end, 3);
  }
  chart.yTicks(multiples(roundStep((ys[1] - ys[0]) / 7), ...ys));
  const x = (i) => chart.x((edges[i] + edges[i + 1]) / 2);
  chart.path("band", bandPath(lows, highs, x, chart.y));
  chart.path("mean", linePath(means, x, chart.y));
  describePeriods(chart, (i) => (means[i] ? `${Math.round(means[i])} bpm` : "no rate"));
}

function drawEctopy(figure) {
  const { label } = figure.dataset;
  const counts = data.trend[`${label.toLowerCase()}_beats`];
  const most = roundStep(Math.max(1, ...counts));
  const step = edges[1];
  const period = step < 60 ? `${step} s` : step < 3600 ? `${step / 60} min` : `${step / 3600} h`;
  const chart = timeChart(figure, `${label} beats in each ${period}`, 62, [0, most]);
  chart.yTicks([0, most]);
  chart.bars(label, counts, (i) => edges[i]);
  describePeriods(chart, (i) => `${counts[i]} ${label}`);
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

const rrLimit = data.intervals.limit;
const rrTicks = multiples(rrLimit > 2 ? 1 : 0.5, 0, rrLimit);
const rrName = (seconds) => (seconds === rrLimit ? `≥${seconds}` : `${seconds}`);

function drawIntervals(figure) {
  const height = document.querySelector("[data-chart=ectopy]") ? 150 : 274;
  const chart = timeChart(figure, "RR interval before each beat, s", height, [0, rrLimit], {
    named: true,
  });
  chart.yTicks(rrTicks, rrName);
  scatterBeats(chart, data.intervals.series);
}

function drawPoincare(figure) {
  const ends = [0, rrLimit];
  const sizes = { width: 310, height: 316, right: 12, bottom: 34 };
  const chart = new Chart(figure, "Poincaré plot: RR after each beat, s", {
    ...sizes,
    xs: ends,
    ys: ends,
  });
  chart.xTicks(rrTicks, rrName);
  chart.yTicks(rrTicks, rrName);
  chart.path("rule", `M${chart.left},${chart.bottom}L${chart.right},${chart.top}`);
  chart.text(chart.x(rrLimit / 2), chart.height - 4, "RR before the beat, s");
  scatterBeats(chart, data.intervals.poincare);
}

function drawHistogram(figure) {
  const counts = data.intervals.histogram;
  const most = Math.max(1, ...counts);
  const sizes = { width: 310, height: 118, right: 12, bottom: 20 };
  const chart = new Chart(figure, "Histogram of RR intervals, s", {
    ...sizes,
    xs: [0, rrLimit],
    ys: [0, most],
  });
  chart.xTicks(rrTicks, rrName);
  chart.bars("other", counts, (i) => (i * rrLimit) / counts.length);
}

/** A lane a cluster, whose bars show its share of the beats. A lane's name links to its card. */
function drawTimeline(figure) {
  const lanes = data.timeline;
  const title = "Each cluster's share of the beats along the recording";
  const sizes = { named: true, width: 1170, left: 44 };
  const chart = timeChart(figure, title, 42 + 16 * lanes.length, [lanes.length, 0], sizes);
  lanes.forEach((shares, cluster) => {
    const x = (i) => hundredths(chart.x((i * data.duration) / shares.length));
    const floor = chart.y(cluster + 1);
    const bar = (share, i) =>
      share ? `M${x(i)},${floor}v${hundredths(-3 - 10 * share)}H${x(i + 1)}V${floor}z` : "";
    const lane = add(chart.svg, "a", { href: `#cluster-${cluster}`, "data-lane": cluster });
    add(lane, "path", { class: "rule", d: `M${chart.left},${floor}H${chart.right}` });
    add(lane, "path", { class: "bars", d: Array.from(shares, bar).join("") });
    chart.text(chart.left - 6, floor - 3, cluster, "end", lane);
  });
}

drawCharts({
  rate: drawRate,
  ectopy: drawEctopy,
  intervals: drawIntervals,
  poincare: drawPoincare,
  histogram: drawHistogram,
  timeline: drawTimeline,
});
