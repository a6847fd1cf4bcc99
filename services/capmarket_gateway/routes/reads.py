"""The read model's routes. Its reader decides who sees what; these only tell it who is asking."""

import inspect
from collections.abc import Callable
from functools import partial
from inspect import Parameter
from typing import Annotated, Any, get_args, get_origin

from fastapi import APIRouter, Query, Request
from fastapi.encoders import jsonable_encoder

from capmarket_core.api import MAX_KEY_LENGTH, Outcome
from capmarket_core.rules.curves import DemandCurve
from capmarket_core.rules.market import MarketDefinition
from capmarket_gateway.access import Caller, MarketPath, viewer_of
from capmarket_gateway.dependencies import Dependencies
from capmarket_gateway.problems import Problem, invalid
from capmarket_read.projections.commands import Progress
from capmarket_read.projections.market import MarketSummary
from capmarket_read.queries import QUERIES
from capmarket_read.reader import MAX_LIMIT
from capmarket_read.rows import Page, View
from capmarket_read.views.reader import Views

_MAX_QUERY_LENGTH = 2000
_OUTCOME_KEY_LENGTH = MAX_KEY_LENGTH + 50  # A row's key adds its line and auction to a request's.

LongPoll = Annotated[float, Query(ge=0, le=60, description="Seconds to wait for it")]


class _UsedTwice(View):
    definition: MarketDefinition
    curve: DemandCurve


def shared_schemas(reference: str) -> dict[str, Any]:
    """The schemas of the dataclasses that one answer holds in several places.

    Pydantic describes those apart from the answer's model, and so forgets that a field with a
    default is always sent.
    """
    document = _UsedTwice.model_json_schema(mode="serialization", ref_template=reference)
    return dict(jsonable_encoder(document["$defs"], exclude_none=True))


def read_routes(deps: Dependencies) -> APIRouter:
    router = APIRouter(prefix="/markets")

    @router.get("", tags=["Set-up"])
    async def markets(caller: Caller) -> Page[MarketSummary]:
        """The open markets that this key may see."""
        found = await deps.views.markets()
        return Page(items=[each for each in found if caller.market in (None, each.id)])

    @router.get("/{market}/outcome", tags=["Streams"], response_model_exclude_none=True)
    async def outcome(
        market: MarketPath,
        caller: Caller,
        key: Annotated[str, Query(max_length=_OUTCOME_KEY_LENGTH)],
        wait: LongPoll = 0,
    ) -> Outcome:
        """What became of the command that the caller sent under an idempotency key."""
        (found,) = await deps.views.wait_for_outcomes(market, caller.actor, [key], wait)
        if found is None:
            detail = "no command that you sent under this key has been decided yet"
            raise Problem(404, "no-outcome", detail)
        return Outcome(key=key, status=found.status, reason=found.reason, message=found.message)

    @router.get("/{market}/progress", tags=["Set-up"])
    async def progress(market: MarketPath, caller: Caller, wait: LongPoll = 0) -> Progress:
        """The market's clock, and whether it is quiet. A sandbox's step is then over."""
        found = await deps.views.wait_until_quiet(market, wait)
        if viewer_of(caller).sees_all:
            return found
        # An error may quote another's order, and the next deadline may be another's margin call.
        halted = dict.fromkeys(found.halted, "waiting for the operator")
        return found.model_copy(update={"halted": halted, "next_deadline": None})

    for query in QUERIES:
        router.add_api_route(
            f"/{{market}}/{query.path}".rstrip("/"),
            _endpoint(deps.views, query.answer),
            name=query.name,
            description=inspect.getdoc(query.answer),
            tags=[query.section],
        )
    return router


def _endpoint(views: Views, answer: Callable[..., Any]) -> Callable[..., Any]:
    async def read(request: Request, market: str, caller: Caller, **query: Any) -> Any:
        # A misspelt filter must not quietly answer with everything.
        if unknown := sorted(request.query_params.keys() - query.keys() - {"limit", "cursor"}):
            message = f"there is no such filter; there are {', '.join(query) or 'none'}"
            raise invalid([{"type": "", "loc": ("query", n), "msg": message} for n in unknown])
        found = await views.read(market, viewer_of(caller), partial(answer, **query))
        return {"items": found} if isinstance(found, list) else found

    signature = inspect.signature(answer)
    returns = signature.return_annotation
    if get_origin(returns) is list:
        returns = Page.__class_getitem__(get_args(returns))
    parameters = [
        Parameter("request", Parameter.KEYWORD_ONLY, annotation=Request),
        Parameter("market", Parameter.KEYWORD_ONLY, annotation=MarketPath),
        Parameter("caller", Parameter.KEYWORD_ONLY, annotation=Caller),
        *map(_in_query, list(signature.parameters.values())[1:]),
    ]
    read.__signature__ = inspect.Signature(parameters, return_annotation=returns)  # type: ignore[attr-defined]
    return read


def _in_query(parameter: Parameter) -> Parameter:
    kinds = get_args(parameter.annotation) or (parameter.annotation,)
    if parameter.name == "limit":
        bounds = Query(ge=1, le=MAX_LIMIT)
    elif int in kinds:
        bounds = Query(ge=0, le=10**9)
    else:
        bounds = Query(max_length=_MAX_QUERY_LENGTH if str in kinds else None)
    annotation = Annotated[parameter.annotation, bounds]  # type: ignore[name-defined]
    return parameter.replace(kind=Parameter.KEYWORD_ONLY, annotation=annotation)
