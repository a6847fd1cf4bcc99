"""Downloads: a market's journals, and statements and invoices for a spreadsheet."""

import csv
import io
from collections.abc import AsyncIterator, Callable, Iterator
from decimal import Decimal
from functools import partial
from typing import Annotated, Any, TypeAlias

from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import StreamingResponse

from capmarket_core.api import JSON_LINES, ApiKey
from capmarket_core.rules.units import as_dollars, as_mw
from capmarket_core.tables.cells import inert
from capmarket_gateway.access import CURRENT_VIEWS, Caller, MarketPath, Overseer, viewer_of
from capmarket_gateway.dependencies import Dependencies
from capmarket_read.errors import NotFound
from capmarket_read.projections.forward_delivery import ForwardStatement
from capmarket_read.projections.invoices import InvoiceView, invoice_lines
from capmarket_read.projections.statements import LineView
from capmarket_read.reader import MarketReader

_LINE_COLUMNS = "zone", "mw", "price", "amount", "auction", "entry", "corrects", "reason"

Cell: TypeAlias = str | Decimal | None
Table: TypeAlias = Iterator[list[Cell]]
"""A header, and then the rows."""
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

    as_csv: dict[str, Any] = {
        "dependencies": [CURRENT_VIEWS, Depends(a_slot)],
        "response_class": Response,
        "responses": {200: {"content": {"text/csv": {}}}},
    }

    async def download(
        market: str, caller: ApiKey, name: str, table: Callable[[MarketReader], Table]
    ) -> Response:
        """Build the whole file before sending it, so that a failure never looks like its end."""
        data = await deps.views.read(market, viewer_of(caller), lambda rows: _csv(table(rows)))
        headers = {"Content-Disposition": f'attachment; filename="{market}-{name}.csv"'}
        return Response(data, media_type="text/csv", headers=headers)

    @router.get("/statements.csv", tags=["Results"], **as_csv)
    async def statements_as_csv(
        market: MarketPath, caller: Caller, month: Filter = None, participant: Filter = None
    ) -> Response:
        """Statement lines in MW and dollars. A positive amount is paid by the participant."""
        table = partial(_statements, month=month, participant=participant)
        return await download(market, caller, "statements", table)

    @router.get("/invoices.csv", tags=["Invoices"], **as_csv)
    async def invoice_as_csv(
        market: MarketPath,
        caller: Caller,
        invoice: Annotated[str, Query(pattern=r"^[A-Za-z0-9-]{1,40}$", examples=["INV-000001"])],
    ) -> Response:
        """One invoice's lines in MW and dollars, followed by those of any write-off."""
        return await download(market, caller, invoice, partial(_invoice, invoice=invoice))

    @router.get("/forward/statements.csv", tags=["Forward"], **as_csv)
    async def forward_statements_as_csv(
        market: MarketPath, caller: Caller, period: Filter = None, participant: Filter = None
    ) -> Response:
        """The lines of forward statements. Prices are in $/MW-day."""
        table = partial(_forward_statements, period=period, participant=participant)
        return await download(market, caller, "forward-statements", table)

    return router


def _statements(market: MarketReader, **filters: str | None) -> Table:
    yield ["month", "participant", "item", *_LINE_COLUMNS, "exact_item"]
    for line in market.rows(LineView, **filters):
        yield [line.month, line.participant, line.item, *_details(line), line.exact_item]


def _invoice(market: MarketReader, invoice: str) -> Table:
    lines, row = invoice_lines(market, invoice=invoice), market.require(InvoiceView, invoice)
    times = [
        f"{market.definition.calendar.local(at):%Y-%m-%d %H:%M}"
        for at in (row.issued_at, row.due_at)
    ]
    yield ["invoice", "participant", "issued_at", "due_at", "month", "item", *_LINE_COLUMNS]
    for line in lines:
        yield [row.invoice, row.participant, *times, line.month, line.exact_item, *_details(line)]


def _details(line: LineView) -> list[Cell]:
    figures = _figures(line.kw, line.price_cents, line.amount_cents)
    return [line.zone, *figures, line.auction, line.entry, line.corrects, line.reason]


def _forward_statements(market: MarketReader, **filters: str | None) -> Table:
    yield ["period", "participant", "item", "mw_days", "price", "amount", "reference"]
    for statement in market.rows(ForwardStatement, **filters):
        for line in statement.lines:
            figures = _figures(line.kw_days, line.price_cents, line.amount_cents)
            yield [statement.period, line.participant, line.item, *figures, line.reference]


def _figures(kw: int | None, price_cents: int | None, amount_cents: int) -> list[Cell]:
    price = None if price_cents is None else as_dollars(price_cents)
    return [None if kw is None else as_mw(kw), price, as_dollars(amount_cents)]


def _csv(table: Table) -> bytes:
    """A file for a spreadsheet, in which no text can run as a formula."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [f"{cell:f}" if isinstance(cell, Decimal) else inert(cell or "") for cell in row]
        for row in table
    )
    return text.getvalue().encode("utf-8-sig")  # Without the mark, Excel misreads accents.
