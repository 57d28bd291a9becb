// The clustering method's own diagnostics.

const CLUSTER_COLOURS = [
  "#4477aa",
  "#ee6677",
  "#228833",
  "#ccbb44",
  "#66ccee",
  "#aa3377",
  "#888888",
]; // Paul Tol's "bright"
const NAMED_FEATURES = 3; // the weightiest of each frame are named beside it

/** A row of bars a frame, with a bar a feature. */
function drawRelevance(figure) {
  const { frames, names, weights } = data.relevance;
  const sizes = {
    width: 1170,
    height: 110 + 44 * frames.length,
    left: 58,
    right: 130,
    top: 8,
    bottom: 102,
  };
  const chart = new Chart(figure, "", { ...sizes, xs: [0, names.length], ys: [frames.length, 0] });
  weights.forEach((row, i) => {
    const [floor, most] = [chart.y(i + 1), Math.max(...row.filter(Number.isFinite)) || 1];
    const bar = (weight, j) =>
      `M${chart.x(j)},${floor}v${(-38 * (weight || 0)) / most}H${chart.x(j + 0.85)}V${floor}z`;
    chart.path("bars N", Array.from(row, bar).join(""));
    chart.path("rule", `M${chart.left},${floor}H${chart.right}`);
    chart.text(chart.left - 6, floor - 14, `frame ${frames[i] + 1}`, "end");
    const ranked = [...row.keys()].sort((a, b) => row[b] - row[a]).slice(0, NAMED_FEATURES);
    ranked.forEach((j, rank) =>
      chart.text(chart.right + 8, floor - 28 + 12 * rank, names[j], "start"),
    );
  });
  const every = Math.ceil(names.length / 100);
  names.forEach((name, j) => {
    add(chart.stretch("hover", j, j + 1), "title", {}, name);
    const transform = `translate(${chart.x(j + 0.7)},${chart.bottom + 5}) rotate(-90) scale(0.85)`;
    if (j % every === 0) chart.text(0, 0, name, "end").setAttribute("transform", transform);
  });
}

function drawProjection(figure) {
  const { frame, clusters, points: beats } = data.projections[figure.dataset.panel];
  const sorted = (members, axis) => Float32Array.from(members, (point) => point[axis]).sort();
  const [xs, ys] = [0, 1].map((axis) => {
    const values = sorted(beats, axis);
    const pad = (values.at(-1) - values[0]) / 20 || 1;
    return [values[0] - pad, values.at(-1) + pad];
  });
  const title = data.projections.length > 1 ? `Frame ${frame + 1}` : "All beats";
  const chart = new Chart(figure, title, { width: 380, height: 300, left: 8, xs, ys });
  const pen = chart.canvas();
  pen.globalAlpha = 0.7;
  for (const cluster of new Set(clusters)) {
    const members = beats.filter((_, i) => clusters[i] === cluster);
    pen.fillStyle = CLUSTER_COLOURS[cluster % CLUSTER_COLOURS.length];
    for (const [x, y] of members) pen.fillRect(chart.x(x) - 1.3, chart.y(y) - 1.3, 2.6, 2.6);
    const [x, y] = [0, 1].map((axis) => sorted(members, axis)[members.length >> 1]);
    chart.text(chart.x(x), chart.y(y) + 4, cluster).classList.add("tag");
  }
}

drawCharts({ relevance: drawRelevance, projection: drawProjection });
