"""Orders, trades, and what the auctions made of them."""

from functools import partial

from capmarket_core.rules.orders import Side
from capmarket_read.views import joins
from capmarket_read.views.layout import Table
from capmarket_read.views.models.base import Page
from capmarket_read.views.models.trading import (
    AuctionCurves,
    AuditTrail,
    AwardView,
    BilateralStatus,
    BilateralView,
    OrderState,
    OrderView,
    PriceView,
)
from capmarket_read.views.orders import order_query, read_trail
from capmarket_read.views.queries.base import SETTLEMENT, Queries
from capmarket_read.views.reading import DEFAULT_LIMIT, Query
from capmarket_read.views.viewer import Viewer


class TradingQueries(Queries):
    async def orders(
        self,
        market: str,
        viewer: Viewer,
        *,
        auction: str | None = None,
        participant: str | None = None,
        order: str | None = None,
        side: Side | None = None,
        zone: str | None = None,
        state: OrderState | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[OrderView]:
        """Accepted orders with their state and awards, by auction, participant and id."""
        async with self._source.reading(market, viewer) as read:
            query = order_query(
                read, auction, participant, order, side=side, zone=zone, state=state
            )
            return await read.page(OrderView, query, cursor, limit)

    async def order_trail(
        self, market: str, viewer: Viewer, auction: str, participant: str, order: str
    ) -> AuditTrail:
        """Every command that named an order, refused or not, then its awards and their lines."""
        viewer.narrow(participant)
        async with self._source.reading(market, viewer) as read:
            return await read_trail(read, auction, participant, order)

    async def bilaterals(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        participant: str | None = None,
        status: BilateralStatus | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[BilateralView]:
        """Bilateral trades and proposals, by month and seller. Both parties see them."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.BILATERALS,
                ["intake"],
                [month],
                participant,
                equal={"status": status},
                complete=partial(joins.complete_bilaterals, read),
            )
            return await read.page(BilateralView, query, cursor, limit)

    async def prices(
        self,
        market: str,
        viewer: Viewer,
        *,
        auction: str | None = None,
        zone: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[PriceView]:
        """Clearing prices, by auction and zone. The orders that set them stay sealed."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.PRICES,
                within=[auction],
                public=True,
                equal={"zone": zone},
                complete=partial(joins.seal_prices, read),
            )
            return await read.page(PriceView, query, cursor, limit)

    async def awards(
        self,
        market: str,
        viewer: Viewer,
        *,
        auction: str | None = None,
        participant: str | None = None,
        side: Side | None = None,
        zone: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[AwardView]:
        """Awards, by auction, participant and order."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.AWARDS,
                SETTLEMENT,
                [auction],
                participant,
                equal={"side": side, "zone": zone},
            )
            return await read.page(AwardView, query, cursor, limit)

    async def auction_curves(
        self, market: str, viewer: Viewer, auction: str
    ) -> list[AuctionCurves]:
        """A cleared auction's supply and demand in each zone, without names. Not for participants.

        The list is empty until the auction has cleared.
        """
        viewer.require_all("supply and demand curves")
        async with self._source.reading(market, viewer) as read:
            rows = await read.rows(Query(Table.AUCTION_CURVES, within=[auction]))
            order = read.definition.zones.outermost_first
        rows.sort(key=lambda row: order.index(row["zone"]))
        return [AuctionCurves.model_validate(row) for row in rows]
