// The folder's records, most severe first.

const TRUST_ORDER = ["poor", "check", "good"];
const WORKLIST_COUNTS = {
  "V beats": "v_beats",
  "V runs": "v_runs",
  "S beats": "s_beats",
  Pauses: "pauses",
};

let byTrust = false; // or else by severity

const stateTag = (state, name) =>
  make("span", { className: `state ${state.split(" ")[0]}` }, name ? `${state}: ${name}` : state);

async function showWorklist() {
  const { folder, records } = await request("/worklist");
  const signed = records.filter(({ state }) => state === "signed off").length;
  const tally = `${folder}: ${counted(records.length, "record")}, ${number(signed)} signed off`;
  byId("worklist-tally").textContent = tally;
  const trust = byId("worklist-trust").value;
  const shown = records.filter((row) => !trust || row.trust === trust);
  if (byTrust) shown.sort((a, b) => TRUST_ORDER.indexOf(a.trust) - TRUST_ORDER.indexOf(b.trust));
  byId("worklist")
    .querySelector("table")
    .replaceChildren(worklistHead(), ...shown.map(worklistRow));
  document.title = "Holter review";
  showScreen("worklist");
  const firstOpen = shown.findIndex(({ state }) => state !== "signed off");
  all("#worklist a")[Math.max(firstOpen, 0)]?.focus();
}

function worklistHead() {
  const sorter = (words, isTrust) => {
    const onclick = () => {
      byTrust = isTrust;
      inTurn(showWorklist);
    };
    return make("button", { onclick, ariaPressed: byTrust === isTrust }, words);
  };
  const sorters = [sorter("Trust", true), sorter("Most severe finding", false)];
  const figures = ["Length", "Mean bpm", ...Object.keys(WORKLIST_COUNTS), "AF"];
  return tableRow("th", ["Record", "Review", ...sorters, ...figures]);
}

function worklistRow(row) {
  const link = make("a", { href: `#${encodeURIComponent(row.record)}` }, row.record);
  if (row.error)
    return tableRow("td", [link, "", "", make("span", { className: "urgent" }, row.error)]);
  const mostSevere = row.gravest;
  const finding = mostSevere
    ? [mostSevere.rhythm, episodeFacts(mostSevere)].filter(Boolean).join(": ")
    : "No episode";
  const cells = [
    link,
    stateTag(row.state, row.behind ? "figures behind" : row.signed_by),
    make("span", { className: row.trust, title: row.trust_reason }, row.trust ?? UNKNOWN),
    make("span", { className: row.urgent ? "urgent" : "" }, finding),
    lengthOfTime(row.duration_s),
    number(row.hr_mean),
    ...Object.values(WORKLIST_COUNTS).map((key) => number(row[key])),
    row.af_percent === 0 ? "0" : share(row.af_percent),
  ];
  return tableRow("td", cells, { onclick: () => (location.hash = link.hash) });
}

function stepWorklist(step) {
  const links = all("#worklist a");
  links[clamp(links.indexOf(document.activeElement) + step, 0, links.length - 1)]?.focus();
}
