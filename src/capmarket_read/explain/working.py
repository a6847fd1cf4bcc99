"""An explanation in the making, for one viewer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias, cast

from capmarket_read.explain.arithmetic import Term, roughly
from capmarket_read.explain.models import Explanation, Figure, ReleasedWhat, Rounding, Step, What
from capmarket_read.explain.rulebook import Rule

Scope: TypeAlias = Mapping[str, str]
"""The selectors by which to narrow a search for figures, with their exact values."""

_MOST_LISTED = 6
_NEAREST: dict[What, ReleasedWhat] = {"ucap": "award", "curve": "price"}


class Working:
    """The heading, sentences and steps of one explanation. `viewer` is None for the operator."""

    def __init__(self, viewer: str | None) -> None:
        self.viewer = viewer
        self._heading: tuple[str, Rule] | None = None
        self._lines: list[str] = []
        self._steps: list[Step] = []

    @property
    def sees_all(self) -> bool:
        return self.viewer is None

    def may_see(self, participant: str | None) -> bool:
        return self.sees_all or participant == self.viewer

    def head(self, title: str, rule: Rule) -> None:
        self._heading = title, rule

    def say(self, line: str) -> None:
        self._lines.append(line)

    def step(self, label: str, formula: Term, result: Term, rounding: Rounding = "exact") -> None:
        """Add arithmetic that gives `result`, the figure on record. Idle rounding goes unsaid."""
        figure = result.formula
        assert isinstance(figure, Figure)
        if formula.value == result.value:
            rounding = "exact"
        self._steps.append(
            Step(label=label, formula=formula.formula, rounding=rounding, result=figure)
        )
        unit = "cent" if figure.unit.startswith("$") else "kW"
        note = {
            "exact": f", about {roughly(result.value)}" if "/" in figure.value else "",
            "nearest": f", to the nearest {unit}",
            "down": f", dropping part of a {unit}",
            "up": f", filled up to a whole {unit} so that the parts add up",
        }[rounding]
        self.say(f"{label}: {formula} = {result}{note}")

    def split(self, label: str, formula: Term, result: Term) -> None:
        """One part of a pro rata split, where the largest remainders take what is left over."""
        self.step(
            label, formula, result, "up" if abs(result.value) > abs(formula.value) else "down"
        )

    def finish(self, what: What, subject: Mapping[str, str]) -> Explanation:
        assert self._heading is not None
        title, rule = self._heading
        return Explanation(
            what=_NEAREST.get(what) or cast(ReleasedWhat, what),
            exact_what=what if what in _NEAREST else None,
            subject=dict(subject),
            title=title,
            rule=rule.text,
            basis="decision" if rule.paper is None else "published",
            paper=rule.paper,
            lines=tuple(self._lines),
            steps=tuple(self._steps),
        )


@dataclass(frozen=True, slots=True)
class Subject:
    """A figure that can be asked about. It is public unless `names` has a participant.

    `also` gives other values that select it, such as an auction's kind or a strip's months.
    """

    names: dict[str, str]
    tell: Callable[[Working], None]
    also: Mapping[str, Sequence[str]] = field(default_factory=dict)

    def values(self, selector: str) -> list[str]:
        named = [self.names[selector]] if selector in self.names else []
        return [*self.also.get(selector, ()), *named]


def listing(items: Sequence[str], most: int = _MOST_LISTED) -> str:
    """A few items for a sentence.

    >>> listing(["a", "b", "c"]), listing(["a", "b", "c"], most=1)
    ('a, b and c', 'a and 2 more')
    """
    shown = [*items[:most], f"{len(items) - most:,} more"] if len(items) > most else list(items)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
