"""How the cost of a run grows with ten times New York's orders."""

import csv
import shutil
import sys
import tempfile
from decimal import Decimal
from pathlib import Path

from benchmarks import release
from benchmarks.measure import costs_of
from tests.support.cases import mismatches, read_csv

TIMES = 10


def with_orders_split(case, folder):
    """Each order as ten at its price, so that the prices and cleared MW must stay the same."""
    shutil.copytree(case, folder)
    rows = read_csv(folder / "orders.csv")
    with (folder / "orders.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        for row in rows:
            writer.writerows([row | {"mw": Decimal(row["mw"]) / TIMES}] * TIMES)
    return folder


def main():
    # The release's copy gives every order's MW. An offer of the rest could not be split.
    case = release.installed().source / "examples" / "new-york-2025"
    with tempfile.TemporaryDirectory() as scratch:
        split = with_orders_split(case, Path(scratch, "split"))
        outs = {case: Path(scratch, "small"), split: Path(scratch, "large")}
        run = sys.executable, "-m", "capmarket", "run"
        small, large = costs_of(*([*run, c, "--out", out] for c, out in outs.items()), repeats=2)
        assert [mismatches(case, out) for out in outs.values()] == [[], []]
    print(f"New York's orders    {small}\nten times as many    {large}")
    print(f"ten times the orders ÷ New York's: {large.over(small)}")


if __name__ == "__main__":
    main()
