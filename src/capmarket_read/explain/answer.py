"""Answering a question."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain

from capmarket_read.explain import (
    awards,
    caps,
    credit,
    entry_ids,
    forward_auctions,
    forward_lines,
    icap,
    imports,
    lines,
    obligations,
    prices,
)
from capmarket_read.explain.choosing import Catalogue, require_allowed
from capmarket_read.explain.models import ExplainError, Explanation, Question, What
from capmarket_read.explain.working import Scope, Subject, Working
from capmarket_read.reader import MarketReader


@dataclass(frozen=True)
class _Kind:
    """One kind of figure. Its `selectors` go from the broadest to the narrowest.

    Each of `sources` gives at least the figures whose selectors equal those of a scope, and reads
    no more rows for that than it must.
    """

    noun: str
    selectors: tuple[str, ...]
    sources: tuple[Callable[[MarketReader, Scope], Iterable[Subject]], ...]


_KINDS: dict[What, _Kind] = {
    "price": _Kind(
        "price",
        ("period", "month", "auction", "zone"),
        (prices.subjects, forward_auctions.prices),
    ),
    "award": _Kind(
        "order",
        ("period", "month", "auction", "participant", "zone", "order"),
        (awards.subjects, forward_auctions.awards),
    ),
    "obligation": _Kind("obligation", ("month", "participant", "zone"), (obligations.subjects,)),
    "import-award": _Kind(
        "import request", ("month", "area", "participant", "request"), (imports.subjects,)
    ),
    "credit-requirement": _Kind(
        "credit requirement", ("month", "participant", "zone"), (credit.subjects,)
    ),
    "line": _Kind(
        "statement line",
        ("period", "month", "participant", "auction", "item", "zone", "entry"),
        (lines.subjects, forward_lines.subjects),
    ),
    "price-cap": _Kind("price cap", ("month", "zone", "participant"), (caps.subjects,)),
    "ucap": _Kind("resource", ("month", "participant", "zone", "resource"), (icap.resources,)),
    "curve": _Kind("demand curve", ("month", "zone"), (icap.curves,)),
}


def explain(market: MarketReader, question: Question) -> list[Explanation]:
    """Explain each matching figure to the reader's viewer, or raise `ExplainError`."""
    kind, viewer = _KINDS[question.what], market.viewer.participant
    asked = question.selectors
    require_allowed(kind.noun, kind.selectors, asked, viewer)
    if "entry" in asked:
        asked["entry"] = entry_ids.resolve(market, asked["entry"])
        if month := entry_ids.month_of(asked["entry"]):
            asked.setdefault("month", month)
    if "zone" in asked:
        asked["zone"] = _zone_named(market, asked["zone"], asked.get("month"))
    explanations = []
    for subject in _choose(market.unsealed, kind, asked, question.limit, viewer):
        working = Working(viewer)
        subject.tell(working)
        explanations.append(working.finish(question.what, subject.names))
    return explanations


def _choose(
    market: MarketReader, kind: _Kind, asked: dict[str, str], limit: int, viewer: str | None
) -> list[Subject]:
    """Look where the selectors point, and more widely only for other spellings and for choices."""
    narrowing = [selector for selector in kind.selectors if selector in asked]
    while True:
        scope = {selector: asked[selector] for selector in narrowing}
        if viewer is not None and "participant" in kind.selectors:
            scope["participant"] = viewer
        subjects = chain.from_iterable(source(market, scope) for source in kind.sources)
        try:
            return Catalogue(kind.noun, kind.selectors, subjects).choose(asked, limit, viewer)
        except ExplainError as error:
            too_narrow = error.selector is None or error.selector in narrowing
            if not (narrowing and error.reason == "no-match" and too_narrow):
                raise
        narrowing.pop()


def _zone_named(market: MarketReader, name: str, month: str | None) -> str:
    """The zone that a name or alias means in a month or, with none, most recently."""
    record = market.record
    definitions = [record.opened_as, *(each.definition for each in record.amendments)]
    if month is not None:
        definitions = [market.definition_for(month)]
    return next(filter(None, (each.zones.resolve(name) for each in definitions[::-1])), name)
