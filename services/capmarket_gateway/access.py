"""Who is asking, and what their key lets them do."""

from typing import Annotated

from fastapi import Depends, Path, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from capmarket_core.api import ApiKey
from capmarket_core.messages.base import Command
from capmarket_core.messages.wire import MARKET_ID_PATTERN
from capmarket_gateway.dependencies import Dependencies
from capmarket_gateway.problems import Problem, forbidden
from capmarket_read.viewer import Viewer

_BEARER = HTTPBearer(auto_error=False, scheme_name="ApiKey", description="An API key's secret")

MarketPath = Annotated[str, Path(pattern=MARKET_ID_PATTERN, examples=["new-york"])]


async def _caller(
    request: Request, credentials: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]
) -> ApiKey:
    """The request's key. Every /v1 route depends on this, so each checks the key's market."""
    deps: Dependencies = request.app.state.deps
    if credentials is None:
        raise unauthenticated("send an API key, as `Authorization: Bearer KEY`")
    key = await deps.keys.identify(credentials.credentials)
    if key is None:
        raise unauthenticated("this API key is unknown or has been revoked")
    deps.rate.take(key.account)
    if key.market is not None and request.path_params.get("market", key.market) != key.market:
        raise forbidden(f"this key is for the market {key.market} only")
    return key


Caller = Annotated[ApiKey, Depends(_caller)]


async def _operator(caller: Caller) -> ApiKey:
    if caller.role != "operator":
        raise forbidden("only an operator may do this")
    return caller


async def _overseer(caller: Caller) -> ApiKey:
    if caller.role == "participant":
        raise forbidden("only an operator or a monitor may read this")
    return caller


async def _writer(caller: Caller) -> ApiKey:
    if caller.role == "monitor":
        raise forbidden("a monitor's key may only read")
    return caller


async def _current_views(request: Request, caller: Caller) -> None:
    await request.app.state.deps.freshness.require_current()


CURRENT_VIEWS = Depends(_current_views)
"""For routes that read the views. Once the key is checked, it answers 503 if they are stale."""

Operator = Annotated[ApiKey, Depends(_operator)]
Overseer = Annotated[ApiKey, Depends(_overseer)]
Writer = Annotated[ApiKey, Depends(_writer)]


def require_may_send(caller: ApiKey, command: Command) -> None:
    """Raise unless this key may send this command.

    The answer depends on the key and the command alone, so it reveals nothing about others.
    """
    if caller.role == "operator":
        return
    if caller.role != "participant" or command.operator_only:
        raise forbidden(f"only an operator may send {command.type}")
    if command.acting_for != caller.participant:
        raise forbidden(f"this key acts for {caller.participant} only")


def unauthenticated(detail: str) -> Problem:
    return Problem(401, "unauthenticated", detail, {"WWW-Authenticate": "Bearer"})


def viewer_of(caller: ApiKey) -> Viewer:
    if caller.role != "participant":
        return Viewer(None)
    assert caller.participant is not None
    return Viewer(caller.participant)
