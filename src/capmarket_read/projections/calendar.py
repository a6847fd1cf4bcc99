"""The calendar of auctions."""

from collections.abc import Iterable
from datetime import datetime
from typing import Literal, Self, TypeAlias

from capmarket_core.messages.imports import AuctionOpeningSeen
from capmarket_core.messages.setup import AuctionEnded, AuctionScheduled
from capmarket_core.messages.trading import GateClosed
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.calendar import AUCTION_KINDS, AuctionKind, auction_id
from capmarket_core.rules.months import Month, Months, months_in
from capmarket_read.projection import Projection, on
from capmarket_read.reader import MarketReader
from capmarket_read.rows import PUBLIC, Row, RowSpec
from capmarket_read.tables import column

AuctionStatus: TypeAlias = Literal["scheduled", "open", "closed", "cleared", "cancelled"]


class AuctionView(Row):
    """An auction. A closed one has passed its gate and has yet to clear.

    `reason` says why it was postponed or cancelled. One that was cancelled before it opened is
    `replaceable`: its months stay open for trade, and it can be scheduled again.
    """

    spec = RowSpec(key=("id",), public=True, topic="calendar")

    id: str
    kind: AuctionKind
    months: Months
    opens: datetime
    closes: datetime
    revision: int
    status: AuctionStatus
    reason: str | None = None
    ended_at: datetime | None = None
    replaceable: bool = False

    @property
    def each_month(self) -> tuple[Month, ...]:
        return months_in(self.months)

    @classmethod
    def completed(cls, rows: list[Self], market: MarketReader) -> list[Self]:
        return [
            row
            if row.ended_at or market.now < row.opens
            else row.replace(status="open" if market.now < row.closes else "closed")
            for row in rows
        ]


class Auctions(Projection):
    writes = (AuctionView,)

    @on("settlement")
    def schedule(self, event: AuctionScheduled, entry: Entry) -> None:
        terms = vars(event.auction)
        self.put(AuctionView(**terms, id=event.auction.id, status="scheduled", reason=event.reason))

    @on("settlement")
    def end(self, event: AuctionEnded, entry: Entry) -> None:
        row = self.require(AuctionView, event.auction)
        ended = {"status": event.status, "ended_at": entry.at, "replaceable": event.replaceable}
        self.put(row.replace(**ended, reason=event.reason or row.reason))
        self.notify("orders", PUBLIC)

    @on("settlement", "imports")
    def note_time(self, event: GateClosed | AuctionOpeningSeen, entry: Entry) -> None:
        """Statuses follow the clock, so no row changes when an auction opens or closes."""
        for topic in ("calendar", "bilaterals", "imports"):
            self.notify(topic, PUBLIC)


def calendar(market: MarketReader, *, status: AuctionStatus | None = None) -> list[AuctionView]:
    """The auctions in the order that they close, each with its status at the market's time."""
    return in_closing_order(market.rows(AuctionView, status=status))


def in_closing_order(auctions: Iterable[AuctionView]) -> list[AuctionView]:
    return sorted(auctions, key=lambda row: (row.closes, AUCTION_KINDS.index(row.kind), row.id))


def auctions_named(market: MarketReader, names: Iterable[str]) -> dict[str, AuctionView]:
    found = market.get_all(AuctionView, [(name,) for name in set(names)])
    return {row.id: row for row in found.values()}


def spot_auctions(market: MarketReader, months: Iterable[Month]) -> dict[Month, AuctionView]:
    found = auctions_named(market, (auction_id("spot", month) for month in set(months)))
    return {row.months: row for row in found.values()}


def past_gate(market: MarketReader, months: Iterable[Month]) -> set[Month]:
    """Those of these months whose spot auction has closed, or was cancelled for good."""
    return {
        month
        for month, spot in spot_auctions(market, months).items()
        if spot.status not in ("scheduled", "open") and not spot.replaceable
    }


def kind_of(auction: str) -> str:
    return auction.partition("-")[0]


def months_of(auction: str) -> Months:
    return auction.partition("-")[2]


def table_order(auction: str) -> tuple[int, Months]:
    """Tables list strips, then monthly, spot and supplemental auctions."""
    return AUCTION_KINDS.index(kind_of(auction)), months_of(auction)


AUCTION_COLUMNS = (
    column("auction", "text", "strip, monthly, spot or supplemental", lambda r: kind_of(r.auction)),
    column("months", "text", "The month, or a strip's season", lambda r: months_of(r.auction)),
)
