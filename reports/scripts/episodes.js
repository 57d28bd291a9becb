// The list of episodes. A finding's rows are made when its part is opened, some at a time.

const TICKS = 10000; // a second
const FIRST_ROWS = 30;
const MORE_ROWS = 600;
const [BY_REVIEWER, IN_DOUBT] = [1, 2];

function describeEpisode({ starts, lengths, beats, bpm, flags, texts, rhythms, causes }, i) {
  const seconds = (starts[i] + lengths[i]) / TICKS - starts[i] / TICKS;
  const words = [
    ...(texts ? [`“${texts[i]}”`, rhythms[i]] : [lengthInWords(seconds)]),
    causes?.words[causes.places[i]],
    beats[i] && plural(beats[i], "beat"),
    bpm[i] && `${bpm[i]} bpm`,
    flags[i] & IN_DOUBT && "doubtful",
    flags[i] & BY_REVIEWER && "reviewer",
  ];
  return words.filter(Boolean).join(" · ");
}

function episodeItem(part, i) {
  const item = document.createElement("li");
  const time = document.createElement(part.strips[i] ? "a" : "time");
  if (part.strips[i]) time.href = `#${part.strips[i]}`;
  time.textContent = clock(part.starts[i] / TICKS);
  item.append(time, ` ${describeEpisode(part, i)}`);
  return item;
}

/** One finding's part of the list. */
class EpisodeList {
  constructor(details) {
    this.details = details;
    this.part = data.episodes[details.dataset.part];
    this.limit = FIRST_ROWS;
    this.drawLane();
    details.addEventListener("toggle", () => this.show());
    details
      .querySelector(".more")
      .addEventListener("click", () => this.show(this.limit + MORE_ROWS));
    this.show();
  }

  drawLane() {
    const d = this.part.lane.map((step) => `M${step},0h1v1h-1z`).join("");
    add(this.details.querySelector("svg"), "path", { d });
  }

  show(limit = this.limit) {
    this.limit = limit;
    if (!this.details.open) return;
    const { starts, count } = this.part;
    const rows = [...starts.keys()];
    if (order.value === "time") rows.sort((a, b) => starts[a] - starts[b]);
    const items = rows.slice(0, limit).map((i) => episodeItem(this.part, i));
    this.details.querySelector("ol").replaceChildren(...items);
    const left = count - items.length;
    this.details.querySelector(".rest").hidden = !left;
    this.details.querySelector(".rest span").textContent =
      `${figures(left)} more; episodes.csv has them all.`;
    this.details.querySelector(".more").hidden = items.length === rows.length;
  }
}

const order = document.querySelector("#order");
const episodeLists = all("#episodes details").map((details) => new EpisodeList(details));
order?.addEventListener("change", () => episodeLists.forEach((list) => list.show()));
document.querySelector("#list-all")?.addEventListener("click", () => {
  for (const list of episodeLists) {
    list.details.open = true;
    list.show(Infinity);
  }
});
