from datetime import date
from decimal import Decimal

from capmarket_core.messages import forward as m
from capmarket_core.rules.ledger import OPERATOR
from tests.support.forward import FIRST, LAST, Period, cleared
from tests.support.session import kw

OFFSET = OPERATOR, "emergency_energy_offset"


def cover(period, *offers):
    period.do(m.OpenForwardAuction, auction="coverage")
    for who, mw, price in offers:
        assert period.order("coverage", who, "sell", mw, price) is None
    period.do(m.CloseForwardAuction, auction="coverage")


def move(period, first_day, last_day, mw):
    fields = {"from_participant": "V", "to_participant": "W", "kw": kw(mw)}
    return period.send(m.MoveForwardLoad, first_day=first_day, last_day=last_day, **fields)


def test_a_supplier_is_paid_on_what_it_covers_and_charged_a_multiple_on_the_rest():
    period = cleared(deficiency_multiple=Decimal("1.5"))
    period.demonstrate(A=50, B=70)
    assert period.column("forward_commitments", "participant", "deficient_mw") == {"A": 10, "B": 0}
    assert period.settle(V=100) == {
        ("A", "forward_payment"): -50 * 50 * 10,
        ("A", "deficiency_charge"): 10 * 75 * 10,
        ("B", "forward_payment"): -40 * 50 * 10,
        ("V", "forward_charge"): 100 * 50 * 10,
        OFFSET: -(7500 + 50_000 - 45_000),
    }
    assert period.summary["uncovered_mw"] == 10


def test_a_supplier_that_shows_nothing_is_wholly_deficient():
    period = cleared()
    period.demonstrate(A=60)
    assert period.settle(V=100)["B", "deficiency_charge"] == 40 * 100 * 10


def test_a_leap_year_has_366_days():
    days = {"first_day": date(2027, 6, 1), "last_day": date(2028, 5, 31)}
    period = cleared(**days)
    period.demonstrate(A=60, B=30)
    assert period.table("forward_rounds").total("cost_amount") == 100 * 50 * 366
    amounts = period.settle(V=100, **days)
    assert amounts["V", "forward_charge"] == 100 * 50 * 366
    assert amounts["B", "deficiency_charge"] == 10 * 100 * 366


def test_load_that_moves_for_one_day_is_charged_to_its_new_lse_for_that_day():
    period = cleared()
    assert period.set_loads(V=70, W=30) is None
    assert move(period, date(2026, 6, 4), date(2026, 6, 4), 20) is None
    period.demonstrate(A=60, B=40)
    amounts = period.settle()
    assert amounts["V", "forward_charge"] == (70 * 9 + 50) * 50
    assert amounts["W", "forward_charge"] == (30 * 9 + 50) * 50


def test_setting_loads_replaces_those_of_every_lse_on_those_days():
    period = cleared()
    assert period.set_loads(V=100) is period.set_loads(LAST, LAST, W=100) is None
    assert move(period, FIRST, LAST, 1) == "over-load"
    assert move(period, FIRST, date(2026, 6, 9), 10) is None
    period.demonstrate(A=60, B=40)
    amounts = period.settle()
    assert amounts["V", "forward_charge"] == 90 * 9 * 50
    assert amounts["W", "forward_charge"] == (10 * 9 + 100) * 50


def test_each_days_loads_must_add_up_to_the_obligation_within_the_period():
    period = cleared()
    assert period.set_loads(V=70, W=29.999) == period.set_loads(V=100.001) == "unbalanced"
    assert period.set_loads(FIRST, date(2026, 6, 11), V=100) == "outside-period"
    assert move(period, date(2026, 5, 31), LAST, 1) == "outside-period"
    assert period.set_loads(LAST, FIRST, V=100) == "bad-calendar"
    assert period.set_loads(nobody=100) == "unknown-participant"


def test_a_day_with_no_loads_holds_up_settlement_unless_the_operator_takes_it():
    period = cleared()
    period.demonstrate(A=60, B=40)
    assert period.set_loads(FIRST, date(2026, 6, 9), V=100) is None
    refusal = period.session.refusal(m.SettleForwardPeriod(period="P"))
    assert refusal.message == "no loads are set for 2026-06-10"
    period.do(m.SettleForwardPeriod, allow_unassigned_load=True)
    charges = period.table("forward_statements").where(item="forward_charge")
    assert charges.where(participant=OPERATOR).total("amount") == 100 * 50
    assert period.summary["unassigned_days"] == 1


def test_lses_make_up_negative_funds_by_their_mw_days():
    period = Period().start(A=110)
    period.round(1, 50, A=110)
    period.do(m.StopForwardClock)
    period.demonstrate(A=110)
    assert period.summary["coverage_funds"] == -10 * 50 * 10
    assert period.send(m.OpenForwardAuction, auction="coverage") == "nothing-to-cover"
    assert period.set_loads(V=100) is move(period, FIRST, date(2026, 6, 5), 50) is None
    amounts = period.settle()
    assert (amounts["V", "forward_uplift"], amounts["W", "forward_uplift"]) == (3750, 1250)
    assert amounts[OFFSET] == 0


def test_a_coverage_auction_that_runs_out_of_offers_leaves_the_rest_uncovered():
    period = cleared()
    period.demonstrate(A=40, B=40)
    # $20,000 of deficiency charges + $50,000 from LSEs − $40,000 to suppliers, for 200 MW-days.
    assert (period.summary["coverage_funds"], period.summary["coverage_cap"]) == (30_000, 150)
    cover(period, ("F", 5, 90), ("G", 8, 150))
    amounts = period.settle(V=100)
    assert amounts["F", "coverage_payment"] == -5 * 150 * 10
    assert amounts["G", "coverage_payment"] == -8 * 150 * 10
    assert (amounts[OFFSET], period.summary["uncovered_mw"]) == (-(30_000 - 19_500), 7)


def test_coverage_takes_only_offers_within_the_cap_and_equal_ones_share():
    period = cleared()
    period.demonstrate(A=40, B=40)
    period.do(m.OpenForwardAuction, auction="coverage")
    assert period.order("coverage", "F", "sell", 1, 150.01) == "over-price-cap"
    assert period.order("coverage", "F", "buy", 1, 10) == "offers-only"
    for who, mw, price in (("F", 30, 80), ("G", 10, 80), ("C", 10, 81)):
        assert period.order("coverage", who, "sell", mw, price) is None
    assert period.send(m.SettleForwardPeriod) == "wrong-stage"
    period.do(m.CloseForwardAuction, auction="coverage")
    sold = period.column("forward_commitments", "participant", "coverage_mw")
    assert (sold, period.summary["coverage_price"]) == ({"A": 0, "B": 0, "F": 15, "G": 5}, 80)
    assert period.send(m.OpenForwardAuction, auction="coverage") == "auction-closed"


def test_under_the_papers_cap_the_funds_limit_the_mw_bought():
    period = cleared(coverage_cap="per-clearing-price")
    period.demonstrate(B=40)
    # $90,000 ÷ ($50 × 10 days) is 180, but 60 MW at $180 would cost $108,000.
    assert period.summary["coverage_cap"] == 180
    cover(period, ("F", 30, 100), ("G", 30, 180))
    amounts = period.settle(V=100)
    assert amounts["F", "coverage_payment"] == -30 * 180 * 10
    assert amounts["G", "coverage_payment"] == -20 * 180 * 10
    assert (amounts[OFFSET], period.summary["uncovered_mw"]) == (0, 10)


def test_a_dearer_coverage_offer_is_left_if_its_price_would_buy_no_more():
    period = cleared(coverage_cap="per-clearing-price")
    period.demonstrate(B=40)
    cover(period, ("F", 55, 100), ("G", 30, 180))
    assert (period.summary["coverage_price"], period.summary["coverage_cleared_mw"]) == (100, 55)


def test_each_line_is_rounded_once_and_the_operator_takes_the_odd_cent():
    period = Period().start(A=100)
    period.round(1, 0.5, A=100)
    period.demonstrate(A=100)
    # 0.001 MW × $0.50 × 10 days is half a cent, and both halves round up.
    amounts = period.settle(V=0.001, W=99.999)
    assert (amounts["V", "forward_charge"], amounts["W", "forward_charge"]) == (
        Decimal("0.01"),
        500,
    )
    assert amounts[OPERATOR, "rounding"] == Decimal("-0.01")
