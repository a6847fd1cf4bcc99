"""Commands, one to a request or as a stream of JSON Lines."""

from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import nullcontext
from typing import Annotated, Any
from urllib.parse import urlencode
from uuid import uuid4

from fastapi import APIRouter, Header, Query, Request, Response

from capmarket_core.api import (
    IDEMPOTENCY_KEY_PATTERN,
    JSON_LINES,
    MAX_KEY_LENGTH,
    ApiKey,
    CommandLine,
    Outcome,
)
from capmarket_core.messages.base import Command
from capmarket_core.messages.catalog import COMMANDS
from capmarket_core.rules.refusals import Reason
from capmarket_gateway.access import MarketPath, Writer, require_may_send
from capmarket_gateway.bodies import Line, parse, read_lines, read_model, require_modest_numbers
from capmarket_gateway.command_routes import COMMAND_ROUTES
from capmarket_gateway.dependencies import Dependencies
from capmarket_gateway.dispatch import KEY_REUSED, Ticket
from capmarket_gateway.openapi import description_of, request_body
from capmarket_gateway.problems import Problem, documented

DEFAULT_WAIT_SECONDS = 10

RequestKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        max_length=MAX_KEY_LENGTH,
        pattern=IDEMPOTENCY_KEY_PATTERN,
        description="Sent again with the same key, a command has no second effect",
    ),
]
Wait = Annotated[
    float,
    Query(ge=0, le=60, description="Seconds to wait for the next outcome before answering 202"),
]

_REFUSAL_STATUS = {Reason.UNKNOWN_MARKET.value: 404, KEY_REUSED: 422}
_SHORT_STREAM_BYTES = 64 * 1024
_PENDING = "Durable, with its outcome still to come"


def command_routes(deps: Dependencies) -> APIRouter:
    router = APIRouter(prefix="/markets/{market}", responses=documented(400, 408, 409, 413, 415))
    for topic, routes in COMMAND_ROUTES.items():
        for route in routes:
            kind = COMMANDS[route.command]
            who = "An operator" if kind.operator_only else "The participant or an operator"
            router.add_api_route(
                route.path,
                _one_command(deps, kind),
                methods=["POST"],
                name=route.command.replace("-", "_"),
                description=f"{description_of(kind)}\n\n{who} may send it.",
                tags=[topic],
                response_model=Outcome,
                response_description="Accepted",
                responses={202: {"model": Outcome, "description": _PENDING}},
                openapi_extra=request_body(kind, route.example),
            )

    order = COMMAND_ROUTES["Orders"][0]
    example = {"key": "june-1", "command": {"type": order.command, **order.example}}
    lines: dict[str, Any] = {JSON_LINES: {"schema": {"$ref": "#/components/schemas/Outcome"}}}

    @router.post(
        "/commands",
        tags=["Streams"],
        response_class=Response,
        responses={
            200: {"description": "An outcome for each line, in order", "content": lines},
            202: {"description": "The same, and some are pending", "content": lines},
        },
        openapi_extra=request_body(CommandLine, example, lines=True),
    )
    async def stream_commands(
        request: Request,
        market: MarketPath,
        caller: Writer,
        key: RequestKey = None,
        wait: Wait = DEFAULT_WAIT_SECONDS,
    ) -> Response:
        """Send any commands, as JSON Lines. A refused or invalid line does not stop the rest."""
        key = key or uuid4().hex

        async def tickets() -> AsyncIterator[Ticket | Outcome | None]:
            async for batch in read_lines(request, deps.limits):
                for line in batch:
                    yield _ticket(line, caller, key)
                yield None

        short = 0 < int(request.headers.get("content-length", 0)) <= _SHORT_STREAM_BYTES
        with nullcontext() if short else deps.uploads.held_by(caller.account):
            outcomes = await deps.dispatcher.send_all(market, caller.actor, tickets(), wait)
        pending = any(outcome.status == "pending" for outcome in outcomes)
        to_json = Outcome.__pydantic_serializer__.to_json
        body = b"".join([to_json(outcome, exclude_none=True) + b"\n" for outcome in outcomes])
        return Response(body, 202 if pending else 200, media_type=JSON_LINES)

    return router


def _one_command(deps: Dependencies, kind: type[Command]) -> Callable[..., Awaitable[Response]]:
    async def send(
        request: Request,
        market: MarketPath,
        caller: Writer,
        key: RequestKey = None,
        wait: Wait = DEFAULT_WAIT_SECONDS,
    ) -> Response:
        command = await read_model(request, kind, deps.limits)
        require_may_send(caller, command)
        require_modest_numbers(command)
        ticket = Ticket(key or uuid4().hex, command)
        outcome = await deps.dispatcher.send(market, caller.actor, ticket, wait)
        body = outcome.model_dump_json(exclude_none=True)
        if outcome.status == "accepted":
            return Response(body, media_type="application/json")
        if outcome.status == "pending":
            where = f"/v1/markets/{market}/outcome?{urlencode({'key': ticket.key})}"
            return Response(body, 202, {"Location": where}, "application/json")
        assert outcome.reason is not None
        status = _REFUSAL_STATUS.get(outcome.reason, 409)
        raise Problem(status, outcome.reason, outcome.message or "", key=ticket.key)

    return send


def _ticket(line: Line, caller: ApiKey, request_key: str) -> Ticket | Outcome:
    number, data = line
    key = None
    try:
        parsed = parse(data, CommandLine)
        key = parsed.key or f"{request_key}:{number}"
        require_may_send(caller, parsed.command)
        require_modest_numbers(parsed.command)
    except Problem as problem:
        return problem.as_outcome(key, number)
    return Ticket(key, parsed.command, number)
