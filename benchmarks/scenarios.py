"""`spot_prices` on 10,000 scenarios of New York's four zones, against full runs of a sample."""

import time
from random import Random

import pandas

import capmarket
from benchmarks.measure import NEW_YORK

SCENARIOS, SAMPLE = 10_000, 20


def scenarios():
    """Every zone's supply and requirement vary, so that no two scenarios share a curve."""
    rng = Random(0)
    totals = capmarket.load_case(NEW_YORK.with_name("totals-new-york-2026-10")).frame("curves")
    frame = pandas.concat([totals] * SCENARIOS, ignore_index=True)
    frame["scenario"] = frame.index // len(totals)
    for column in ("supply_mw", "requirement_mw"):
        frame[column] = [round(float(mw) * rng.uniform(0.98, 1.02), 3) for mw in frame[column]]
    return frame


def main():
    frame = scenarios()
    start = time.perf_counter()
    prices = capmarket.spot_prices(frame)
    seconds, start = time.perf_counter() - start, time.perf_counter()
    for number in range(SAMPLE):
        rows = frame[frame.scenario == number].drop(columns="scenario")
        full = capmarket.run_case(capmarket.load_case({"curves": rows})).frame("prices")
        ours = prices[prices.scenario == number]
        assert dict(full[full.auction == "spot"][["zone", "price"]].values) == dict(
            ours[["zone", "price"]].values
        )
    each = (time.perf_counter() - start) / SAMPLE
    print(f"{SCENARIOS:,} scenarios in {seconds:.2f} s; a full run takes {each * 1000:.0f} ms")
    print(f"spot_prices ÷ full runs, in time: {seconds / SCENARIOS / each:.4f}")


if __name__ == "__main__":
    main()
