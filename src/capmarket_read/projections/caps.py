"""The price caps of mitigated owners."""

from collections.abc import Iterable

from capmarket_core.messages.setup import AuctionEnded, PriceCapsSet
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.months import Month, Months, months_in
from capmarket_core.rules.price_caps import CapWarning, PriceCap
from capmarket_core.rules.units import show_dollars
from capmarket_read.projection import on
from capmarket_read.projections.alerts import ALERT_ROWS, Alerting, Finding
from capmarket_read.projections.calendar import kind_of, months_of
from capmarket_read.reader import MarketReader
from capmarket_read.rows import Route, Row, RowSpec, row_id
from capmarket_read.tables import PARTICIPANT, TableSpec, column


class PriceCapView(Row):
    """A mitigated owner's cap in one month: `cap_cents` is the summer or the winter one.

    `months` are all that the cap was set for. `terms` has the figures that it was worked from,
    and any resources to which it is limited. `warning` is set in the first month of a season in
    which it is not below the reference price.
    """

    spec = RowSpec(
        key=("month", "participant", "zone"),
        owners=("participant",),
        topic="market",
        route=Route(
            "price-caps",
            "price_caps",
            "Set-up",
            "Mitigated owners' caps, by month and owner.",
            ("month", "participant"),
        ),
    )

    month: Month
    participant: str
    zone: str
    cap_cents: int
    summer_cents: int
    winter_cents: int
    annual_cap_cents: int
    months: Months
    terms: PriceCap
    warning: CapWarning | None = None


class PriceCaps(Alerting):
    writes = (PriceCapView, *ALERT_ROWS)

    @on("settlement")
    def set_caps(self, event: PriceCapsSet, entry: Entry) -> None:
        warnings = {(each.month, each.participant, each.zone): each for each in event.warnings}
        for month in months_in(event.months):
            for old in [*self.group(PriceCapView, month)]:
                self.remove(old)
            for cap in event.caps:
                owner = cap.owner
                row = PriceCapView(
                    month=month,
                    participant=owner.participant,
                    zone=owner.zone,
                    cap_cents=cap.cents_in(month),
                    summer_cents=cap.summer_cents,
                    winter_cents=cap.winter_cents,
                    annual_cap_cents=owner.annual_cap_cents,
                    months=event.months,
                    terms=cap,
                    warning=warnings.get((month, owner.participant, owner.zone)),
                )
                self.put(row)
            findings = {row_id(key): _finding(w) for key, w in warnings.items() if w.month == month}
            self.set_alerts(f"caps {month}", findings, entry.at)

    @on("settlement")
    def end_month(self, event: AuctionEnded, entry: Entry) -> None:
        if kind_of(event.auction) == "spot" and not event.replaceable:
            self.set_alerts(f"caps {months_of(event.auction)}", {}, entry.at)


def _finding(warning: CapWarning) -> Finding:
    return Finding(
        "cap-warning",
        "warning",
        f"The cap of {show_dollars(warning.cap_cents)}/kW-month on {warning.participant} is not "
        f"below the reference price of {show_dollars(warning.reference_cents)} in {warning.zone} "
        f"for {warning.month}.",
        warning.participant,
        warning.month,
        warning.zone,
        figures={"cap_cents": warning.cap_cents, "reference_cents": warning.reference_cents},
    )


def _once_each(rows: list[PriceCapView], _: MarketReader) -> Iterable[PriceCapView]:
    distinct = {(row.months, row.zone, row.participant): row for row in rows}
    return (distinct[key] for key in sorted(distinct))


PRICE_CAPS = TableSpec(
    "price_caps",
    "The caps of mitigated owners.",
    PriceCapView,
    (
        PARTICIPANT,
        column("zone", "text", "The cap holds here and in the zone's localities"),
        column("summer_cap", "price", "$/kW-month, May to October", "summer_cents"),
        column("winter_cap", "price", "$/kW-month, November to April", "winter_cents"),
        column("months", "text", "The months that the caps were set for"),
    ),
    _once_each,
)
