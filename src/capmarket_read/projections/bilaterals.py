"""Bilateral trades and proposals."""

from datetime import datetime
from typing import Literal, Self, TypeAlias

from capmarket_core.messages.setup import AuctionEnded
from capmarket_core.messages.trading import BilateralProposed, BilateralTraded, BilateralWithdrawn
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.months import Month
from capmarket_core.rules.units import show_mw
from capmarket_read.projection import Projection, on
from capmarket_read.projections.alerts import ALERT_ROWS, Alerting, Finding
from capmarket_read.projections.calendar import kind_of, months_of, past_gate
from capmarket_read.reader import MarketReader
from capmarket_read.rows import Route, Row, RowSpec, as_for, row_id
from capmarket_read.viewer import Viewer

BilateralStatus: TypeAlias = Literal["proposed", "withdrawn", "traded", "lapsed"]
ExactBilateralStatus: TypeAlias = Literal[BilateralStatus, "declined"]


class BilateralView(Row):
    """A bilateral trade, or a proposal of one, which lapses at its month's spot gate.

    One that its buyer declined has the `status` `withdrawn`. `capped` marks MW that an auction
    would have paid at most a price cap for. The buyer is shown neither that nor the `resource`.
    """

    # A withdrawn id may be used again with another buyer, which the first must not see.
    spec = RowSpec(
        key=("month", "seller", "bilateral", "buyer"),
        owners=("seller", "buyer"),
        topic="bilaterals",
        route=Route(
            "bilaterals",
            "bilaterals",
            "Bilaterals",
            "Bilateral trades and proposals, by month and seller. Both parties see them.",
            ("month", "participant", "status", "exact_status"),
        ),
    )

    month: Month
    bilateral: str
    seller: str
    buyer: str
    zone: str
    kw: int
    resource: str | None = None
    status: BilateralStatus
    updated_at: datetime
    exact_status: ExactBilateralStatus = as_for("status")
    capped: bool = False

    def sealed_for(self, viewer: Viewer) -> Self:
        return self if viewer.may_see(self.seller) else self.replace(resource=None, capped=False)

    @classmethod
    def completed(cls, rows: list[Self], market: MarketReader) -> list[Self]:
        lapsed = past_gate(market, (row.month for row in rows if row.status == "proposed"))
        return [
            row.replace(status="lapsed", exact_status="lapsed")
            if row.status == "proposed" and row.month in lapsed
            else row
            for row in rows
        ]


class Bilaterals(Projection):
    writes = (BilateralView,)

    @on("intake")
    def list_deal(self, event: BilateralProposed | BilateralTraded, entry: Entry) -> None:
        status: BilateralStatus = "traded" if isinstance(event, BilateralTraded) else "proposed"
        row = BilateralView(
            month=event.parcel.month,
            bilateral=event.bilateral,
            seller=event.seller,
            buyer=event.buyer,
            zone=event.parcel.zone,
            kw=event.parcel.kw,
            resource=event.parcel.resource,
            status=status,
            exact_status=status,
            updated_at=entry.at,
            capped=isinstance(event, BilateralTraded) and event.capped,
        )
        self.put(row)

    @on("intake")
    def withdraw(self, event: BilateralWithdrawn, entry: Entry) -> None:
        row = self.require(BilateralView, event.month, event.seller, event.bilateral, event.buyer)
        status = "lapsed" if event.cause == "lapsed" else "withdrawn"
        exact_status = event.cause or "withdrawn"
        self.put(row.replace(status=status, exact_status=exact_status, updated_at=entry.at))


class CappedBilaterals(Alerting):
    """A bilateral price is not capped, so the operator is alerted until the month's spot gate."""

    writes = ALERT_ROWS

    @on("settlement")
    def flag(self, event: BilateralTraded, entry: Entry) -> None:
        if event.capped:
            month, zone, kw = event.parcel.month, event.parcel.zone, event.parcel.kw
            message = (
                f"{event.seller} sold {show_mw(kw)} of capped capacity in {zone} to {event.buyer} "
                f"for {month} by the bilateral trade {event.bilateral}, which no cap limits."
            )
            finding = Finding(
                "capped-bilateral", "warning", message, event.seller, month, zone, None, {"kw": kw}
            )
            subject = row_id((event.seller, event.bilateral))
            self.set_alert(f"bilaterals {month}", subject, finding, entry.at)

    @on("settlement")
    def end_month(self, event: AuctionEnded, entry: Entry) -> None:
        if kind_of(event.auction) == "spot" and not event.replaceable:
            self.set_alerts(f"bilaterals {months_of(event.auction)}", {}, entry.at)
