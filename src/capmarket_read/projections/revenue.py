"""What each resource earned in the auctions. It is worked from other rows, and stores none."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

from capmarket_core.rules.calendar import AUCTION_KINDS
from capmarket_core.rules.months import Month, months_in
from capmarket_core.rules.units import split
from capmarket_read.projections.awards import AwardView
from capmarket_read.projections.bilaterals import BilateralView
from capmarket_read.projections.calendar import kind_of, months_of
from capmarket_read.projections.holdings import ResourceView
from capmarket_read.projections.statements import LineView
from capmarket_read.reader import MarketReader
from capmarket_read.tables import MONTH, TableSpec, column

_Place: TypeAlias = tuple[Month, str, str]
"""A month, a seller and a location."""

_BILATERAL = "bilateral"
_NO_SALES = dict.fromkeys((*AUCTION_KINDS, _BILATERAL), 0)
_SALES = {f"{kind}_sale": kind for kind in AUCTION_KINDS}


@dataclass
class ResourceRevenue:
    """One resource's sales in one month, by kind of auction. `kw` also has `bilateral`.

    With no `resource`, these are sales of capacity that the participant had bought.
    """

    month: Month
    participant: str
    resource: str | None
    zone: str
    ucap_kw: int | None = None
    kw: dict[str, int] = field(default_factory=_NO_SALES.copy)
    cents: dict[str, int] = field(default_factory=_NO_SALES.copy)

    @property
    def total_kw(self) -> int:
        return sum(self.kw.values())

    @property
    def total_cents(self) -> int:
        return sum(self.cents.values())

    def add(self, kind: str, kw: int, cents: int) -> None:
        self.kw[kind] += kw
        self.cents[kind] += cents


def resource_revenue(resources: list[ResourceView], market: MarketReader) -> list[ResourceRevenue]:
    """Divide each participant's sales among its resources, so that every cent is placed.

    A sale that names only a zone is shared among the seller's resources there, pro rata to the MW
    that they have left. Whatever they cannot cover was bought from others.
    """
    rows = {
        (r.month, r.participant, r.resource): ResourceRevenue(
            r.month, r.participant, r.resource, r.zone, r.ucap_kw
        )
        for r in resources
    }
    caps_cents = {(r.month, r.participant, r.resource): r.cap_cents for r in resources}
    # These start as all sales, and end as those that name no resource.
    unnamed = _sales_by_place(market)
    for month, seller, zone, resource, kind, kw, price_cents in _named_sales(market):
        cap_cents = caps_cents[month, seller, resource]
        cents = kw * (price_cents if cap_cents is None else min(price_cents, cap_cents))
        rows[month, seller, resource].add(kind, kw, cents)
        unnamed[month, seller, zone].add(kind, -kw, -cents)
    by_place: defaultdict[_Place, list[ResourceRevenue]] = defaultdict(list)
    for row in rows.values():
        by_place[row.month, row.participant, row.zone].append(row)
    for place, sales in unnamed.items():
        _share(sales, by_place[place])
    resales = (sales for sales in unnamed.values() if sales.total_kw)
    return sorted([*rows.values(), *resales], key=lambda row: (row.month, row.participant))


def _sales_by_place(market: MarketReader) -> dict[_Place, ResourceRevenue]:
    """Every sale. Those of the auctions come from the statements, so the two always agree."""
    totals: dict[_Place, ResourceRevenue] = {}

    def at(month: Month, seller: str, zone: str) -> ResourceRevenue:
        if (month, seller, zone) not in totals:
            totals[month, seller, zone] = ResourceRevenue(month, seller, None, zone)
        return totals[month, seller, zone]

    for line in market.rows(LineView):
        if (kind := _SALES.get(line.exact_item)) and line.zone and line.kw:
            at(line.month, line.participant, line.zone).add(kind, line.kw, -line.amount_cents)
    for trade in _bilateral_sales(market):
        at(trade.month, trade.seller, trade.zone).add(_BILATERAL, trade.kw, 0)
    return totals


def _named_sales(market: MarketReader) -> Iterator[tuple[Month, str, str, str, str, int, int]]:
    """The month, seller, location, resource, kind, kW and price of each sale of a resource."""
    for award in market.rows(AwardView):
        if award.resource is not None:
            sale = award.resource, kind_of(award.auction), award.kw, award.price_cents
            for month in months_in(months_of(award.auction)):
                yield month, award.participant, award.zone, *sale
    for trade in _bilateral_sales(market):
        if trade.resource is not None:
            yield trade.month, trade.seller, trade.zone, trade.resource, _BILATERAL, trade.kw, 0


def _bilateral_sales(market: MarketReader) -> Iterator[BilateralView]:
    trades = market.rows(BilateralView, status="traded")
    return (trade for trade in trades if market.viewer.may_see(trade.seller))


def _share(sales: ResourceRevenue, resources: list[ResourceRevenue]) -> None:
    """Move sales that name no resource to these resources, as far as they have MW left."""
    for kind, kw in [(kind, kw) for kind, kw in sales.kw.items() if kw > 0]:
        left_kw = [max(0, (row.ucap_kw or 0) - row.total_kw) for row in resources]
        if own_kw := min(kw, sum(left_kw)):
            parts_kw = split(own_kw, left_kw)
            *parts_cents, _ = split(sales.cents[kind], [*parts_kw, kw - own_kw])
            for row, part_kw, cents in zip(resources, parts_kw, parts_cents, strict=True):
                row.add(kind, part_kw, cents)
                sales.add(kind, -part_kw, -cents)


RESOURCE_REVENUE = TableSpec(
    "resource_revenue",
    "What each resource sold and was paid, after any price cap. A sale that names only a zone is "
    "shared among its seller's resources there, pro rata to the MW that they have left.",
    ResourceView,
    (
        MONTH,
        column("participant", "text", "The owner"),
        column("resource", "text", "Blank for sales of capacity that the participant had bought"),
        column("zone", "text", "Its location, or its external area"),
        column("ucap_mw", "mw", "Its unforced capacity"),
        column("sold_mw", "mw", "Sold in auctions", lambda r: r.total_kw - r.kw[_BILATERAL]),
        column("bilateral_mw", "mw", "Sold bilaterally, unpriced", lambda r: r.kw[_BILATERAL]),
        *(
            column(
                f"{kind}_amount",
                "amount",
                f"Received from the {kind} auction",
                lambda row, kind=kind: row.cents[kind],  # type: ignore[misc]
            )
            for kind in AUCTION_KINDS
        ),
        column("revenue_amount", "amount", "Received from all four", lambda r: r.total_cents),
    ),
    resource_revenue,
)
