"""Placing, amending and withdrawing orders, bilateral trades, and what may be sold."""

from decimal import Decimal

import pytest

from capmarket_core.messages.trading import (
    AmendOrder,
    ConfirmBilateral,
    ProposeBilateral,
    WithdrawBilateral,
    WithdrawOrder,
)
from tests.support.session import (
    JUNE,
    MONTHLY,
    MONTHLY_CLOSES,
    MONTHLY_OPENS,
    SPOT,
    SPOT_CLOSES,
    SPOT_OPENS,
    SUPPLEMENTAL_CLOSES,
    cents,
    june_market,
    kw,
    order,
    ucap,
)


@pytest.fixture
def session():
    session = june_market("TRADER")
    session.advance(MONTHLY_OPENS)
    return session


def amend(who, mw, price):
    return AmendOrder(
        participant=who, auction=MONTHLY, order="1", kw=kw(mw), price_cents=cents(price)
    )


def withdraw(who):
    return WithdrawOrder(participant=who, auction=MONTHLY, order="1")


def propose(mw, seller="GEN", buyer="TRADER"):
    return ProposeBilateral(
        participant=seller, bilateral="t", buyer=buyer, month=JUNE, kw=kw(mw), zone="NYC"
    )


def confirm(buyer="TRADER", seller="GEN"):
    return ConfirmBilateral(participant=buyer, bilateral="t", seller=seller, month=JUNE)


def awards(session):
    return [(row["participant"], row["mw"], row["price"]) for row in session.table("awards")]


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        (order("NOBODY", MONTHLY, "buy", 1, 1), "unknown-participant"),
        (order("LSE", "monthly-2025-07", "buy", 1, 1), "unknown-auction"),
        (order("LSE", MONTHLY, "buy", 1, 1, zone="Mars"), "unknown-zone"),
        (order("LSE", MONTHLY, "buy", 1, 1, resource="city"), "wrong-zone"),
        (order("GEN", MONTHLY, "sell", 1, 1), "wrong-zone"),
        (order("GEN", MONTHLY, "sell", 1, 1, zone="ROS", resource="city"), "wrong-zone"),
        (order("GEN", MONTHLY, "sell", "50.001", 1, zone="NYC"), "over-holdings"),
        (order("LSE", MONTHLY, "sell", 1, 1, resource="city"), "over-holdings"),
        (order("GEN", SPOT, "sell", 1, 1, zone="NYC"), "auction-not-open"),
        (withdraw("GEN"), "unknown-order"),
        (amend("LSE", 1, 1), "unknown-order"),
        (propose(1, buyer="GEN"), "self-trade"),
        (confirm(), "unknown-bilateral"),
    ],
)
def test_each_refusal_has_its_name(session, command, reason):
    assert session.reason(command) == reason


def test_a_deadline_is_exclusive(session):
    session.advance("2025-05-16 16:59:59")
    session.do(order("LSE", MONTHLY, "buy", 1, 1))
    session.advance(MONTHLY_CLOSES)
    assert session.reason(order("LSE", MONTHLY, "buy", 1, 1, id="2")) == "auction-closed"
    assert session.reason(withdraw("LSE")) == "auction-closed"


def test_the_spot_auction_takes_no_bids(session):
    session.advance(SPOT_OPENS)
    assert session.reason(order("LSE", SPOT, "buy", 1, 1)) == "offers-only"


@pytest.mark.parametrize("first", ["buy", "sell"])
@pytest.mark.parametrize("second", ["buy", "sell"])
def test_an_id_names_one_open_order(session, first, second):
    session.do(order("GEN", MONTHLY, first, 1, 1, zone="NYC"))
    assert session.reason(order("GEN", MONTHLY, second, 1, 1, zone="NYC")) == "duplicate-id"


def test_an_offer_on_a_resource_also_uses_up_its_location(session):
    session.do(ucap("GEN", "city-2", "NYC", 10), order("GEN", MONTHLY, "sell", 55, 1, zone="NYC"))
    assert (
        session.reason(order("GEN", MONTHLY, "sell", 6, 1, id="2", resource="city"))
        == "over-holdings"
    )
    session.do(order("GEN", MONTHLY, "sell", 5, 1, id="2", resource="city"))


def test_an_amendment_replaces_the_order_and_a_refused_one_leaves_it_standing(session):
    session.do(order("GEN", MONTHLY, "sell", 40, 3, zone="NYC"), order("LSE", MONTHLY, "buy", 5, 1))
    session.do(amend("GEN", 50, 2), amend("LSE", 45, 4))
    assert session.reason(amend("GEN", 51, 1)) == "over-holdings"
    session.advance(MONTHLY_CLOSES)
    assert awards(session) == [("GEN", 45, 2), ("LSE", 45, 2)]


@pytest.mark.parametrize("who", ["GEN", "LSE"])
def test_a_withdrawn_order_does_not_trade(session, who):
    session.do(order("GEN", MONTHLY, "sell", 50, 3, zone="NYC"), order("LSE", MONTHLY, "buy", 5, 9))
    session.do(withdraw(who))
    session.advance(MONTHLY_CLOSES)
    assert awards(session) == []


def test_what_an_auction_did_not_sell_may_be_offered_again_and_so_may_what_it_bought(session):
    session.do(
        order("GEN", MONTHLY, "sell", 50, 3, zone="NYC"), order("TRADER", MONTHLY, "buy", 20, 9)
    )
    session.advance(SPOT_OPENS)
    for who, mw in (("GEN", 30), ("TRADER", 20)):
        assert session.reason(order(who, SPOT, "sell", mw + 1, 0, zone="NYC")) == "over-holdings"
        session.do(order(who, SPOT, "sell", mw, 0, zone="NYC"))


def test_a_bilateral_moves_capacity_only_when_its_own_buyer_confirms(session):
    session.do(propose(30))
    resale = order("TRADER", MONTHLY, "sell", 30, 1, zone="NYC")
    assert session.reason(resale) == "over-holdings"
    assert session.reason(confirm(buyer="LSE")) == "unknown-bilateral"
    session.do(confirm(), resale)
    assert session.reason(confirm()) == "unknown-bilateral"
    assert session.reason(order("GEN", MONTHLY, "sell", 21, 1, zone="NYC")) == "over-holdings"


def test_a_buyer_learns_nothing_of_the_sellers_sealed_offers(session):
    session.do(propose(30), order("GEN", MONTHLY, "sell", 37, 1, zone="NYC"))
    refusal = session.refusal(confirm())
    assert refusal.reason == "over-holdings"
    assert "MW" not in refusal.message


def test_a_bilateral_cannot_be_confirmed_once_withdrawn_or_after_the_spot_gate(session):
    session.do(propose(1), WithdrawBilateral(participant="GEN", bilateral="t", month=JUNE))
    assert session.reason(confirm()) == "unknown-bilateral"
    session.do(propose(1))
    session.advance(SPOT_CLOSES)
    assert session.reason(confirm()) == "auction-closed"


def test_supplemental_offers_are_of_mw_neither_sold_nor_counted(session):
    session.do(propose(25, buyer="LSE"), confirm(buyer="LSE"))
    session.advance(SPOT_CLOSES)
    late = "supplemental-2025-06"
    assert session.reason(order("LSE", late, "sell", 1, 1, zone="NYC")) == "over-holdings"
    assert session.reason(order("GEN", late, "sell", 26, 1, zone="NYC")) == "over-holdings"
    session.do(order("GEN", late, "sell", 25, 12, zone="NYC"))
    session.advance(SUPPLEMENTAL_CLOSES)
    # NYC lacks 15 MW at $30, and the rest of the state 60 MW at $15. All 25 MW sell at $12.
    lse = session.table("statements").where(participant="LSE")
    assert lse.where(item="supplemental_fee").total("amount") == 450_000 + 900_000
    assert lse.where(item="supplemental_rebate").total("amount") == Decimal(300_000 - 1_350_000)
