"""The calendar, and what an operator may put right."""

import pytest

from capmarket_core.messages.results import CorrectionLine, PostCorrection
from capmarket_core.messages.setup import (
    AdvanceClock,
    CancelAuction,
    Load,
    PostponeAuction,
    ScheduleAuction,
    SetCurves,
    SetLoads,
)
from tests.support.session import (
    JUNE,
    MONTHLY,
    MONTHLY_CLOSES,
    MONTHLY_OPENS,
    SPOT,
    SPOT_CLOSES,
    SPOT_OPENS,
    at,
    curve,
    june_market,
    order,
    ucap,
)


@pytest.fixture
def session():
    """A bid of 20 MW at $5 faces all of GEN's 50 MW in NYC at $3."""
    session = june_market()
    session.advance(MONTHLY_OPENS)
    session.do(
        order("LSE", MONTHLY, "buy", 20, 5), order("GEN", MONTHLY, "sell", 50, 3, zone="NYC")
    )
    return session


def postpone(auction, closes):
    return PostponeAuction(auction=auction, closes=at(closes), reason="storm")


def cancel(auction):
    return CancelAuction(auction=auction, reason="storm")


def correction(corrects, operator_cents=-500):
    lines = (
        CorrectionLine(participant="GEN", amount_cents=500),
        CorrectionLine(participant="(operator)", amount_cents=operator_cents),
    )
    return PostCorrection(month="2025-07", corrects=corrects, lines=lines, reason="meter error")


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        (ScheduleAuction(kind="monthly", months=JUNE), "duplicate-id"),
        (ScheduleAuction(kind="monthly", months="2025-07..2025-08"), "bad-calendar"),
        (ScheduleAuction(kind="monthly", months="2025-04"), "bad-calendar"),
        (ScheduleAuction(kind="strip", months="2025-10..2025-11"), "bad-calendar"),
        (ScheduleAuction(kind="spot", months="2025-07"), "incomplete-setup"),
        (postpone(MONTHLY, "2025-05-16 12:00"), "bad-calendar"),
        (postpone(MONTHLY, "2025-05-28 17:00"), "bad-calendar"),
        (cancel(SPOT), "bad-calendar"),
        (AdvanceClock(to=at("2025-05-01 00:00")), "clock-backwards"),
        (ucap("GEN", "city", "NYC", "49.999"), "below-committed"),
        (
            SetLoads(months=JUNE, loads=(Load(participant="LSE", zone="NYC", peak_kw=0),)),
            "incomplete-setup",
        ),
    ],
)
def test_a_change_that_would_break_the_market_is_refused(session, command, reason):
    assert session.reason(command) == reason


def test_a_postponed_auction_keeps_its_orders_and_takes_more(session):
    session.do(postpone(MONTHLY, "2025-05-19 17:00"))
    session.advance(MONTHLY_CLOSES)
    assert not session.table("prices")
    session.do(order("LSE", MONTHLY, "buy", 5, 5, id="2"))
    session.advance("2025-05-19 17:00")
    assert session.table("awards").where(side="buy").total("mw") == 25
    assert session.reason(postpone(MONTHLY, "2025-05-20 17:00")) == "auction-closed"


def test_cancelling_an_auction_releases_its_offers_and_holds(session):
    session.do(cancel(MONTHLY))
    assert session.reason(order("LSE", MONTHLY, "buy", 1, 1, id="2")) == "auction-cancelled"
    assert list(session.table("exposure"))[-1]["holds_amount"] == 0
    session.advance(SPOT_OPENS)
    session.do(order("GEN", SPOT, "sell", 50, 0, zone="NYC"))
    assert not session.table("awards")


def test_cancelling_a_supplemental_auction_hands_the_fees_back(session):
    session.advance(SPOT_CLOSES)
    session.do(cancel("supplemental-2025-06"))
    lines = session.table("statements")
    fees = lines.where(item="supplemental_fee").total("amount")
    assert fees > 0
    assert lines.where(item="supplemental_rebate").total("amount") == -fees


def test_curves_and_ucap_can_be_corrected_until_the_spot_gate(session):
    session.advance(SPOT_OPENS)
    new_curve = SetCurves(months=JUNE, curves={"NYC": curve(20, 7, 9, "1.18")}, reason="typo")
    assert session.reason(ucap("GEN", "city", "NYC", 19)) == "below-committed"
    session.do(
        new_curve, ucap("GEN", "city", "NYC", 20), order("GEN", SPOT, "sell", 80, 0, zone="ROS")
    )
    session.advance(SPOT_CLOSES)
    assert session.table("obligations").where(zone="NYC").total("share_mw") == 20
    assert session.reason(new_curve) == "auction-closed"
    assert session.reason(ucap("GEN", "city", "NYC", 99)) == "auction-closed"


def test_a_correction_is_new_balanced_lines_that_name_the_old_one(session):
    session.advance(MONTHLY_CLOSES)
    before = session.table("statements").rows
    assert session.reason(correction("2025-06-3")) == "unknown-entry"
    assert session.reason(correction("2025-06-2", -499)) == "unbalanced"
    session.do(correction("2025-06-2"))
    after = session.table("statements")
    assert after.where(month=JUNE).rows == before
    assert [(row["amount"], row["note"]) for row in after.where(month="2025-07")] == [
        (amount, "corrects 2025-06-2: meter error") for amount in (-5, 5)
    ]


def test_a_gate_after_its_month_is_refused():
    session, late = june_market(), at("2025-07-01 00:00")
    assert session.reason(ScheduleAuction(kind="spot", months=JUNE, closes=late)) == "bad-calendar"
    assert session.reason(postpone(SPOT, "2025-07-01 00:00")) == "bad-calendar"
    session.do(postpone(SPOT, "2025-06-30 23:59"))


def test_an_auction_that_has_not_opened_can_be_moved_earlier():
    session = june_market()
    assert session.reason(ScheduleAuction(kind="spot", months=JUNE)) == "duplicate-id"
    times = {"opens": at("2025-05-19 08:00"), "closes": at("2025-05-20 17:00")}
    session.do(ScheduleAuction(kind="spot", months=JUNE, **times))
    session.advance("2025-05-19 08:00")
    session.do(order("GEN", SPOT, "sell", 50, 0, zone="NYC"))
    session.advance("2025-05-22 17:00")
    assert session.table("awards").total("mw") == 50
    assert session.sandbox.next_deadline() is None


def test_an_auction_cancelled_before_it_opens_can_be_replaced_and_its_month_is_kept():
    session = june_market()
    session.do(cancel(MONTHLY), cancel(SPOT))
    assert session.sandbox.next_deadline() is None
    session.do(ucap("GEN", "city", "NYC", 45))
    session.do(*(ScheduleAuction(kind=kind, months=JUNE) for kind in ("spot", "monthly")))
    session.advance(SPOT_OPENS)
    session.do(
        order("GEN", SPOT, "sell", 80, 0, zone="NYCA"),
        order("GEN", SPOT, "sell", 45, 0, zone="NYC", id="2"),
    )
    session.run_out()
    assert session.table("awards").total("mw") == 125
    assert session.table("credit").total("deficient_mw") == 100


def test_an_auction_cancelled_after_it_opened_is_not_held_again(session):
    session.do(cancel(MONTHLY))
    assert session.reason(ScheduleAuction(kind="monthly", months=JUNE)) == "duplicate-id"
