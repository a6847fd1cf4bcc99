"""`spot_prices` gives what a full run gives, and says what is wrong with a table."""

from random import Random

import pandas
import pytest

from capmarket import CaseError, CaseWarning, load_case, run_case
from capmarket._analysis.scenarios import spot_prices
from tests.support import random_markets
from tests.support.cases import CASES


def random_totals(rng):
    """A tree of zones, from deep shortage to a price of zero, in any of the ways to state it."""
    zones = random_markets.zone_tree(rng, most=5)
    supply = {zone: rng.choice((0, rng.randint(1, 900_000))) for zone in zones.outermost_first}
    peak = {zone: rng.randint(100_000, 500_000) for zone in supply}
    by_ratio, in_icap = rng.random() < 0.5, rng.random() < 0.7
    rows = []
    for months in rng.choice((["2026-10"], ["2026-10..2026-11"], ["2027-01", "2026-06"])):
        for zone in rng.sample(list(supply), len(supply)):
            supply_mw, reference = zones.total(zone, supply) / 1000, rng.randint(100, 2500) / 100
            row = {"months": months, "zone": zone, "parent": zones[zone].parent}
            row |= {"supply_mw": supply_mw, "zero_crossing": rng.choice((1.12, 1.18, 2))}
            row |= {"reference_price": reference, "max_price": reference + rng.randint(0, 20)}
            if by_ratio:
                row["peak_mw"] = zones.total(zone, peak) / 1000
                row["requirement_ratio"] = rng.randint(600, 1300) / 1000
            else:
                row["requirement_mw"] = round(max(supply_mw, 50) * rng.uniform(0.8, 1.1), 1)
            if in_icap:
                row["derating"] = rng.randint(0, 1500) / 10_000
                row["price_derating"] = rng.choice((None, 0.025))
                row["price_accreditation"] = rng.choice((None, 0.6494))
            rows.append(row)
    return pandas.DataFrame(rows)


@pytest.mark.parametrize("seed", range(6))
def test_each_scenario_has_the_prices_of_its_own_full_run(seed):
    rng = Random(seed)
    scenarios = {name: random_totals(rng) for name in range(5)}
    # One more has the curves of another, so that what they share cannot hide what differs.
    scenarios["half"] = scenarios[0].assign(supply_mw=0)
    table = pandas.concat(scenarios, names=["scenario", None]).sample(frac=1, random_state=seed)
    prices = spot_prices(table)
    assert list(prices.columns) == ["scenario", "months", "zone", "price"]
    for name, totals in scenarios.items():
        full = run_case(load_case({"curves": totals})).frame("prices")
        own = prices[prices.scenario == name]
        assert sorted(own.iloc[:, 1:].values.tolist()) == sorted(
            full[["months", "zone", "price"]].values.tolist()
        )


@pytest.fixture
def two():
    totals = pandas.read_csv(CASES["totals-new-york-2026-10"] / "curves.csv")
    return pandas.concat([totals.assign(scenario=n) for n in (7, 3)], ignore_index=True)


def test_scenarios_keep_their_names_and_their_order(two):
    prices = spot_prices(two)
    assert prices.scenario.tolist() == [7] * 4 + [3] * 4
    assert prices.price.tolist() == [5.99, 5.99, 10.14, 12.60] * 2
    assert spot_prices(two.iloc[:0]).columns.tolist() == prices.columns.tolist()


def test_a_column_that_is_not_read_draws_one_warning(two):
    with pytest.warns(CaseWarning, match="weather") as caught:
        spot_prices(two.assign(weather="hot"))
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [
        ("supply_mw", 13_000, ["scenario '3'", "row 5", "12,296 MW", "13,000 MW"]),
        ("supply_mw", None, ["row 6", "no supply"]),
        ("supply_mw", -1, ["row 6", "supply_mw"]),
        ("max_price", 1, ["scenario '3'", "row 6", "below the reference price"]),
        ("months", "2026-11", ["scenario '3'", "NYC has no curve for 2026-10"]),
        ("zone", "LI", ["scenario '3'", "also on"]),
        ("parent", "Mars", ["scenario '3'", "Mars"]),
        ("scenario", None, ["row 6", "scenario"]),
    ],
)
def test_a_fault_names_its_scenario_or_row(two, column, value, words):
    two = two.astype({column: object})
    two.loc[6, column] = value
    with pytest.raises(CaseError) as caught:
        spot_prices(two)
    assert [word for word in words if word not in str(caught.value)] == []


def test_a_table_needs_scenarios_and_must_be_a_frame(two):
    with pytest.raises(CaseError, match="one column named 'scenario'"):
        spot_prices(two.drop(columns="scenario"))
    with pytest.raises(CaseError, match="not a pandas data frame"):
        spot_prices(two.to_dict())
