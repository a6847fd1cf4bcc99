"""The difference between two tables that have a value for each key and month."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Generic, TypeAlias, TypeVar

from capmarket._apply.draft import Draft
from capmarket._case.model import Row
from capmarket_core.rules.months import Month, Months, runs_of

K = TypeVar("K", str, tuple[str, str])
V = TypeVar("V")

Live: TypeAlias = Mapping[tuple[K, Month], V]
Wanted: TypeAlias = dict[tuple[K, Month], tuple[V | None, Row | None]]
"""The case's value for each key and month, and the row that gives it. None stands for nothing."""


@dataclass(frozen=True)
class Difference(Generic[K, V]):
    key: K
    months: Months
    before: V | None
    after: V | None
    row: Row | None


def differences(draft: Draft, wanted: Wanted[K, V], live: Live[K, V]) -> Iterator[Difference[K, V]]:
    """Each run of months in which a key has another value than the case gives it."""
    by_key: defaultdict[K, dict[Month, tuple[V | None, V | None, Row | None]]] = defaultdict(dict)
    for (key, month), (after, row) in wanted.items():
        if (before := live.get((key, month))) == after:
            continue
        if draft.is_missed(month):
            draft.missed.add(month)
        else:
            by_key[key][month] = before, after, row
    for key in sorted(by_key):
        for months, (before, after, row) in runs_of(by_key[key]):
            yield Difference(key, months, before, after, row)


def with_removals(draft: Draft, wanted: Wanted[K, V], live: Live[K, V]) -> Wanted[K, V]:
    """A whole case also wants nothing else in those of its table's months that are still ahead."""
    months = set(filter(draft.is_ahead, {month for _, month in wanted})) if draft.is_whole else ()
    return {cell: (None, None) for cell in live if cell[1] in months} | wanted
