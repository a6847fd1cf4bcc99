"""Orders as a table, read exactly as a case's orders.csv is."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import suppress
from typing import Annotated
from uuid import uuid4

from fastapi import APIRouter, Query, Request, Response

from capmarket_core.api import ApiKey, Fault, Outcome, RowOutcome, UploadOutcome
from capmarket_core.messages.base import Participant
from capmarket_core.messages.trading import PlaceOrder
from capmarket_core.messages.wire import Origin, digest
from capmarket_core.rules.calendar import Calendar
from capmarket_core.runtime.ports import Unavailable
from capmarket_core.tables import faults, limits
from capmarket_core.tables.orders import UploadedOrder, read_orders
from capmarket_gateway.access import MarketPath, Writer, require_may_send
from capmarket_gateway.bodies import read_body
from capmarket_gateway.dependencies import Dependencies
from capmarket_gateway.dispatch import KEY_REUSED, Ticket
from capmarket_gateway.limits import Limits
from capmarket_gateway.problems import Problem, documented, plain, too_large
from capmarket_gateway.routes.commands import DEFAULT_WAIT_SECONDS, RequestKey, Wait

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_FILE = "the upload"
_UNPACKED_TIMES = 8
_MAX_PREFIX = 110
_EXAMPLE = "participant,auction,months,side,mw,price\nHudson Light,monthly,2030-06,buy,25,9.50\n"
_CONTENT = {
    "text/csv": {"schema": {"type": "string"}, "example": _EXAMPLE},
    XLSX: {"schema": {"type": "string", "format": "binary"}},
}


def upload_routes(deps: Dependencies) -> APIRouter:
    router = APIRouter(tags=["Orders"], responses=documented(400, 408, 413, 415))

    @router.post(
        "/markets/{market}/orders/uploads",
        responses={202: {"model": UploadOutcome, "description": "Some rows are pending"}},
        openapi_extra={"requestBody": {"required": True, "content": _CONTENT}},
    )
    async def upload_orders(
        request: Request,
        response: Response,
        market: MarketPath,
        caller: Writer,
        participant: Annotated[Participant | None, Query(description="For rows with none")] = None,
        key: RequestKey = None,
        wait: Wait = DEFAULT_WAIT_SECONDS,
    ) -> UploadOutcome:
        """Place the orders in a CSV file or a workbook. If any row cannot be read, none is."""
        if request.headers.get("content-type", "").startswith("multipart/"):
            detail = "send the file as the body itself, as curl does with --data-binary @FILE"
            raise Problem(415, "unsupported-media-type", detail)
        key, owner = key or uuid4().hex, participant or caller.participant

        async def each(tickets: Sequence[Ticket]) -> AsyncIterator[Ticket | Outcome]:
            for ticket in tickets:
                yield _permitted(caller, ticket)

        with deps.uploads.held_by(caller.account):
            data = await read_body(request, deps.limits.upload_bytes, deps.limits)
            tickets = await asyncio.to_thread(_read, data, owner, key, deps.limits)
            await _require_same_file(deps, market, caller, key, data)
            outcomes = await deps.dispatcher.send_all(market, caller.actor, each(tickets), wait)
        answer = await asyncio.to_thread(_answer, tickets, outcomes)
        response.status_code = 202 if answer.pending else 200
        return answer

    return router


def _read(data: bytes, owner: str | None, key: str, allowed: Limits) -> list[Ticket]:
    size = allowed.upload_bytes
    bounds = limits.Limits(size, allowed.rows, size * _UNPACKED_TIMES)
    # The calendar only places the `time` column, and a live order's time is when it arrives.
    upload = read_orders(data, _FILE, Calendar(), bounds)
    too_long = bounds.too_many_rows().message
    if any(fault.message == too_long for fault in upload.faults):
        raise too_large(too_long)
    found = list(upload.faults) + [
        faults.Fault(_FILE, row.line, "participant", "it is blank", "Name the participant")
        for row in upload.rows
        if not (row.participant or owner)
    ]
    if found:
        raise _unreadable(found)
    if sum(len(row.auction_ids) for row in upload.rows) > allowed.rows:
        raise too_large(f"with each month counted, an upload may hold {allowed.rows:,} orders")
    return list(_tickets(upload.rows, owner or "", key))


def _tickets(rows: Sequence[UploadedOrder], owner: str, key: str) -> Iterator[Ticket]:
    numbers = Counter[str]()
    for row in rows:
        participant = row.participant or owner
        numbers[participant] += 1
        for auction in row.auction_ids:
            order = PlaceOrder(
                participant=participant,
                auction=auction,
                order=row.order or f"{participant[:_MAX_PREFIX]}-{numbers[participant]:04}",
                side=row.side,
                kw=row.kw,
                price_cents=row.price_cents,
                zone=row.zone,
                resource=row.resource,
            )
            yield Ticket(f"{key}:{row.line}:{auction}", order, row.line)


def _unreadable(found: Sequence[faults.Fault]) -> Problem:
    errors = [
        Fault(line=f.line, field=plain(f.column or ""), message=plain(f"{f.message}. {f.remedy}"))
        for f in found[: faults.MAX_LISTED]
    ]
    more = f" There are {len(found) - 1:,} more faults." if found[1:] else ""
    detail = f"No order was placed: {plain(str(found[0]))}{more}"
    return Problem(422, "unreadable-table", detail, errors=errors)


async def _require_same_file(
    deps: Dependencies, market: str, caller: ApiKey, key: str, data: bytes
) -> None:
    """Each row has a key of its own too, which is all that guards it while Redis is down."""
    origin = Origin(actor=caller.actor, key=key, fingerprint=digest(data), command="upload")
    with suppress(Unavailable):
        if await deps.dispatcher.claims.claim(market, [origin]):
            raise Problem(422, KEY_REUSED, "this idempotency key was used for another body")


def _permitted(caller: ApiKey, ticket: Ticket) -> Ticket | Outcome:
    try:
        require_may_send(caller, ticket.command)
    except Problem as problem:
        return problem.as_outcome(ticket.key, ticket.line)
    return ticket


def _answer(tickets: Sequence[Ticket], outcomes: Sequence[Outcome]) -> UploadOutcome:
    rows = []
    for ticket, outcome in zip(tickets, outcomes, strict=True):
        order = ticket.command
        assert isinstance(order, PlaceOrder)
        names = {"participant": order.participant, "auction": order.auction, "order": order.order}
        rows.append(RowOutcome(**vars(outcome), **names))
    count = Counter(row.status for row in rows)
    refused = count["refused"] + count["invalid"]
    return UploadOutcome(
        accepted=count["accepted"], refused=refused, pending=count["pending"], rows=rows
    )
