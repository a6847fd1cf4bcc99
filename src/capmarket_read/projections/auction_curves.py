"""Supply and demand in each zone of a cleared auction, laid out so that its result lies on both."""

from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import accumulate

from capmarket_core.messages.setup import AuctionEnded
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.curves import CurvePoint
from capmarket_core.rules.orders import Bid, Offer, OrderKey, PriceSetter
from capmarket_core.rules.zones import ZoneTree
from capmarket_read.projection import Projection, on
from capmarket_read.projections.awards import AwardView
from capmarket_read.projections.book import BookedBid, BookedOffer
from capmarket_read.projections.calendar import AuctionView, months_of
from capmarket_read.projections.definition import MarketRecord, market_of
from capmarket_read.projections.demand import CurveView
from capmarket_read.projections.positions import PositionView
from capmarket_read.projections.prices import PriceView
from capmarket_read.reader import MarketReader
from capmarket_read.rows import Row, RowSpec


class AuctionCurves(Row):
    """Supply and demand in one zone of a cleared auction, its localities included.

    Each point of `supply` gives the kW offered at its price or less. A spot auction's `demand` is
    the corners of its curve, to be joined by straight lines. In other auctions it is `stepped`:
    each point gives the kW bid at its price or more, with only the filled bids of localities.

    Supply at $0 includes `counted_kw`, which needed no offer, and `local_kw`, which localities
    took whatever this zone pays. `floor` names the zone around it where the two have one price.
    That zone takes any amount at the price, so the result may lie on that level and not on
    `demand`. `set_by_resource` is the resource that the offer which set the price named, if any.
    """

    spec = RowSpec(key=("auction", "zone"))

    auction: str
    zone: str
    price_cents: int | None
    cleared_kw: int
    requirement_kw: int | None
    supply: list[CurvePoint]
    demand: list[CurvePoint]
    stepped: bool
    counted_kw: int = 0
    local_kw: int = 0
    floor: str | None = None
    set_by_resource: str | None = None


class SupplyAndDemand(Projection):
    writes = (AuctionCurves,)
    reads = (
        *(MarketRecord, AuctionView, CurveView, PositionView),
        *(BookedOffer, BookedBid, PriceView, AwardView),
    )

    @on("settlement")
    def draw(self, event: AuctionEnded, entry: Entry) -> None:
        auction = self.require(AuctionView, event.auction)
        zones = market_of(self).definition_for(auction.months).zones
        prices = {row.zone: row for row in self.group(PriceView, auction.id)}
        offers = [row.offer for row in self.group(BookedOffer, auction.id)]
        bids = [row.bid for row in self.group(BookedBid, auction.id)]
        awarded_kw: Counter[OrderKey] = Counter()
        for award in self.group(AwardView, auction.id):
            awarded_kw[award.order, award.participant] += award.kw
        spot = auction.kind == "spot"
        counted_kw: Counter[str] = Counter()
        for position in self.group(PositionView, auction.months) if spot else ():
            counted_kw[position.zone] += position.counted_kw

        for zone, price in prices.items():
            curve = self.require(CurveView, auction.months, zone) if spot else None
            supply_kw, local_kw = _supply(zones, zone, offers, awarded_kw, prices, spot)
            supply_kw[0] += zones.total(zone, counted_kw) + local_kw
            parent = zones[zone].parent
            level = parent is not None and prices[parent].price_cents == price.price_cents
            row = AuctionCurves(
                auction=auction.id,
                zone=zone,
                price_cents=price.price_cents,
                cleared_kw=price.cleared_kw,
                requirement_kw=curve.requirement_kw if curve else None,
                supply=_steps(supply_kw, falling=False),
                demand=curve.points if curve else _demand(zones, zone, bids, awarded_kw),
                stepped=curve is None,
                counted_kw=zones.total(zone, counted_kw),
                local_kw=local_kw,
                floor=parent if level and price.price_cents is not None else None,
                set_by_resource=self._resource_of(auction.id, price.set_by),
            )
            self.put(row)

    def _resource_of(self, auction: str, setter: PriceSetter | None) -> str | None:
        if setter is None or setter.kind != "offer":
            return None
        booked = self.require(BookedOffer, auction, setter.participant or "", setter.order or "")
        return booked.offer.resource


def _supply(
    zones: ZoneTree,
    zone: str,
    offers: Iterable[Offer],
    awarded_kw: Counter[OrderKey],
    prices: Mapping[str, PriceView],
    spot: bool,
) -> tuple[Counter[int], int]:
    """A zone's offered kW by price and, apart from them, the kW that its localities took first."""

    def taken_below_cents(location: str) -> int:
        """The price below which a locality's own curve takes a location's offers."""
        outwards = zones.around(location)
        own = (prices[inner].own for inner in outwards[: outwards.index(zone)] if spot)
        return max((setter.price_cents for setter in own if setter), default=0)

    below_cents = {location: taken_below_cents(location) for location in zones.within(zone)}
    zone_cents, offered_kw, local_kw = prices[zone].price_cents or 0, Counter[int](), 0
    for offer in offers:
        if offer.zone in below_cents:
            cents = offer.price_cents
            is_local = cents > zone_cents or 0 < cents < below_cents[offer.zone]
            taken_kw = awarded_kw[offer.key] if is_local else 0
            local_kw += taken_kw
            offered_kw[cents] += offer.kw - taken_kw
    return offered_kw, local_kw


def _demand(
    zones: ZoneTree, zone: str, bids: Iterable[Bid], awarded_kw: Counter[OrderKey]
) -> list[CurvePoint]:
    """A locality's bid that went unfilled could not have used the rest of the zone's capacity."""
    inside, bid_kw = zones.within(zone), Counter[int]()
    for bid in bids:
        if bid.zone in inside:
            bid_kw[bid.price_cents] += bid.kw if bid.zone == zone else awarded_kw[bid.key]
    return _steps(bid_kw, falling=True)


def _steps(kw_by_price: Counter[int], *, falling: bool) -> list[CurvePoint]:
    prices = sorted(+kw_by_price, reverse=falling)
    return list(map(CurvePoint, accumulate(kw_by_price[cents] for cents in prices), prices))


def auction_curves(market: MarketReader, *, auction: str) -> list[AuctionCurves]:
    """A cleared auction's supply and demand in each zone, without names. Not for participants.

    The list is empty until the auction has cleared.
    """
    market.viewer.require_all("supply and demand curves")
    rows = market.rows(AuctionCurves, auction=auction)
    return sorted(rows, key=lambda row: market.zone_order(months_of(auction), row.zone))
