"""Finding the figures that a question means, among those that its viewer may see."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches

from capmarket_core.tables.spelling import fold
from capmarket_read.explain.models import ExplainError
from capmarket_read.explain.working import Subject, listing

_MOST_CHOICES = 12


def require_allowed(
    noun: str, selectors: Sequence[str], asked: Mapping[str, str], viewer: str | None
) -> None:
    """Refuse a selector that does not apply, or a question about another participant."""
    if stray := [selector for selector in asked if selector not in selectors]:
        message = f"no {noun} is chosen by {stray[0]}; use {', '.join(selectors)}"
        raise ExplainError("bad-selector", message, stray[0])
    if viewer is not None and asked.get("participant", viewer) != viewer:
        message = "a participant may ask only about its own figures and about prices"
        raise ExplainError("not-yours", message, "participant")


class Catalogue:
    """Some figures of one kind. `selectors` are those that apply, broadest first."""

    def __init__(self, noun: str, selectors: Sequence[str], subjects: Iterable[Subject]) -> None:
        self._noun = noun
        self._selectors = selectors
        self._subjects = list(subjects)
        self._having: defaultdict[tuple[str, str], set[int]] = defaultdict(set)
        for number, subject in enumerate(self._subjects):
            for selector in selectors:
                for value in subject.values(selector):
                    self._having[selector, value].add(number)
        self._all = set(range(len(self._subjects)))

    def choose(self, asked: Mapping[str, str], limit: int, viewer: str | None) -> list[Subject]:
        """The figures that match. Others' figures are left out first, so no error tells of them."""
        found = self._all
        if viewer is not None and "participant" in self._selectors:
            found = self._having.get(("participant", viewer), set())
        if not found:
            whose = "this market has" if found is self._all else "you have"
            raise ExplainError("no-match", f"{whose} no {self._noun} to explain")
        matched: list[str] = []
        for selector in filter(asked.__contains__, self._selectors):
            found = self._narrow(found, selector, asked[selector], matched)
            matched.append(f"{selector} {asked[selector]!r}")
        if len(found) > limit:
            raise self._ambiguous(found, limit)
        return [self._subjects[number] for number in sorted(found)]

    def _narrow(self, found: set[int], selector: str, value: str, matched: list[str]) -> set[int]:
        if exact := found & self._having.get((selector, value), set()):
            return exact
        values = self._values(found, selector)
        alike = [each for each in values if fold(each) == fold(value)]
        if len(alike) == 1:
            return found & self._having[selector, alike[0]]
        message = f"no {self._noun} has {listing([*matched, f'{selector} {value!r}'], 10)}"
        if len(values) > _MOST_CHOICES:
            values = get_close_matches(value, values, _MOST_CHOICES, cutoff=0)
        if values:
            message += f". Choices of {selector}: {', '.join(values)}"
        raise ExplainError("no-match", message, selector, tuple(values))

    def _ambiguous(self, found: set[int], limit: int) -> ExplainError:
        message = f"{len(found):,} figures match, more than the limit of {limit:,}"
        for selector in self._selectors:
            values = self._values(found, selector)
            if narrowing := [v for v in values if not found <= self._having[selector, v]]:
                message += f". Raise it, or choose by {selector}: "
                message += listing(narrowing, _MOST_CHOICES)
                return ExplainError("ambiguous", message, selector, (*narrowing[:_MOST_CHOICES],))
        return ExplainError("ambiguous", message)

    def _values(self, found: set[int], selector: str) -> list[str]:
        each = (value for n in sorted(found) for value in self._subjects[n].values(selector))
        return list(dict.fromkeys(each))
