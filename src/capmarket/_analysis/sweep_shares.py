"""By how much each sale and import request changes with the resources behind it."""

from collections import Counter
from fractions import Fraction
from typing import TypeAlias

from capmarket._analysis.sweep_edits import in_order_set, owner_in
from capmarket._case.model import Case
from capmarket_core.rules.months import Month, months_in

Source: TypeAlias = tuple[str, Month, str | None, str | None]
"""A participant, a month, and either a resource or else a zone or external area."""


def resized_sources(baseline: Case, changed: Case) -> dict[Source, Fraction]:
    """New UCAP ÷ old, for each source where they differ.

    Sales that name only a zone are taken to come from the owner's resources there that no sale
    names. Import requests rest on all that the owner has in the area.
    """
    if baseline.resources == changed.resources:
        return {}
    sales = [(row.resource, row.months) for row in baseline.orders]
    sales += [(row.resource, row.months) for row in baseline.bilaterals]
    named = {(name, month) for name, months in sales if name for month in months_in(months)}
    old_kw, new_kw = _ucap_kw(baseline, named), _ucap_kw(changed, named)
    return {key: Fraction(new_kw[key], kw) for key, kw in old_kw.items() if 0 < kw != new_kw[key]}


def _ucap_kw(case: Case, named: set[tuple[str, Month]]) -> Counter[Source]:
    latest = {
        (row.participant, row.resource, month): row
        for row in in_order_set(case.resources)
        for month in months_in(row.months)
    }
    ucap_kw: Counter[Source] = Counter()
    for (first_owner, resource, month), row in latest.items():
        owner = owner_in(case, row, month)
        for seller in {first_owner, owner}:
            ucap_kw[seller, month, resource, None] += row.ucap_kw
        if (resource, month) not in named or row.zone in case.definition_in(month).imports.areas:
            ucap_kw[owner, month, None, row.zone] += row.ucap_kw
    return ucap_kw
