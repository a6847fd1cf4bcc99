"""Offering all that is left."""

import pytest

from capmarket_core.messages.setup import ScheduleAuction
from capmarket_core.messages.trading import NothingToOffer
from capmarket_core.rules.market import AreaLimit, ImportLimits
from tests.support.session import (
    MONTHLY,
    MONTHLY_OPENS,
    SPOT,
    SPOT_CLOSES,
    SPOT_OPENS,
    june_market,
    kw,
    order,
    ucap,
)
from tests.trading.market import book, confirm, external, propose, request, rest

STRIP = "strip-2025-06..2025-07"


@pytest.fixture
def session():
    return june_market(imports=ImportLimits(kw(20), {"PJM": AreaLimit(kw(20))}))


def test_the_rest_follows_what_was_sold_and_what_is_on_offer(session):
    session.advance(MONTHLY_OPENS)
    session.do(
        order("GEN", MONTHLY, "sell", 30, 1, zone="NYC"), order("LSE", MONTHLY, "buy", 11, 2)
    )
    session.advance(SPOT_OPENS)
    session.do(order("GEN", SPOT, "sell", 4, 9, resource="city"), rest("GEN", SPOT, zone="NYC"))
    assert book(session, "GEN", SPOT) == {("sell", "1"): 4, ("sell", "rest"): 35}


def test_the_rest_of_a_resource_is_also_limited_by_its_location(session):
    session.do(propose(20), confirm())
    session.advance(MONTHLY_OPENS)
    session.do(rest("GEN", MONTHLY, resource="city"))
    assert book(session, "GEN") == {("sell", "rest"): 30}


def test_nothing_left_is_no_order_and_no_refusal_but_an_unknown_name_is_refused(session):
    session.do(ucap("GEN", "later", "NYC", 5, "2025-07"))
    session.advance(MONTHLY_OPENS)
    session.do(rest("LSE", MONTHLY, zone="NYC"), rest("GEN", MONTHLY, resource="later"))
    assert book(session, "LSE") == book(session, "GEN") == {}
    assert len(session.events("intake", NothingToOffer)) == 2
    assert session.reason(rest("GEN", MONTHLY, resource="citty")) == "over-holdings"
    assert session.reason(rest("GEN", MONTHLY, zone="Mars")) == "unknown-zone"


def test_in_a_strip_the_rest_is_the_least_over_its_months(session):
    session.do(
        ucap("GEN", "city", "NYC", 42, "2025-07"),
        ScheduleAuction(kind="strip", months="2025-06..2025-07"),
    )
    session.advance("2025-05-01 09:00")
    session.do(rest("GEN", STRIP, resource="city"))
    assert book(session, "GEN", STRIP) == {("sell", "rest"): 42}


def test_the_rest_of_an_import_is_what_its_rights_carry(session):
    session.do(external("GEN", 40), request("GEN", 15))
    session.advance(MONTHLY_OPENS)
    session.do(rest("GEN", MONTHLY, zone="NYCA", id="own"), rest("GEN", MONTHLY, resource="PJM"))
    assert book(session, "GEN") == {("sell", "own"): 80, ("sell", "rest"): 15}


def test_in_a_supplemental_auction_the_rest_leaves_out_what_was_counted(session):
    session.do(ucap("LSE", "own", "NYCA", 130))
    session.advance(SPOT_CLOSES)
    session.do(rest("LSE", "supplemental-2025-06", zone="NYCA"))
    assert book(session, "LSE", "supplemental-2025-06") == {("sell", "rest"): 30}
