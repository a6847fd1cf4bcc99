"""Downloads: a market's journals, and statements for a spreadsheet."""

import csv
import io
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from decimal import Decimal
from functools import partial
from typing import Annotated, TypeVar

from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import StreamingResponse

from capmarket_core.api import JSON_LINES
from capmarket_core.tables.cells import inert
from capmarket_gateway.access import CURRENT_VIEWS, Caller, MarketPath, Overseer, viewer_of
from capmarket_gateway.dependencies import Dependencies
from capmarket_read.views.errors import NotFound
from capmarket_read.views.models.base import Page
from capmarket_read.views.models.forward import ForwardStatement
from capmarket_read.views.models.statements import LineView
from capmarket_read.views.reading import MAX_LIMIT

_COLUMNS = "month participant item zone mw price amount auction entry corrects reason"
_FORWARD_COLUMNS = "period participant item mw_days price amount reference"

V = TypeVar("V")
Filter = Annotated[str | None, Query(max_length=200)]


def export_routes(deps: Dependencies) -> APIRouter:
    router = APIRouter(prefix="/markets/{market}")

    async def a_slot(caller: Caller) -> AsyncIterator[None]:
        with deps.uploads.held_by(caller.account):
            yield

    @router.get(
        "/journal",
        tags=["Oversight"],
        dependencies=[Depends(a_slot)],
        response_class=StreamingResponse,
        responses={200: {"content": {JSON_LINES: {}}}},
    )
    async def journal(market: MarketPath, caller: Overseer) -> StreamingResponse:
        """The market's records exactly as stored, one a line and each stream's in order.

        If the journal fails part-way the connection is cut, so a whole response is a whole export.
        """
        records = deps.backend.read_journal(market)
        if (first := await anext(records, None)) is None:
            raise NotFound(f"no market {market} is open")

        async def lines() -> AsyncIterator[bytes]:
            yield first + b"\n"
            async for record in records:
                yield record + b"\n"

        return StreamingResponse(lines(), media_type=JSON_LINES)

    @router.get(
        "/statements.csv",
        tags=["Results"],
        dependencies=[CURRENT_VIEWS, Depends(a_slot)],
        response_class=Response,
        responses={200: {"content": {"text/csv": {}}}},
    )
    async def statements_as_csv(
        market: MarketPath, caller: Caller, month: Filter = None, participant: Filter = None
    ) -> Response:
        """Statement lines in MW and dollars. A positive amount is paid by the participant."""
        read = partial(
            deps.views.statement_lines,
            market,
            viewer_of(caller),
            month=month,
            participant=participant,
        )
        return await _download(f"{market}-statements.csv", _COLUMNS, read, _rows)

    @router.get(
        "/forward/statements.csv",
        tags=["Forward"],
        dependencies=[CURRENT_VIEWS, Depends(a_slot)],
        response_class=Response,
        responses={200: {"content": {"text/csv": {}}}},
    )
    async def forward_statements_as_csv(
        market: MarketPath, caller: Caller, period: Filter = None, participant: Filter = None
    ) -> Response:
        """The lines of forward statements. Prices are in $/MW-day."""
        read = partial(
            deps.views.forward_statements,
            market,
            viewer_of(caller),
            period=period,
            participant=participant,
        )
        name = f"{market}-forward-statements.csv"
        return await _download(name, _FORWARD_COLUMNS, read, _forward_rows)

    return router


async def _download(
    name: str,
    columns: str,
    read: Callable[..., Awaitable[Page[V]]],
    rows: Callable[[V], Iterator[list[str]]],
) -> Response:
    """Built whole before it is sent, so that a failure never looks like a short statement."""
    text, cursor = io.StringIO(), None
    table = csv.writer(text)
    table.writerow(columns.split())
    while True:
        page = await read(cursor=cursor, limit=MAX_LIMIT)
        table.writerows(row for item in page.items for row in rows(item))
        if (cursor := page.next_cursor) is None:
            break
    data = text.getvalue().encode("utf-8-sig")  # Without the mark, Excel misreads accents.
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(data, media_type="text/csv", headers=headers)


def _rows(line: LineView) -> Iterator[list[str]]:
    yield [
        *map(_text, (line.month, line.participant, line.item, line.zone)),
        _figure(line.kw, 3),
        _figure(line.price_cents, 2),
        _figure(line.amount_cents, 2),
        *map(_text, (line.auction, line.entry, line.corrects, line.reason)),
    ]


def _forward_rows(statement: ForwardStatement) -> Iterator[list[str]]:
    for line in statement.lines:
        yield [
            *map(_text, (statement.period, line.participant, line.item)),
            _figure(line.kw_days, 3),
            _figure(line.price_cents, 2),
            _figure(line.amount_cents, 2),
            _text(line.reference),
        ]


def _figure(units: int | None, places: int) -> str:
    return "" if units is None else f"{Decimal(units).scaleb(-places):f}"


def _text(cell: str | None) -> str:
    return inert(cell or "")
