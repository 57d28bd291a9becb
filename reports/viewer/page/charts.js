// The Trends and Measurements tabs, and the chart of the whole recording under the strip.

const sized = (box, part) => ({
  width: box.clientWidth,
  height: Math.floor(part * box.clientHeight),
});

let trendsOfRevision = null;
let navigatorChart = null;

/** The trends, fetched once for each state of the record. */
function currentTrends() {
  const key = `${record.name} ${record.revision}`;
  if (trendsOfRevision?.key !== key) {
    const forget = (error) => {
      if (trendsOfRevision?.key === key) trendsOfRevision = null;
      throw error;
    };
    trendsOfRevision = { key, trends: view("trends").catch(forget) };
  }
  return trendsOfRevision.trends;
}

const addFigure = (box) => box.appendChild(make("figure"));

async function showNavigator() {
  const [trends, box] = [await currentTrends(), byId("navigator")];
  box.replaceChildren();
  const sizes = { width: box.clientWidth, height: box.clientHeight, top: 3, bottom: 18 };
  navigatorChart = drawRate(addFigure(box), trends, sizes);
  navigatorChart.svg.classList.add("pickable");
  showPlace();
}

/** Mark on each chart of time where the strip is. */
function showPlace() {
  const charts = [navigatorChart, ...(tab?.timeCharts ?? [])];
  const end = Math.min(strip.start + stripSeconds(), record.duration);
  for (const chart of charts) chart?.showCursor(strip.start, end);
}

function pressNavigator() {
  const timeOf = (event) => navigatorChart.valuesAt(event)[0];
  const drag = (event) => busy(() => goTo(timeOf(event)));
  const click = (event) => {
    if (event.shiftKey) clickAt(timeOf(event), event);
    drag(event);
  };
  return navigatorChart && { click, drag };
}

const trendsTab = {
  name: "Trends",
  id: "trends-tab",

  async show() {
    const trends = await currentTrends();
    this.showTimeCharts(trends, byId("trend-charts"));
    this.showIntervals(trends, byId("interval-charts"));
    this.showHours(trends.hourly);
    showPlace();
  },

  showTimeCharts(trends, box) {
    box.replaceChildren();
    const rate = drawRate(addFigure(box), trends, {
      ...sized(box, 0.32),
      onPick: (t) => busy(() => goTo(t)),
    });
    const ectopy = ["V", "S"].map((label) => {
      const onPick = (time) => inTurn(() => openPeriod(trends, label, time));
      return drawEctopy(addFigure(box), trends, { ...sized(box, 0.16), label, onPick });
    });
    const onPick = (...point) =>
      inTurn(async () => {
        const { time } = await command("beats", {
          beats: { point, limit: trends.intervals.limit },
        });
        if (time === null) return;
        selectBeats([time]);
        await goTo(time);
      });
    this.timeCharts = [
      rate,
      ...ectopy,
      drawIntervals(addFigure(box), trends, { ...sized(box, 0.35), onPick }),
    ];
  },

  showIntervals(trends, box) {
    box.replaceChildren();
    const { limit } = trends.intervals;
    const open = (beats, title) => inTurn(() => beatsTab.openFor({ ...beats, limit }, title));
    const ms = (seconds) => `${number(1000 * seconds)} ms`;
    drawPoincare(addFigure(box), trends, {
      ...sized(box, 0.7),
      onPick: (x, y) =>
        open({ intervals: [x, y] }, `Beats nearest to RR ${ms(x)} before and ${ms(y)} after`),
    });
    drawHistogram(addFigure(box), trends, {
      ...sized(box, 0.29),
      onPick: (interval) => open({ interval }, `Beats of the bar nearest to RR ${ms(interval)}`),
    });
  },

  showHours(hours) {
    const named = Object.entries(record.rhythmNames)
      .map(([kind, { column }]) => ({ key: `${kind}_episodes`, column }))
      .filter(({ key }) => hours.some((hour) => hour[key]));
    const rows = hours.map((hour) => {
      const between = [hour.time_s, hour.time_s + hour.duration_s];
      const beatsOf = (label, count) => {
        const title = `${label} beats in the hour from ${moment(hour.time_s)}`;
        const onclick = (event) => {
          event.stopPropagation();
          inTurn(() => beatsTab.openFor({ between, label }, title));
        };
        return count ? make("button", { onclick, className: label }, number(count)) : number(count);
      };
      const rates = [hour.lowest_bpm, hour.mean_bpm, hour.highest_bpm].map((bpm) => number(bpm));
      const counts = [beatsOf("V", hour.v_beats), beatsOf("S", hour.s_beats), number(hour.pauses)];
      counts.push(...named.map(({ key }) => number(hour[key])));
      const onclick = () => inTurn(() => goTo(hour.time_s, 0).then(() => switchTab(pageTab)));
      return tableRow("td", [moment(hour.time_s).slice(0, -3), ...rates, ...counts], { onclick });
    });
    const head = ["Hour", "Low", "Mean", "High", "V", "S", "Pauses"];
    head.push(...named.map(({ column }) => column));
    byId("hours").replaceChildren(tableRow("th", head), ...rows);
  },
};

/** List the beats of the bar that is nearest to a click in a trend of ectopy. */
function openPeriod({ periods }, label, time) {
  const { edges, [`${label.toLowerCase()}_beats`]: counts } = periods;
  const apart = (i) => Math.abs((edges[i] + edges[i + 1]) / 2 - time);
  const [i] = [...counts.keys()].filter((each) => counts[each]).sort((a, b) => apart(a) - apart(b));
  if (i === undefined) return goTo(time);
  const title = `${label} beats from ${moment(edges[i])} to ${moment(edges[i + 1])}`;
  return beatsTab.openFor({ between: [edges[i], edges[i + 1]], label }, title);
}

const MEDIAN_NAMES = ["Typical", "Shortest QTc", "Longest QTc"];
const VARIABILITY = [
  ["SDNN", "sdnn_ms", 0, " ms"],
  ["RMSSD", "rmssd_ms", 0, " ms"],
  ["pNN50", "pnn50_percent", 1, "%"],
  ["LF", "lf_ms2", 0, " ms²"],
  ["HF", "hf_ms2", 0, " ms²"],
  ["LF/HF", "lf_hf", 2, ""],
  ["NN intervals", "nn_intervals", 0, ""],
  ["Time covered", "nn_percent", 0, "%"],
];
const INTERVALS = { PR: "pr_ms", QRS: "qrs_ms", QT: "qt_ms", QTc: "qtc_ms" };

const measuresTab = {
  name: "Measurements",
  id: "measures-tab",

  async show() {
    const measures = await view("measures");
    this.showTimeCharts(measures, byId("measure-charts"));
    this.showMedian(measures, measures.beats[0]);
    const box = byId("variability");
    box.replaceChildren();
    if (measures.spectrum) drawSpectrum(addFigure(box), measures, { width: 320, height: 230 });
    else box.append(make("p", { className: "muted" }, "Too few normal intervals for a spectrum."));
    const found = measures.variability ?? {};
    box.append(
      factList(VARIABILITY.map(([name, key, ...form]) => [name, number(found[key], ...form)])),
    );
    showPlace();
  },

  showTimeCharts(measures, box) {
    box.replaceChildren();
    const onPick = (time) =>
      busy(async () => {
        await goTo(time);
        const [beat] = (await view("median", { time })).beats;
        if (beat) this.showMedian(measures, { ...beat, index: null });
        else say(`Nothing was measured at ${moment(time)}.`);
      });
    const options = { width: box.clientWidth, onPick };
    this.timeCharts = [
      ...(measures.qtc ? [drawQtc(addFigure(box), measures, { ...options, height: 170 })] : []),
      ...measures.st.map((_, lead) =>
        drawSt(addFigure(box), measures, { ...options, lead, height: 110 }),
      ),
    ];
    const { intervals } = measures;
    const whyNone = intervals
      ? (intervals.why_empty ?? "Too few windows for a trend.")
      : "Not measured.";
    const reasons = [measures.qtc ? null : whyNone, intervals?.why_no_st].filter(Boolean);
    box.append(...reasons.map((reason) => make("p", { className: "muted" }, reason)));
  },

  showMedian(measures, shown) {
    const box = byId("median");
    const buttons = measures.beats.map((beat) => {
      const onclick = () => {
        this.showMedian(measures, beat);
        busy(() => goTo(beat.time, 0));
      };
      return make(
        "button",
        { onclick, ariaPressed: beat.index === shown.index },
        MEDIAN_NAMES[beat.index],
      );
    });
    box.replaceChildren(make("div", { className: "buttons" }, ...buttons));
    if (!shown) return;
    box.append(make("strong", {}, `Median beat from ${moment(shown.time)}`));
    drawMedianBeat(box, shown);
    const median = (key) => number(measures.intervals?.[key]?.median, 0, " ms");
    box.append(
      factList(Object.entries(INTERVALS).map(([name, key]) => [`Median ${name}`, median(key)])),
    );
  },
};

function factList(pairs) {
  return make(
    "dl",
    {},
    ...pairs.flatMap(([name, value]) => [make("dt", {}, name), make("dd", {}, value)]),
  );
}
