"""Order flow, refusals and alerts."""

from capmarket_read.views import joins
from capmarket_read.views.layout import Table
from capmarket_read.views.models.alerts import Alert, AlertKind, AlertStatus
from capmarket_read.views.models.base import Page
from capmarket_read.views.models.commands import OrderFlow, RefusalView
from capmarket_read.views.queries.base import Queries
from capmarket_read.views.reading import DEFAULT_LIMIT, Query
from capmarket_read.views.viewer import Viewer


class OversightQueries(Queries):
    async def order_flow(self, market: str, viewer: Viewer) -> OrderFlow:
        """How many commands were accepted and refused, and why. Not for participants."""
        viewer.require_all("the order flow")
        async with self._source.reading(market, viewer) as read:
            return await joins.read_flow(read)

    async def refusals(
        self,
        market: str,
        viewer: Viewer,
        *,
        participant: str | None = None,
        reason: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[RefusalView]:
        """Refused commands, newest first."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.REFUSALS,
                joins.SERVICES,
                (),
                participant,
                equal={"reason": reason},
                newest_first=True,
            )
            return await read.page(RefusalView, query, cursor, limit)

    async def alerts(
        self,
        market: str,
        viewer: Viewer,
        *,
        participant: str | None = None,
        status: AlertStatus | None = None,
        kind: AlertKind | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[Alert]:
        """Alerts, newest first. Those who see everything also get the alerts of no one market."""
        async with self._source.reading(market, viewer) as read:
            query = await joins.alert_query(read, participant, status, kind)
            return await read.page(Alert, query, cursor, limit)
