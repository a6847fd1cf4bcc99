from datetime import date
from decimal import Decimal

import pytest
from pydantic import ValidationError

from capmarket_core.messages import forward as m
from tests.support.forward import Period, capacity, cleared
from tests.support.session import kw


def portfolio(**conditions):
    """125 MW against 100: 50 MW (40%) is planned, and 20 MW imported."""
    period = Period(**conditions)
    a = [capacity(55), capacity(20, "capacity_credits", imported=True)]
    b = [capacity(30, "planned_generation"), capacity(20, "planned_load_management")]
    period.do(m.QualifyForwardResources, participant="A", resources=a)
    period.do(m.QualifyForwardResources, participant="B", resources=b)
    return period


def failures(period):
    notes = period.column("forward_summary", "item", "note")
    return {item: note for item, note in notes.items() if item.startswith("failed_")}


def test_the_obligation_is_rounded_down_to_a_whole_mw():
    period = Period(forecast_load_kw=kw(100), pool_requirement=Decimal("1.0799"))
    assert period.summary["obligation_mw"] == 107


def test_conditions_that_are_met_exactly_let_the_auction_start():
    period = portfolio(min_excess_kw=kw(25), max_planned_share="0.4", max_import_kw=kw(20))
    assert period.send(m.StartForwardClock) is None
    assert (period.summary["started"], failures(period)) == (1, {})


@pytest.mark.parametrize(
    ("condition", "item", "note"),
    [
        (
            {"min_excess_kw": 25_001},
            "failed_min_excess",
            "the excess is 25 MW, and must be at least 25.001 MW",
        ),
        (
            {"max_planned_share": "0.399"},
            "failed_max_planned_share",
            "50 MW of 125 MW is planned, more than 39.9%",
        ),
        (
            {"max_import_kw": 0},
            "failed_max_import",
            "20 MW is imported, more than the 0 MW allowed",
        ),
    ],
)
def test_a_failed_condition_stops_the_start_and_is_named(condition, item, note):
    period = portfolio(**condition)
    assert period.send(m.StartForwardClock) == "start-conditions"
    assert (period.summary["started"], failures(period)) == (0, {item: note})
    assert period.send(m.OpenForwardRound, round=1, price_cents=100) == "not-started"


def test_every_failed_condition_is_named():
    period = portfolio(min_excess_kw=kw(26), max_planned_share="0.1", max_import_kw=0)
    period.send(m.StartForwardClock)
    assert len(failures(period)) == 3


def test_a_short_market_does_not_start_until_more_qualifies():
    period = Period()
    period.qualify(A=99.999)
    assert period.send(m.StartForwardClock) == "short-market"
    assert list(failures(period)) == ["failed_short_market"]
    period.start(B=0.001)
    assert (period.summary["started"], failures(period)) == (1, {})


def test_a_short_market_may_clear_at_the_start_price_and_leave_the_rest_to_coverage():
    period = Period(short_market="clear-at-start-price").start(A=60, B=30)
    period.round(1, 300, A=60, B=25)
    assert period.commitments == {"A": 60, "B": 25}
    period.demonstrate(A=60, B=25)
    assert period.summary["clearing_price"] == period.summary["coverage_cap"] == 300
    assert period.summary["coverage_funds"] == 15 * 300 * 10


def test_a_first_round_that_falls_short_ends_the_period_with_no_commitments():
    period = Period().start(A=200)
    period.round(1, 300, A=90)
    note = period.column("forward_summary", "item", "note")["ended_short"]
    assert note == "90 MW was offered in round 1, short of the 100 MW obligation"
    assert period.commitments == {}
    assert period.send(m.OpenForwardRound, round=2, price_cents=1) == "period-ended"


def test_qualification_is_frozen_while_the_clock_runs():
    period = Period().start(A=200)
    assert period.send(m.QualifyForwardResources, participant="A", resources=[]) == "wrong-stage"


def test_qualified_mw_cannot_be_cut_below_a_commitment():
    period = cleared()
    cut = {"participant": "A", "resources": [capacity(59.999)]}
    assert period.send(m.QualifyForwardResources, **cut) == "below-committed"
    period.qualify(A=60)


@pytest.mark.parametrize(
    ("terms", "complaint"),
    [
        ({"last_day": date(2026, 5, 31)}, "must last from 1 to 3660 days"),
        ({"last_day": date(2200, 1, 1)}, "must last from 1 to 3660 days"),
        ({"forecast_load_kw": 999}, "at least 1 MW"),
        ({"deficiency_multiple": "1e-999999999"}, "decimal places"),
        ({"pool_requirement": "NaN"}, "finite"),
    ],
)
def test_unsound_terms_are_no_command(terms, complaint):
    with pytest.raises(ValidationError, match=complaint):
        Period(**terms)
