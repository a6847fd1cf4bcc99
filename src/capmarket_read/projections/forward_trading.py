"""A forward period's reconfiguration and coverage auctions, trades and contracts."""

from datetime import datetime
from typing import Literal

from capmarket_core.messages import forward as m
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.orders import Side
from capmarket_read.projection import Projection, on
from capmarket_read.projections.orders import OrderState, state_after
from capmarket_read.rows import Route, Row, RowSpec


class ForwardAuctionView(Row):
    """A reconfiguration or coverage auction, the `number`th of its period."""

    spec = RowSpec(
        key=("period", "auction"),
        public=True,
        topic="forward",
        route=Route(
            "forward/auctions",
            "forward_auctions",
            "Forward",
            "Reconfiguration and coverage auctions, by period. They are public.",
            ("period",),
        ),
    )

    period: str
    auction: str
    status: Literal["open", "cleared"]
    closes: datetime | None = None
    price_cents: int | None = None
    cleared_kw: int | None = None
    number: int = 1


class ForwardOrderView(Row):
    """An order in a reconfiguration or coverage auction, with its award."""

    spec = RowSpec(
        key=("period", "auction", "participant", "order"),
        owners=("participant",),
        topic="forward",
        route=Route(
            "forward/orders",
            "forward_orders",
            "Forward",
            "Orders in reconfiguration and coverage auctions, with their awards.",
            ("period", "auction", "participant"),
        ),
    )

    period: str
    auction: str
    participant: str
    order: str
    side: Side
    kw: int
    price_cents: int
    state: OrderState
    awarded_kw: int = 0
    awarded_price_cents: int | None = None


class ForwardDealView(Row):
    """A trade of commitment, or a contract for differences, that `participant` proposed."""

    spec = RowSpec(
        key=("period", "kind", "participant", "id", "counterparty"),
        owners=("participant", "counterparty"),
        topic="forward",
        route=Route(
            "forward/deals",
            "forward_deals",
            "Forward",
            "Trades of commitment and contracts for differences. Both parties see them.",
            ("period", "participant"),
        ),
    )

    period: str
    kind: Literal["trade", "contract"]
    id: str
    participant: str
    counterparty: str
    status: Literal["proposed", "confirmed", "withdrawn"]
    kw: int
    price_cents: int | None = None


class ForwardAuctions(Projection):
    writes = (ForwardAuctionView, ForwardOrderView)

    @on("forward")
    def open(self, event: m.ForwardAuctionOpened, entry: Entry) -> None:
        number = len(self.group(ForwardAuctionView, event.period)) + 1
        self.put(ForwardAuctionView(**dict(event), status="open", number=number))

    @on("forward")
    def accept(self, event: m.ForwardOrderAccepted, entry: Entry) -> None:
        self.put(ForwardOrderView(**dict(event), state="open"))

    @on("forward")
    def withdraw(self, event: m.ForwardOrderWithdrawn, entry: Entry) -> None:
        self.put(self._order(event).replace(state="withdrawn"))

    @on("forward")
    def clear(self, event: m.ForwardAuctionCleared, entry: Entry) -> None:
        result = {"price_cents": event.price_cents, "cleared_kw": event.cleared_kw}
        auction = self.require(ForwardAuctionView, event.period, event.auction)
        self.put(auction.replace(**result, status="cleared"))
        for order in self.group(ForwardOrderView, event.period):
            if order.auction == event.auction and order.state == "open":
                self.put(order.replace(state="unfilled"))

    @on("forward")
    def award(self, event: m.ForwardOrderAwarded, entry: Entry) -> None:
        order = self._order(event)
        awarded = {"awarded_kw": event.kw, "awarded_price_cents": event.price_cents}
        self.put(order.replace(**awarded, state=state_after(order.kw, event.kw)))

    def _order(self, event: m.ForwardOrderWithdrawn | m.ForwardOrderAwarded) -> ForwardOrderView:
        key = event.period, event.auction, event.participant, event.order
        return self.require(ForwardOrderView, *key)


class ForwardDeals(Projection):
    writes = (ForwardDealView,)

    @on("forward")
    def trade(self, event: m.ForwardTradeChanged, entry: Entry) -> None:
        self.put(ForwardDealView(**dict(event), kind="trade", id=event.trade))

    @on("forward")
    def contract(self, event: m.ForwardContractChanged, entry: Entry) -> None:
        self.put(ForwardDealView(**dict(event), kind="contract", id=event.contract))
