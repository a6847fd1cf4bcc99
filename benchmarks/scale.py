"""How cost grows: with ten times New York's orders, and with ten years of history."""

import csv
import shutil
import tempfile
from decimal import Decimal
from pathlib import Path

from benchmarks.measure import NEW_YORK, cost_of
from tests.support.cases import mismatches, read_csv

TIMES = 10


def with_orders_split(folder):
    """Each order as ten at its price, so that the prices and cleared MW must stay the same."""
    shutil.copytree(NEW_YORK, folder)
    rows = read_csv(folder / "orders.csv")
    with (folder / "orders.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        for row in rows:
            writer.writerows([row | {"mw": Decimal(row["mw"]) / TIMES}] * TIMES)
    return folder


def orders(scratch):
    costs = []
    for case in (NEW_YORK, with_orders_split(scratch / "split")):
        costs.append(cost_of("-m", "capmarket", "run", case, "--out", scratch / "out", repeats=2))
        assert mismatches(NEW_YORK, scratch / "out") == []
    print(f"New York's orders    {costs[0]}\nten times as many    {costs[1]}")
    return ratios(*costs)


def history(scratch):
    costs = []
    for years in (1, TIMES):
        # A child's peak memory starts from its parent's, so this process must stay small.
        journal = scratch / f"{years}.sqlite"
        cost_of("-m", "benchmarks.history", "record", journal, years, repeats=1)
        costs.append(cost_of("-m", "benchmarks.history", "restart", journal, years))
        size = journal.stat().st_size / 1e6
        print(f"restart, {years:2} year(s)  {costs[-1]}   journal {size:.0f} MB")
    return ratios(*costs)


def ratios(small, large):
    return (
        f"time {large.seconds / small.seconds:.2f}, memory {large.megabytes / small.megabytes:.2f}"
    )


def main():
    with tempfile.TemporaryDirectory() as scratch:
        by_orders, by_history = orders(Path(scratch)), history(Path(scratch))
    print(f"ten times the orders ÷ New York's (target: at most 12): {by_orders}")
    print(f"ten years ÷ one year (target: at most 2): {by_history}")


if __name__ == "__main__":
    main()
