"""What each order bought or sold."""

from collections.abc import Iterable
from functools import cache

from capmarket_core.messages.results import OrdersAwarded
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.orders import Side
from capmarket_core.rules.price_caps import binding_cap
from capmarket_read.projection import Projection, on
from capmarket_read.projections.book import BookedBid, BookedOffer
from capmarket_read.projections.calendar import AUCTION_COLUMNS, AuctionView, table_order
from capmarket_read.projections.caps import PriceCapView
from capmarket_read.projections.definition import MarketRecord, market_of
from capmarket_read.reader import MarketReader
from capmarket_read.rows import Route, Row, RowSpec, as_for
from capmarket_read.tables import PARTICIPANT, TableSpec, column


class AwardView(Row):
    """What an order bought or sold in one location.

    `price_cents` is the clearing price, and `paid_cents` the price after any cap, in the
    auction's first month. `order_zone` is the zone that the order named, and `number` counts the
    auction's awards from 1.
    """

    spec = RowSpec(
        key=("auction", "participant", "order", "side", "zone"),
        owners=("participant",),
        topic="awards",
        page=2,
        route=Route(
            "awards",
            "awards",
            "Results",
            "Awards, by auction, participant and order.",
            ("auction", "participant", "side", "zone"),
        ),
    )

    auction: str
    participant: str
    order: str
    side: Side
    zone: str
    kw: int
    price_cents: int
    paid_cents: int = as_for("price_cents")
    order_zone: str = as_for("zone")
    resource: str | None = None
    number: int = 0


class Awards(Projection):
    writes = (AwardView,)
    reads = (MarketRecord, AuctionView, PriceCapView, BookedOffer, BookedBid)

    @on("settlement")
    def award(self, event: OrdersAwarded, entry: Entry) -> None:
        auction = event.auction
        month = self.require(AuctionView, auction).each_month[0]
        zones = market_of(self).definition_for(month).zones
        caps = [row.terms for row in self.group(PriceCapView, month)]
        for award in event.awards:
            who, zone, paid_cents, resource = award.participant, award.zone, award.price_cents, None
            if award.side == "buy":
                order_zone = self.require(BookedBid, auction, who, award.order).bid.zone
            else:
                order_zone = zone
                resource = self.require(BookedOffer, auction, who, award.order).offer.resource
                if caps and (cap := binding_cap(zones, caps, who, zone, month, resource)):
                    paid_cents = min(paid_cents, cap.cents_in(month))
            row = AwardView.unchecked(
                auction=auction,
                participant=who,
                order=award.order,
                side=award.side,
                zone=zone,
                kw=award.kw,
                price_cents=award.price_cents,
                paid_cents=paid_cents,
                order_zone=order_zone,
                resource=resource,
                number=len(self.group(AwardView, auction)) + 1,
            )
            self.put(row)


def _as_awarded(rows: list[AwardView], _: MarketReader) -> Iterable[AwardView]:
    auction_order = cache(table_order)
    return sorted(rows, key=lambda row: (auction_order(row.auction), row.number))


AWARDS = TableSpec(
    "awards",
    "What each order bought or sold. A buyer has a row per location; spot rows are sellers' only.",
    AwardView,
    (
        *AUCTION_COLUMNS,
        column(
            "order", "text", "The order's id; `obligated:…` for a $0 offer made for an importer"
        ),
        PARTICIPANT,
        column("side", "text", "buy or sell"),
        column("zone", "text", "The location of the capacity"),
        column("mw", "mw", "In each of the months"),
        column(
            "price", "price", "$/kW-month that it pays or, after any cap, is paid", "paid_cents"
        ),
        column("resource", "text", "The resource that an offer named"),
        column("clearing_price", "price", "$/kW-month before any price cap", "price_cents"),
    ),
    _as_awarded,
)
