"""One zone's supply and demand in one auction, laid out so that its result lies on both.

A zone does not clear alone. What its localities take for themselves is there whatever it pays,
so that stands at $0, as counted capacity does. And the zone around it takes any amount at its own
price, so where that is the zone's price too, demand is that level line.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from capmarket_core.messages.results import (
    ImportsOffered,
    OrdersAwarded,
    PositionsCounted,
    PricesSet,
)
from capmarket_core.messages.setup import CurvesSet
from capmarket_core.messages.trading import BidAccepted, OfferAccepted, OrderWithdrawn
from capmarket_core.rules.calendar import Auction, auction_id
from capmarket_core.rules.curves import DemandCurve
from capmarket_core.rules.months import months_in
from capmarket_core.rules.orders import Bid, Offer, OrderKey, ZonePrice
from capmarket_core.rules.zones import ZoneTree
from capmarket_core.runtime.history import History

Corners: TypeAlias = list[tuple[int, int]]
"""(kW, cents) along a line."""


@dataclass
class Book:
    """An auction as it stood at its gate, and its result."""

    offers: dict[OrderKey, Offer] = field(default_factory=dict)
    bids: dict[OrderKey, Bid] = field(default_factory=dict)
    curves: dict[str, DemandCurve] = field(default_factory=dict)
    counted_kw: Counter[str] = field(default_factory=Counter)
    awarded_kw: Counter[OrderKey] = field(default_factory=Counter)
    prices: dict[str, ZonePrice] = field(default_factory=dict)


@dataclass(frozen=True)
class Crossing:
    """`floor` is the parent zone, where the two have one price."""

    result: ZonePrice
    supply: Corners
    demand: Corners
    curve: DemandCurve | None
    counted_kw: int
    local_kw: int
    floor: str | None


def cleared_books(history: History) -> Iterator[tuple[Auction, Book]]:
    """The auctions that set a price: strips, then monthly auctions, then spot auctions."""
    books: defaultdict[str, Book] = defaultdict(Book)
    orders = OfferAccepted, BidAccepted, OrderWithdrawn, ImportsOffered
    for event in history.events("settlement", *orders):
        match event:
            case OfferAccepted():
                books[event.auction].offers[event.offer.key] = event.offer
            case BidAccepted():
                books[event.auction].bids[event.bid.key] = event.bid
            case OrderWithdrawn():
                book = books[event.auction]
                side = book.bids if event.side == "buy" else book.offers
                side.pop((event.order, event.participant), None)
            case ImportsOffered():
                books[event.auction].offers |= {offer.key: offer for offer in event.offers}
    for curves in history.events("settlement", CurvesSet):
        for month in months_in(curves.months):
            books[auction_id("spot", month)].curves |= curves.curves
    for counted in history.events("settlement", PositionsCounted):
        for row in counted.positions:
            books[auction_id("spot", counted.month)].counted_kw[row.zone] += row.counted_kw
    for awarded in history.events("settlement", OrdersAwarded):
        for award in awarded.awards:
            books[awarded.auction].awarded_kw[award.order, award.participant] += award.kw
    for priced in history.events("settlement", PricesSet):
        books[priced.auction].prices |= {price.zone: price for price in priced.prices}
    for auction in sorted(history.market.auctions.values(), key=lambda a: (a.rank, a.months)):
        if any(price.price_cents is not None for price in books[auction.id].prices.values()):
            yield auction, books[auction.id]


def crossing(zones: ZoneTree, book: Book, zone: str) -> Crossing:
    """For a zone that has a price."""
    result, inside = book.prices[zone], set(zones.within(zone))
    assert result.price_cents is not None
    offered_kw: Counter[int] = Counter()
    local_kw = 0
    sure_cents = {at: _taken_regardless(zones, book, zone, at) for at in inside}
    for key, offer in book.offers.items():
        if offer.zone in inside:
            cents = offer.price_cents
            is_local = cents > result.price_cents or 0 < cents < sure_cents[offer.zone]
            taken_kw = book.awarded_kw[key] if is_local else 0
            local_kw += taken_kw
            offered_kw[cents] += offer.kw - taken_kw
    counted_kw = zones.total(zone, book.counted_kw)
    offered_kw[0] += counted_kw + local_kw
    supply = _staircase(offered_kw, falling=False) or [(0, 0)]

    curve, parent = book.curves.get(zone), zones[zone].parent
    demand = _sloped(curve) if curve else _staircase(_bid_kw(book, zone, inside), falling=True)
    level = parent is not None and book.prices[parent].price_cents == result.price_cents
    # Each line runs on along the edge of the chart, where the other may well meet it.
    top_cents = max(result.price_cents, *(cents for _, cents in (*supply, *demand))) * 5 // 4 + 100
    last_kw = demand[-1][0] if demand else 0
    supply.append((supply[-1][0], top_cents))
    demand = [*(() if curve else [(0, top_cents)]), *demand, (last_kw, 0)]
    if curve and supply[-1][0] > last_kw:
        demand.append((supply[-1][0], 0))
    return Crossing(result, supply, demand, curve, counted_kw, local_kw, parent if level else None)


def _taken_regardless(zones: ZoneTree, book: Book, zone: str, location: str) -> int:
    """The price below which the curve of one of a zone's localities takes a location's offers."""
    outwards = zones.around(location)
    own = (book.prices[inner].own for inner in outwards[: outwards.index(zone)] if book.curves)
    return max((setter.price_cents for setter in own if setter), default=0)


def _bid_kw(book: Book, zone: str, inside: set[str]) -> Counter[int]:
    """A locality's bid that went unfilled could not have used the rest of the zone's capacity."""
    bid_kw: Counter[int] = Counter()
    for key, bid in book.bids.items():
        if bid.zone in inside:
            bid_kw[bid.price_cents] += bid.kw if bid.zone == zone else book.awarded_kw[key]
    return bid_kw


def _staircase(kw_at: Mapping[int, int], *, falling: bool) -> Corners:
    corners: Corners = []
    total_kw = 0
    for cents in sorted(kw_at, reverse=falling):
        if kw := kw_at[cents]:
            corners += (total_kw, cents), (total_kw + kw, cents)
            total_kw += kw
    return corners if falling or not corners else [(0, 0), *corners]


def _sloped(curve: DemandCurve) -> Corners:
    bends = [(round(kw), cents) for kw, cents in curve.corners if kw >= 0]
    return [(0, curve.price_cents(0)), *bends]
