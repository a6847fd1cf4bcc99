"""Commands for June, in MW and dollars, and what became of them."""

from dataclasses import replace

from capmarket_core.messages.imports import RequestImport, RightAwarded
from capmarket_core.messages.resources import SetExternalCapacity
from capmarket_core.messages.setup import AmendMarket, MarketOpened
from capmarket_core.messages.trading import (
    ConfirmBilateral,
    OfferRest,
    OrderTerms,
    ProposeBilateral,
    ReplaceOrders,
)
from tests.support.races import Race
from tests.support.session import JUNE, MONTHLY, cents, kw, ucap


def rest(who, auction, price=0, id="rest", **where):
    return OfferRest(participant=who, auction=auction, order=id, price_cents=cents(price), **where)


def terms(id, side, mw, price, **where):
    quantity = mw if mw == "rest" else kw(mw)
    return OrderTerms(order=id, side=side, kw=quantity, price_cents=cents(price), **where)


def replacement(who, *orders, auction=MONTHLY, **options):
    return ReplaceOrders(participant=who, auction=auction, orders=orders, **options)


def propose(mw, seller="GEN", buyer="LSE", id="t", month=JUNE, **where):
    where = where or {"zone": "NYC"}
    return ProposeBilateral(
        participant=seller, bilateral=id, buyer=buyer, month=month, kw=kw(mw), **where
    )


def confirm(seller="GEN", buyer="LSE", id="t", month=JUNE, **repeated):
    return ConfirmBilateral(participant=buyer, bilateral=id, seller=seller, month=month, **repeated)


def request(who, mw, area="PJM", id="r", months=JUNE):
    return RequestImport(participant=who, request=id, area=area, months=months, kw=kw(mw))


def external(who, mw, area="PJM", months=JUNE):
    """Capacity outside the market, in a resource that is named after its area."""
    return ucap(who, area, area, mw, months, kind=SetExternalCapacity)


def amendment(session, from_month=JUNE, **changes):
    (opened,) = session.events("settlement", MarketOpened)
    definition = replace(opened.definition, **changes)
    return AmendMarket(from_month=from_month, definition=definition, reason="a test")


def book(session, who, auction=MONTHLY):
    """A participant's orders as settlement would clear them: MW by side and id."""
    held = Race(session).state("settlement").books[auction]
    sides = {"buy": held.bids, "sell": held.offers}
    return {
        (side, name): order.kw / 1000
        for side, orders in sides.items()
        for name, order in orders.get(who, {}).items()
    }


def rights(session, who, month=JUNE):
    """MW by right, on which intake, imports and settlement must agree."""
    race = Race(session)
    copies = (
        race.state("intake", who).account(month, who).holdings,
        race.state("imports").month(month).importer(who),
        race.state("settlement").month(month).holdings[who],
    )
    held = [{n: right.kw / 1000 for n, right in each.rights.items() if right.kw} for each in copies]
    assert held[0] == held[1] == held[2]
    return held[0]


def obligated(session):
    """What windows awarded: MW by participant."""
    awards = (each for each in session.events("imports", RightAwarded) if each.right.obligated)
    return {each.participant: each.right.kw / 1000 for each in awards}
