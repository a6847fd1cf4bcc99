"""Qualified resources, and whether they are enough for the clock auction to start."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Literal, TypeAlias

from capmarket_core.rules.forward.terms import ForwardTerms
from capmarket_core.rules.units import show_mw

ResourceKind: TypeAlias = Literal[
    "installed_generation", "capacity_credits", "planned_generation", "planned_load_management"
]
StartCondition: TypeAlias = Literal["short_market", "min_excess", "max_planned_share", "max_import"]

PLANNED_KINDS = frozenset({"planned_generation", "planned_load_management"})


@dataclass(frozen=True, slots=True)
class ForwardResource:
    kind: ResourceKind
    kw: int
    imported: bool = False


@dataclass(frozen=True, slots=True)
class FailedCondition:
    condition: StartCondition
    message: str


@dataclass(frozen=True, slots=True)
class StartCheck:
    """The qualified totals, and each condition that they fail. With none the auction starts."""

    qualified_kw: int
    planned_kw: int
    imported_kw: int
    failed: tuple[FailedCondition, ...]


def total_kw(resources: Iterable[ForwardResource]) -> int:
    return sum(resource.kw for resource in resources)


def check_start(terms: ForwardTerms, resources: Iterable[ForwardResource]) -> StartCheck:
    """Test all that has qualified against the start conditions. Meeting a limit exactly passes."""
    resources = list(resources)
    qualified_kw = total_kw(resources)
    planned_kw = total_kw(each for each in resources if each.kind in PLANNED_KINDS)
    imported_kw = total_kw(each for each in resources if each.imported)
    excess_kw = qualified_kw - terms.obligation_kw
    qualified, failed = show_mw(qualified_kw), []
    if excess_kw < 0 and terms.short_market == "do-not-start":
        message = f"{qualified} qualified, short of the {show_mw(terms.obligation_kw)} obligation"
        failed.append(FailedCondition("short_market", message))
    if (least_kw := terms.min_excess_kw) is not None and excess_kw < least_kw:
        message = f"the excess is {show_mw(excess_kw)}, and must be at least {show_mw(least_kw)}"
        failed.append(FailedCondition("min_excess", message))
    share = terms.max_planned_share
    if share is not None and planned_kw > Fraction(share) * qualified_kw:
        message = f"{show_mw(planned_kw)} of {qualified} is planned, more than {_percent(share)}"
        failed.append(FailedCondition("max_planned_share", message))
    if (most_kw := terms.max_import_kw) is not None and imported_kw > most_kw:
        message = f"{show_mw(imported_kw)} is imported, more than the {show_mw(most_kw)} allowed"
        failed.append(FailedCondition("max_import", message))
    return StartCheck(qualified_kw, planned_kw, imported_kw, tuple(failed))


def _percent(share: Decimal) -> str:
    return f"{(share * 100).normalize():f}%"
