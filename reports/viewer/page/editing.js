// The reviewer's decisions, and the queue that leads from one to the next.

const MAX_PASSED = 200;
const COUNT_AFTER_MS = 500; // of quiet, so that counting never delays a key

let lastChange = null; // {beats, was, label}: what "beats like these" offers again
let inHand = null; // the key of the item that the queue gave last
let passed = []; // the keys of those that were passed over
let toCheck = null;
let countTimer = null;

function forgetReview() {
  [lastChange, inHand, passed, toCheck] = [null, null, [], null];
}

/** Send an edit. It shows as done only when the server has it on the disk. */
async function save(name, values = {}, prefix = "Saved") {
  let told = { ask: true, ...values };
  let answer = await command(name, told);
  while (answer.question) {
    told = { ...told, ...(await askAbout(answer.question)) };
    answer = await command(name, told);
  }
  if (answer.edit) say(`${prefix}: ${describeEdit(answer.edit)}.`);
  if (answer.warning) say(answer.warning, true);
  showFrame();
  busy(showNavigator);
  countLeftSoon();
  return answer;
}

async function labelSelection(label) {
  const { beats, group, times, ofEpisode } = selection;
  if (group?.label === label) return groupsTab.accept();
  const { edit, was, examples } = await save("label", { beats, label });
  lastChange = edit.do === "agree" || !label ? null : { beats: { times: examples }, was, label };
  if (!times) select(null);
  await showAll();
  if (ofEpisode)
    await (episodesTab.isGone || episodesTab.queued ? episodesTab.goOn() : episodesTab.visit());
}

async function splitSelection() {
  await save("split", { beats: selection.beats });
  select(null);
  await showAll();
}

async function markSelection(mark) {
  const episode = markableEpisode() ?? undefined;
  await save("mark", { ...selection.stretch, as: mark, episode });
  select(null);
  await showAll();
}

async function addBeat(time, snap = true) {
  if (time === null) return say("Point at the strip where the beat is, and press I.");
  const { edit } = await save("add", { time, snap, label: "N" });
  selectBeats([edit.time]);
  await showAll();
}

async function moveBeat(time, to, snap = true) {
  if (to === null) return say("Point at the strip where the beat belongs, and press M.");
  const { edit } = await save("move", { time, to, snap });
  selectBeats([edit.to]);
  await showAll();
}

/** Undo or redo, and show the place of that edit. */
async function retrace(name, prefix) {
  const { edit } = await save(name, {}, prefix);
  lastChange = null;
  select(null);
  const isAway = edit?.time < strip.start || edit?.time > strip.start + stripSeconds();
  if (edit && edit.time !== null && isAway) await goTo(edit.time);
  await showAll();
}

/** List the beats most like the selected ones or, just after a change, like those that changed. */
async function findAlike() {
  const isJustChanged = !selection || String(selection.times) === String(lastChange?.beats.times);
  const change = isJustChanged ? lastChange : null;
  const beats = change ? { like: change.beats, label: change.was } : { like: selection.beats };
  const title = change
    ? `${LABEL_NAMES[change.was]} beats like those just ${change.label === "X" ? "deleted" : `labelled ${change.label}`}`
    : "Beats like the selected, with the same label";
  const key = change ? change.label : "a label";
  await beatsTab.openFor(
    beats,
    title,
    `Likest first. Shift-click the last that fits, and press ${key}.`,
  );
}

/** Go to the worthiest item. The one in view, if it is still open, comes again at the end. */
async function whatNext() {
  const isInView = tab === episodesTab ? tab.queued : tab === beatsTab && tab.list?.queued;
  if (isInView) passed = [...passed.slice(-MAX_PASSED), inHand];
  let next = await view("queue", { passed });
  if (!next.key && passed.length) {
    passed = [];
    next = await view("queue");
  }
  inHand = next.key;
  showToCheck(next);
  if (next.episode) return episodesTab.open(next.episode, true);
  if (!next.beats) {
    await showAll();
    return say("Nothing doubtful is left. Look through the episodes and groups, and sign off.");
  }
  const { length, label, likely } = next.beats;
  const title = `${number(length)} ${label || "unlabelled"} ${length === 1 ? "beat" : "beats"} to check`;
  const hint = likely
    ? `They are like beats that you made ${likely}. This page is a sample: if it is all ${likely}, press Ctrl+A twice and ${likely}.`
    : "Click or drag over the wrong ones and press their label. Enter agrees with the rest.";
  await beatsTab.open({ ...next.beats, title, hint, queued: true });
}

function countLeftSoon() {
  clearTimeout(countTimer);
  const count = async () => record.name && showToCheck(await view("left"));
  countTimer = setTimeout(() => busy(count), COUNT_AFTER_MS);
}

function showToCheck({ episodes, pages, wrongLabels }) {
  const parts = [episodes && counted(episodes, "episode"), pages && counted(pages, "beat set")];
  toCheck = parts.filter(Boolean).join(" and ");
  byId("left").textContent = `${toCheck || "Nothing"} to check`;
  byId("left").title = `About ${counted(wrongLabels, "label")} may still be wrong.`;
}
