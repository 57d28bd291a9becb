// Naming the rhythm of a stretch or an episode, and moving an episode's edges.

const RHYTHM_CHOICES = [
  ...["sinus", "af", "flutter", "s_run", "junctional", "wenckebach", "av_block", "complete_block"],
  ...["v_run", "vf", "paced", "unclassified", "noise"],
];
const Q_CHOICES = ["paced", "unclassified"]; // these also serve for any set of beats
const EDGE_MM = 2; // how near to an episode's edge a drag takes hold of it

/** The selected episode, if a mark can make one of its kind. */
function markableEpisode() {
  const episode = selection?.ofEpisode && episodesTab.episode;
  return episode && record.markOfKind[episode.kind] ? episode : null;
}

async function chooseRhythm() {
  const [episode, { stretch, beats, words }] = [markableEpisode(), selection];
  const marks = episode || stretch ? RHYTHM_CHOICES : Q_CHOICES;
  const choices = marks.map((mark) => [capitalised(STRETCH_NAMES[mark]), mark]);
  const mark = await ask(episode ? "Turn this episode into" : "Mark this as", words, choices);
  if (episode || stretch) await save("mark", { as: mark, ...(episode ? { episode } : stretch) });
  else await save("label", { beats, label: "Q", paced: mark === "paced" });
  select(null);
  await showAll();
}

/** The handlers that move an edge of the selected episode, if a press at `time` is on one. */
function dragEdge(time) {
  const episode = markableEpisode();
  if (!episode) return null;
  const { extent } = selection;
  const apart = (edge) => Math.abs(extent[edge] - time) * strip.speed;
  const [moved, fixed] = apart("start") < apart("end") ? ["start", "end"] : ["end", "start"];
  if (apart(moved) > EDGE_MM) return null;
  const between = (event, other) => {
    const [start, end] = [strip.drawn.timeAt(event), other].sort((a, b) => a - b);
    return { start, end };
  };
  const drag = (event) =>
    select({ ...selection, stretch: undefined, extent: between(event, extent[fixed]) });
  const drop = (event) => {
    const stretch = between(event, episode[`${fixed}_s`]);
    inTurn(() => moveEdges(episode, stretch));
  };
  return { drag, drop };
}

async function moveEdges(episode, stretch) {
  select(null);
  await save("mark", { episode, ...stretch, as: record.markOfKind[episode.kind] });
  await showAll();
}
