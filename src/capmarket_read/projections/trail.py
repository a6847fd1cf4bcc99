"""The audit trail of one order, from its receipt to its statement lines."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, Literal, NamedTuple, TypeAlias

from pydantic_core import from_json

from capmarket_core.messages.processing import CommandReceived
from capmarket_core.messages.results import ImportsOffered
from capmarket_core.messages.trading import BidAccepted, OfferAccepted, OrderWithdrawn
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.months import months_in
from capmarket_core.rules.orders import Order, Side
from capmarket_read.errors import NotFound
from capmarket_read.projection import Projection, StreamRows, on
from capmarket_read.projections.calendar import AuctionView, months_of
from capmarket_read.projections.commands import ORDER_COMMANDS, Outcome
from capmarket_read.projections.orders import OrderView
from capmarket_read.projections.statements import LineView, awards_behind
from capmarket_read.reader import MarketReader
from capmarket_read.rows import Row, RowSpec, View

StepKind: TypeAlias = Literal[
    "received", "accepted", "refused", "booked", "removed", "awarded", "lapsed", "cancelled"
]


class TrailStep(View):
    """One thing that happened to an order. Steps of one command share its `actor` and `key`."""

    at: datetime
    step: StepKind
    service: str
    command: str | None = None
    actor: str | None = None
    key: str | None = None
    side: Side | None = None
    zone: str | None = None
    kw: int | None = None
    price_cents: int | None = None
    reason: str | None = None
    message: str | None = None


class AuditTrail(View):
    """An order from receipt to statement. `order` is None if every attempt was refused.

    A line adds up all that the participant bought or sold in one location at one price, so it
    may cover its other orders too. Corrections to those lines follow them.
    """

    order: OrderView | None
    steps: list[TrailStep]
    lines: list[LineView]


class OrderEvent(NamedTuple):
    """Intake's receipt of a command about an order, or a change of it in settlement's book.

    `origin` is the actor, key, fingerprint and type of the command, if there was one.
    """

    order: str
    step: Literal["received", "booked", "removed"]
    origin: tuple[str, str, str, str] | None
    side: Side | None = None
    zone: str | None = None
    kw: int | None = None
    price_cents: int | None = None


class OrderEvents(Row):
    """What one journal record says of one participant's orders in an auction, at one instant."""

    spec = RowSpec(key=("auction", "owner", "position", "service"), page=2)

    auction: str
    owner: str
    position: int
    service: str
    at: datetime
    events: list[OrderEvent]


class Trails(Projection):
    """A row for each event would cost a quarter of all that the monitor does for an order."""

    writes = (OrderEvents,)

    def __init__(self, stream: StreamRows) -> None:
        super().__init__(stream)
        self._filling: dict[tuple[str, str, datetime], list[OrderEvent]] = {}
        self._record = -1

    @on("intake")
    def receive(self, event: CommandReceived, entry: Entry) -> None:
        if entry.origin is not None and entry.origin.command in ORDER_COMMANDS:
            body, origin = from_json(event.body), _origin_of(entry)
            for terms in body.get("orders", [body]) if not body.get("check_only") else ():
                kw = None if terms.get("kw") == "rest" else terms.get("kw")
                given = terms.get("side"), terms.get("zone"), kw, terms.get("price_cents")
                received = OrderEvent(terms["order"], "received", origin, *given)
                self._note(body["auction"], body["participant"], entry.at, received)

    @on("settlement")
    def book(self, event: OfferAccepted | BidAccepted, entry: Entry) -> None:
        order = event.offer if type(event) is OfferAccepted else event.bid  # type: ignore[union-attr]
        self._book(entry, event.auction, order)

    @on("settlement")
    def book_imports(self, event: ImportsOffered, entry: Entry) -> None:
        for offer in event.offers:
            self._book(entry, event.auction, offer)

    @on("settlement")
    def withdraw(self, event: OrderWithdrawn, entry: Entry) -> None:
        removed = OrderEvent(event.order, "removed", _origin_of(entry))
        self._note(event.auction, event.participant, entry.at, removed)

    def _book(self, entry: Entry, auction: str, order: Order) -> None:
        terms = None, order.zone, order.kw, order.price_cents
        booked = OrderEvent(order.id, "booked", _origin_of(entry), *terms)
        self._note(auction, order.participant, entry.at, booked)

    def _note(self, auction: str, owner: str, at: datetime, event: OrderEvent) -> None:
        stream = self.stream
        if self._record != stream.record:
            self._record, self._filling = stream.record, {}
        if (events := self._filling.get((auction, owner, at))) is None:
            events = self._filling[auction, owner, at] = []
            place = {"position": stream.position, "service": stream.service}
            self.put(
                OrderEvents.unchecked(auction=auction, owner=owner, **place, at=at, events=events)
            )
        events.append(event)


def _origin_of(entry: Entry) -> tuple[str, str, str, str] | None:
    if (origin := entry.origin) is None:
        return None
    return (origin.actor, origin.key, origin.fingerprint, origin.command)


def order_trail(market: MarketReader, *, auction: str, participant: str, order: str) -> AuditTrail:
    """Every command that named an order, refused or not, then its awards and their lines."""
    rows = market.rows(OrderView, auction=auction, participant=participant, order=order)
    # An id that was withdrawn may have come back on the other side.
    row = max(rows, key=lambda each: (each.state != "withdrawn", each.updated_at), default=None)
    noted = market.unsealed.rows(OrderEvents, auction=auction, owner=participant)
    events = [(each, event) for each in noted for event in each.events if event.order == order]
    if row is None and not events:
        raise NotFound(f"{participant} has sent no order {order} to {auction}")
    steps = _command_steps(market.unsealed, events)
    if row is None or row.state in ("open", "withdrawn"):
        return AuditTrail(order=row, steps=steps, lines=[])
    steps += _result_steps(market.require(AuctionView, auction), row)
    return AuditTrail(order=row, steps=steps, lines=_lines(market, row))


def _command_steps(
    market: MarketReader, events: list[tuple[OrderEvents, OrderEvent]]
) -> list[TrailStep]:
    """Each command in the order that intake saw it, with its outcome and its effect on the book."""
    by_origin: dict[tuple[str, ...] | None, list[TrailStep]] = {}
    for row, event in sorted(events, key=lambda each: each[1].step != "received"):
        origin = event.origin
        sent = {"actor": origin[0], "key": origin[1], "command": origin[3]} if origin else {}
        steps = by_origin.setdefault(origin, [])
        steps.append(TrailStep(**event._asdict(), **sent, at=row.at, service=row.service))
        if origin and len(steps) == 1 and (outcome := market.get(Outcome, *origin[:3])):
            steps.append(TrailStep(**dict(outcome), step=outcome.status))
    in_order = sorted(by_origin.values(), key=lambda steps: steps[0].at)
    return [step for steps in in_order for step in steps]


def _result_steps(auction: AuctionView, order: OrderView) -> Iterator[TrailStep]:
    ended: dict[str, Any] = {"at": auction.ended_at or order.updated_at, "service": "settlement"}
    for award in order.awards:
        yield TrailStep(**dict(award), **ended, step="awarded")
    if order.state == "cancelled":
        yield TrailStep(**ended, step="cancelled", message=auction.reason)
    elif left_kw := order.kw - order.awarded_kw:
        yield TrailStep(**ended, step="lapsed", kw=left_kw)


def _lines(market: MarketReader, order: OrderView) -> list[LineView]:
    own = [
        line
        for month in months_in(months_of(order.auction))
        for line in market.rows(
            LineView, month=month, participant=order.participant, auction=order.auction
        )
        if any(award in order.awards for award in awards_behind(market, line))
    ]
    later = market.rows(LineView, participant=order.participant, item="correction") if own else []
    entries = {line.entry for line in own}
    while more := [x for x in later if x.corrects in entries and x.entry not in entries]:
        own += more
        entries.update(line.entry for line in more)
    return own
