"""By how much each sale and import request changes with the resources behind it."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import TypeAlias

from capmarket._case.model import Case, ResourceRow
from capmarket_core.rules.months import Month, months_in

Source: TypeAlias = tuple[str, Month, str | None, str | None]
"""A participant, a month, and either a resource or else a zone or external area."""


def resized_sources(baseline: Case, changed: Case) -> dict[Source, Fraction]:
    """New UCAP ÷ old, for each source where they differ.

    Sales that name only a zone are taken to come from the owner's resources there that no sale
    names. Import requests rest on all that the owner has in the area.
    """
    named = set(_named(baseline))
    old_kw: Counter[Source] = Counter()
    new_kw: Counter[Source] = Counter()
    for old, new in zip(baseline.resources, changed.resources, strict=True):
        for source in _sources(old, named, old.zone in baseline.definition.imports.areas):
            old_kw[source] += old.ucap_kw
            new_kw[source] += new.ucap_kw
    return {key: Fraction(new_kw[key], kw) for key, kw in old_kw.items() if 0 < kw != new_kw[key]}


def _named(case: Case) -> Iterator[tuple[str, Month]]:
    sales = [(row.resource, row.months) for row in case.orders]
    sales += [(row.resource, row.months) for row in case.bilaterals]
    return ((name, month) for name, months in sales if name for month in months_in(months))


def _sources(row: ResourceRow, named: set[tuple[str, Month]], external: bool) -> Iterator[Source]:
    for month in months_in(row.months):
        yield row.participant, month, row.resource, None
        if external or (row.resource, month) not in named:
            yield row.participant, month, None, row.zone
