"""Prices, statement lines and invoices in one form, whether journalled, replayed or published."""

from collections import Counter
from collections.abc import Iterable, Iterator, Set
from typing import Any, Literal, TypeAlias

from pydantic import BaseModel, ConfigDict
from pydantic_core import to_jsonable_python

from capmarket._audit.differences import differing, show
from capmarket._audit.verdict import Dispute, DisputeKind
from capmarket_core.messages import forward as m
from capmarket_core.messages.base import Event, ServiceName
from capmarket_core.messages.invoices import InvoiceIssued
from capmarket_core.messages.results import LinesPosted, PricesSet
from capmarket_core.rules.ledger import entry_id

Kind: TypeAlias = Literal["price", "line", "invoice"]

_DISPUTE_KIND: dict[Kind, DisputeKind] = {"price": "price", "line": "line", "invoice": "line"}

FIGURE_SERVICES: tuple[ServiceName, ...] = ("settlement", "forward")
FIGURE_EVENTS = (
    PricesSet,
    LinesPosted,
    InvoiceIssued,
    m.ForwardClockCleared,
    m.ForwardAuctionCleared,
    m.ForwardLinesPosted,
)

# These lists are part of the export's format: a field added to a message later is not compared.
_ZONE_PRICE = "price_cents", "cleared_kw", "from_parent", "set_by", "own"
_CLOCK_PRICE = "price_cents", "round", "committed_kw", "cleared_by"
_FORWARD_PRICE = "price_cents", "cleared_kw"
_LINE = (
    "amount_cents", "participant", "item", "month", "zone", "kw", "price_cents", "uncapped_cents",
    "portion", "corrects",
)  # fmt: skip
_INVOICE = "amount_cents", "participant", "issued_at", "due_at", "months"
_FORWARD_LINE = (
    "amount_cents", "participant", "item", "kw", "days", "kw_days", "price_cents", "multiple",
    "pool_cents", "total_kw_days", "reference",
)  # fmt: skip


class Figure(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    kind: Kind
    key: tuple[str, ...]
    values: dict[str, Any]

    @property
    def id(self) -> tuple[str, ...]:
        return self.kind, *self.key

    @property
    def name(self) -> str:
        about = [self.values.get(field) for field in ("participant", "item", "zone")]
        described = ", ".join(str(each) for each in about if each)
        return " ".join(self.id) + (f" ({described})" if described else "")

    @property
    def headline(self) -> str:
        field = "price_cents" if self.kind == "price" else "amount_cents"
        return show(field, self.values.get(field))


def zone_price(auction: str, price: Any) -> Figure:
    return _figure("price", (auction, price.zone), price, _ZONE_PRICE)


def clock_price(period: str, clearing: Any) -> Figure:
    return _figure("price", (period, "clock"), clearing, _CLOCK_PRICE)


def forward_price(cleared: Any) -> Figure:
    return _figure("price", (cleared.period, cleared.auction), cleared, _FORWARD_PRICE)


def statement_line(entry: str, line: Any, item: str) -> Figure:
    figure = _figure("line", (entry,), line, _LINE)
    figure.values["item"] = item
    return figure


def invoice(number: str, issued: Any) -> Figure:
    return _figure("invoice", (number,), issued, _INVOICE)


def forward_line(period: str, number: int, line: Any) -> Figure:
    """Forward lines have no ids, so they are numbered from 1 within each account."""
    return _figure("line", (period, line.participant, str(number)), line, _FORWARD_LINE)


def figures_in(events: Iterable[Event]) -> Iterator[Figure]:
    posted: Counter[tuple[str, str]] = Counter()
    for event in events:
        match event:
            case PricesSet():
                yield from (zone_price(event.auction, price) for price in event.prices)
            case LinesPosted():
                for number, line in enumerate(event.lines, event.first_number):
                    yield statement_line(entry_id(event.month, number), line, line.item)
            case InvoiceIssued():
                yield invoice(event.invoice.id, event.invoice)
            case m.ForwardClockCleared():
                yield clock_price(event.period, event)
            case m.ForwardAuctionCleared():
                yield forward_price(event)
            case m.ForwardLinesPosted():
                for each in event.lines:
                    posted[event.period, each.participant] += 1
                    yield forward_line(event.period, posted[event.period, each.participant], each)


def compare(
    source: str, claimed: Iterable[Figure], replayed: Iterable[Figure], due: Set[tuple[str, ...]]
) -> tuple[Counter[Kind], list[Dispute]]:
    """Count the claims that the replay confirms, and dispute the rest and any `due` but absent."""
    left = {figure.id: figure for figure in replayed}
    confirmed: Counter[Kind] = Counter()
    disputes = []
    for claim in claimed:
        right = left.pop(claim.id, None)
        if right is not None and claim.values == right.values:
            confirmed[claim.kind] += 1
            continue
        sides = differing(claim.values, right.values) if right else (claim.headline, "none")
        found, expected = f"{source} with {sides[0]}", f"the replay gives {sides[1]}"
        disputes.append(Dispute(_DISPUTE_KIND[claim.kind], claim.name, found, expected))
    for right in (figure for figure in left.values() if figure.id in due):
        expected = f"the replay gives {right.headline}"
        disputes.append(Dispute(_DISPUTE_KIND[right.kind], right.name, f"not {source}", expected))
    return confirmed, disputes


def _figure(kind: Kind, key: tuple[str, ...], source: object, fields: tuple[str, ...]) -> Figure:
    values = to_jsonable_python({field: getattr(source, field) for field in fields})
    return Figure(kind=kind, key=key, values=values)
