"""The cases that a sweep runs, each made by changing one thing in the baseline."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fnmatch import fnmatchcase
from fractions import Fraction

from capmarket._analysis.sweep_levels import Level, SweepError
from capmarket._case.model import Case
from capmarket_core.rules.curves import CurvePoint, DemandCurve
from capmarket_core.rules.icap import to_ucap
from capmarket_core.rules.units import MAX_KW, MAX_PRICE_CENTS, round_half_up, show_mw
from capmarket_core.tables.spelling import suggest

_RETIRED = Level(0, "MW", is_change=False)


@dataclass(frozen=True)
class Step:
    """`zones` are where the change lies. `axis` says what `value` measures."""

    label: str
    case: Case
    zones: tuple[str, ...] = ()
    value: Decimal | None = None
    axis: str = ""


def _at(level: Level, what: str, case: Case, zones: tuple[str, ...]) -> Step:
    unit = "$/kW-month" if level.unit == "$" else level.unit
    axis = f"Change in {what}, {unit}" if level.is_change else f"{what}, {unit}"
    return Step(f"{what} {level}", case, zones, level.value, axis)


def requirement_steps(case: Case, zone: str, levels: Sequence[Level]) -> list[Step]:
    return _curve_steps(case, zone, levels, "requirement", _with_requirement)


def reference_price_steps(case: Case, zone: str, levels: Sequence[Level]) -> list[Step]:
    return _curve_steps(case, zone, levels, "reference price", _with_reference_price)


def ucap_steps(case: Case, resource: str, levels: Sequence[Level]) -> list[Step]:
    shown, names = _resources(case, resource)
    if len(names) > 1 and levels[0].unit != "%":
        raise SweepError(f"{resource!r} matches {len(names)} resources, so give the values in %")
    return [_at(level, f"{shown} UCAP", *_resized(case, names, level)) for level in levels]


def retirement_steps(case: Case, resources: Sequence[str]) -> list[Step]:
    """Each on its own and then, since their effects do not add up, all of them together."""
    groups = dict(_resources(case, resource) for resource in resources)
    if not groups:
        raise SweepError("name at least one resource to retire")
    if len(groups) > 1:
        groups["all of them"] = {name for names in groups.values() for name in names}
    return [
        Step(f"Retiring {shown}", *_resized(case, names, _RETIRED))
        for shown, names in groups.items()
    ]


def _resized(case: Case, names: Collection[str], level: Level) -> tuple[Case, tuple[str, ...]]:
    rows, zones = [], []
    for row in case.resources:
        if row.resource in names:
            if not 0 <= (kw := level.applied_to(row.ucap_kw)) <= MAX_KW:
                raise SweepError(f"{row.resource} cannot have {show_mw(kw)} in {row.months}")
            row = replace(row, ucap_kw=kw)
            zones.append(row.zone)
        rows.append(row)
    return replace(case, resources=tuple(rows)), tuple(dict.fromkeys(zones))


def _resources(case: Case, wanted: str) -> tuple[str, set[str]]:
    """The name to show, and the resources meant. A pattern such as `Gowanus *` is one group."""
    known = list(dict.fromkeys(row.resource for row in case.resources))
    if wanted in known:
        return wanted, {wanted}
    pattern = wanted.strip().casefold().replace("[", "[[]")
    names = [name for name in known if fnmatchcase(name.casefold(), pattern)]
    if names:
        return names[0] if len(names) == 1 else f"{wanted} ({len(names)} resources)", set(names)
    if not known:
        raise SweepError("this case has no resources.csv, so it has no resource to change")
    begun = [name for name in known if name.casefold().startswith(wanted.casefold())]
    remedy = suggest(wanted, known)
    if len(begun) > 1:
        remedy = f"Did you mean {begun[0]!r}, or {wanted + '*'!r} for all {len(begun)} like it?"
    raise SweepError(f"{wanted!r} is not a resource of this case. {remedy}")


def _curve_steps(
    case: Case,
    zone: str,
    levels: Sequence[Level],
    what: str,
    change: Callable[[DemandCurve, Level], DemandCurve],
) -> list[Step]:
    zone = _zone(case, zone)
    steps = []
    for level in levels:
        label, rows = f"{zone} {what} {level}", []
        for row in case.curves:
            if row.zone == zone:
                try:
                    row = replace(row, curve=change(row.curve, level))
                    _check_size(to_ucap(row.curve, row.derating, row.price_derating))
                except ValueError as error:
                    raise SweepError(f"{label} cannot be run for {row.months}: {error}") from None
            rows.append(row)
        steps.append(_at(level, f"{zone} {what}", replace(case, curves=tuple(rows)), (zone,)))
    return steps


def _zone(case: Case, wanted: str) -> str:
    if not case.curves:
        raise SweepError("this case has no curves.csv, so it has no demand curve to change")
    names = {name: z.name for z in case.definition.zones.zones for name in (z.name, *z.aliases)}
    any_case = {name.casefold(): zone for name, zone in names.items()}
    if found := names.get(wanted) or any_case.get(wanted.strip().casefold()):
        return found
    remedy = suggest(wanted, case.definition.zones.outermost_first)
    raise SweepError(f"{wanted!r} is not a zone of this case. {remedy}")


def _with_requirement(curve: DemandCurve, level: Level) -> DemandCurve:
    if (kw := level.applied_to(curve.requirement_kw)) <= 0:
        raise ValueError("the requirement must be above zero")
    ratio = Fraction(kw, curve.requirement_kw)
    points = (CurvePoint(round_half_up(p.kw * ratio), p.price_cents) for p in curve.points)
    return DemandCurve(kw, curve.line, tuple(points))


def _with_reference_price(curve: DemandCurve, level: Level) -> DemandCurve:
    own_cents = curve.line.reference_cents if curve.line else curve.reference_cents
    if not own_cents or (cents := level.applied_to(own_cents)) <= 0:
        raise ValueError("the reference price must be above zero, before and after")
    if curve.line:
        line = replace(
            curve.line, reference_cents=cents, max_cents=max(cents, curve.line.max_cents)
        )
        return DemandCurve(curve.requirement_kw, line)
    ratio = Fraction(cents, own_cents)
    points = (CurvePoint(p.kw, round_half_up(p.price_cents * ratio)) for p in curve.points)
    return DemandCurve(curve.requirement_kw, None, tuple(points))


def _check_size(curve: DemandCurve) -> None:
    if curve.requirement_kw > MAX_KW or curve.corners[0][1] > MAX_PRICE_CENTS:
        raise ValueError("it passes the market's limit; check the figure and its unit")
