"""Whole random cases through the services."""

from collections import Counter
from contextlib import closing
from dataclasses import replace
from functools import cache
from random import Random

import pytest

from capmarket._run import run_at
from capmarket_core.messages.credit import ExposureChanged
from capmarket_core.messages.trading import BidAccepted
from tests.support import random_markets
from tests.support.history import History
from tests.support.sandbox import StoredSandbox

SEEDS = range(20)


def run(case, **sandbox):
    with closing(StoredSandbox(**sandbox)) as embedded:
        return run_at(embedded, case)


def tables(results):
    return {name: table.rows for name, table in results.items()}


@cache
def played(seed):
    case = random_markets.case(Random(seed))
    return case, run(case, partitions=1)


def test_the_random_cases_reach_the_hard_parts():
    seen = Counter()
    for _, results in map(played, SEEDS):
        seen.update({row["item"] for row in results["statements"]})
        seen.update({row["reason"] for row in results["rejections"]})
        seen.update({row["status"] for row in results["import_awards"]})
        seen["call"] += bool(results["margin_calls"])
    wanted = "supplemental_sale supplemental_rebate price_cap_rebate strip_sale over-credit call"
    wanted += " over-holdings over-price-cap obligated-import obligated granted"
    assert [each for each in wanted.split() if not seen[each]] == []


@pytest.mark.parametrize("seed", SEEDS)
def test_no_result_changes_with_the_number_of_partitions_or_their_interleaving(seed):
    case, results = played(seed)
    assert tables(run(case, partitions=2 + seed % 6)) == tables(results)
    assert tables(run(case, partitions=5, shuffle=Random(seed))) == tables(results)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_result_changes_when_rows_are_shuffled_between_participants(seed):
    case, results = played(seed)
    rng = Random(seed)

    def shuffled(rows):
        own = {name: iter([r for r in rows if r.participant == name]) for name in
               {row.participant for row in rows}}  # fmt: skip
        return tuple(next(own[row.participant]) for row in rng.sample(rows, len(rows)))

    names = ("orders", "loads", "resources", "collateral")
    other = replace(case, **{name: shuffled(getattr(case, name)) for name in names})
    assert other.orders != case.orders
    assert tables(run(other)) == tables(results)


@pytest.mark.parametrize("seed", SEEDS)
def test_each_months_statement_sums_to_zero(seed):
    statements = played(seed)[1]["statements"]
    assert statements
    for month in {row["month"] for row in statements}:
        assert statements.where(month=month).total("amount") == 0
    assert statements.where(participant="(operator)").total("amount") == 0


@pytest.mark.parametrize("seed", SEEDS)
def test_import_awards_never_pass_a_limit(seed):
    case, results = played(seed)
    limits = case.definition.imports
    for month in ("2025-06", "2025-07"):
        used_kw = {
            name: area.grandfathered_kw
            + 1000 * results["import_awards"].where(month=month, area=name).total("awarded_mw")
            for name, area in limits.areas.items()
        }
        assert all(used_kw[name] <= area.limit_kw for name, area in limits.areas.items())
        assert sum(used_kw.values()) <= limits.limit_kw


def test_accepted_bids_never_hold_more_than_the_collateral():
    bids = 0
    for case, results in map(played, SEEDS):
        posted = {row.participant: row.amount_cents for row in case.collateral}
        held = Counter()
        for event in History(results._records).events("credit", BidAccepted, ExposureChanged):
            if isinstance(event, BidAccepted):
                months = 6 if event.auction.startswith("strip") else 1
                key = event.bid.participant, event.auction
                held[key] += event.bid.kw * event.bid.price_cents * months
                assert held[key] <= posted[event.bid.participant]
                bids += 1
            else:
                exposure = event.exposure
                assert exposure.holds_cents + exposure.debts_cents <= exposure.collateral_cents
    assert bids > 100
