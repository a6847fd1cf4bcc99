"""The live views. The reader decides who sees what; these routes only tell it who is asking."""

import inspect
from collections.abc import Awaitable, Callable
from inspect import Parameter
from typing import Annotated, Any, get_args, get_origin

from fastapi import APIRouter, Query, Request

from capmarket_gateway.access import Caller, MarketPath, viewer_of
from capmarket_gateway.dependencies import Dependencies
from capmarket_gateway.models import MAX_KEY_LENGTH, Outcome
from capmarket_gateway.problems import Problem, invalid
from capmarket_read.views.models.base import Page
from capmarket_read.views.models.commands import Progress
from capmarket_read.views.models.market import MarketSummary
from capmarket_read.views.reader import Views
from capmarket_read.views.reading import MAX_LIMIT

READ_ROUTES: dict[str, dict[str, Callable[..., Awaitable[Any]]]] = {
    "Set-up": {
        "": Views.market,
        "/auctions": Views.calendar,
        "/curves": Views.curves,
        "/loads": Views.loads,
        "/resources": Views.resources,
        "/price-caps": Views.price_caps,
    },
    "Orders": {"/orders": Views.orders, "/orders/trail": Views.order_trail},
    "Bilaterals": {"/bilaterals": Views.bilaterals},
    "Results": {
        "/prices": Views.prices,
        "/awards": Views.awards,
        "/auction-curves": Views.auction_curves,
        "/positions": Views.positions,
        "/obligations": Views.obligations,
        "/zone-balances": Views.zone_balances,
        "/statements": Views.statements,
        "/statement-lines": Views.statement_lines,
    },
    "Credit": {
        "/credit": Views.credit_accounts,
        "/credit/requirements": Views.requirements,
        "/margin-calls": Views.margin_calls,
    },
    "Imports": {
        "/import-room": Views.import_room,
        "/windows": Views.windows,
        "/import-requests": Views.import_requests,
        "/rights": Views.rights,
        "/transfers": Views.transfers,
    },
    "Forward": {
        "/forward/periods": Views.forward_periods,
        "/forward/rounds": Views.forward_rounds,
        "/forward/offers": Views.forward_offers,
        "/forward/positions": Views.forward_positions,
        "/forward/auctions": Views.forward_auctions,
        "/forward/orders": Views.forward_orders,
        "/forward/deals": Views.forward_deals,
        "/forward/loads": Views.forward_loads,
        "/forward/statements": Views.forward_statements,
    },
    "Oversight": {
        "/order-flow": Views.order_flow,
        "/refusals": Views.refusals,
        "/alerts": Views.alerts,
    },
}
"""By topic and path. A method's arguments after the viewer become the route's query."""

_MAX_QUERY_LENGTH = 2000
_OUTCOME_KEY_LENGTH = MAX_KEY_LENGTH + 50  # A row's key adds its line and auction to a request's.

LongPoll = Annotated[float, Query(ge=0, le=60, description="Seconds to wait for it")]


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

    for topic, routes in READ_ROUTES.items():
        for path, method in routes.items():
            router.add_api_route(
                f"/{{market}}{path}",
                _endpoint(deps.views, method),
                name=method.__name__,
                description=inspect.getdoc(method),
                tags=[topic],
            )
    return router


def _endpoint(views: Views, method: Callable[..., Awaitable[Any]]) -> Callable[..., Any]:
    async def read(request: Request, market: str, caller: Caller, **query: Any) -> Any:
        # A misspelt filter must not quietly answer with everything.
        if unknown := sorted(request.query_params.keys() - query.keys() - {"limit", "cursor"}):
            message = f"there is no such filter; there are {', '.join(query) or 'none'}"
            raise invalid([{"type": "", "loc": ("query", n), "msg": message} for n in unknown])
        found = await method(views, market, viewer_of(caller), **query)
        return {"items": found} if isinstance(found, list) else found

    signature = inspect.signature(method, eval_str=True)
    returns = signature.return_annotation
    if get_origin(returns) is list:
        returns = Page.__class_getitem__(get_args(returns))
    parameters = [
        Parameter("request", Parameter.KEYWORD_ONLY, annotation=Request),
        Parameter("market", Parameter.KEYWORD_ONLY, annotation=MarketPath),
        Parameter("caller", Parameter.KEYWORD_ONLY, annotation=Caller),
        *map(_in_query, list(signature.parameters.values())[3:]),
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
