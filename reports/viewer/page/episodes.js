// The Episodes tab: every episode by its finding, with the minute around the one in hand.

const CONTEXT_LINES_S = [15, 30, 60, 120]; // the shortest in which an episode fits is taken
const BEAT_MARGIN_S = 0.15; // the tint reaches this far past the first and the last beat
const MARKABLE = ["af", "vf", "unreadable"];
const REJECTIONS = {
  pause: "Reject: it is noise",
  vf: "Reject: it is noise",
  af: "Reject: no AF",
  flutter: "Reject: it is fibrillation",
  complete_block: "Reject: no block",
  av_block: "Reject: no block",
  wenckebach: "Reject: no block",
  unreadable: "Reject: it can be read",
};
const episodeRows = new SignalRows(byId("episode-rows"));

/** An episode's finding, and the cause of a pause. */
const withCause = ({ rhythm, cause }) => (cause ? `${rhythm} ${record.causes[cause]}` : rhythm);

const episodesTab = {
  name: "Episodes",
  id: "episodes-tab",

  setUp() {
    Object.assign(this, { finding: "", order: "gravity", place: 0, episode: null, queued: false });
  },

  /** Open an episode among the others of its finding. */
  async open(episode, queued = false) {
    Object.assign(this, { finding: episode.finding, episode, queued });
    await switchTab(this);
    await this.visit();
  },

  enter() {
    return this.isGone ? this.goToPlace(this.place) : this.visit();
  },

  /** List the episodes. If an edit has ended the one in hand, no other takes its place unseen. */
  async show() {
    const { finding, order, place, episode } = this;
    const named = episode ? { kind: episode.kind, start: episode.start_s } : {};
    const page = await view("episodes", { finding, order, place, ...named });
    const inHand = page.episodes[page.place - page.first] ?? null;
    this.isGone = Boolean(episode) && !page.isThere;
    Object.assign(this, { place: page.place, count: page.count });
    if (!this.isGone) this.episode = inHand;
    this.showFindings(page.findings);
    this.showTable(page);
    showActions();
    if (this.episode) await this.showContext();
    else byId("episode-rows").replaceChildren(make("p", { className: "muted" }, "No episodes."));
  },

  showFindings(findings) {
    const total = (key) => findings.reduce((sum, each) => sum + each[key], 0);
    const every = {
      finding: "",
      words: "All episodes",
      count: total("count"),
      done: total("done"),
    };
    const buttons = [every, ...findings].map(({ finding, words, count, done, urgent }) => {
      const tally = make(
        "span",
        {},
        done ? `${number(done)} ✓ of ${number(count)}` : number(count),
      );
      const onclick = () => inTurn(() => this.goToPlace(0, { finding }));
      const properties = {
        ariaPressed: finding === this.finding,
        className: urgent ? "urgent" : "",
      };
      return make("button", { ...properties, onclick }, make("span", {}, words), tally);
    });
    byId("findings").replaceChildren(...buttons);
  },

  showTable({ episodes, first, place, count }) {
    const sorter = (order, words) => {
      const onclick = () => inTurn(() => this.goToPlace(0, { order }));
      return make("button", { onclick, ariaPressed: order === this.order }, words);
    };
    const where = count ? `${number(place + 1)} of ${number(count)}` : "";
    const head = [sorter("time", "Time"), sorter("gravity", "Most severe first"), where, ""];
    const rows = episodes.map((episode, i) => {
      const { start_s: start, text, rhythm, verdict, source, doubtful } = episode;
      const state = verdict
        ? "✓"
        : source === "reviewer"
          ? "edited"
          : doubtful > 0.5
            ? "noisy"
            : "";
      const cells = [
        moment(start),
        text ? `${text} (${rhythm})` : withCause(episode),
        episodeFacts(episode),
        state,
      ];
      const onclick = () => inTurn(() => this.goToPlace(first + i));
      return tableRow("td", cells, {
        ariaSelected: first + i === place && !this.isGone,
        onclick,
        title: cells[1],
      });
    });
    const more = (words, to) => {
      const button = make("button", { onclick: () => inTurn(() => this.goToPlace(to)) }, words);
      return to >= 0 && to < count ? [tableRow("td", ["", button, "", ""])] : [];
    };
    const [earlier, later] = [
      more("Those before", first - 1),
      more("More", first + episodes.length),
    ];
    byId("episodes").replaceChildren(tableRow("th", head), ...earlier, ...rows, ...later);
    rows[place - first]?.scrollIntoView({ block: "nearest" });
  },

  showContext() {
    const { start_s: start, end_s: end } = this.episode;
    const leads = record.shownLeads.slice(0, 1);
    const lines = episodeRows.count(leads);
    const choices = CONTEXT_LINES_S.map((seconds) => seconds / record.clockScale);
    const seconds = choices.find((each) => (lines - 2) * each > end - start) ?? choices[1];
    const taken = Math.min(Math.ceil((end - start) / seconds), lines - 1);
    const before = Math.max(Math.floor((lines - taken) / 2), 1) * seconds;
    const indent = Math.max((taken * seconds - (end - start)) / 2, 0);
    return episodeRows.show(Math.max(start - before - indent, 0), seconds, leads);
  },

  async goToPlace(place, changes = {}) {
    Object.assign(this, { place, episode: null, queued: false, ...changes });
    await this.show();
    await this.visit();
  },

  /** Select the episode in hand, and show it on the strip. */
  visit() {
    const { episode } = this;
    if (!episode || this.isGone) return select(null);
    const margin =
      episode.beats && !MARKABLE.includes(episode.kind) ? BEAT_MARGIN_S / record.clockScale : 0;
    const extent = { start: episode.start_s - margin, end: episode.end_s + margin };
    const words = [episode.text || withCause(episode), episodeFacts(episode)]
      .filter(Boolean)
      .join(": ");
    const beats = isEctopic(episode.kind) ? { episode } : undefined;
    const stretch = MARKABLE.includes(episode.kind) ? extent : undefined;
    select({ words, extent, beats, stretch, ofEpisode: true });
    return goToExtent(extent.start, extent.end);
  },

  mark: () => episodeRows.mark(),
  follow: () => episodeRows.mark(),

  down(step) {
    return this.goToPlace(clamp(this.place + step - (this.isGone && step > 0), 0, this.count - 1));
  },

  turn(step) {
    return this.down(10 * step);
  },

  canAccept() {
    return Boolean(this.episode) && !this.isGone;
  },

  /** What rejecting the episode in hand does. */
  rejection() {
    const { kind } = this.episode;
    return isEctopic(kind) ? "Reject: they are N" : (REJECTIONS[kind] ?? "Reject");
  },

  goOn() {
    return this.queued ? whatNext() : this.goToPlace(this.place);
  },

  accept() {
    return this.judge(true);
  },

  async judge(confirmed) {
    const { episode, place, queued } = this;
    await save("verdict", { episode, confirmed });
    if (queued) return whatNext();
    await this.goToPlace(confirmed ? place + 1 : place);
  },
};
