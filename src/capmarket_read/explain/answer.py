"""Answering a question."""

from collections.abc import Iterable
from itertools import chain
from weakref import WeakKeyDictionary

from capmarket_core.runtime.history import History
from capmarket_read.explain import (
    awards,
    caps,
    credit,
    forward_auctions,
    forward_lines,
    imports,
    lines,
    obligations,
    prices,
)
from capmarket_read.explain.choosing import Catalogue
from capmarket_read.explain.forward_recorded import periods_of
from capmarket_read.explain.models import ExplainError, Explanation, Question, What
from capmarket_read.explain.recorded import Recorded
from capmarket_read.explain.working import Subject, Working

_KINDS: dict[What, tuple[str, tuple[str, ...]]] = {
    "price": ("price", ("period", "month", "auction", "zone")),
    "award": ("order", ("period", "month", "auction", "participant", "zone", "order")),
    "obligation": ("obligation", ("month", "participant", "zone")),
    "import-award": ("import request", ("month", "area", "participant", "request")),
    "credit-requirement": ("credit requirement", ("month", "participant", "zone")),
    "line": (
        "statement line",
        ("period", "month", "participant", "auction", "item", "zone", "entry"),
    ),
    "price-cap": ("price cap", ("month", "zone", "participant")),
}


class _Index:
    """It must not hold its history, which would then never leave `_INDEXES`."""

    def __init__(self, history: History) -> None:
        self._recorded = Recorded(history)
        self._periods = periods_of(history)
        self._catalogues: dict[What, Catalogue] = {}

    def catalogue(self, history: History, what: What) -> Catalogue:
        if what not in self._catalogues:
            self._catalogues[what] = Catalogue(*_KINDS[what], self._subjects(history, what))
        return self._catalogues[what]

    def _subjects(self, history: History, what: What) -> Iterable[Subject]:
        recorded, periods = self._recorded, self._periods
        match what:
            case "price":
                return chain(prices.subjects(recorded), forward_auctions.prices(periods))
            case "award":
                return chain(awards.subjects(recorded), forward_auctions.awards(periods))
            case "obligation":
                return obligations.subjects(recorded)
            case "import-award":
                return imports.subjects(history)
            case "credit-requirement":
                return credit.subjects(history)
            case "line":
                return chain(lines.subjects(history, recorded), forward_lines.subjects(periods))
            case "price-cap":
                return caps.subjects(history)


_INDEXES: WeakKeyDictionary[History, _Index] = WeakKeyDictionary()


def explain(history: History, question: Question, viewer: str | None = None) -> list[Explanation]:
    """Explain each figure that the question matches, or raise `ExplainError`.

    `viewer` is the participant who asks, or None for the operator. A history is indexed on first
    use, so keep it while its journal stands still.
    """
    if history.market.opened is None:
        raise ExplainError("no-match", "the market has not opened")
    if history not in _INDEXES:
        _INDEXES[history] = _Index(history)
    if question.zone is not None and (zone := history.market.zones.resolve(question.zone)):
        question = question.model_copy(update={"zone": zone})
    explanations = []
    for subject in _INDEXES[history].catalogue(history, question.what).choose(question, viewer):
        working = Working(viewer)
        subject.tell(working)
        explanations.append(working.finish(question.what, subject.names))
    return explanations
