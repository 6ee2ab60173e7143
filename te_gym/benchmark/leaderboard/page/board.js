// Sorts a table by the column whose heading was pressed. Rows with no value stay last.
for (const button of document.querySelectorAll("table.sortable th button")) {
  button.addEventListener("click", () => {
    const heading = button.parentElement;
    const body = heading.closest("table").tBodies[0];
    const other = { ascending: "descending", descending: "ascending" };
    const order = other[heading.getAttribute("aria-sort")] ?? button.dataset.first;
    for (const cell of heading.parentElement.cells) cell.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", order);

    const sign = order === "ascending" ? 1 : -1;
    const compare = (...rows) => {
      const cells = rows.map((row) => row.cells[heading.cellIndex]);
      const [a, b] = cells.map((cell) => cell.dataset.value);
      if (a === undefined) return sign * cells[0].textContent.localeCompare(cells[1].textContent);
      return a === "" || b === "" ? (a === "") - (b === "") : sign * (a - b);
    };
    body.append(...[...body.rows].sort(compare));
  });
}

// Shows the rows of the kinds that are ticked.
document.querySelector("#kinds").addEventListener("change", ({ target }) => {
  for (const row of document.querySelectorAll(`tr[data-kind="${target.value}"]`)) {
    row.hidden = !target.checked;
  }
});
