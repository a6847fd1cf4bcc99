// Finds a participant among the accounts, and shows its statement.

const FIRST_FIGURE = 4;

function setUpStatements(block, accounts) {
  const rows = [...block.querySelectorAll(".accounts tbody tr")];
  const buttons = rows.map((row) => row.querySelector("button"));
  const search = block.querySelector("input");

  function show(chosen) {
    const [name, , , net, lines] = accounts[chosen];
    buttons.forEach((button, at) => {
      button.setAttribute("aria-pressed", at === chosen);
      button.tabIndex = at === chosen ? 0 : -1; // One tab stop; the arrow keys move within it.
    });
    block.querySelector("h3").textContent = `Statement of ${name}`;
    block.querySelector(".lines tfoot td").textContent = net;
    const body = block.querySelector(".lines tbody");
    body.replaceChildren();
    for (const cells of lines) {
      const made = cells.map((cell, at) => element("td", cell, at >= FIRST_FIGURE ? "n" : ""));
      body.insertRow().append(...made);
    }
  }

  const visible = () => [...rows.keys()].filter((at) => !rows[at].hidden);

  search.addEventListener("input", () => {
    const wanted = search.value.trim().toLowerCase();
    const names = accounts.map(([name]) => name.toLowerCase());
    for (const [at, row] of rows.entries()) row.hidden = !names[at].includes(wanted);
    const found = visible();
    block.querySelector("[role=status]").textContent = `${found.length} of ${rows.length} accounts`;
    if (found.length) show(names.includes(wanted) ? names.indexOf(wanted) : found[0]);
  });
  buttons.forEach((button, at) => {
    button.addEventListener("click", () => show(at));
    button.addEventListener("keydown", (event) => {
      const [found, step] = [visible(), { ArrowDown: 1, ArrowUp: -1 }[event.key]];
      const next = found[found.indexOf(at) + step];
      if (next === undefined) return;
      event.preventDefault();
      show(next);
      buttons[next].focus();
    });
  });
  show(0);
}
