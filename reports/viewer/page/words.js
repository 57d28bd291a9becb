// Making elements, and writing numbers, times and edits. Users' text is only ever set as text.

const LABEL_NAMES = {
  N: "Normal",
  S: "Supraventricular",
  V: "Ventricular",
  F: "Fusion",
  Q: "Paced or other",
  X: "Deleted",
  "": "Unlabelled",
};
const STRETCH_NAMES = {
  af: "AF",
  vf: "VF",
  noise: "noise",
  none: "neither AF, VF nor noise",
  sinus: "sinus rhythm",
  flutter: "atrial flutter",
  s_run: "SVT or ectopic atrial rhythm",
  junctional: "junctional rhythm",
  wenckebach: "AV block (Wenckebach)",
  av_block: "AV block (Mobitz II, 2:1 or high grade)",
  complete_block: "complete AV block",
  v_run: "VT or slow ventricular run",
  paced: "paced",
  unclassified: "unclassified",
};
const UNKNOWN = "–";

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.max(Math.min(value, high), low);

/** Make an element with these properties. A child that is a string becomes text. */
function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

const tableRow = (tag, cells, properties = {}) =>
  make("tr", properties, ...cells.map((cell) => make(tag, {}, cell)));

function fillOptions(select, values, name = String) {
  select.replaceChildren(...values.map((value) => make("option", { value }, name(value))));
}

function number(value, digits = 0, unit = "") {
  if (value === null || value === undefined) return UNKNOWN;
  const places = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  // Halves go to the even digit, as in the report, which Python writes.
  return value.toLocaleString("en", { ...places, roundingMode: "halfEven" }) + unit;
}

const capitalised = (words) => words[0].toUpperCase() + words.slice(1);
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

/** A percentage, in which a rare finding does not round away. */
const share = (percent) => (percent > 0 && percent < 0.1 ? "<0.1%" : number(percent, 1, "%"));

function lengthOfTime(seconds) {
  if (seconds < 59.95) return `${number(seconds, 1)} s`;
  const minutes = Math.floor(Math.round(seconds) / 60);
  if (minutes < 60) return `${minutes} min ${Math.round(seconds) % 60} s`;
  const hours = Math.floor(minutes / 60);
  return hours < 48
    ? `${hours} h ${minutes % 60} min`
    : `${Math.floor(hours / 24)} d ${hours % 24} h`;
}

const moment = (seconds) => dayAndTime(record, Math.max(seconds, 0));

/** The seconds into the recording of a time written as `moment` does; NaN if it is none. */
function parseMoment(text) {
  const parts = text.trim().match(/^(?:day\s*(\d+),?\s+)?(\d+):(\d\d?)(?::(\d\d?(?:\.\d*)?))?$/i);
  if (!parts) return NaN;
  const [day, hours, minutes, seconds] = parts.slice(1).map((part) => Number(part ?? 0));
  const time = Math.max(day - 1, 0) * DAY + 3600 * hours + 60 * minutes + seconds;
  const clock = { ...record, clockOffset: Math.floor(record.clockOffset ?? 0) };
  const early = time < clock.clockOffset;
  const repeated = (record.clockChanges ?? []).find(
    ([at, by]) => by < 0 && early && time >= Math.floor(onClock(clock, at)),
  );
  if (repeated) return time - clock.clockOffset - repeated[1];
  return offClock(clock, early && !day ? time + DAY : time);
}

/** Whether the labels of its beats make an episode of this kind. */
const isEctopic = (kind) => /^(v|s|ectopic)_/.test(kind);

function episodeFacts({ kind, start_s: start, end_s: end, duration_s: length, beats, bpm }) {
  const size = isEctopic(kind) ? counted(beats, "beat") : lengthOfTime(length ?? end - start);
  return [kind === "event" ? "" : size, bpm ? `${number(bpm)} bpm` : ""].filter(Boolean).join(", ");
}

function describeEdit(edit) {
  const beats = counted(edit.beats, "beat");
  const words = {
    label: () => (edit.label ? `${beats} labelled ${edit.label}` : `${beats} reset`),
    agree: () => `Agreed with ${beats}`,
    delete: () => `${beats} deleted`,
    split: () => `${beats} split off`,
    add: () => `${edit.label} beat added`,
    move: () => `Beat moved by ${number(1000 * (edit.to - edit.time))} ms`,
    mark: () => `${lengthOfTime(edit.end - edit.start)} marked as ${STRETCH_NAMES[edit.as]}`,
    verdict: () => `${kindName(edit.kind)} ${edit.verdict}`,
    pin: () => "Strip pinned",
    drop: () => "Strip dropped",
    conclude: () => "Conclusion written",
    sign: () => `Signed off${edit.name ? ` by ${edit.name}` : ""}`,
  };
  if ("paced" in edit) return `${beats} labelled ${edit.paced ? "paced" : "unclassified"}`;
  return words[edit.do]() + ("found" in edit ? `, ${counted(edit.found, "beat")} found` : "");
}

/** An episode's kind as a heading: `v_run` is "V run", and `av_block` is "AV block". */
function kindName(kind) {
  const [first, ...rest] = kind.split("_");
  const capitals = first.length === 2 ? 2 : 1;
  return [first.slice(0, capitals).toUpperCase() + first.slice(capitals), ...rest].join(" ");
}
