"""Each zone's target in a spot auction, and what came of falling short of it."""

from collections.abc import Iterable

from capmarket_core.messages.results import LinesPosted, TargetsSet
from capmarket_core.messages.setup import AuctionEnded
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.calendar import auction_id
from capmarket_core.rules.months import Month
from capmarket_core.rules.obligations import ZoneTarget
from capmarket_read.projection import Projection, on
from capmarket_read.projections.calendar import kind_of, months_of
from capmarket_read.projections.prices import PriceView
from capmarket_read.reader import MarketReader
from capmarket_read.rows import Route, Row, RowSpec
from capmarket_read.tables import MONTH, TableSpec, column


class SpotTarget(Row):
    """What a zone's obligations add up to in one month, and how shares were scaled to that."""

    spec = RowSpec(key=("month", "target.zone"))

    month: Month
    target: ZoneTarget


class ShortageView(Row):
    """A zone that cleared below its requirement, its localities included.

    Fees are charged at the spot price on `charged_kw`, which leaves out what LSEs are charged for
    in the zone's localities. Once the supplemental auction has ended, the fees equal what was
    spent on more capacity plus what was refunded to the zone's LSEs.
    """

    spec = RowSpec(
        key=("month", "zone"),
        public=True,
        topic="zones",
        route=Route(
            "shortages",
            "shortages",
            "Results",
            "Shortages with the fees charged, spent and refunded, by month and zone.",
            ("month", "zone"),
        ),
    )

    month: Month
    zone: str
    requirement_kw: int
    cleared_kw: int
    short_kw: int
    charged_kw: int
    price_cents: int
    fees_cents: int
    spent_cents: int = 0
    refunded_cents: int = 0


class Shortages(Projection):
    writes = (SpotTarget, ShortageView)
    reads = (PriceView,)

    @on("settlement")
    def set_targets(self, event: TargetsSet, entry: Entry) -> None:
        funds = {fund.zone: fund for fund in event.funds}
        for target in event.targets:
            self.put(SpotTarget(month=event.month, target=target))
            if (short_kw := target.requirement_kw - target.cleared_kw) > 0:
                price = self.require(PriceView, auction_id("spot", event.month), target.zone)
                fund = funds.get(target.zone)
                row = ShortageView(
                    month=event.month,
                    zone=target.zone,
                    requirement_kw=target.requirement_kw,
                    cleared_kw=target.cleared_kw,
                    short_kw=short_kw,
                    charged_kw=fund.charged_kw if fund else 0,
                    price_cents=price.price_cents or 0,
                    fees_cents=fund.fees_cents if fund else 0,
                )
                self.put(row)

    @on("settlement")
    def refund(self, event: LinesPosted, entry: Entry) -> None:
        for line in event.lines:
            if line.item == "supplemental_rebate" and line.zone is not None:
                row = self.require(ShortageView, event.month, line.zone)
                self.put(row.replace(refunded_cents=row.refunded_cents - line.amount_cents))

    @on("settlement")
    def spend(self, event: AuctionEnded, entry: Entry) -> None:
        if kind_of(event.auction) == "supplemental":
            for row in self.group(ShortageView, months_of(event.auction)):
                self.put(row.replace(spent_cents=row.fees_cents - row.refunded_cents))


def _by_zone(rows: list[ShortageView], market: MarketReader) -> Iterable[ShortageView]:
    return sorted(rows, key=lambda row: (row.month, market.zone_order(row.month, row.zone)))


SHORTAGES = TableSpec(
    "shortages",
    "Each zone that cleared below its requirement in a spot auction, and what became of the fees.",
    ShortageView,
    (
        MONTH,
        column("zone", "text", "The zone, its localities included"),
        column("requirement_mw", "mw", "What it needed"),
        column("cleared_mw", "mw", "What cleared in it, counted capacity included"),
        column("short_mw", "mw", "The difference. Do not add a zone's to its localities'"),
        column("charged_mw", "mw", "Charged for here, and not already in a locality"),
        column("price", "price", "The spot price in $/kW-month, which is the fee's rate"),
        column("fees_amount", "amount", "Supplemental supply fees charged to LSEs"),
        column("spent_amount", "amount", "Of those, spent on supplemental capacity"),
        column("refunded_amount", "amount", "The rest, returned to the zone's LSEs"),
    ),
    _by_zone,
)
