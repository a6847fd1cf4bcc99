"""Declining a proposal, confirming its terms, and its lapse."""

import pytest

from capmarket_core.messages.setup import CancelAuction, RetireParticipant
from capmarket_core.messages.trading import (
    BilateralTraded,
    BilateralWithdrawn,
    DeclineBilateral,
    WithdrawBilateral,
)
from tests.support.session import JUNE, MONTHLY, SPOT, SPOT_CLOSES, SPOT_OPENS, june_market, kw
from tests.trading.market import confirm, propose


@pytest.fixture
def session():
    return june_market("TRADER")


def ended(session):
    return [(each.bilateral, each.cause) for each in session.events("intake", BilateralWithdrawn)]


@pytest.mark.parametrize(("mw", "zone"), [("0.001", "NYC"), (40, "NYCA"), ("0.001", "NYCA")])
def test_a_confirmation_that_repeats_the_terms_cannot_meet_swapped_ones(session, mw, zone):
    withdrawal = WithdrawBilateral(participant="GEN", bilateral="t", month=JUNE)
    session.do(propose(40), withdrawal, propose(mw, zone=zone))
    assert session.reason(confirm(kw=kw(40), zone="NYC")) == "terms-differ"
    assert not session.events("intake", BilateralTraded)
    session.do(confirm(kw=kw(mw), zone=zone))


def test_a_confirmation_may_name_the_zone_by_its_alias(session):
    session.do(propose(40, resource="upstate"), confirm(zone="ROS"))


def test_only_its_buyer_can_decline_a_proposal(session):
    session.do(propose(40))
    decline = {"bilateral": "t", "seller": "GEN", "month": JUNE}
    assert session.reason(DeclineBilateral(participant="TRADER", **decline)) == "unknown-bilateral"
    session.do(DeclineBilateral(participant="LSE", **decline))
    assert ended(session) == [("t", "declined")]
    assert session.reason(confirm()) == "unknown-bilateral"


def test_a_proposal_lapses_at_its_own_months_spot_gate(session):
    session.do(propose(1), propose(1, id="july", month="2025-07"))
    session.advance("2025-05-27 16:59")
    assert ended(session) == []
    session.advance(SPOT_CLOSES)
    assert ended(session) == [("t", "lapsed")]


def test_a_proposal_lapses_when_the_spot_auction_is_cancelled(session):
    session.advance(SPOT_OPENS)
    session.do(propose(1), CancelAuction(auction=SPOT, reason="storm"))
    assert ended(session) == [("t", "lapsed")]


def test_a_proposal_outlives_a_spot_auction_that_can_still_be_replaced(session):
    session.do(propose(1), *(CancelAuction(auction=a, reason="typo") for a in (MONTHLY, SPOT)))
    session.do(confirm())


def test_a_proposal_lapses_when_its_buyer_is_retired(session):
    session.do(propose(1, buyer="TRADER"), RetireParticipant(participant="TRADER", reason="left"))
    assert ended(session) == [("t", "lapsed")]


def test_a_past_month_cannot_be_traded_even_if_it_had_no_auction(session):
    assert session.reason(propose(1, month="1970-01")) == "auction-closed"
    session.do(propose(1, month="2025-01"))
    session.advance("2025-02-01 00:00")
    assert session.reason(confirm(month="2025-01")) == "auction-closed"
