// Brings each block to life from the data inside it.

const dataOf = (block) => JSON.parse(block.querySelector("script").textContent);

document.querySelectorAll(".charts").forEach((block) => setUpCharts(block, dataOf(block)));
document.querySelectorAll(".statements").forEach((block) => setUpStatements(block, dataOf(block)));

// Paper cannot be unfolded.
addEventListener("beforeprint", () => {
  const folded = [...document.querySelectorAll("details:not([open])")];
  folded.forEach((each) => (each.open = true));
  addEventListener("afterprint", () => folded.forEach((each) => (each.open = false)), { once: true });
});
