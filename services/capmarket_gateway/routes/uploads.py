"""Orders as a table: placing them, replacing one's orders with them, and previews of both."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Iterable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import Annotated
from uuid import uuid4

from fastapi import APIRouter, Depends, Query, Request, Response

from capmarket_core.api import (
    ApiKey,
    OrderChange,
    Outcome,
    RowOutcome,
    UploadMode,
    UploadOutcome,
    UploadPreview,
)
from capmarket_core.messages.base import Participant
from capmarket_core.messages.wire import Origin, digest
from capmarket_core.runtime.arrivals import Arrival
from capmarket_core.runtime.ports import Unavailable
from capmarket_gateway.access import CURRENT_VIEWS, MarketPath, Writer, require_may_send, viewer_of
from capmarket_gateway.bodies import read_body
from capmarket_gateway.dependencies import Dependencies
from capmarket_gateway.dispatch import KEY_REUSED, Ticket
from capmarket_gateway.order_files import FileOrder, OrderFile
from capmarket_gateway.problems import Problem, documented, listed
from capmarket_gateway.replacements import NOT_REPLACED, Book, books_of
from capmarket_gateway.routes.commands import DEFAULT_WAIT_SECONDS, RequestKey, Wait
from capmarket_read.projections.calendar import calendar
from capmarket_read.reader import MarketReader

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_EXAMPLE = "participant,auction,months,side,mw,price\nHudson Light,monthly,2030-06,buy,25,9.50\n"
_CONTENT = {
    "text/csv": {"schema": {"type": "string"}, "example": _EXAMPLE},
    XLSX: {"schema": {"type": "string", "format": "binary"}},
}
_BODY = {"requestBody": {"required": True, "content": _CONTENT}}

Mode = Annotated[
    UploadMode,
    Query(description="Add to the open orders, or replace them in each auction that is named"),
]


def upload_routes(deps: Dependencies) -> APIRouter:
    router = APIRouter(
        prefix="/markets/{market}/orders/uploads",
        tags=["Orders"],
        responses=documented(400, 408, 413, 415),
    )

    async def received(
        request: Request,
        market: MarketPath,
        caller: Writer,
        participant: Annotated[Participant | None, Query(description="For rows with none")] = None,
    ) -> AsyncIterator[_Upload]:
        if request.headers.get("content-type", "").startswith("multipart/"):
            detail = "send the file as the body itself, as curl does with --data-binary @FILE"
            raise Problem(415, "unsupported-media-type", detail)
        with deps.uploads.held_by(caller.account), ExitStack() as stack:
            data = await read_body(request, deps.limits.upload_bytes, deps.limits)
            # The file is in time from here on, however long it takes to read.
            arrival = stack.enter_context(deps.backend.arrivals.arrive(market))
            owner = participant or caller.participant
            file = await asyncio.to_thread(OrderFile.read, data, owner, deps.limits)
            if file.has_long_ranges:
                auctions = await deps.views.read(market, viewer_of(caller), calendar)
                # An upload that arrived in time may find its gate closed by now.
                uncleared = {each.id for each in auctions if each.status in ("open", "closed")}
                await asyncio.to_thread(file.require_ranges_within, uncleared)
            orders = await asyncio.to_thread(list, file.orders())
            yield _Upload(deps, market, caller, arrival, data, file, orders)

    @router.post(
        "",
        responses={202: {"model": UploadOutcome, "description": "Some rows are pending"}},
        openapi_extra=_BODY,
    )
    async def upload_orders(
        response: Response,
        upload: Annotated[_Upload, Depends(received)],
        mode: Mode = "add",
        key: RequestKey = None,
        wait: Wait = DEFAULT_WAIT_SECONDS,
    ) -> UploadOutcome:
        """Place the orders in a CSV file or a workbook. If it has any fault, none is placed.

        With `mode=replace` they take the place of their participant's open orders in each
        auction that the file names, all or nothing.
        """
        key = key or uuid4().hex
        await upload.claim(key, mode)
        rows = await (upload.replace(key, wait) if mode == "replace" else upload.add(key, wait))
        count = Counter(row.status for row in rows)
        response.status_code = 202 if count["pending"] else 200
        return UploadOutcome(
            accepted=count["accepted"],
            refused=count["refused"] + count["invalid"],
            pending=count["pending"],
            rows=rows,
            warnings=listed(upload.file.warnings),
        )

    @router.post("/previews", dependencies=[CURRENT_VIEWS], openapi_extra=_BODY)
    async def preview_upload(
        upload: Annotated[_Upload, Depends(received)], mode: Mode = "add"
    ) -> UploadPreview:
        """Show how an upload would change the open orders, and change nothing.

        With `mode=replace` it also gives the refusals that the upload would get now.
        """
        upload.arrival.release()  # No gate need wait for a preview.
        books, refusals = books_of(upload.orders), []
        changes = await upload.changes(books, replacing=mode == "replace")
        if mode == "replace":
            checks = zip(books, await upload.check(books, uuid4().hex), strict=True)
            refusals = [_refusal(book, outcome) for book, outcome in checks if not outcome.accepted]
        warnings = listed(upload.file.warnings)
        return UploadPreview(changes=changes, refusals=refusals, warnings=warnings)

    return router


@dataclass(frozen=True)
class _Upload:
    """A file that has been read, and the request that it came with."""

    deps: Dependencies
    market: str
    caller: ApiKey
    arrival: Arrival
    data: bytes
    file: OrderFile
    orders: Sequence[FileOrder]

    async def claim(self, key: str, mode: UploadMode) -> None:
        """Refuse a key that came with another upload. Without Redis, each row's key still does."""
        body = digest(self.data) + ("" if mode == "add" else mode)
        origin = Origin(actor=self.caller.actor, key=key, fingerprint=body, command="upload")
        with suppress(Unavailable):
            if await self.deps.dispatcher.claims.claim(self.market, [origin]):
                raise Problem(422, KEY_REUSED, "this idempotency key was used for another body")

    async def add(self, key: str, wait_seconds: float) -> list[RowOutcome]:
        orders = [order for order in self.orders if order.terms]
        tickets = (Ticket(f"{key}:{o.line}:{o.auction}", o.command(), o.line) for o in orders)
        outcomes = await self._send(tickets, wait_seconds, self.arrival)
        return await asyncio.to_thread(list, map(_row, orders, outcomes))

    async def replace(self, key: str, wait_seconds: float) -> list[RowOutcome]:
        """Replace each book. The market does one all or nothing, so several are checked first."""
        books = books_of(self.orders)
        checks = await self.check(books, key) if len(books) > 1 else []
        if all(outcome.accepted for outcome in checks):
            tickets = _tickets(books, key, check_only=False)
            outcomes = await self._send(tickets, wait_seconds, self.arrival)
        else:
            outcomes = [NOT_REPLACED if outcome.accepted else outcome for outcome in checks]
        rows = (
            _row(order, outcome)
            for book, outcome in zip(books, outcomes, strict=True)
            for order in book.orders
        )
        return sorted(rows, key=lambda row: row.line or 0)

    async def check(self, books: Sequence[Book], key: str) -> list[Outcome]:
        """The outcome that each book's replacement would have now."""
        tickets = _tickets(books, f"{key}:check", check_only=True)
        # Sending releases an arrival, and the gate must still wait for the replacement itself.
        same_time = Arrival(self.market, self.arrival.at, release=lambda _: None)
        outcomes = await self._send(tickets, DEFAULT_WAIT_SECONDS, same_time)
        if any(outcome.status == "pending" for outcome in outcomes):
            raise Unavailable("intake", "it has yet to check the orders, so none was replaced")
        return outcomes

    async def changes(self, books: Sequence[Book], *, replacing: bool) -> list[OrderChange]:
        def compare(market: MarketReader) -> list[OrderChange]:
            return [each for book in books for each in book.changes(market, replacing=replacing)]

        return await self.deps.views.read(self.market, viewer_of(self.caller), compare)

    async def _send(
        self, tickets: Iterable[Ticket], wait_seconds: float, arrival: Arrival
    ) -> list[Outcome]:
        async def permitted() -> AsyncIterator[Ticket | Outcome]:
            for ticket in tickets:
                try:
                    require_may_send(self.caller, ticket.command)
                except Problem as problem:
                    yield problem.as_outcome(ticket.key, ticket.line)
                else:
                    yield ticket

        dispatcher, actor = self.deps.dispatcher, self.caller.actor
        return await dispatcher.send_all(self.market, actor, permitted(), wait_seconds, arrival)


def _tickets(books: Sequence[Book], key: str, *, check_only: bool) -> list[Ticket]:
    return [
        Ticket(f"{key}:{number}", book.replacement(check_only=check_only))
        for number, book in enumerate(books, 1)
    ]


def _row(order: FileOrder, outcome: Outcome) -> RowOutcome:
    return RowOutcome(
        **vars(outcome) | {"line": order.line},
        participant=order.participant,
        auction=order.auction,
        order=order.terms.order if order.terms else None,
    )


def _refusal(book: Book, outcome: Outcome) -> RowOutcome:
    return RowOutcome(**vars(outcome), participant=book.participant, auction=book.auction)
