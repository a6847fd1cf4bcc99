"""Holds, debts, the spot bidding requirement and margin calls."""

import pytest

from capmarket_core.messages.credit import PostCollateral, RecordPayment, WithdrawCollateral
from capmarket_core.messages.setup import PostponeAuction, ScheduleAuction
from capmarket_core.messages.trading import (
    AmendOrder,
    ConfirmBilateral,
    ProposeBilateral,
    WithdrawOrder,
)
from tests.support.session import (
    JUNE,
    MONTHLY,
    MONTHLY_CLOSES,
    MONTHLY_OPENS,
    SPOT_CLOSES,
    SPOT_OPENS,
    at,
    cents,
    june_market,
    kw,
    order,
)

JULY = "monthly-2025-07"
# With nothing sold monthly, deficiencies are priced at the reference prices of $20 and $10.
# NYC: 40 MW + 9% of it. The rest: 60 MW + 6% of it.
REQUIREMENT = 43_600 * 20 + 63_600 * 10


def money(kind, dollars):
    return kind(participant="LSE", amount_cents=cents(dollars))


def exposure(session, column):
    return list(session.table("exposure").where(participant="LSE"))[-1][f"{column}_amount"]


def calls(session):
    return [row["status"] for row in session.table("margin_calls")]


def amend(mw, price, auction=MONTHLY):
    return AmendOrder(
        participant="LSE", auction=auction, order="1", kw=kw(mw), price_cents=cents(price)
    )


@pytest.fixture
def session():
    session = june_market(credit_enforced=True)
    session.do(money(PostCollateral, 100_000))
    session.advance(MONTHLY_OPENS)
    return session


def test_a_bid_may_take_all_the_free_collateral_and_not_a_cent_more(session):
    session.do(order("LSE", MONTHLY, "buy", 20, 5))
    assert session.reason(order("LSE", MONTHLY, "buy", "0.001", "0.01", id="2")) == "over-credit"
    assert session.reason(money(WithdrawCollateral, "0.01")) == "over-credit"


def test_a_strip_bid_is_held_for_each_of_its_months(session):
    winter = "2025-11..2026-04"
    session.do(ScheduleAuction(kind="strip", months=winter, opens=at(MONTHLY_OPENS)))
    session.do(order("LSE", f"strip-{winter}", "buy", 2, 5))
    assert exposure(session, "holds") == 2000 * 5 * 6


def test_an_amendment_needs_only_the_difference_and_a_withdrawal_frees_it_all(session):
    session.do(order("LSE", MONTHLY, "buy", 15, 5), amend(20, 5))
    assert session.reason(amend(21, 5)) == "over-credit"
    assert exposure(session, "holds") == 100_000
    session.do(amend(1, 5))
    assert exposure(session, "holds") == 5000
    session.do(WithdrawOrder(participant="LSE", auction=MONTHLY, order="1"))
    session.do(money(WithdrawCollateral, 100_000))


def test_at_clearing_a_hold_becomes_the_amount_owed_and_payment_frees_it(session):
    session.do(
        order("LSE", MONTHLY, "buy", 20, 5), order("GEN", MONTHLY, "sell", 50, 3, zone="NYC")
    )
    session.advance(MONTHLY_CLOSES)
    assert (exposure(session, "holds"), exposure(session, "debts")) == (0, 60_000)
    assert session.reason(money(RecordPayment, "60000.01")) == "over-debt"
    session.do(money(RecordPayment, 60_000))
    assert exposure(session, "free") == 100_000


def test_credit_that_is_not_enforced_is_still_reported():
    session = june_market()
    session.advance(MONTHLY_OPENS)
    session.do(order("LSE", MONTHLY, "buy", 20, 5))
    session.advance(SPOT_OPENS)
    assert (exposure(session, "requirement"), calls(session)) == (REQUIREMENT, [])


@pytest.fixture
def called(session):
    """LSE is $8,000 short as the spot auction opens, with a $10,000 bid in July's auction."""
    session.do(ScheduleAuction(kind="monthly", months="2025-07", opens=at(MONTHLY_OPENS)))
    session.do(money(PostCollateral, REQUIREMENT - 98_000), order("LSE", JULY, "buy", 2, 5))
    session.advance(SPOT_OPENS)
    return session


def test_a_margin_call_is_due_at_the_close_of_the_next_business_day(called):
    (call,) = called.table("margin_calls")
    # Raised on the Friday before Memorial Day.
    assert (call["short_amount"], call["due_at"]) == (8000, at("2025-05-27 17:00"))


def test_while_a_call_is_open_bids_may_only_shrink(called):
    assert called.reason(order("LSE", JULY, "buy", 1, 0, id="2")) == "margin-call"
    assert called.reason(amend(3, 5, JULY)) == "margin-call"
    called.do(amend(1, 5, JULY))
    assert calls(called) == ["open"]


def test_posting_collateral_cures_a_call(called):
    called.do(money(PostCollateral, "7999.99"))
    assert calls(called) == ["open"]
    called.do(money(PostCollateral, "0.01"))
    assert calls(called) == ["cured"]
    called.do(order("LSE", JULY, "buy", 1, 0, id="2"))


def test_buying_capacity_cures_a_call(called):
    called.do(
        ProposeBilateral(
            participant="GEN", bilateral="t", buyer="LSE", month=JUNE, kw=400, zone="NYC"
        ),
        ConfirmBilateral(participant="LSE", bilateral="t", seller="GEN", month=JUNE),
    )
    assert (exposure(called, "requirement"), calls(called)) == (REQUIREMENT - 400 * 20, ["cured"])
    assert called.table("credit").total("deficient_mw") == 100  # Still as the auction opened.


def test_withdrawing_a_bid_cures_a_call(called):
    called.do(WithdrawOrder(participant="LSE", auction=JULY, order="1"))
    assert calls(called) == ["cured"]


def test_paying_a_debt_cures_a_call(session):
    session.do(
        order("LSE", MONTHLY, "buy", 20, 5), order("GEN", MONTHLY, "sell", 50, 3, zone="ROS")
    )
    # The rest of the state is now priced at 2 × $3, on 40 MW and 3.6 MW.
    session.do(money(PostCollateral, 43_600 * 20 + 43_600 * 6 - 100_000))
    session.advance(SPOT_OPENS)
    assert [row["short_amount"] for row in session.table("margin_calls")] == [60_000]
    session.do(money(RecordPayment, 60_000))
    assert calls(session) == ["cured"]


def test_a_call_not_met_in_time_is_overdue_and_lapses_with_the_requirement():
    session = june_market(credit_enforced=True)
    session.do(
        PostponeAuction(auction="spot-2025-06", closes=at("2025-05-28 17:00"), reason="storm")
    )
    session.advance(SPOT_CLOSES)
    assert calls(session) == ["overdue"]
    session.advance("2025-05-28 17:00")
    assert (exposure(session, "requirement"), calls(session)) == (0, ["lapsed"])
