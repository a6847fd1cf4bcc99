"""Grandfathered rights that have holders."""

import pytest

from capmarket_core.rules.market import AreaLimit, ImportLimits
from tests.support.session import MONTHLY, MONTHLY_OPENS, SPOT_CLOSES, june_market, kw, order
from tests.trading.market import amendment, external, request, rights

RIGHT = "grandfathered@PJM/grandfathered"


def limits(**holders_mw):
    holders = {who: kw(mw) for who, mw in holders_mw.items()}
    return ImportLimits(kw(100), {"PJM": AreaLimit(kw(100), kw(60), holders)})


@pytest.fixture
def session():
    session = june_market("OLD", "NEW", imports=limits(OLD=60))
    session.do(external("OLD", 70), external("NEW", 100))
    return session


def offer(mw, who="OLD"):
    return order(who, MONTHLY, "sell", mw, 9, resource="PJM")


def test_a_holder_has_its_rights_as_far_as_its_capacity_backs_them(session):
    for capacity_mw, right_mw in ((70, 60), (25, 25), (45, 45), (99, 60)):
        session.do(external("OLD", capacity_mw))
        assert rights(session, "OLD") == {RIGHT: right_mw}


def test_they_use_the_holders_backing_but_none_of_the_room(session):
    assert session.reason(request("OLD", 11)) == "over-backing"
    session.do(request("NEW", 40))
    session.advance(MONTHLY_OPENS)
    assert rights(session, "NEW") == {"r@PJM": 40}


def test_they_carry_no_obligation(session):
    session.advance(MONTHLY_OPENS)
    assert session.reason(offer(61)) == "over-holdings"
    session.do(offer(60))
    session.advance(SPOT_CLOSES)
    assert len(session.table("awards")) == 0


def test_a_refused_correction_leaves_them_whole(session):
    session.advance(MONTHLY_OPENS)
    session.do(offer(30))
    assert session.reason(external("OLD", 29)) == "below-committed"
    assert rights(session, "OLD") == {RIGHT: 60}
    session.do(external("OLD", 30))
    assert rights(session, "OLD") == {RIGHT: 30}


def test_an_amendment_passes_them_on_unless_they_are_in_use(session):
    session.do(amendment(session, imports=limits(OLD=20, NEW=40)))
    assert (rights(session, "OLD"), rights(session, "NEW")) == ({RIGHT: 20}, {RIGHT: 40})
    session.advance(MONTHLY_OPENS)
    session.do(offer(15))
    refusal = session.refusal(amendment(session, imports=limits(OLD=14, NEW=40)))
    assert refusal.reason == "in-use"
    assert "OLD has sold or offered 15 MW" in refusal.message
