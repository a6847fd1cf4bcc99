"""Reading an uploaded table of orders, exactly as a case's orders.csv is read."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from capmarket_core.messages.trading import OfferRest, OrderTerms, PlaceOrder
from capmarket_core.rules.calendar import Calendar
from capmarket_core.rules.months import months_in
from capmarket_core.tables.faults import Fault
from capmarket_core.tables.orders import UploadedOrder, read_orders
from capmarket_gateway.limits import Limits
from capmarket_gateway.problems import faulty, too_large

MAX_IDLE_MONTHS = 12
"""How many months of a row's range may have no open auction. Each of them is a refusal to store."""

_FILE = "the upload"
_MAX_PREFIX = 110


@dataclass(frozen=True, slots=True)
class FileOrder:
    """One order in one auction. `terms` is None for a row of 0 MW, which is no order."""

    line: int
    participant: str
    auction: str
    terms: OrderTerms | None

    def command(self) -> PlaceOrder | OfferRest:
        assert self.terms is not None
        fields = {"participant": self.participant, "auction": self.auction, **vars(self.terms)}
        if self.terms.kw != "rest":
            return PlaceOrder(**fields)
        del fields["kw"], fields["side"]
        return OfferRest(**fields)


@dataclass(frozen=True)
class OrderFile:
    """A table with no faults. `owner` is the participant of the rows that name none."""

    rows: Sequence[UploadedOrder]
    owner: str | None
    warnings: Sequence[Fault]

    @classmethod
    def read(cls, data: bytes, owner: str | None, allowed: Limits) -> "OrderFile":
        """Read a CSV file or a workbook, or raise a problem with all its faults."""
        # The calendar only places the `time` column, which a live order does not have.
        upload = read_orders(data, _FILE, Calendar(), allowed.for_tables)
        too_long = allowed.for_tables.too_many_rows().message
        if any(fault.message == too_long for fault in upload.faults):
            raise too_large(too_long)
        blank = [row.line for row in upload.rows if not (row.participant or owner)]
        unowned = [Fault(_FILE, n, "participant", "it is blank", "Name one") for n in blank]
        _require_no_faults([*upload.faults, *unowned])
        if sum(map(_auction_count, upload.rows)) > allowed.rows:
            raise too_large(f"with each month counted, an upload may hold {allowed.rows:,} orders")
        warnings = list(upload.warnings)
        if timed := next((row for row in upload.rows if row.time), None):
            message = "the column is ignored, as an order's time is when it arrives"
            warnings.append(Fault(_FILE, timed.line, "time", message, "Remove it"))
        return cls(upload.rows, owner, warnings)

    @property
    def has_long_ranges(self) -> bool:
        return any(_auction_count(row) > MAX_IDLE_MONTHS for row in self.rows)

    def require_ranges_within(self, open_auctions: Collection[str]) -> None:
        """Refuse ranges that run far beyond the open auctions, as one with a wrong year does."""
        faults = []
        for row in self.rows:
            if (idle := sum(id not in open_auctions for id in row.auction_ids)) > MAX_IDLE_MONTHS:
                message = f"{idle:,} months of {row.months} have no open {row.auction} auction"
                faults.append(Fault(_FILE, row.line, "months", message, "Shorten the range"))
        _require_no_faults(faults)

    def orders(self) -> Iterator[FileOrder]:
        """Each row's orders, one for each of its auctions."""
        numbers = Counter[str]()
        for row in self.rows:
            participant = row.participant or self.owner or ""
            numbers[participant] += 1
            id = row.order or f"{participant[:_MAX_PREFIX]}-{numbers[participant]:04}"
            terms = None if row.kw == 0 else _terms(row, id)
            yield from (FileOrder(row.line, participant, each, terms) for each in row.auction_ids)


def _terms(row: UploadedOrder, id: str) -> OrderTerms:
    return OrderTerms(
        order=id,
        side=row.side,
        kw="rest" if row.kw is None else row.kw,
        price_cents=row.price_cents,
        zone=row.zone,
        resource=row.resource,
    )


def _auction_count(row: UploadedOrder) -> int:
    return 1 if row.auction == "strip" else len(months_in(row.months))


def _require_no_faults(faults: Sequence[Fault]) -> None:
    if faults:
        raise faulty("unreadable-table", "No order was placed", faults)
