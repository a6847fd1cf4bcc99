"""Credit and statements."""

from functools import partial

from capmarket_read.views import joins
from capmarket_read.views.layout import Table
from capmarket_read.views.models.base import Page
from capmarket_read.views.models.credit import (
    CreditAccount,
    MarginCallStatus,
    MarginCallView,
    RequirementView,
)
from capmarket_read.views.models.statements import LineView, StatementView
from capmarket_read.views.queries.base import SETTLEMENT, Queries
from capmarket_read.views.reading import DEFAULT_LIMIT, Query
from capmarket_read.views.viewer import Viewer


class MoneyQueries(Queries):
    async def credit_accounts(
        self,
        market: str,
        viewer: Viewer,
        *,
        participant: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[CreditAccount]:
        """Each participant's collateral and exposure, with its margin call if one is open."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.ACCOUNTS,
                ["credit"],
                (),
                participant,
                complete=partial(joins.add_margin_calls, read),
            )
            return await read.page(CreditAccount, query, cursor, limit)

    async def requirements(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        participant: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[RequirementView]:
        """Spot bidding requirements with their working, by month and LSE."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.REQUIREMENTS,
                ["credit"],
                [month],
                participant,
                complete=partial(joins.complete_requirements, read),
            )
            return await read.page(RequirementView, query, cursor, limit)

    async def margin_calls(
        self,
        market: str,
        viewer: Viewer,
        *,
        participant: str | None = None,
        status: MarginCallStatus | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[MarginCallView]:
        """Margin calls, newest first."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.MARGIN_CALLS,
                ["credit"],
                (),
                participant,
                equal={"status": status},
                newest_first=True,
            )
            return await read.page(MarginCallView, query, cursor, limit)

    async def statements(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        participant: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[StatementView]:
        """Statement totals, by month and participant."""
        async with self._source.reading(market, viewer) as read:
            query = Query(Table.STATEMENTS, SETTLEMENT, [month], participant)
            return await read.page(StatementView, query, cursor, limit)

    async def statement_lines(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        participant: str | None = None,
        auction: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[LineView]:
        """Statement lines, by month and in the order posted."""
        async with self._source.reading(market, viewer) as read:
            query = Query(Table.LINES, SETTLEMENT, [month], participant, equal={"auction": auction})
            return await read.page(LineView, query, cursor, limit)
