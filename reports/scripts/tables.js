// Sorting and filtering the tables of a batch's page.

const collator = new Intl.Collator(undefined, { numeric: true });

function sortBy(heading) {
  const isText = heading.classList.contains("text");
  const order = heading.getAttribute("aria-sort");
  const rising = order ? order === "descending" : isText; // numbers start with the largest
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", rising ? "ascending" : "descending");

  const sign = rising ? 1 : -1;
  const cell = (row) => row.cells[heading.cellIndex];
  const number = (row) => Number(cell(row).dataset.value ?? sign * Infinity); // blanks go last
  const compare = isText
    ? (a, b) => collator.compare(cell(a).textContent, cell(b).textContent)
    : (a, b) => number(a) - number(b) || 0;
  const body = heading.closest("table").tBodies[0];
  body.replaceChildren(...[...body.rows].sort((a, b) => sign * compare(a, b)));
}

for (const heading of document.querySelectorAll(".grid th")) {
  heading.addEventListener("click", () => sortBy(heading));
}

document.querySelector("#filter")?.addEventListener("input", ({ target }) => {
  const wanted = target.value.trim().toLowerCase();
  for (const row of document.querySelectorAll("#records tbody tr")) {
    const texts = [...row.querySelectorAll(".text")].map((cell) => cell.textContent.toLowerCase());
    row.hidden = !texts.some((text) => text.includes(wanted));
  }
});
