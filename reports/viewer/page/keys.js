// Every action, with its keys and its button, and the start of the page.
// An action has `keys`, `run(event)`, and may have `when()`, and `words` and `place` for a button.
// `words` is a function where they depend on what is in hand.

const hasBeats = () => Boolean(selection?.beats);
const hasStretch = () => Boolean(selection?.stretch);
const isOneBeat = () => selection?.times?.length === 1;
const inEpisodes = () => tab === episodesTab && !isLarge() && episodesTab.canAccept();
const shownTab = () => (isLarge() ? {} : tab);

const labelAction = (label, keys, words = "") => ({
  keys,
  words,
  title: LABEL_NAMES[label],
  className: label,
  place: "selection",
  when: hasBeats,
  run: () => labelSelection(label),
});
const markAction = (mark, key, words) => ({
  keys: [key],
  words,
  place: "selection",
  when: hasStretch,
  run: () => markSelection(mark),
});
const scrollStrip = (step) => goTo(strip.start + step * 0.9 * stripSeconds(), 0);
const eitherWay = (back, on, move) => [
  { keys: [back], run: (event) => move(-1, event.shiftKey), repeats: true },
  { keys: [on], run: (event) => move(1, event.shiftKey), repeats: true },
];

function stepAlong(step, extend) {
  const isOnStrip = selection?.times || !shownTab().along;
  if (!isOnStrip) return tab.along(step, extend);
  return selection?.times || extend ? stepBeat(step, extend) : scrollStrip(step);
}

function toggleLarge() {
  byId("workstation").classList.toggle("large");
  showActions();
  return showAll();
}

const ACTIONS = [
  ...TABS.map((each, i) => ({
    keys: [`${i + 1}`],
    words: each.name,
    place: "tabs",
    pressed: () => tab === each,
    run: () => enterTab(each),
  })),
  { keys: ["Space"], words: "What next", place: "main", className: "primary", run: whatNext },
  {
    keys: ["U", "Ctrl+Z"],
    words: "Undo",
    place: "main",
    when: () => record.canUndo,
    run: () => retrace("undo", "Undone"),
  },
  {
    keys: ["Y", "Ctrl+Y", "Ctrl+Shift+Z"],
    words: "Redo",
    place: "main",
    when: () => record.canRedo,
    run: () => retrace("redo", "Redone"),
  },
  { keys: [], words: "Report", place: "main", run: openReport },
  { keys: [], words: "Sign off", place: "main", run: openSignOff },
  { keys: ["?"], words: "", title: "Keys", place: "main", run: openHelp },
  { keys: ["H"], run: openHistory },

  markAction("af", "A", "AF"),
  markAction("vf", "W", "VF"),
  markAction("noise", "O", "Noise"),
  markAction("none", "0", "None"),
  {
    keys: ["T"],
    words: "Rhythm",
    place: "selection",
    when: () => hasBeats() || hasStretch() || markableEpisode(),
    run: chooseRhythm,
  },
  ...[..."NSVFQ"].map((label) => labelAction(label, [label])),
  labelAction("X", ["X", "Delete"], "Delete"),
  { keys: ["P"], when: hasBeats, run: () => labelSelection("") },
  {
    keys: ["D"],
    words: "Split off",
    place: "selection",
    when: () => selection?.tiles && !selection.whole,
    run: splitSelection,
  },
  {
    keys: ["E"],
    words: "Open",
    place: "selection",
    when: () => selection?.group,
    run: () => groupsTab.openChosen(),
  },
  {
    keys: ["L"],
    words: "Find alike",
    place: "selection",
    when: () => (selection ? hasBeats() && !hasStretch() : lastChange),
    run: findAlike,
  },
  { keys: ["I", "Insert"], run: () => addBeat(pointerTime()) },
  { keys: ["M"], when: isOneBeat, run: () => moveBeat(selection.times[0], pointerTime()) },
  { keys: ["Escape"], run: () => select(null) },

  { keys: ["Enter"], words: "Confirm", place: "tab", when: inEpisodes, run: () => tab.accept() },
  {
    keys: ["R"],
    words: () => tab.rejection(),
    place: "tab",
    when: inEpisodes,
    run: () => tab.judge(false),
  },
  {
    keys: ["Enter"],
    words: "Go on",
    place: "tab",
    when: () => shownTab() === episodesTab && tab.isGone,
    run: () => tab.goOn(),
  },
  {
    keys: ["Ctrl+A"],
    words: "All",
    place: "tab",
    when: () => shownTab() === beatsTab && beatsTab.list,
    run: () => beatsTab.selectAll(),
  },
  {
    keys: ["Enter"],
    words: "Agree, go on",
    place: "tab",
    when: () => tab !== episodesTab && shownTab()?.canAccept?.(),
    run: () => tab.accept(),
  },

  ...eitherWay("ArrowLeft", "ArrowRight", stepAlong),
  ...eitherWay("ArrowUp", "ArrowDown", (step, extend) =>
    (shownTab().down ?? scrollStrip).call(tab, step, extend),
  ),
  ...eitherWay("PageUp", "PageDown", (step) => (shownTab().turn ?? scrollStrip).call(tab, step)),
  ...eitherWay(",", ".", scrollStrip),
  ...eitherWay("[", "]", (step) => stepSetting("speed", step)),
  ...eitherWay("-", "+", (step) => stepSetting("gain", step)),
  { keys: ["="], run: () => stepSetting("gain", 1) },
  { keys: ["Home"], run: () => goTo(selection?.extent?.start ?? 0) },
  { keys: ["End"], run: () => goTo(selection?.extent?.end ?? record.duration) },
  { keys: ["G"], run: () => byId("go").elements.moment.select() },
  {
    keys: ["B"],
    words: "Steady baseline",
    place: "strip",
    pressed: () => strip.steady,
    run: () => adjustStrip({ steady: !strip.steady }),
  },
  {
    keys: ["C"],
    words: "Calipers",
    place: "strip",
    pressed: () => strip.calipers,
    run: () => adjustStrip({ calipers: !strip.calipers }),
  },
  { keys: ["K"], words: "Pin", place: "strip", run: pinSelection },
  { keys: ["Z"], words: "Large", place: "strip", pressed: isLarge, run: toggleLarge },
];

const HELP = [
  ["Space", "Go to what is most likely to be wrong and to matter; again to pass over it"],
  ["Enter", "Confirm the episode, or agree with the beat set or the group, and go on"],
  ["R", "Reject the episode, and go on"],
  ["N S V F Q", "Label the selection"],
  ["X, P", "Delete the selected beats; give them the program's label again"],
  ["I, double click", "Add a beat at the peak near the pointer"],
  [
    "M, drag a letter",
    "Move the selected beat to the peak near the pointer; with Alt, drop it anywhere",
  ],
  ["L", "Find beats like the selected ones, or like those just changed"],
  ["E, D", "Open the selected group; split the selected tiles off their group"],
  ["Drag, Shift-click", "Select a stretch or a run of tiles. Ctrl-click selects one more beat"],
  ["A W O 0", "Mark the stretch as AF, VF, noise, or none of these"],
  ["T", "Name the rhythm of the stretch or the episode; tell paced beats from unclassified"],
  ["Drag an edge", "Move the start or the end of the selected episode"],
  ["K", "Pin the selection, or the strip, in the report"],
  ["Ctrl+A", "Select the page of tiles; again for the whole list"],
  ["U, Y, H", "Undo, redo, and the history of edits"],
  ["1 to 6", "Change the tab"],
  [
    "Arrows, Page Up, Page Down",
    "Move through the tab; beat by beat if one is selected on the strip",
  ],
  [", . wheel", "Move the strip"],
  ["G, Home, End", "Go to a time; to the start or the end of the episode or the recording"],
  ["[ ], - +", "Paper speed, gain"],
  ["C", "Calipers: a drag also gives mV, and its length is stepped off along the strip"],
  ["B, Z", "Take the baseline's wander out of the view; give the strip the whole window"],
];

const BUTTON_BOXES = {
  tabs: "tabs",
  main: "main-actions",
  selection: "selection-actions",
  tab: "tab-actions",
  strip: "strip-actions",
};

const isPossible = (action) => !action.when || Boolean(action.when());

/** Give each action its button. They are made once, so that no redrawing can lose a click. */
function makeButtons() {
  for (const action of ACTIONS.filter(({ place }) => place)) {
    const { keys, words, title = "", className = "" } = action;
    const cap = keys.length ? [make("kbd", {}, keys[0])] : [];
    const onclick = (event) => inTurn(() => isPossible(action) && action.run(event));
    action.button = make("button", { onclick, title, className }, ...cap, words.call ? "" : words);
    byId(BUTTON_BOXES[action.place]).append(action.button);
  }
}

function showActions() {
  for (const action of ACTIONS.filter(({ button }) => button)) {
    action.button[action.place === "main" ? "disabled" : "hidden"] = !isPossible(action);
    if (action.words.call && isPossible(action)) action.button.lastChild.data = action.words();
    if (action.pressed) action.button.ariaPressed = action.pressed();
  }
}

function keyName({ key, ctrlKey, metaKey, shiftKey, altKey }) {
  const name = key === " " ? "Space" : key.length === 1 ? key.toUpperCase() : key;
  const isCommand = (ctrlKey && !altKey) || (metaKey && !altKey); // AltGr types [ and ] on many layouts
  if (isCommand) return `Ctrl+${shiftKey ? "Shift+" : ""}${name}`;
  return altKey && /^(\w|Arrow\w+)$/.test(name) ? `Alt+${name}` : name;
}

function onKey(event) {
  const name = keyName(event);
  if (document.querySelector("dialog[open]")) return;
  if (event.target.matches("input, textarea, select"))
    return name === "Escape" && event.target.blur();
  if (!record.name && name.match(/^Arrow(Up|Down)$/)) {
    event.preventDefault();
    return stepWorklist(name === "ArrowUp" ? -1 : 1);
  }
  const candidates = ACTIONS.filter(({ keys }) => keys.includes(name));
  const pressesButton =
    /Enter|Space/.test(name) && event.target.matches(":is(button, a):focus-visible");
  if (!record.name || !candidates.length || pressesButton) return;
  event.preventDefault();
  if (event.repeat && (pending || !candidates[0].repeats)) return;
  inTurn(() => candidates.find(isPossible)?.run(event));
}

function start() {
  makeButtons();
  listenToStrip();
  listenToTiles();
  listenToDialogs();
  listenToComposing();
  byId("worklist-trust").onchange = () => inTurn(showWorklist);
  onPress(byId("navigator"), pressNavigator);
  addEventListener("keydown", onKey);
  // A button or menu that kept the focus after the mouse used it would take the next key.
  byId("workstation").addEventListener("mousedown", (event) => {
    if (event.target.closest("button")) event.preventDefault();
  });
  byId("workstation").addEventListener(
    "change",
    ({ target }) => target.matches("select") && target.blur(),
  );
  addEventListener("hashchange", () => inTurn(route));
  const isOpen = () => !byId("workstation").hidden;
  addEventListener(
    "resize",
    () => isOpen() && busy(() => Promise.all([showAll(), showNavigator()])),
  );
  addEventListener("focus", () => isOpen() && busy(() => view("state")));
  inTurn(route);
}

start();
