"""Clearing prices."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from typing import Self

from capmarket_core.messages.results import PricesSet
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.orders import PriceSetter
from capmarket_read.projection import Projection, on
from capmarket_read.projections.calendar import AUCTION_COLUMNS, months_of, table_order
from capmarket_read.reader import MarketReader
from capmarket_read.rows import Route, Row, RowSpec
from capmarket_read.tables import TableSpec, column
from capmarket_read.viewer import Viewer


class PriceView(Row):
    """A zone's result in an auction. `own` is what would have set its price had it stood alone.

    Where nothing `traded`, the price is only what one more kW would have cost. A participant is
    not shown `own`, nor whose order set the price unless it was its own.
    """

    spec = RowSpec(
        key=("auction", "zone"),
        public=True,
        topic="prices",
        route=Route(
            "prices",
            "prices",
            "Results",
            "Clearing prices, by auction and zone. The orders that set them stay sealed.",
            ("auction", "zone"),
        ),
    )

    auction: str
    zone: str
    price_cents: int | None
    cleared_kw: int
    set_by: PriceSetter | None
    own: PriceSetter | None
    from_parent: bool
    at: datetime
    traded: bool = True

    def sealed_for(self, viewer: Viewer) -> Self:
        setter = self.set_by
        if setter is not None and not viewer.may_see(setter.participant):
            setter = replace(setter, order=None, participant=None)
        # Under a higher outer price, `own` is the price of a sealed order.
        return self.replace(set_by=setter, own=None)


class Prices(Projection):
    writes = (PriceView,)

    @on("settlement")
    def set_prices(self, event: PricesSet, entry: Entry) -> None:
        for price in event.prices:
            row = PriceView(
                auction=event.auction,
                zone=price.zone,
                price_cents=price.price_cents,
                cleared_kw=price.cleared_kw,
                set_by=price.set_by,
                own=price.own,
                from_parent=price.from_parent,
                at=entry.at,
                traded=price.cleared_kw > 0,
            )
            self.put(row)


def in_table_order(rows: list[PriceView], market: MarketReader) -> Iterable[PriceView]:
    """The prices of auctions that have any, by kind of auction, month and depth of zone."""
    priced = {row.auction for row in rows if row.price_cents is not None}
    return sorted(
        (row for row in rows if row.auction in priced),
        key=lambda r: (table_order(r.auction), market.zone_order(months_of(r.auction), r.zone)),
    )


PRICES = TableSpec(
    "prices",
    "Each zone's price in each auction that had offers or counted capacity.",
    PriceView,
    (
        *AUCTION_COLUMNS,
        column("zone", "text", "The zone"),
        column("price", "price", "$/kW-month; blank where the zone had no offers"),
        column("cleared_mw", "mw", "With its localities and, in a spot auction, counted capacity"),
        column(
            "note",
            "text",
            "`no trade` where nothing cleared, so the price is only what one more kW would cost",
            lambda row: None if row.traded else "no trade",
        ),
    ),
    in_table_order,
)
