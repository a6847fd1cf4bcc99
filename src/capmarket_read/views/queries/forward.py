"""The forward market."""

from functools import partial

from capmarket_read.views import joins
from capmarket_read.views.layout import Table
from capmarket_read.views.models.base import Page
from capmarket_read.views.models.forward import (
    ForwardAuctionView,
    ForwardDealView,
    ForwardLoadView,
    ForwardOfferView,
    ForwardOrderView,
    ForwardPeriodView,
    ForwardPosition,
    ForwardRoundView,
    ForwardStatement,
)
from capmarket_read.views.queries.base import FORWARD, Queries
from capmarket_read.views.reading import DEFAULT_LIMIT, Query
from capmarket_read.views.viewer import Viewer


class ForwardQueries(Queries):
    async def forward_periods(
        self,
        market: str,
        viewer: Viewer,
        *,
        period: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[ForwardPeriodView]:
        """Forward periods with their stage and published results, by id."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.PERIODS,
                FORWARD,
                [period],
                public=True,
                complete=partial(joins.seal_periods, read),
            )
            return await read.page(ForwardPeriodView, query, cursor, limit)

    async def forward_rounds(
        self,
        market: str,
        viewer: Viewer,
        *,
        period: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[ForwardRoundView]:
        """The clock auction's rounds, by period and number. They are public."""
        async with self._source.reading(market, viewer) as read:
            query = Query(Table.ROUNDS, FORWARD, [period], public=True)
            return await read.page(ForwardRoundView, query, cursor, limit)

    async def forward_offers(
        self,
        market: str,
        viewer: Viewer,
        *,
        period: str | None = None,
        round: int | None = None,
        participant: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[ForwardOfferView]:
        """Each participant's limit and quantity in each round, the open one included."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.FORWARD_OFFERS, FORWARD, [period], participant, equal={"round": round}
            )
            return await read.page(ForwardOfferView, query, cursor, limit)

    async def forward_positions(
        self,
        market: str,
        viewer: Viewer,
        *,
        period: str | None = None,
        participant: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[ForwardPosition]:
        """Qualified resources and commitments, by period and supplier."""
        async with self._source.reading(market, viewer) as read:
            query = Query(Table.FORWARD_POSITIONS, FORWARD, [period], participant)
            return await read.page(ForwardPosition, query, cursor, limit)

    async def forward_auctions(
        self,
        market: str,
        viewer: Viewer,
        *,
        period: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[ForwardAuctionView]:
        """Reconfiguration and coverage auctions, by period. They are public."""
        async with self._source.reading(market, viewer) as read:
            query = Query(Table.FORWARD_AUCTIONS, FORWARD, [period], public=True)
            return await read.page(ForwardAuctionView, query, cursor, limit)

    async def forward_orders(
        self,
        market: str,
        viewer: Viewer,
        *,
        period: str | None = None,
        auction: str | None = None,
        participant: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[ForwardOrderView]:
        """Orders in reconfiguration and coverage auctions, with their awards."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.FORWARD_ORDERS, FORWARD, [period], participant, equal={"auction": auction}
            )
            return await read.page(ForwardOrderView, query, cursor, limit)

    async def forward_deals(
        self,
        market: str,
        viewer: Viewer,
        *,
        period: str | None = None,
        participant: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[ForwardDealView]:
        """Trades of commitment and contracts for differences. Both parties see them."""
        async with self._source.reading(market, viewer) as read:
            query = Query(Table.FORWARD_DEALS, FORWARD, [period], participant)
            return await read.page(ForwardDealView, query, cursor, limit)

    async def forward_loads(
        self,
        market: str,
        viewer: Viewer,
        *,
        period: str | None = None,
        participant: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[ForwardLoadView]:
        """LSEs' daily loads, by period, LSE and first day."""
        async with self._source.reading(market, viewer) as read:
            query = Query(Table.FORWARD_LOADS, FORWARD, [period], participant)
            return await read.page(ForwardLoadView, query, cursor, limit)

    async def forward_statements(
        self,
        market: str,
        viewer: Viewer,
        *,
        period: str | None = None,
        participant: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[ForwardStatement]:
        """Forward statements with their lines, by period and participant."""
        async with self._source.reading(market, viewer) as read:
            query = Query(Table.FORWARD_STATEMENTS, FORWARD, [period], participant)
            return await read.page(ForwardStatement, query, cursor, limit)
