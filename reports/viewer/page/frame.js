// Opening a record, its header and figures, and the tabs.
// A tab has `name`, `id` and `show()`, and may have: `setUp()` for a new record, `enter()` when
// it is chosen, `follow()` when the strip moves, `mark()` when the selection changes, `along`,
// `down` and `turn` for the arrow and page keys, and `canAccept()` with `accept()` for Enter.

const TABS = [pageTab, episodesTab, groupsTab, beatsTab, trendsTab, measuresTab];
let tab = null;

function showScreen(id) {
  for (const screen of all("main")) screen.hidden = screen.id !== id;
}

/** Show the record that the address names, or else the worklist. */
async function route() {
  for (const key of Object.keys(record)) delete record[key];
  if (!location.hash.slice(1)) return showWorklist();
  byId("workstation").hidden = true;
  record.name = decodeURIComponent(location.hash.slice(1));
  Object.assign(record, await view("record"));
  document.title = `${record.name} · Holter review`;
  [tab, navigatorChart, anchor] = [null, null, null];
  showScreen("workstation");
  byId("workstation").classList.remove("large");
  byId("left").textContent = "";
  say("");
  forgetReview();
  setUpStrip();
  for (const each of TABS) each.setUp?.();
  select(null);
  showFrame();
  const { gravest: mostSevere, held } = record;
  const first = mostSevere ? mostSevere.time_s - 2 : (held[0] ?? 0);
  strip.start = clamp(first, 0, record.duration - stripSeconds());
  await Promise.all([showStrip(), switchTab(pageTab), showNavigator()]);
  countLeftSoon();
}

/** Take the record as the server now has it, and stay at the same place. */
async function reloadRecord() {
  const wasFound = record.found;
  Object.assign(record, await view("record"));
  if (record.found !== wasFound) {
    const { start } = strip;
    setUpStrip();
    strip.start = start;
  }
  beatsTab.setUp();
  forgetReview();
  select(null);
  showFrame();
  await Promise.all([showAll(), showNavigator()]);
  countLeftSoon();
}

const isLarge = () => byId("workstation").classList.contains("large");

/** Draw the strip and the tab again. */
function showAll() {
  return Promise.all([showStrip(), isLarge() ? null : tab?.show()]);
}

async function switchTab(chosen) {
  const wasLarge = isLarge();
  if (selection?.tiles || selection?.group || selection?.ofEpisode) select(null);
  tab = chosen;
  byId("workstation").classList.remove("large");
  for (const each of TABS) byId(each.id).hidden = each !== tab;
  showActions();
  await (wasLarge ? showAll() : tab.show());
}

async function enterTab(chosen) {
  await switchTab(chosen);
  await chosen.enter?.();
}

function blockFigure(figures) {
  const kinds = ["complete_block", "av_block", "wenckebach"];
  const counts = kinds.map((kind) => figures[`${kind}_episodes`]);
  const total = counts.reduce((sum, count) => sum + count, 0);
  return total ? number(total) : counts.includes(null) ? "not judged" : "none";
}

function showFrame() {
  const { name, state, signature, figures: f, gravest: mostSevere, notes } = record;
  byId("record-name").textContent = byId("record-name").title = name;
  byId("review-state").replaceWith(
    Object.assign(stateTag(state, signature.name), { id: "review-state" }),
  );
  byId("locate").hidden = record.found || !record.hasSignal;
  byId("no-signal").hidden = record.hasSignal;
  const figure = (key, words, value) =>
    make("span", { id: `figure-${key}` }, `${words} `, make("b", {}, value));
  const burden = (count, percent) =>
    count ? `${number(count)} (${share(percent)})` : number(count);
  const parts = [
    figure("beats", "Beats", number(f.beats)),
    figure(
      "rate",
      "bpm",
      [f.hr_lowest, f.hr_mean, f.hr_highest].map((bpm) => number(bpm)).join(" / "),
    ),
    figure("v", "V", burden(f.v_beats, f.v_percent)),
    figure("v-runs", "V runs", number(f.v_runs)),
    figure("s", "S", burden(f.s_beats, f.s_percent)),
    figure("s-runs", "S runs", number(f.s_runs)),
    figure("pauses", "Pauses", number(f.pauses)),
    figure("af", "AF", f.af_percent === 0 ? "none" : share(f.af_percent)),
    ...(f.block_unjudged_percent === null ? [] : [figure("block", "AV block", blockFigure(f))]),
    figure("unreadable", "Unreadable", f.unreadable_s ? lengthOfTime(f.unreadable_s) : "none"),
  ];
  if (mostSevere) {
    const episode = { ...mostSevere, start_s: mostSevere.time_s };
    const onclick = () => inTurn(() => episodesTab.open(episode));
    const words = `${mostSevere.rhythm}: ${episodeFacts(mostSevere)}`;
    parts.push(
      make("button", { onclick, id: "most-severe", className: record.urgent ? "urgent" : "" }, words),
    );
  }
  if (notes.length)
    parts.push(make("button", { onclick: openNotes, id: "notes" }, counted(notes.length, "note")));
  byId("figures").replaceChildren(...parts);
  showActions();
}
