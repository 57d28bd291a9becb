// A figure of each named period, side by side. `periods` comes from `reports.periods`.

const NAMED_PERIODS = 8; // the most that an axis names
const AXIS_LETTERS = 56; // that fit along it
const VALUED_PERIODS = 12; // up to this many bars state their values

function drawPeriods(figure, { names, series }, index) {
  const { title, values } = series[index];
  const highest = Math.max(1, ...values);
  const step = roundStep(highest / 4);
  const axes = { xs: [0, names.length], ys: [0, step * Math.ceil((1.1 * highest) / step)] };
  const chart = new Chart(figure, title, { width: 380, height: 170, bottom: 20, ...axes });
  chart.yTicks(multiples(step, ...axes.ys));
  const every = Math.ceil(names.length / NAMED_PERIODS);
  const room = Math.floor((AXIS_LETTERS * every) / names.length);
  names.forEach((name, i) => {
    const [value, middle] = [values[i], chart.x(i + 0.5)];
    const words = value === null ? "–" : value.toFixed(0);
    const box = `M${chart.x(i + 0.15)},${chart.bottom}V${chart.y(value)}H${chart.x(i + 0.85)}`;
    chart.path("period", `${box}V${chart.bottom}z`);
    if (names.length <= VALUED_PERIODS) chart.text(middle, chart.y(value) - 4, words);
    const shortened = name.length > room ? `${name.slice(0, room - 1)}…` : name;
    if (i % every === 0) chart.text(middle, chart.bottom + 14, shortened);
    add(chart.stretch("hover", i, i + 1), "title", {}, `${name}: ${words}`);
  });
  return chart;
}
