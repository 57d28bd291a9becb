// Questions, signing off, the history, the notes, the keys, and asking for a recording that has moved.

function openList(title, rows) {
  const dialog = byId("list-dialog");
  dialog.querySelector("h2").textContent = title;
  dialog.querySelector("table").replaceChildren(...rows);
  dialog.showModal();
}

async function openHistory() {
  const { count, edits } = await view("history");
  const rows = edits.map((edit) => {
    const made = edit.at ? new Date(edit.at).toLocaleString() : "from a file";
    const hasPlace = edit.time !== null;
    const onclick = () => {
      byId("list-dialog").close();
      if (hasPlace) busy(() => goTo(edit.time));
    };
    const words = edit.comment ?? edit.text ?? "";
    const cells = [made, hasPlace ? moment(edit.time) : "", describeEdit(edit), words];
    return tableRow("td", cells, { onclick });
  });
  openList(`${counted(count, "edit")}, the latest first`, rows);
}

function openNotes() {
  openList(
    "Notes on this record",
    record.notes.map((note) => tableRow("td", [note])),
  );
}

function openHelp() {
  const rows = HELP.map(([keys, words]) => tableRow("td", [make("kbd", {}, keys), words]));
  openList("Keys", rows);
}

/** Ask for one of `choices`, each [words, value]. Cancelling ends the action that asked. */
async function ask(title, text, choices) {
  const dialog = byId("ask-dialog");
  dialog.querySelector("h2").textContent = title;
  dialog.querySelector("p").textContent = text;
  const button = ([words], i) => make("button", { onclick: () => dialog.close(i) }, words);
  dialog.querySelector(".choices").replaceChildren(...choices.map(button));
  dialog.returnValue = "";
  turnsDropped++; // keys that were typed ahead did not count on a question
  dialog.showModal();
  dialog.querySelector(".close").focus();
  await new Promise((done) => dialog.addEventListener("close", done, { once: true }));
  document.activeElement.blur();
  if (dialog.returnValue) return choices[dialog.returnValue][1];
  say("Nothing was changed.");
  throw new Overtaken();
}

/** Put the server's question on an edit. Return the values with which to send it again. */
function askAbout({ episode, count, found, gaps, longest }) {
  if (episode) {
    const first = `${episode.rhythm} at ${moment(episode.start_s)}: ${episodeFacts(episode)}.`;
    const others = count > 1 ? ` And ${number(count - 1)} more.` : "";
    const advice = episode.kind === "pause" ? " If the signal is noise, mark it so instead." : "";
    const choices = [["Yes, that is what I see", { ask: false }]];
    return ask("This edit makes an urgent finding", first + others + advice, choices);
  }
  const text =
    `A search found ${counted(found, "beat")} here. That leaves ${counted(gaps, "gap")} ` +
    `with no beat, of up to ${lengthOfTime(longest)}. Did the heart pause?`;
  return ask("Is it a pause?", text, [
    ["No: keep the gaps unreadable", { gaps: "unreadable" }],
    ["Yes: they are pauses", { gaps: "pause" }],
  ]);
}

async function openSignOff() {
  clearTimeout(countTimer);
  showToCheck(await view("left", {}, "signing"));
  const { signer, comment } = byId("sign-dialog").querySelector("form").elements;
  signer.value = record.signature.name || signer.value;
  comment.value = record.signature.comment;
  byId("sign-facts").textContent = `This rewrites the files and the report of ${record.name}.`;
  byId("sign-left").textContent =
    toCheck && `Still to check: ${toCheck}. The report will say so. Sign off all the same?`;
  byId("sign").textContent = toCheck ? "Sign all the same" : "Sign and write the report";
  byId("sign-dialog").showModal();
}

function onSubmit(form, work) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    document.activeElement.blur();
    inTurn(() => work(form.elements));
  });
}

function listenToDialogs() {
  for (const button of all("dialog .close"))
    button.onclick = () => button.closest("dialog").close();
  onSubmit(byId("sign-dialog").querySelector("form"), async ({ signer, comment }) => {
    byId("sign-dialog").close();
    say("Writing the result…");
    const { report, warning } = await save("sign", { name: signer.value, comment: comment.value });
    if (!warning) say(`Signed off. The report is ${report}`);
    await showAll();
  });
  onSubmit(byId("locate"), async ({ path }) => {
    say("Checking the recording…");
    await command("locate", { path: path.value });
    await reloadRecord();
    say("The checksum fits: this is the recording.");
  });
  byId("next-held").onclick = () =>
    busy(() => goTo(record.held.find((time) => time > strip.start + 1) ?? record.held[0] ?? 0, 0));
}
