"""Tables of what the auctions did: prices, awards, obligations, positions and price caps."""

from collections.abc import Iterator

from capmarket._results.table import Cells, Column, TableSpec
from capmarket_core.messages.results import (
    ObligationsSet,
    OrdersAwarded,
    PositionsCounted,
    PricesSet,
)
from capmarket_core.messages.setup import PriceCapsSet
from capmarket_core.messages.trading import OfferAccepted
from capmarket_core.rules.calendar import Auction
from capmarket_core.rules.months import months_in
from capmarket_core.rules.price_caps import binding_cap
from capmarket_core.rules.units import as_dollars, as_mw
from capmarket_core.runtime.history import History

_AUCTION = Column("auction", "text", "strip, monthly, spot or supplemental")
_MONTHS = Column("months", "text", "The month, or a strip's season")
_MONTH = Column("month", "text", "The month of delivery")
_PARTICIPANT = Column("participant", "text", "The participant")


def _in_table_order(auction: Auction) -> tuple[int, str]:
    return auction.rank, auction.months


def _prices(history: History) -> Iterator[Cells]:
    auctions = history.market.auctions
    events = history.events("settlement", PricesSet)
    for event in sorted(events, key=lambda event: _in_table_order(auctions[event.auction])):
        auction = auctions[event.auction]
        if any(price.price_cents is not None for price in event.prices):
            for price in event.prices:
                dollars = None if price.price_cents is None else as_dollars(price.price_cents)
                yield auction.kind, auction.months, price.zone, dollars, as_mw(price.cleared_kw)


def _awards(history: History) -> Iterator[Cells]:
    market = history.market
    resources = {
        (event.auction, event.offer.key): event.offer.resource
        for event in history.events("settlement", OfferAccepted)
    }
    caps = {
        month: event.caps
        for event in history.events("settlement", PriceCapsSet)
        for month in months_in(event.months)
    }
    events = history.events("settlement", OrdersAwarded)
    for event in sorted(events, key=lambda event: _in_table_order(market.auctions[event.auction])):
        auction = market.auctions[event.auction]
        month = auction.each_month[0]
        for award in event.awards:
            cents, resource = award.price_cents, None
            if award.side == "sell":
                resource = resources.get((event.auction, (award.order, award.participant)))
                owner, in_force = award.participant, caps.get(month, ())
                if cap := binding_cap(market.zones, in_force, owner, award.zone, month):
                    cents = min(cents, cap.cents_in(month))
            who = award.order, award.participant, award.side, award.zone
            yield auction.kind, auction.months, *who, as_mw(award.kw), as_dollars(cents), resource


def _obligations(history: History) -> Iterator[Cells]:
    for event in sorted(history.events("settlement", ObligationsSet), key=lambda e: e.month):
        for row in event.obligations:
            kw = row.share_kw, row.counted_kw, row.obligation_kw, row.bought_kw, row.shortfall_kw
            yield event.month, row.participant, row.zone, *map(as_mw, kw)


def _positions(history: History) -> Iterator[Cells]:
    for event in sorted(history.events("settlement", PositionsCounted), key=lambda e: e.month):
        for row in event.positions:
            kw = row.counted_kw, row.disregarded_kw, row.must_offer_kw
            yield event.month, row.participant, row.zone, *map(as_mw, kw)


def _price_caps(history: History) -> Iterator[Cells]:
    for event in history.events("settlement", PriceCapsSet):
        for cap in event.caps:
            caps = as_dollars(cap.summer_cents), as_dollars(cap.winter_cents)
            yield cap.owner.participant, cap.owner.zone, *caps, event.months


PRICES = TableSpec(
    "prices",
    "Each zone's price in each auction that had offers or counted capacity.",
    (
        _AUCTION,
        _MONTHS,
        Column("zone", "text", "The zone"),
        Column("price", "price", "$/kW-month; blank where the zone had no offers"),
        Column("cleared_mw", "mw", "With its localities and, in a spot auction, counted capacity"),
    ),
    _prices,
)

AWARDS = TableSpec(
    "awards",
    "What each order bought or sold. A buyer has a row per location; spot rows are sellers' only.",
    (
        _AUCTION,
        _MONTHS,
        Column(
            "order", "text", "The order's id; `obligated:…` for a $0 offer made for an importer"
        ),
        _PARTICIPANT,
        Column("side", "text", "buy or sell"),
        Column("zone", "text", "The location of the capacity"),
        Column("mw", "mw", "In each of the months"),
        Column("price", "price", "$/kW-month that it pays or, after any price cap, is paid"),
        Column("resource", "text", "The resource that an offer named"),
    ),
    _awards,
)

OBLIGATIONS = TableSpec(
    "obligations",
    "What each LSE owed after each spot auction. Each zone includes its localities.",
    (
        _MONTH,
        _PARTICIPANT,
        Column("zone", "text", "The zone"),
        Column("share_mw", "mw", "Its share of the requirement"),
        Column("counted_mw", "mw", "Its unoffered holdings that were counted"),
        Column("obligation_mw", "mw", "Its part of the zone's target"),
        Column("bought_mw", "mw", "Bought for it in the auction"),
        Column("shortfall_mw", "mw", "What the auction could not supply"),
    ),
    _obligations,
)

POSITIONS = TableSpec(
    "positions",
    "How each spot auction treated each holder's capacity.",
    (
        _MONTH,
        _PARTICIPANT,
        Column("zone", "text", "The location"),
        Column("counted_mw", "mw", "Unoffered and counted as supply"),
        Column("disregarded_mw", "mw", "Unoffered and ignored"),
        Column("must_offer_mw", "mw", "To be offered in the day-ahead energy market"),
    ),
    _positions,
)

PRICE_CAPS = TableSpec(
    "price_caps",
    "The caps of mitigated owners.",
    (
        _PARTICIPANT,
        Column("zone", "text", "The cap holds here and in the zone's localities"),
        Column("summer_cap", "price", "$/kW-month, May to October"),
        Column("winter_cap", "price", "$/kW-month, November to April"),
        Column("months", "text", "The months that the caps were set for"),
    ),
    _price_caps,
)
