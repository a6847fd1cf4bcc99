"""Issuing, listing and revoking API keys."""

from typing import Annotated

from fastapi import APIRouter, Query, Request

from capmarket_core.api import ApiKey, IssuedKey, KeyRequest
from capmarket_core.runtime.ports import Unavailable
from capmarket_core.tables.spelling import near_miss
from capmarket_gateway.access import Caller, Operator
from capmarket_gateway.bodies import read_model
from capmarket_gateway.dependencies import Dependencies
from capmarket_gateway.keys import CONFIGURED_KEY_ID
from capmarket_gateway.openapi import request_body
from capmarket_gateway.problems import Problem, documented
from capmarket_read.errors import NotFound
from capmarket_read.projections.market import describe
from capmarket_read.rows import Page
from capmarket_read.viewer import EVERYTHING

_EXAMPLE = {"role": "participant", "market": "new-york", "participant": "Hudson Light"}

Strict = Annotated[bool, Query(description="Issue no key where there would be a warning")]


def key_routes(deps: Dependencies) -> APIRouter:
    router = APIRouter(tags=["Keys"])

    @router.get("/me")
    async def me(caller: Caller) -> ApiKey:
        """The key that this request came with."""
        return caller

    @router.post(
        "/keys",
        status_code=201,
        responses=documented(400, 408, 413, 415),
        openapi_extra=request_body(KeyRequest, _EXAMPLE),
    )
    async def issue_key(request: Request, caller: Operator, strict: Strict = False) -> IssuedKey:
        """Issue a new key. Its secret is shown only in this answer.

        A key for a market or participant that does not exist yet comes with a warning.
        """
        grant = await read_model(request, KeyRequest, deps.limits)
        warnings = []
        try:
            await _require_holder(deps, grant)
        except Problem as problem:
            if strict:
                raise
            warnings.append(problem.detail)
        key = await deps.keys.issue(grant, by=caller.actor)
        return key.model_copy(update={"warnings": warnings})

    @router.get("/keys")
    async def list_keys(caller: Operator) -> Page[ApiKey]:
        """Every key, revoked ones included, oldest first."""
        await deps.keys.refresh()
        return Page(items=deps.keys.all())

    @router.delete("/keys/{id}", responses=documented(409))
    async def revoke_key(id: str, caller: Operator) -> ApiKey:
        """Revoke a key. This gateway refuses it at once, and the others within about a second."""
        if id == CONFIGURED_KEY_ID:
            detail = "to end this key, change CAPMARKET_OPERATOR_KEY and restart the gateway"
            raise Problem(409, "configured-key", detail)
        if (key := await deps.keys.revoke(id, by=caller.actor)) is None:
            raise Problem(404, "not-found", "no key has that id")
        return key

    return router


async def _require_holder(deps: Dependencies, grant: KeyRequest) -> None:
    """Raise unless the key's market is open and its participant is registered."""
    if grant.market is None:
        return
    try:
        await deps.freshness.require_current()
        names = (await deps.views.read(grant.market, EVERYTHING, describe)).participants
    except NotFound:
        raise Problem(422, "unknown-market", f"no market {grant.market} is open") from None
    except Unavailable as error:
        detail = f"the key's market and participant could not be checked, as {error}"
        raise Problem(503, "unavailable", detail, part=error.part) from None
    if grant.participant is not None and grant.participant not in names:
        detail = f"{grant.participant!r} is not a participant of {grant.market}"
        if alike := near_miss(grant.participant, names):
            detail += f", but {alike!r} is"
        raise Problem(422, "unknown-participant", detail)
