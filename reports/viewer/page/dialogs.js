// Signing off, the history, the notes, the keys, and asking for a recording that has moved.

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
    const cells = [made, hasPlace ? moment(edit.time) : "", describeEdit(edit), edit.comment ?? ""];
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

function openSignOff() {
  const { signer, comment } = byId("sign-dialog").querySelector("form").elements;
  signer.value = record.signature.name || signer.value;
  comment.value = record.signature.comment;
  const open = toCheck ? ` Still to check: ${toCheck}.` : "";
  byId("sign-facts").textContent =
    `This rewrites the files and the report of ${record.name}.${open}`;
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
