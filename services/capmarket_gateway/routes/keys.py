"""Issuing, listing and revoking API keys."""

from fastapi import APIRouter, Request

from capmarket_core.api import ApiKey, IssuedKey, KeyRequest
from capmarket_gateway.access import Caller, Operator
from capmarket_gateway.bodies import read_model
from capmarket_gateway.dependencies import Dependencies
from capmarket_gateway.keys import CONFIGURED_KEY_ID
from capmarket_gateway.openapi import request_body
from capmarket_gateway.problems import Problem, documented
from capmarket_read.views.models.base import Page

_EXAMPLE = {"role": "participant", "market": "new-york", "participant": "Hudson Light"}


def key_routes(deps: Dependencies) -> APIRouter:
    router = APIRouter(tags=["Keys"])

    @router.get("/me")
    async def me(caller: Caller) -> ApiKey:
        """The key that this request came with."""
        return caller

    @router.post(
        "/keys",
        status_code=201,
        responses=documented(400, 408, 413),
        openapi_extra=request_body(KeyRequest, _EXAMPLE),
    )
    async def issue_key(request: Request, caller: Operator) -> IssuedKey:
        """Each call makes a new key, whose secret is shown this once."""
        grant = await read_model(request, KeyRequest, deps.limits)
        return await deps.keys.issue(grant, by=caller.actor)

    @router.get("/keys")
    async def list_keys(caller: Operator) -> Page[ApiKey]:
        """Every key, revoked ones included, oldest first."""
        await deps.keys.refresh()
        return Page(items=deps.keys.all())

    @router.delete("/keys/{id}", responses=documented(409))
    async def revoke_key(id: str, caller: Operator) -> ApiKey:
        """This gateway refuses the key at once, and the others within about a second."""
        if id == CONFIGURED_KEY_ID:
            detail = "to end this key, change CAPMARKET_OPERATOR_KEY and restart the gateway"
            raise Problem(409, "configured-key", detail)
        if (key := await deps.keys.revoke(id, by=caller.actor)) is None:
            raise Problem(404, "not-found", "no key has that id")
        return key

    return router
