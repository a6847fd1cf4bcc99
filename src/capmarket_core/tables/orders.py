"""The orders table, which a case holds and a participant uploads."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime

from capmarket_core.rules.calendar import AUCTION_KINDS, AuctionKind, Calendar, auction_id
from capmarket_core.rules.months import Months, months_in
from capmarket_core.rules.orders import Side
from capmarket_core.tables import kinds
from capmarket_core.tables.faults import Fault, Unreadable
from capmarket_core.tables.files import read_file
from capmarket_core.tables.limits import Limits
from capmarket_core.tables.lookalikes import lookalikes
from capmarket_core.tables.spec import Column, InputTable, Lookups, Values, is_blank

AUCTION = kinds.keyword(*AUCTION_KINDS)


def _order_is_complete(values: Values) -> Iterator[tuple[str, Unreadable]]:
    if values.get("side") == "sell" and is_blank(values, "zone") and is_blank(values, "resource"):
        yield "zone", Unreadable("the offer has neither a zone nor a resource", "Give one of them")
    if values.get("side") == "buy" and is_blank(values, "kw"):
        yield "mw", Unreadable(f"only an offer can be for the {kinds.REST}", "Give the bid's MW")


ORDERS = InputTable(
    "orders",
    "Bids and offers.",
    (
        Column("participant", kinds.PARTICIPANT, "Who places the order"),
        Column("auction", AUCTION, "The kind of auction"),
        Column("months", kinds.MONTHS, "A strip's season; otherwise one order in each month"),
        Column("side", kinds.SIDE, "A bid or an offer"),
        Column(
            "mw",
            kinds.MW_OR_REST,
            "UCAP, of which any part may clear. `rest` offers all that the seller still can, "
            "and 0 is no order",
            "MW",
            into="kw",
            zero_is_no_row=True,
        ),
        Column("price", kinds.PRICE, "The limit price", "$/kW-month", into="price_cents"),
        Column(
            "zone",
            kinds.NAME,
            "A bid with none takes any zone. An offer needs a zone or a resource",
            required=False,
        ),
        Column("resource", kinds.NAME, "The resource that an offer sells", required=False),
        Column(
            "order",
            kinds.NAME,
            "Its id; by default the participant's name and the row's number among its rows",
            required=False,
        ),
        Column("time", kinds.TIME, "Arrival; by default as its auction opens", required=False),
    ),
    _order_is_complete,
)


@dataclass(frozen=True, slots=True, kw_only=True)
class UploadedOrder:
    """One row of an upload.

    `participant` is None where the file leaves it to the sender, and `kw` for an offer of the rest.
    A row whose `kw` is 0 is no order.
    """

    line: int
    participant: str | None
    auction: AuctionKind
    months: Months
    side: Side
    kw: int | None
    price_cents: int
    zone: str | None
    resource: str | None
    order: str | None
    time: datetime | None

    @property
    def auction_ids(self) -> tuple[str, ...]:
        """The row's auctions: one for a strip's range, and otherwise one for each month."""
        products = (self.months,) if self.auction == "strip" else months_in(self.months)
        return tuple(auction_id(self.auction, months) for months in products)


@dataclass(frozen=True, slots=True)
class Upload:
    """An uploaded file's sound rows. Place none of them unless `faults` is empty."""

    rows: tuple[UploadedOrder, ...]
    faults: tuple[Fault, ...]
    warnings: tuple[Fault, ...]


def read_orders(
    data: bytes,
    file: str,
    calendar: Calendar,
    limits: Limits | None = None,
    lookups: Lookups | None = None,
) -> Upload:
    """Read uploaded orders, as text or a workbook. Bad input gives faults, never an exception.

    >>> data = b"Auction;Months;Side;MW;Price\\nmonthly;Jun-25;buy;12,5;$4,10\\n"
    >>> (row,) = read_orders(data, "bids.csv", Calendar()).rows
    >>> row.line, row.auction_ids, row.kw, row.price_cents
    (2, ('monthly-2025-06',), 12500, 410)
    """
    columns = tuple(
        replace(column, required=False) if column.name == "participant" else column
        for column in ORDERS.columns
    )
    table = replace(ORDERS, columns=columns)
    reading = read_file(data, file, table, calendar, limits or Limits(), lookups)
    records = sorted(reading.records + reading.zero_rows, key=lambda record: record.line)
    rows = (UploadedOrder(line=r.line, **r.values) for r in records if r.sound)
    warnings = (*reading.warnings, *lookalikes([reading], frozenset()))
    return Upload(tuple(rows), tuple(reading.faults), warnings)
