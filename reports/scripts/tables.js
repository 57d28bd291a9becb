// Sorting and filtering the tables of a batch's page. Each row, with its message, is a tbody.

const collator = new Intl.Collator(undefined, { numeric: true });

function sortBy(heading) {
  const isText = !heading.classList.contains("numeric");
  const order = heading.getAttribute("aria-sort");
  const rising = order ? order === "descending" : isText; // numbers start with the largest
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", rising ? "ascending" : "descending");

  const sign = rising ? 1 : -1;
  const cell = (row) => row.rows[0].cells[heading.cellIndex];
  const number = (row) => Number(cell(row).dataset.value ?? sign * Infinity); // blanks go last
  const compare = isText
    ? (a, b) => collator.compare(cell(a).textContent, cell(b).textContent)
    : (a, b) => number(a) - number(b) || 0;
  const table = heading.closest("table");
  table.replaceChildren(table.tHead, ...[...table.tBodies].sort((a, b) => sign * compare(a, b)));
}

for (const heading of document.querySelectorAll(".grid th")) {
  heading.addEventListener("click", () => sortBy(heading));
}

function filterRecords() {
  const [wanted, trust] = ["filter", "trust"].map((id) =>
    document.getElementById(id).value.trim().toLowerCase(),
  );
  for (const row of document.querySelectorAll("#records tbody")) {
    const texts = [...row.querySelectorAll(".text")].map((cell) => cell.textContent.toLowerCase());
    const isTrusted = !trust || row.dataset.trust === trust;
    row.hidden = !isTrusted || !texts.some((text) => text.includes(wanted));
  }
}

document.querySelector("#records")?.addEventListener("input", filterRecords);
