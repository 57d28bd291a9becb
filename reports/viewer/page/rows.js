// Minutes of signal, line under line: the Page tab, and the surroundings of an episode.

const ROW_SECONDS = [15, 30, 60, 120, 300];
const ROW_LANE_MM = 9.5;
const TIME_COLUMN_PIXELS = 92;
const POINTS_A_PIXEL = 2;
const STRIP_LEADS = "all"; // the Page tab's choice of the leads that the strip has

/** Lines of signal in a box. A click on one leads the strip there, and a drag selects. */
class SignalRows {
  constructor(box) {
    Object.assign(this, { box, lines: [], start: 0, end: 0 });
    onPress(box, (down) => this.press(down));
  }

  /** How many lines fit the box. */
  count(leads) {
    const line = (LABEL_ROW + ROW_LANE_MM * leads.length) * PIXELS_A_MM;
    return Math.max(Math.floor(this.box.clientHeight / line), 1);
  }

  async show(start, lineSeconds, leads) {
    const pixels = this.box.clientWidth - TIME_COLUMN_PIXELS;
    const count = this.count(leads);
    Object.assign(this, { start, end: start + count * lineSeconds });
    const points = count * pixels * POINTS_A_PIXEL;
    const asked = { start, seconds: count * lineSeconds, leads, points, steady: true };
    const signal = await view("signal", asked, this.box.id);
    const height = this.box.clientHeight / PIXELS_A_MM / count - LABEL_ROW;
    const gain = fillingGain(reachesOf(leads), height) * (strip.gain / strip.firstGain);
    const layout = shareLanes(reachesOf(leads), gain, height);
    const options = {
      speed: pixels / PIXELS_A_MM / lineSeconds,
      layout,
      scale: false,
      fine: false,
    };
    const starts = Array.from({ length: count }, (_, i) => start + i * lineSeconds);
    this.box.replaceChildren();
    this.lines = starts
      .filter((from) => from < record.duration)
      .map((from) => this.addLine(signal, from, from + lineSeconds, options));
    this.mark();
  }

  addLine(signal, from, to, options) {
    const [first, stop] = [from, to].map((t) =>
      Math.max(Math.round((t - signal.start) * signal.rate), 0),
    );
    const beats = signal.beats
      .filter(({ time, label }) => time >= from && time < to && label && label !== "N")
      .map((beat) => ({ ...beat, rr: null }));
    const samples = signal.samples.map((lead) => lead.subarray(first, stop));
    const start = signal.start + first / signal.rate;
    const line = this.box.appendChild(make("div", {}, make("time", {}, moment(from))));
    const leads = signal.leads.length > 1 ? signal.leads : [""];
    const part = { ...signal, start, samples, beats, leads, waves: null };
    const drawn = drawStrip(line, part, options);
    return { ...drawn, marks: add(drawn.svg, "g", { class: "marks" }) };
  }

  /** Frame what the strip shows, and tint the selected stretch. */
  mark() {
    const shown = { start: strip.start, end: strip.start + stripSeconds() };
    const extents = { shown, chosen: selection?.stretch ?? selection?.extent };
    for (const { marks, x, width, height } of this.lines) {
      marks.replaceChildren();
      for (const [kind, extent] of Object.entries(extents)) {
        if (!extent || x(extent.end) < 0 || x(extent.start) > width) continue;
        const [left, right] = [Math.max(x(extent.start), 0), Math.min(x(extent.end), width)];
        add(marks, "rect", { class: kind, x: left, width: right - left, height });
      }
    }
  }

  timeAt(event) {
    const line = this.lines.find(({ svg }) => event.clientY < svg.getBoundingClientRect().bottom);
    const { left, right } = (line ?? this.lines.at(-1)).svg.getBoundingClientRect();
    const within = { clientX: clamp(event.clientX, left, right), clientY: event.clientY };
    return clamp((line ?? this.lines.at(-1)).timeAt(within), 0, record.duration);
  }

  press(down) {
    if (!this.lines.length) return;
    const from = this.timeAt(down);
    const click = (event) => {
      clickAt(from, event);
      busy(() => goTo(from));
    };
    return { click, drag: (event) => selectStretch(from, this.timeAt(event)) };
  }
}

const pageRows = new SignalRows(byId("page-rows"));

const pageTab = {
  name: "Page",
  id: "page-tab",

  setUp() {
    const usual = ROW_SECONDS.findLast((each) => each * record.clockScale <= 60) ?? ROW_SECONDS[0];
    fillOptions(byId("row-seconds"), ROW_SECONDS, (s) => (s < 60 ? `${s} s` : `${s / 60} min`));
    byId("row-seconds").value = record.duration <= 4 * usual ? ROW_SECONDS[0] : usual;
    const choices = [...record.leads.keys(), STRIP_LEADS];
    fillOptions(byId("row-lead"), choices, (lead) => record.leads[lead] ?? "as in the strip");
    byId("row-lead").value = record.shownLeads[0];
    for (const id of ["row-seconds", "row-lead"]) byId(id).onchange = () => busy(() => this.show());
  },

  /** Show the page that holds the middle of the strip. */
  async show() {
    const [seconds, lead] = [Number(byId("row-seconds").value), byId("row-lead").value];
    const leads = lead === STRIP_LEADS ? strip.leads : [lead];
    const length = pageRows.count(leads) * seconds;
    const middle = Math.min(strip.start + stripSeconds() / 2, record.duration - 0.01);
    this.drawnFor = `${strip.gain} ${strip.leads}`;
    await pageRows.show(Math.floor(middle / length) * length, seconds, leads);
    const end = Math.min(pageRows.end, record.duration);
    byId("page-title").textContent = `${moment(pageRows.start)} to ${moment(end)}`;
  },

  follow() {
    const middle = Math.min(strip.start + stripSeconds() / 2, record.duration - 0.01);
    const holds = middle >= pageRows.start && middle < pageRows.end;
    return holds && this.drawnFor === `${strip.gain} ${strip.leads}` ? this.mark() : this.show();
  },

  mark: () => pageRows.mark(),
  down: (step) => goTo(strip.start + step * byId("row-seconds").value, 0),
  turn: (step) => goTo(strip.start + step * (pageRows.end - pageRows.start), 0),
};
