"""Why a figure is what it is."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import ConfigDict

from capmarket_gateway.access import Caller, MarketPath, viewer_of
from capmarket_gateway.dependencies import Dependencies
from capmarket_gateway.problems import Problem, plain
from capmarket_read.explain import ExplainError, Explanation, Question
from capmarket_read.explain.answer import explain
from capmarket_read.rows import Page

_STATUS = {"no-match": 404, "not-yours": 403}


class _Asked(Question):
    model_config = ConfigDict(defer_build=False)  # Deferred, a query model makes pydantic warn.


def explanation_routes(deps: Dependencies) -> APIRouter:
    router = APIRouter(tags=["Results"])

    @router.get("/markets/{market}/explanations")
    async def explanations(
        market: MarketPath, caller: Caller, question: Annotated[_Asked, Query()]
    ) -> Page[Explanation]:
        """The rule, inputs and arithmetic behind each figure that matches."""
        answer = partial(explain, question=question)
        try:
            with deps.uploads.held_by(caller.account):
                return Page(items=await deps.views.read(market, viewer_of(caller), answer))
        except ExplainError as error:
            raise Problem(
                _STATUS.get(error.reason, 422),
                error.reason,
                plain(error.message),
                selector=error.selector,
                choices=list(error.choices) or None,
            ) from None

    return router
