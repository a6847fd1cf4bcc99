"""Import room, windows, requests and rights."""

from functools import partial

from capmarket_read.views import joins
from capmarket_read.views.layout import Table
from capmarket_read.views.models.base import Page
from capmarket_read.views.models.imports import (
    ImportRoom,
    RequestStatus,
    RequestView,
    RightView,
    TransferStatus,
    TransferView,
    WindowStatus,
    WindowView,
)
from capmarket_read.views.queries.base import Queries
from capmarket_read.views.reading import DEFAULT_LIMIT, Query
from capmarket_read.views.viewer import Viewer


class ImportQueries(Queries):
    async def import_room(
        self, market: str, viewer: Viewer, *, month: str | None = None
    ) -> list[ImportRoom]:
        """Room by area: in one month, or in each that has a request or a spot auction."""
        async with self._source.reading(market, viewer) as read:
            return await joins.read_import_room(read, month)

    async def windows(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        status: WindowStatus | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[WindowView]:
        """Import windows, by month. They are public."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.WINDOWS, ["imports"], [month], public=True, equal={"status": status}
            )
            return await read.page(WindowView, query, cursor, limit)

    async def import_requests(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        participant: str | None = None,
        area: str | None = None,
        status: RequestStatus | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[RequestView]:
        """Import requests, by month, participant and id."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.REQUESTS,
                ["imports"],
                [month],
                participant,
                equal={"area": area, "status": status},
                complete=partial(joins.complete_requests, read),
            )
            return await read.page(RequestView, query, cursor, limit)

    async def rights(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        participant: str | None = None,
        area: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[RightView]:
        """Import rights as they are now held, by month and participant."""
        async with self._source.reading(market, viewer) as read:
            query = Query(Table.RIGHTS, ["imports"], [month], participant, equal={"area": area})
            return await read.page(RightView, query, cursor, limit)

    async def transfers(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        participant: str | None = None,
        status: TransferStatus | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[TransferView]:
        """Transfers and moves of rights, by month. Both parties see them."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.TRANSFERS, ["imports"], [month], participant, equal={"status": status}
            )
            return await read.page(TransferView, query, cursor, limit)
