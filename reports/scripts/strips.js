// The strips of a report's findings and of its groups' examples.

const EXTENT_MARGIN = 0.04; // seconds, so that the bar over a single beat shows
const SPAN_NAMES = { vf: "VF", af: "AF", doubtful: "doubtful", unreadable: "unreadable" };

/** The beat that each element of class `beat` stands for. */
const beatOf = new Map();

/** Draw row `index` of `strips`, with beats that can be selected. */
function drawRow(figure, strips, index, layout, extent = []) {
  const [start, samples] = [strips.starts[index], strips.samples[index]];
  const stop = start + samples[0].length / strips.rate;
  const shown = [...beats.values()].filter(({ time }) => start <= time && time < stop);
  const spans = strips.spans[index].map((span) => ({ name: SPAN_NAMES[span.kind], ...span }));
  const signal = { start, samples, rate: strips.rate, leads: data.leads };
  const strip = drawStrip(
    figure,
    { ...signal, beats: shown, waves: strips.waves?.[index], spans: [...spans, ...extent] },
    { layout },
  );
  strip.beats.forEach((element, i) => {
    element.dataset.sample = shown[i].sample;
    element.tabIndex = -1;
    beatOf.set(element, shown[i]);
  });
  return strip;
}

/** Draw the rows of a finding, with a bar over the time that it covers. */
function drawEvent(figure) {
  const { names, starts, samples } = data.events;
  const rows = [...names.keys()].filter((row) => names[row] === figure.id);
  if (!rows.length) return figure.append("The recording was not at hand to draw this strip.");
  const seconds = samples[rows[0]][0].length / data.events.rate;
  const skipped = rows.length > 1 ? starts[rows[1]] - starts[rows[0]] - seconds : 0;
  const apart = skipped > 1; // the onset and the end: an artefact in one must not shrink the other
  const from = Number(figure.dataset.from);
  const to = from + Number(figure.dataset.seconds);
  const extent = { kind: "extent", start: from - EXTENT_MARGIN, end: to + EXTENT_MARGIN };
  rows.forEach((row, i) => {
    const layout = fitLanes((apart ? [row] : rows).map((each) => samples[each]));
    const { svg, width, foot } = drawRow(figure, data.events, row, layout, [extent]);
    const gap = apart && i ? `${lengthInWords(skipped)} later: ` : "";
    const place = { x: width, y: foot, dy: "1.05em", "text-anchor": "end" };
    if (rows.length > 1) add(svg, "text", place, `${gap}row from ${clock(starts[row])}`);
  });
}

all(".event").forEach(drawEvent);
