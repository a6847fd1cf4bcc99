// Brings each block to life from the data inside it.

const dataOf = (block) => JSON.parse(block.querySelector("script").textContent);

for (const block of document.querySelectorAll(".charts")) setUpCharts(block, dataOf(block));
for (const block of document.querySelectorAll(".statements")) setUpStatements(block, dataOf(block));

// Paper cannot be unfolded.
addEventListener("beforeprint", () => {
  const folded = [...document.querySelectorAll("details:not([open])")];
  for (const each of folded) each.open = true;
  addEventListener(
    "afterprint",
    () => {
      for (const each of folded) each.open = false;
    },
    { once: true },
  );
});
