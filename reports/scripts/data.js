// The report's data, as reports/payload.py wrote it.

const data = parsePacked(document.querySelector("#payload").textContent);
const clock = (seconds) => dayAndTime(data.trends, seconds);
const figures = (value, digits = 0) =>
  value.toLocaleString("en", {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
    roundingMode: "halfEven", // as in the printed text, which Python writes
  });
const plural = (count, noun) => `${figures(count)} ${noun}${count === 1 ? "" : "s"}`;

function lengthInWords(seconds) {
  if (seconds < 59.95) return `${seconds.toFixed(1)} s`;
  const [whole, minutes] = [Math.round(seconds), Math.round(seconds / 60)];
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

const groups = new Map(data.groups.map((group) => [group.id, group]));

/** Each beat that a strip shows, by its sample. */
const beats = new Map(
  data.beats.map(([sample, cluster, label, suggested, reviewed, rr]) => {
    const place = { sample, time: sample / data.fs, cluster, group: `${cluster}${label}` };
    return [sample, { ...place, label, suggested, reviewed, rr }];
  }),
);

/** Draw into each figure with the function that its `data-chart` names among `kinds`. */
function drawCharts(kinds) {
  for (const figure of all("[data-chart]")) kinds[figure.dataset.chart]?.(figure);
}
