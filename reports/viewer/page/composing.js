// The reviewer's part of the report: pinned strips, dropped strips, the conclusion, and a preview.

const PIN_SECONDS = 6; // of the strip's middle, if nothing is selected: one row of the report

let pinning = null; // the stretch whose caption is being asked for

function openPin(stretch, caption = "") {
  pinning = stretch;
  byId("pin-facts").textContent =
    `${lengthOfTime(stretch.end - stretch.start)} from ${moment(stretch.start)}`;
  byId("pin-dialog").querySelector("input").value = caption;
  byId("pin-dialog").showModal();
}

function pinSelection() {
  const times = selection?.times;
  const middle = strip.start + stripSeconds() / 2;
  const half = PIN_SECONDS / 2 / record.clockScale;
  const ofBeats = times && { start: Math.min(...times), end: Math.max(...times) };
  const inView = { start: Math.max(middle - half, 0), end: middle + half };
  openPin(selection?.stretch ?? selection?.extent ?? ofBeats ?? inView);
}

async function openReport() {
  const { opening, conclusion, strips } = await view("composition");
  const text = byId("conclusion");
  text.value = text.defaultValue = conclusion;
  byId("take-opening").onclick = () => {
    text.value = [text.value, opening].filter(Boolean).join("\n");
    text.focus();
  };
  byId("report-strips").replaceChildren(...strips.map(stripRow));
  const address = `/preview?${new URLSearchParams({ record: record.name, token: TOKEN })}`;
  byId("preview").replaceChildren(make("iframe", { src: address, title: "The report" }));
  byId("report-dialog").showModal();
}

function stripRow({ sort, title, start, seconds }) {
  const button = (words, work) => make("button", { onclick: () => inTurn(work) }, words);
  const drop = async () => {
    await saveConclusion();
    await save("drop", { kind: sort, time: start });
    await openReport();
  };
  const caption = () => openPin({ start, end: start + seconds }, title);
  const own = sort === "pin" ? button("Caption", caption) : "";
  return tableRow("td", [moment(start), title, own, button("Drop", drop)]);
}

/** Save the conclusion if it has changed. Whatever leaves the dialog does this first. */
async function saveConclusion() {
  const box = byId("conclusion");
  const text = box.value;
  if (text === box.defaultValue) return;
  await save("conclude", { text });
  box.defaultValue = text;
}

function listenToComposing() {
  onSubmit(byId("pin-dialog").querySelector("form"), async ({ caption }) => {
    byId("pin-dialog").close();
    await saveConclusion();
    await save("pin", { ...pinning, text: caption.value });
    if (byId("report-dialog").open) await openReport();
  });
  onSubmit(byId("conclusion").form, async () => {
    await saveConclusion();
    await openReport();
  });
  byId("report-dialog").addEventListener("close", () => {
    byId("preview").replaceChildren();
    inTurn(saveConclusion);
  });
  byId("report-sign").onclick = () =>
    inTurn(async () => {
      await saveConclusion();
      byId("report-dialog").close();
      await openSignOff();
    });
}
