// Selecting clusters and beats, labelling them by mouse or key, and exporting the result.

const corrections = new Corrections(data.corrections);
const cards = all(".card");
const toolbar = Object.fromEntries(
  all("#toolbar [id], #pending").map((element) => [element.id, element]),
);
const MARKS = all("#selection [data-mark]")
  .map((button) => button.dataset.mark)
  .filter(Boolean);
let selected = null; // a card or a beat

/** The kind and id under which an element's label is kept. */
function targetOf(element) {
  return beatOf.has(element)
    ? ["beats", element.dataset.sample]
    : ["clusters", element.dataset.cluster];
}

function showLabel(holder, text, reviewed, suggested) {
  const label = reviewed || suggested;
  for (const mark of MARKS) holder.classList.toggle(mark, mark === label);
  holder.classList.toggle("reviewed", Boolean(reviewed));
  text.textContent = label || "·";
  return label;
}

function showPressed(buttons, mark) {
  for (const button of all("[data-mark]", buttons)) {
    button.setAttribute("aria-pressed", Boolean(mark) && button.dataset.mark === mark);
  }
}

function showCard(card) {
  const { cluster, suggested } = card.dataset;
  const mark = corrections.markOf("clusters", cluster);
  const badge = card.querySelector(".badge");
  const label = showLabel(badge, badge, mark, suggested);
  card.querySelector(".verdict").textContent = mark && `Reviewer: ${mark}.`;
  showPressed(card, mark);
  const lane = document.querySelector(`[data-lane="${cluster}"]`);
  lane.setAttribute("class", label || "other");
  lane.lastChild.textContent = `${cluster} ${label}`;
}

function showSelection() {
  toolbar.selection.hidden = !selected;
  if (!selected) return;
  const beat = beatOf.get(selected);
  toolbar.selection.firstChild.textContent = beat
    ? `Beat at ${clock(beat.sample / data.fs)}, cluster ${beat.cluster}`
    : `Cluster ${selected.dataset.cluster}`;
  showPressed(toolbar.selection, corrections.markOf(...targetOf(selected)));
}

function show() {
  cards.forEach(showCard);
  for (const [element, { sample, cluster, suggested }] of beatOf) {
    const mark = corrections.markOf("beats", sample) || corrections.markOf("clusters", cluster);
    showLabel(element, element.lastChild, mark, suggested);
  }
  showSelection();
  const { pending, stored } = corrections;
  const warning = stored ? "" : " (this browser cannot store them: export before you leave)";
  toolbar.status.textContent = pending ? `${pending} not yet applied${warning}` : "";
  toolbar.pending.hidden = !pending;
  toolbar.undo.disabled = !corrections.live.length;
}

function select(element) {
  selected?.classList.remove("selected");
  selected = element;
  selected?.classList.add("selected");
  showSelection();
}

function label(mark) {
  if (!selected) return;
  corrections.set(...targetOf(selected), mark);
  show();
}

/** Undo the last edit, and go to what it changed. */
function undo() {
  const edit = corrections.undo();
  show();
  const changed = (element) =>
    element && String(targetOf(element)) === String([edit?.kind, edit?.id]);
  [selected, ...cards, ...beatOf.keys()].find(changed)?.focus();
}

function moveBetweenCards(step) {
  const current = cards.indexOf(selected?.closest(".card"));
  const next = cards[current < 0 ? 0 : current + step];
  next?.focus({ preventScroll: true });
  next?.scrollIntoView({ block: "nearest" });
}

function moveBetweenBeats(step) {
  const beats = all(".beat", selected.closest(".card, .event"));
  beats[beats.indexOf(selected) + step]?.focus();
}

function download() {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([corrections.export()], { type: "application/json" }));
  link.download = `${data.corrections.record}.corrections.json`;
  link.click();
}

function actionFor({ key, ctrlKey, metaKey, altKey, shiftKey }) {
  const name = key.toUpperCase();
  if (ctrlKey || metaKey || altKey) return name === "Z" && !altKey && !shiftKey ? undo : null;
  const anywhere = { U: undo, J: () => moveBetweenCards(1), K: () => moveBetweenCards(-1) };
  if (!selected || name in anywhere) return anywhere[name];
  if (MARKS.includes(name)) return () => label(name);
  return {
    DELETE: () => label(""),
    BACKSPACE: () => label(""),
    ARROWRIGHT: () => moveBetweenBeats(1),
    ARROWLEFT: () => moveBetweenBeats(-1),
    ESCAPE: () => select(null),
  }[name];
}

/** Select what was clicked or focused. Anywhere else but the toolbar, drop the selection. */
function follow({ target }) {
  if (!target.closest("#toolbar > :not(nav)")) select(target.closest(".beat, .card"));
}

document.addEventListener("focusin", follow);
document.addEventListener("click", (event) => {
  if (!event.target.closest("[data-lane]")) follow(event);
  const button = event.target.closest("[data-mark]");
  if (button) label(button.dataset.mark);
});
document.addEventListener("keydown", (event) => {
  const action = actionFor(event);
  if (!action) return;
  event.preventDefault();
  action();
});
toolbar.undo.addEventListener("click", undo);
toolbar.export.addEventListener("click", download);
window.addEventListener("storage", () => {
  corrections.load(); // the same report is open in another tab
  show();
});
show();
