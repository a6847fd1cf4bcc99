"""Explaining the figures of a run."""

from dataclasses import replace

from capmarket._results.results import Results
from capmarket_read.explain.models import DEFAULT_LIMIT, Explanation, Question, What
from capmarket_read.viewer import Viewer


def explain(
    results: Results,
    what: What,
    *,
    auction: str | None = None,
    month: str | None = None,
    period: str | None = None,
    zone: str | None = None,
    participant: str | None = None,
    order: str | None = None,
    request: str | None = None,
    area: str | None = None,
    item: str | None = None,
    entry: str | None = None,
    resource: str | None = None,
    limit: int = DEFAULT_LIMIT,
    viewer: str | None = None,
) -> list[Explanation]:
    """Say why each figure that the selectors match is what it is. Print one to read it.

    Raises `ExplainError`, which lists choices, if none matches or more than `limit` do. With
    `viewer`, the answer is the one that this participant would get from a live market.
    """
    question = Question(
        what=what,
        auction=auction,
        month=month,
        period=period,
        zone=zone,
        participant=participant,
        order=order,
        request=request,
        area=area,
        item=item,
        entry=entry,
        resource=resource,
        limit=limit,
    )
    return answer(results, question, viewer)


def answer(results: Results, question: Question, viewer: str | None = None) -> list[Explanation]:
    from capmarket_read.explain.answer import explain  # Most runs explain nothing.

    return explain(replace(results._market, viewer=Viewer(viewer)), question)
