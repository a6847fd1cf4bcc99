from collections import Counter
from decimal import Decimal
from fractions import Fraction
from random import Random

import pytest

from capmarket import Results, run_case
from capmarket._explain import answer
from capmarket_core.messages import forward as m
from capmarket_core.messages.results import CorrectionLine, PostCorrection
from capmarket_read.explain import Question
from tests.explain.reader import KINDS, everything, require_sound, results_of, worked
from tests.support import forward, random_markets
from tests.support import session as d
from tests.support.cases import CASES


def require_every_amount(results):
    for row in results["statements"]:
        (found,) = answer(results, Question(what="line", entry=row["entry"]))
        assert worked(found.lines[-1])[0] == Fraction(row["amount"]), found
    key = "period", "participant", "item"
    billed = Counter(
        (*(row[k] for k in key), Fraction(row["amount"])) for row in results["forward_statements"]
    )
    explained = Counter(
        (*(each.subject[k] for k in key), worked(each.lines[-1])[0])
        for each in everything(results, "line")
        if "period" in each.subject
    )
    assert explained == billed


def require_every_step(results):
    found = [each for what in KINDS for each in everything(results, what)]
    assert found
    for each in found:
        require_sound(each)


@pytest.mark.parametrize("name", CASES)
def test_each_lines_printed_arithmetic_gives_its_amount(name):
    require_every_amount(results_of(name))


@pytest.mark.parametrize("name", CASES)
def test_each_printed_step_of_each_kind_of_figure_is_right(name):
    require_every_step(results_of(name))


@pytest.mark.parametrize("seed", range(12))
def test_the_arithmetic_holds_in_random_markets(seed):
    results = run_case(random_markets.case(Random(seed)))
    assert len(results["statements"])
    require_every_amount(results)
    require_every_step(results)


@pytest.mark.parametrize(
    "line",
    [
        "Amount: 3 kW × $1.10/kW-month = $3.31",
        "Amount: −(3 kW × $1.10/kW-month) = $3.30",
        "Amount: $1.00 × 1 MW ÷ 3 MW = $0.33",
        "Amount: $1.00 × 1 MW ÷ 3 MW = $0.34, dropping part of a cent",
    ],
)
def test_the_reader_notices_wrong_arithmetic(line):
    value, printed = worked(line)
    assert value != printed


def test_a_correction_names_its_entry_and_reason():
    session = d.june_market()
    session.advance(d.SPOT_CLOSES)
    lines = [CorrectionLine(participant=p, amount_cents=c) for p, c in (("LSE", -5), ("GEN", 5))]
    session.do(
        PostCorrection(month=d.JUNE, corrects="2025-06-1", lines=lines, reason="a late meter")
    )
    (found,) = answer(Results(session.history), Question(what="line", item="correction"), "LSE")
    assert found.lines[0] == "It corrects entry 2025-06-1. The operator's reason: a late meter"
    require_every_amount(Results(session.history))


@pytest.mark.parametrize("shown_mw", ["70", "33.333"])
def test_forward_lines_that_no_case_has_give_their_amounts(shown_mw):
    period = forward.Period(deficiency_multiple=Decimal("1.5")).start(A=80, B=70, C=30)
    period.round(1, "50.03", A="63.337", B="40.001")
    period.do(m.StopForwardClock)
    name = "reconfiguration-1"
    period.do(m.OpenForwardAuction, auction=name)
    assert period.order(name, "B", "buy", "10.001", "9.99") is None
    assert period.order(name, "C", "sell", "7.003", "3.33") is None
    period.do(m.CloseForwardAuction, auction=name)
    for seller, price_cents in (("A", 4903), ("B", 5103)):
        deal = {"contract": "hedge", "kw": 1001, "price_cents": price_cents}
        period.do(m.ProposeForwardContract, participant=seller, counterparty="V", **deal)
        period.do(m.ConfirmForwardContract, participant="V", contract="hedge", proposer=seller)
    period.demonstrate(A=shown_mw, B=70, C=30)
    assert period.set_loads(last_day=forward.LAST.replace(day=9), V="33.5", W="66.5") is None
    period.do(m.SettleForwardPeriod, allow_unassigned_load=True)

    results = Results(period.session.history)
    items = {row["item"] for row in results["forward_statements"]}
    special = {"forward_uplift", "rounding"} if shown_mw == "70" else {"deficiency_charge"}
    assert items >= {"reconfiguration", "contract_for_differences", *special}
    require_every_amount(results)
    require_every_step(results)
    hedges = answer(results, Question(what="line", item="contract_for_differences"), "V")
    assert [each.lines[0][:32] for each in hedges] == [
        "It bought the contract at $49.03",
        "It bought the contract at $51.03",
    ]
