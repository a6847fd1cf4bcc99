"""A market's set-up and calendar."""

import json

from capmarket_read.views.layout import Table
from capmarket_read.views.models.base import Page
from capmarket_read.views.models.market import (
    AuctionStatus,
    AuctionView,
    CurveView,
    LoadView,
    MarketSummary,
    MarketView,
    PriceCapView,
    ResourceView,
)
from capmarket_read.views.queries.base import SETTLEMENT, Queries
from capmarket_read.views.reading import DEFAULT_LIMIT, Query
from capmarket_read.views.setup import auctions_by_id, summary
from capmarket_read.views.viewer import Viewer


class MarketQueries(Queries):
    async def markets(self) -> list[MarketSummary]:
        """Every open market, by id. Show a participant only the market of its key."""
        _, (stored,) = await self._source.fetch(
            lambda pipeline, keys: pipeline.hgetall(keys.markets)
        )
        now = self._source.clock()
        return [
            MarketSummary.model_validate(summary(market, json.loads(opened), now))
            for market, opened in sorted(stored.items())
        ]

    async def market(self, market: str, viewer: Viewer) -> MarketView:
        """A market's definition, participants and clock, all of which are public within it."""
        async with self._source.reading(market, viewer) as read:
            rows = await read.rows(Query(Table.PARTICIPANTS, public=True))
            return MarketView(
                **summary(market, read.opened, read.wall_clock),
                definition=read.definition,
                participants=[row["participant"] for row in rows],
            )

    async def calendar(
        self, market: str, viewer: Viewer, *, status: AuctionStatus | None = None
    ) -> list[AuctionView]:
        """The auctions in the order that they close, each with its status at the market's time."""
        async with self._source.reading(market, viewer) as read:
            rows = (await auctions_by_id(read)).values()
        return [AuctionView.model_validate(row) for row in rows if status in (None, row["status"])]

    async def curves(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        zone: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[CurveView]:
        """Demand curves, by month and zone. They are public."""
        async with self._source.reading(market, viewer) as read:
            query = Query(Table.CURVES, within=[month], public=True, equal={"zone": zone})
            return await read.page(CurveView, query, cursor, limit)

    async def loads(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        participant: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[LoadView]:
        """Peak loads, by month, LSE and zone."""
        async with self._source.reading(market, viewer) as read:
            query = Query(Table.LOADS, SETTLEMENT, [month], participant)
            return await read.page(LoadView, query, cursor, limit)

    async def resources(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        participant: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[ResourceView]:
        """The UCAP of resources, by month, participant and name."""
        async with self._source.reading(market, viewer) as read:
            query = Query(Table.RESOURCES, SETTLEMENT, [month], participant)
            return await read.page(ResourceView, query, cursor, limit)

    async def price_caps(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        participant: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[PriceCapView]:
        """Mitigated owners' caps, by month and owner."""
        async with self._source.reading(market, viewer) as read:
            query = Query(Table.PRICE_CAPS, SETTLEMENT, [month], participant)
            return await read.page(PriceCapView, query, cursor, limit)
