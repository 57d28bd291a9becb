// The strip of ECG paper that is always in view, with its tools.

const PIXELS_A_MM = 96 / 25.4;
const SPEEDS = [6.25, 12.5, 25, 50, 100, 200, 400, 800];
const GAIN_STEPS = [1 / 8, 1 / 4, 1 / 2, 1, 2, 4, 8];
const LANE_FILL = 0.85; // the share of its lane that a usual beat may take
const LEADS_THAT_FIT = 4; // more leads open the strip to the whole window

const strip = { start: 0, speed: SPEED, gain: GAIN, leads: [], steady: true, calipers: false };

const stripSeconds = () => (byId("strip").clientWidth / PIXELS_A_MM - STEP_WIDTH) / strip.speed;

/**
 * Lanes that share `height` mm by how far each lead's beats reach: [below, above] in mV.
 * A small lead keeps half the room of the tallest.
 */
function shareLanes(reaches, gain, height) {
  const ranges = laneRanges(reaches);
  const total = ranges.reduce((sum, range) => sum + range);
  let next = 0;
  const lanes = reaches.map(([below, above], lead) => {
    const [top, size] = [next, (height * ranges[lead]) / total];
    const zero = top + size * (0.5 + (LANE_FILL * (above - below)) / ranges[lead] / 2);
    next += size;
    return { top, zero, y: (millivolts) => zero - millivolts * gain };
  });
  return { gain, lanes, height };
}

function laneRanges(reaches) {
  const tallest = Math.max(...reaches.map(([below, above]) => below + above)) || 1;
  return reaches.map(([below, above]) => Math.max(below + above, tallest / 2));
}

/** The gain at which beats with these reaches just fill `height`. */
const fillingGain = (reaches, height) =>
  (LANE_FILL * height) / laneRanges(reaches).reduce((sum, range) => sum + range);

const reachesOf = (leads) => leads.map((lead) => record.reaches[lead]);
const margins = () => LABEL_ROW + (record.hasWaves ? WAVE_ROW : 0) + SCALE_ROW;
const paperHeight = () => byId("strip").clientHeight / PIXELS_A_MM - margins();

/** The usual gain, halved or doubled until the beats neither collide nor are lost in their lanes. */
function firstGain(leads) {
  const filling = fillingGain(reachesOf(leads), paperHeight());
  let gain = GAIN;
  while (gain > 1.3 * filling) gain /= 2;
  while (gain < filling / 4) gain *= 2;
  return gain;
}

function setUpStrip() {
  byId("strip").classList.toggle("with-waves", record.hasWaves);
  const gain = firstGain(record.shownLeads);
  const speed = SPEEDS.find((each) => each >= (SPEED * record.clockScale) / 1.5) ?? SPEEDS.at(-1);
  Object.assign(strip, {
    start: 0,
    gain,
    firstGain: gain,
    speed,
    leads: record.shownLeads,
    drawn: null,
  });
  fillOptions(byId("speed"), SPEEDS);
  const gains = GAIN_STEPS.map((step) => step * gain);
  fillOptions(byId("gain"), gains, (each) => `${Number(each.toPrecision(3))}`);
}

/** Bring a time into view, at the share `place` of the strip's width. */
function goTo(time, place = 0.5) {
  const seconds = stripSeconds();
  strip.start = clamp(time - place * seconds, 0, record.duration - seconds);
  return showStrip();
}

/** Show an extent in the middle of the strip; a long one from its onset. */
function goToExtent(start, end) {
  return end - start < 0.8 * stripSeconds() ? goTo((start + end) / 2) : goTo(start, 0.2);
}

async function showStrip() {
  const { start, speed, gain, leads, steady } = strip;
  const box = byId("strip");
  const asked = { start, seconds: stripSeconds(), leads, steady, points: 3 * box.clientWidth };
  const signal = await view("signal", asked, "strip");
  const layout = shareLanes(reachesOf(leads), gain, paperHeight());
  box.replaceChildren();
  strip.drawn = drawStrip(box, signal, { speed, layout });
  strip.beats = signal.beats;
  strip.marks = add(strip.drawn.svg, "g", { class: "marks" });
  showStripTools();
  markStrip();
  showPlace();
  if (!isLarge()) await tab?.follow?.();
}

function showStripTools() {
  const input = byId("go").elements.moment;
  if (document.activeElement !== input) input.value = moment(strip.start + stripSeconds() / 2);
  byId("speed").value = strip.speed;
  byId("gain").value = strip.gain;
  const every = record.leads.map((_, lead) => lead);
  const button = (name, ariaPressed, leads) =>
    make("button", { ariaPressed, onclick: () => leads.length && chooseLeads(leads) }, name);
  const buttons = record.leads.map((name, lead) => {
    const toggled = every.filter((each) => strip.leads.includes(each) !== (each === lead));
    return button(name, strip.leads.includes(lead), toggled);
  });
  const isAll = strip.leads.length === every.length;
  if (every.length > 3) buttons.push(button("All", isAll, isAll ? record.shownLeads : every));
  byId("leads").replaceChildren(...buttons);
}

function chooseLeads(leads) {
  const [was, is] = [strip.leads, leads].map((each) => each.length > LEADS_THAT_FIT);
  if (was !== is) byId("workstation").classList.toggle("large", is);
  strip.leads = leads;
  busy(was === is ? showStrip : showAll);
}

/** Change the strip's settings, and keep the selected beat or the middle in its place. */
function adjustStrip(changes) {
  const seconds = stripSeconds();
  const picked = selection?.times?.find(
    (time) => time > strip.start && time < strip.start + seconds,
  );
  const kept = picked ?? strip.start + seconds / 2;
  Object.assign(strip, changes);
  showActions();
  return goTo(kept, (kept - strip.start) / seconds);
}

/** Take the next or the previous option of the menu for `speed` or `gain`. */
function stepSetting(name, step) {
  const menu = byId(name);
  menu.selectedIndex = clamp(menu.selectedIndex + step, 0, menu.length - 1);
  return adjustStrip({ [name]: Number(menu.value) });
}

/** Draw the selection on the strip. Calipers repeat its length to both ends. */
function markStrip() {
  if (!strip.drawn) return;
  const { x, width, height } = strip.drawn;
  const lit = [selection?.times, selection?.lit].flatMap((times) => times ?? []);
  const isLit = ({ time }) => lit.some((each) => Math.abs(each - time) < 0.002);
  strip.beats.forEach((beat, i) => strip.drawn.beats[i].classList.toggle("selected", isLit(beat)));
  byId("beat-facts").textContent = lit.length === 1 ? beatFacts(strip.beats.find(isLit)) : "";
  strip.marks.replaceChildren();
  const extent = selection?.stretch ?? selection?.extent;
  if (!extent) return;
  const [left, right] = [x(extent.start), x(extent.end)];
  const [from, to] = [clamp(left, -1, width + 1), clamp(right, -1, width + 1)];
  add(strip.marks, "rect", { class: "chosen", x: from, width: to - from, height });
  if (markableEpisode()) {
    add(strip.marks, "path", { class: "edge", d: `M${from},0V${height}M${to},0V${height}` });
  }
  if (strip.calipers && right - left > 2) {
    const steps = multiples(right - left, x.first - left, width - left);
    const d = steps.map((step) => `M${left + step},0V${height}`).join("");
    add(strip.marks, "path", { class: "calipers", d });
  }
}

function beatFacts(beat) {
  if (!beat) return "";
  const sure = beat.confidence === null ? "" : `, ${number(100 * beat.confidence)}% sure`;
  const program = beat.auto ? `the program says ${beat.auto}${sure}` : "no label from the program";
  return `${LABEL_NAMES[beat.label]}; ${program}; cluster ${beat.cluster}`;
}

/** Select the next or the previous beat, and turn the page when it nears the edge. */
async function stepBeat(step, extend) {
  const middle = strip.start + stripSeconds() / 2;
  const from = selection?.times?.at(-1) ?? middle;
  const next = () => {
    const times = strip.beats.map(({ time }) => time);
    return step > 0 ? times.find((time) => time > from) : times.findLast((time) => time < from);
  };
  if (next() === undefined) await goTo(middle + step * 0.9 * stripSeconds());
  const time = next();
  if (time === undefined) return select(null);
  selectBeats(extend && selection?.times ? [...new Set([...selection.times, time])] : [time]);
  const place = (time - strip.start) / stripSeconds();
  if (place < 0.08 || place > 0.92) await goTo(time, step > 0 ? 0.2 : 0.8);
}

const pointerTime = () => (strip.pointer && strip.drawn ? strip.drawn.timeAt(strip.pointer) : null);

function pressStrip(down) {
  if (!strip.drawn) return;
  const { svg, timeAt, layout } = strip.drawn;
  const beat = strip.beats[strip.drawn.beats.indexOf(down.target.closest(".beat"))];
  const [from, { y }] = [timeAt(down), pointIn(svg, down)];
  const click = (event) => {
    if (event.shiftKey || !beat) return clickAt(from, event);
    const others = event.ctrlKey || event.metaKey ? (selection?.times ?? []) : [];
    const rest = others.filter((time) => time !== beat.time);
    anchor = beat.time;
    selectBeats(rest.length < others.length ? rest : [...rest, beat.time]);
  };
  if (beat && y < 0) return { click, ...dragBeat(beat) };
  const edge = dragEdge(from);
  if (edge) return { click, ...edge };
  const drag = (event) => {
    const millivolts = (pointIn(svg, event).y - y) / layout.gain;
    selectStretch(from, timeAt(event), strip.calipers ? millivolts : 0);
  };
  return { click, drag };
}

/** The handlers that move a beat by its letter. With Alt it does not snap to a peak. */
function dragBeat(beat) {
  const { x, timeAt, height } = strip.drawn;
  const drag = (event) => {
    selectBeats([beat.time]);
    add(strip.marks, "path", {
      class: "calipers",
      d: `M${x(timeAt(event))},${-LABEL_ROW}V${height}`,
    });
  };
  const drop = (event) => {
    const to = timeAt(event);
    inTurn(() => moveBeat(beat.time, to, !event.altKey));
  };
  return { drag, drop };
}

function listenToStrip() {
  const box = byId("strip");
  onPress(box, pressStrip);
  box.addEventListener("pointermove", (event) => (strip.pointer = event));
  box.addEventListener("pointerleave", () => (strip.pointer = null));
  box.addEventListener("dblclick", (event) => {
    const time = strip.drawn.timeAt(event);
    if (!event.target.closest(".beat")) inTurn(() => addBeat(time, !event.altKey));
  });
  const scroll = ({ deltaX, deltaY }) =>
    busy(() => goTo(strip.start + (deltaX + deltaY) / PIXELS_A_MM / strip.speed, 0));
  box.addEventListener("wheel", scroll, { passive: true });
  for (const name of ["speed", "gain"]) {
    byId(name).addEventListener("change", () => busy(() => stepSetting(name, 0)));
  }
  byId("go").addEventListener("submit", (event) => {
    event.preventDefault();
    const input = event.target.elements.moment;
    const time = parseMoment(input.value);
    if (!(time >= 0 && time <= record.duration)) {
      return say(`Give a time from ${moment(0)} to ${moment(record.duration)}.`, true);
    }
    input.blur();
    busy(() => goTo(time));
  });
}
