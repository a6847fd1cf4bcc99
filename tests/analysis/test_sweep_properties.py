"""What holds for a sweep of any case."""

from contextlib import closing
from random import Random

import pytest

from capmarket import load_case, run_case, sweep
from capmarket._analysis.outcome import outcome_of
from capmarket._analysis.sweep_runs import Job
from capmarket._analysis.sweep_sellers import BaselineSandbox
from capmarket._run import run_at
from capmarket_core.rules.months import months_in
from tests.support import random_markets
from tests.support.cases import CASES

SMALL = [name for name in CASES if name != "new-york-2025"]


@pytest.mark.parametrize("source", [*SMALL, *range(15)])
def test_fitting_changes_nothing_in_a_case_that_has_not_changed(source):
    case = load_case(CASES[source]) if source in CASES else random_markets.case(Random(source))
    with closing(BaselineSandbox()) as sandbox:
        baseline = outcome_of(run_at(sandbox, case))
    assert Job(case, sandbox.plans, {}).play() == baseline


@pytest.mark.parametrize("seed", range(15))
def test_no_sale_is_refused_for_holdings_because_a_resource_shrank(seed):
    rng = Random(seed)
    case = random_markets.case(rng)
    inside = [row.resource for row in case.resources if case.definition.zones.resolve(row.zone)]
    result = sweep(case, ucap=rng.choice(inside), values=["0%", "37%"], workers=1)
    refused = result["rejections"]
    known = {row["line"] for row in refused.where(step=0)}
    assert [row for row in refused.where(reason="over-holdings") if row["line"] not in known] == []
    for step in range(3):
        assert result["participants"].where(step=step).total("net_amount") == 0
        assert result["participants"].where(step=step).total("total_amount") == 0


@pytest.mark.parametrize("seed", range(15))
def test_every_cent_that_load_is_billed_is_placed_in_a_zone(seed):
    case = random_markets.case(Random(seed))
    served = {
        (m, row.participant) for row in case.loads if row.peak_kw for m in months_in(row.months)
    }
    lines = (results := run_case(case))["statements"]
    billed = sum(row["amount"] for row in lines if (row["month"], row["participant"]) in served)
    assert sum(outcome_of(results).load.billed_cents.values()) == billed * 100
