// A table that is wider than its card becomes a list of rows, with each cell under the name of its column.
// Without this script, the card scrolls sideways instead.
const tooWideAt = new WeakMap();

function labelCells(table) {
  const headings = [...(table.tHead?.rows[0]?.cells ?? [])];
  const names = headings.flatMap((cell) => Array(cell.colSpan).fill(cell.textContent.trim()));
  for (const row of table.querySelectorAll(":scope > :is(tbody, tfoot) > tr")) {
    let column = 0;
    for (const cell of row.cells) {
      if (column && names[column] && cell.colSpan === 1) cell.dataset.column = names[column];
      column += cell.colSpan;
    }
  }
}

function fitTables() {
  for (const table of document.querySelectorAll(".card table")) {
    const card = table.closest(".card");
    if (tooWideAt.get(table) !== card.offsetWidth) {
      table.classList.remove("stacked");
      if (table.offsetWidth <= card.clientWidth + 1) continue;
      tooWideAt.set(table, card.offsetWidth);
    }
    labelCells(table);
    table.classList.add("stacked");
  }
  changes.takeRecords(); // These changes are this function's own.
}

const changes = new MutationObserver(fitTables);
changes.observe(document.body, { subtree: true, childList: true, attributes: true });
addEventListener("resize", fitTables);
fitTables();
