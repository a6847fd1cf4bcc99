"""Who holds what, and who owes what."""

from functools import partial

from capmarket_read.views import joins
from capmarket_read.views.layout import Table
from capmarket_read.views.models.base import Page
from capmarket_read.views.models.capacity import ObligationView, PositionView, ZoneBalance
from capmarket_read.views.queries.base import SETTLEMENT, Queries
from capmarket_read.views.reading import DEFAULT_LIMIT, Query
from capmarket_read.views.viewer import Viewer


class CapacityQueries(Queries):
    async def positions(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        participant: str | None = None,
        zone: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[PositionView]:
        """Holdings by month, participant and location: live, then final after the spot gate."""
        async with self._source.reading(market, viewer) as read:
            query = Query(Table.POSITIONS, SETTLEMENT, [month], participant, equal={"zone": zone})
            return await read.page(PositionView, query, cursor, limit)

    async def obligations(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        participant: str | None = None,
        zone: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[ObligationView]:
        """Shares and deficiencies by month, LSE and zone: live, then final after the gate."""
        async with self._source.reading(market, viewer) as read:
            query = Query(Table.OBLIGATIONS, SETTLEMENT, [month], participant, equal={"zone": zone})
            return await read.page(ObligationView, query, cursor, limit)

    async def zone_balances(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        zone: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[ZoneBalance]:
        """Each zone's requirement against what is counted and offered, by month and zone."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.ZONES,
                within=[month],
                public=True,
                equal={"zone": zone},
                complete=partial(joins.seal_balances, read),
            )
            return await read.page(ZoneBalance, query, cursor, limit)
