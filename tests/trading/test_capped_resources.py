"""Selling when mitigation names only some of an owner's resources."""

import pytest

from capmarket_core.messages.setup import Mitigation, SetMitigation
from capmarket_core.messages.trading import BilateralTraded
from tests.support.session import JUNE, MONTHLY, MONTHLY_OPENS, cents, june_market, kw, order, ucap
from tests.trading.market import book, confirm, propose, rest


def capped_market(*resources):
    """GEN has 50 MW of `city` and 10 MW of `new` in NYC, and a cap of $5 there."""
    session = june_market()
    owner = Mitigation(
        participant="GEN",
        zone="NYC",
        summer_kw=kw(50),
        winter_kw=kw(50),
        annual_cap_cents=cents(60),
        resources=resources,
    )
    session.do(ucap("GEN", "new", "NYC", 10), SetMitigation(months=JUNE, owners=(owner,)))
    session.advance(MONTHLY_OPENS)
    return session


@pytest.fixture
def session():
    return capped_market("city")


def offer(mw, price, **where):
    return order("GEN", MONTHLY, "sell", mw, price, **where)


def test_only_a_sale_that_names_a_capped_resource_is_capped(session):
    assert session.reason(offer(1, "5.01", resource="city")) == "over-price-cap"
    session.do(offer(50, 5, resource="city"), offer(10, 12, id="2", resource="new"))


def test_capped_mw_cannot_be_sold_by_naming_the_zone(session):
    assert session.reason(offer(11, 12, zone="NYC")) == "over-holdings"
    session.do(propose(11), rest("GEN", MONTHLY, 12, zone="NYC"))
    assert book(session, "GEN") == {("sell", "rest"): 10}
    assert session.reason(confirm()) == "over-holdings"


def test_the_uncapped_mw_cannot_be_sold_once_by_zone_and_again_by_name(session):
    session.do(offer(10, 12, zone="NYC"))
    assert session.reason(offer(1, 12, id="2", resource="new")) == "over-holdings"
    assert session.reason(ucap("GEN", "new", "NYC", 9)) == "below-committed"


@pytest.mark.parametrize(
    ("named", "flags"), [(("city",), [True, False, False]), ((), [True, True, False])]
)
def test_a_bilateral_sale_of_capped_mw_is_flagged(named, flags):
    session = capped_market(*named)
    for resource in ("city", "new", "upstate"):
        session.do(propose(1, id=resource, resource=resource), confirm(id=resource))
    assert [each.capped for each in session.events("intake", BilateralTraded)] == flags
