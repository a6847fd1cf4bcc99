"""Finding the zones, resources, owners and month that a sweep is asked about."""

import re
from collections.abc import Iterable
from fnmatch import fnmatchcase

from capmarket._analysis.sweep_levels import SweepError
from capmarket._case.model import Case, participants_of
from capmarket._report import words
from capmarket_core.rules.months import MONTH_PATTERN, Month
from capmarket_core.tables.spelling import suggest


def find_zones(case: Case, wanted: Iterable[str]) -> list[str]:
    """Each zone once. A zone's own name wins over an alias, and letter case does not matter."""
    if not case.curves:
        raise SweepError("this case has no curves.csv, so it has no spot auction to study")
    zones = [zone for definition in case.definitions for zone in definition.zones.zones]
    names = {alias: zone.name for zone in zones for alias in zone.aliases}
    names |= {zone.name: zone.name for zone in zones}
    return list(dict.fromkeys(_find(each, names, "zone") for each in wanted))


def find_owners(case: Case, wanted: Iterable[str]) -> list[str]:
    names = {name: name for name in sorted(participants_of(case))}
    return list(dict.fromkeys(_find(each, names, "participant") for each in wanted))


def find_resources(case: Case, wanted: str, since: Month) -> tuple[str, set[str]]:
    """The name to show, and the resources meant. A pattern such as `Gowanus *` is one group."""
    known = list(dict.fromkeys(row.resource for row in case.resources))
    if not known:
        raise SweepError("this case has no resources.csv, so it has no resource to change")
    pattern = wanted.strip().casefold().replace("[", "[[]")
    names = (
        [wanted] if wanted in known else [n for n in known if fnmatchcase(n.casefold(), pattern)]
    )
    if not names:
        begun = [name for name in known if name.casefold().startswith(wanted.casefold())]
        remedy = suggest(wanted, known)
        if len(begun) > 1:
            remedy = f"Did you mean {begun[0]!r}, or {wanted + '*'!r} for all {len(begun)} like it?"
        raise SweepError(f"{wanted!r} is not a resource of this case. {remedy}")
    shown = names[0] if len(names) == 1 else f"{wanted} ({len(names)} resources)"
    if not any(row.resource in names and row.months[-7:] >= since for row in case.resources):
        raise SweepError(f"{shown} has no capacity in {since} or later, so nothing would change")
    return shown, set(names)


def first_month(case: Case, wanted: str | None) -> Month:
    """The month from which changes hold. With none it is empty, which sorts before every month."""
    if wanted is None:
        return ""
    if not re.fullmatch(MONTH_PATTERN, month := str(wanted).strip()):
        raise SweepError(f"{wanted!r} is not a month such as 2025-11")
    span = words.span_of(row.months for rows in (case.curves, case.resources) for row in rows)
    if span is not None and month > span[-7:]:
        raise SweepError(f"the case ends in {span[-7:]}, so nothing would change from {month}")
    return month


def _find(wanted: str, names: dict[str, str], what: str) -> str:
    any_case = {name.casefold(): found for name, found in names.items()}
    if found := names.get(wanted) or any_case.get(wanted.strip().casefold()):
        return found
    remedy = suggest(wanted, list(dict.fromkeys(names.values())))
    raise SweepError(f"{wanted!r} is not a {what} of this case. {remedy}")
