"""Setting a market up from uploaded tables. The planning is done by whoever wires the gateway."""

import asyncio
from base64 import b64encode
from collections.abc import AsyncIterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated
from uuid import uuid4

from fastapi import APIRouter, Path, Request, Response

from capmarket_core.api import ApiKey, SetupPlan, SetupRequest
from capmarket_core.messages.base import Command
from capmarket_core.runtime.ports import Unavailable
from capmarket_gateway.access import MarketPath, Operator
from capmarket_gateway.bodies import parse, read_body
from capmarket_gateway.dependencies import Dependencies
from capmarket_gateway.dispatch import Ticket
from capmarket_gateway.openapi import request_body
from capmarket_gateway.planning import Plan, Planner
from capmarket_gateway.problems import Problem, documented, faulty
from capmarket_read.errors import NotFound

_QUIET_SECONDS = 5
_OUTCOME_SECONDS = 60
_LOADS = b"months,participant,zone,peak_mw\n2030-07,Hudson Light,NYC,820\n"
_EXAMPLE = {"files": [{"name": "loads.csv", "content": b64encode(_LOADS).decode()}]}


def setup_routes(deps: Dependencies) -> APIRouter:
    router = APIRouter(tags=["Set-up"])
    body = request_body(SetupRequest, _EXAMPLE)
    one_at_a_time = asyncio.Lock()  # A plan holds a copy of its whole market in memory.

    def planner() -> Planner:
        if deps.planner is None:
            raise Unavailable("planner", "this gateway was built without one")
        return deps.planner

    async def read(request: Request) -> SetupRequest:
        return parse(await read_body(request, deps.limits.upload_bytes, deps.limits), SetupRequest)

    async def planned(market: str, upload: SetupRequest) -> Plan:
        with suppress(NotFound):
            await deps.views.wait_until_quiet(market, _QUIET_SECONDS)
        journal = [record async for record in deps.backend.read_journal(market)]
        now = datetime.now(UTC)
        plan = await asyncio.to_thread(planner().plan, market, upload, journal, now)
        if plan.faults:
            raise faulty("faulty-setup", "Nothing was changed", plan.faults)
        return plan

    @router.post(
        "/markets/{market}/setup/previews",
        responses=documented(400, 408, 413, 415),
        openapi_extra=body,
    )
    async def preview_setup(request: Request, market: MarketPath, caller: Operator) -> SetupPlan:
        """Show how a case's set-up files differ from the market, and change nothing.

        The answer is 422 `faulty-setup` if a file has faults or the market would refuse a row.
        """
        with deps.uploads.held_by(caller.account):
            upload = await read(request)
            async with one_at_a_time:
                return (await planned(market, upload)).summary

    @router.post(
        "/markets/{market}/setup",
        responses=documented(400, 408, 409, 413, 415),
        openapi_extra=body,
    )
    async def apply_setup(request: Request, market: MarketPath, caller: Operator) -> SetupPlan:
        """Bring the market into line with a case's set-up files, and open it if it is new.

        It never places orders or moves cash. Sent again, it does only what is still to do.
        """
        with deps.uploads.held_by(caller.account):
            upload = await read(request)
            async with one_at_a_time:
                plan = await planned(market, upload)
                if plan.steps and upload.digest not in (None, plan.summary.digest):
                    detail = "the market or the files changed since the preview; preview them again"
                    raise Problem(409, "plan-changed", detail)
                await _carry_out(deps, market, caller, plan)
        return plan.summary.model_copy(update={"applied": True})

    @router.get(
        "/setup/templates/{name}",
        response_class=Response,
        responses={200: {"content": {"text/csv": {}, "application/toml": {}}}},
    )
    async def setup_template(
        name: Annotated[str, Path(examples=["loads.csv"])], caller: Operator
    ) -> Response:
        """A blank set-up file: a table with its header, or a commented `market.toml`."""
        templates = await asyncio.to_thread(planner().templates)
        if name not in templates:
            raise Problem(404, "not-found", f"the templates are {', '.join(templates)}")
        headers = {"Content-Disposition": f'attachment; filename="{name}"'}
        media_type = "text/csv" if name.endswith(".csv") else "application/toml"
        return Response(templates[name], headers=headers, media_type=media_type)

    return router


async def _carry_out(deps: Dependencies, market: str, caller: ApiKey, plan: Plan) -> None:
    async def tickets(step: Sequence[Command]) -> AsyncIterator[Ticket]:
        for command in step:
            yield Ticket(uuid4().hex, command)

    for step in plan.steps:
        outcomes = await deps.dispatcher.send_all(
            market, caller.actor, tickets(step), _OUTCOME_SECONDS
        )
        if failed := next((outcome for outcome in outcomes if not outcome.accepted), None):
            raise Problem(409, "partly-applied", plan.stopped_by(failed))
    if plan.steps:
        await deps.views.wait_until_quiet(market, _QUIET_SECONDS)
