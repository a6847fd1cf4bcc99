"""Orders as their senders see them."""

from datetime import datetime
from typing import Literal, Self, TypeAlias

from pydantic import Field

from capmarket_core.messages.results import ImportsOffered
from capmarket_core.messages.setup import AuctionEnded
from capmarket_core.messages.trading import BidAccepted, OfferAccepted, OrderWithdrawn
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.orders import Offer, Order, Side
from capmarket_read.projection import Projection, on
from capmarket_read.projections.awards import AwardView
from capmarket_read.projections.calendar import auctions_named, months_of
from capmarket_read.reader import MarketReader
from capmarket_read.rows import Key, Route, Row, RowSpec

OrderState: TypeAlias = Literal[
    "open", "withdrawn", "filled", "partly-filled", "unfilled", "cancelled"
]


class OrderView(Row):
    """An order as last amended. It is `automatic` if made at $0 for an obligated import."""

    spec = RowSpec(
        key=("auction", "participant", "order", "side"),
        owners=("participant",),
        topic="orders",
        page=2,
        route=Route(
            "orders",
            "orders",
            "Orders",
            "Accepted orders with their state and awards, by auction, participant and id.",
            ("auction", "participant", "order", "side", "zone", "state"),
        ),
    )

    auction: str
    participant: str
    order: str
    side: Side
    zone: str
    kw: int
    price_cents: int
    resource: str | None = None
    hold_cents: int | None = None
    automatic: bool = False
    state: OrderState = "open"
    awarded_kw: int = 0
    awards: list[AwardView] = Field(default_factory=list)
    updated_at: datetime

    @classmethod
    def completed(cls, rows: list[Self], market: MarketReader) -> list[Self]:
        # An auction ends after its awards are written, so its status must be read before them.
        auctions = auctions_named(market, (row.auction for row in rows))
        ended = {name: auction.status for name, auction in auctions.items() if auction.ended_at}

        def award_keys(row: Self) -> list[Key]:
            if row.state != "open" or ended.get(row.auction) != "cleared":
                return []
            zones = market.definition_for(months_of(row.auction)).zones
            locations = sorted(zones.within(row.zone)) if row.side == "buy" else [row.zone]
            return [(*cls.spec.key_of(row), location) for location in locations]

        def with_result(row: Self, keys: list[Key]) -> Self:
            if row.state != "open" or row.auction not in ended:
                return row
            if ended[row.auction] == "cancelled":
                return row.replace(state="cancelled")
            own = [awards[key] for key in keys if key in awards]
            kw = sum(award.kw for award in own)
            return row.replace(awards=own, awarded_kw=kw, state=state_after(row.kw, kw))

        wanted = list(map(award_keys, rows))
        awards = market.get_all(AwardView, (key for keys in wanted for key in keys))
        return [with_result(row, keys) for row, keys in zip(rows, wanted, strict=True)]


def state_after(ordered_kw: int, awarded_kw: int) -> OrderState:
    """The state of an order whose auction has cleared."""
    return "filled" if awarded_kw == ordered_kw else "partly-filled" if awarded_kw else "unfilled"


class Orders(Projection):
    """An order is listed by the write that tells of its acceptance, so its sender can read it."""

    writes = (OrderView,)

    @on("intake")
    def offer(self, event: OfferAccepted, entry: Entry) -> None:
        self._list(event.auction, event.offer, entry.at)

    @on("credit")
    def bid(self, event: BidAccepted, entry: Entry) -> None:
        self._list(event.auction, event.bid, entry.at, hold_cents=event.hold_cents)

    @on("settlement")
    def offer_imports(self, event: ImportsOffered, entry: Entry) -> None:
        for offer in event.offers:
            self._list(event.auction, offer, entry.at, automatic=True)

    @on("intake", "credit")
    def withdraw(self, event: OrderWithdrawn, entry: Entry) -> None:
        row = self.get(OrderView, event.auction, event.participant, event.order, event.side)
        if row and row.state != "cancelled":
            self.put(row.replace(state="withdrawn", updated_at=entry.at))

    @on("intake", "credit")
    def cancel(self, event: AuctionEnded, entry: Entry) -> None:
        """Another auction may take a cancelled one's id, and must not inherit its orders."""
        for row in self.group(OrderView, event.auction) if event.status == "cancelled" else ():
            if row.state == "open":
                self.put(row.replace(state="cancelled"))

    def _list(
        self,
        auction: str,
        order: Order,
        at: datetime,
        hold_cents: int | None = None,
        automatic: bool = False,
    ) -> None:
        row = OrderView.unchecked(
            auction=auction,
            participant=order.participant,
            order=order.id,
            side="sell" if isinstance(order, Offer) else "buy",
            zone=order.zone,
            kw=order.kw,
            price_cents=order.price_cents,
            resource=order.resource if isinstance(order, Offer) else None,
            hold_cents=hold_cents,
            automatic=automatic,
            awards=[],
            updated_at=at,
        )
        self.put(row)
