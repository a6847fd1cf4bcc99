"""The changes that a sweep makes to a case. Each holds from the month `since`."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from typing import TypeVar

from capmarket._analysis.outcome import states_peaks
from capmarket._analysis.sweep_levels import Level, SweepError
from capmarket._case.model import Case, CurveRow, LoadRow, OrderRow, ResourceRow
from capmarket_core.rules.curves import CurvePoint, DemandCurve
from capmarket_core.rules.icap import requirement_of_peak
from capmarket_core.rules.months import Month, Months, months_in, runs_of
from capmarket_core.rules.units import MAX_KW, MAX_PRICE_CENTS, round_half_up, show_mw

MonthlyRow = TypeVar("MonthlyRow", CurveRow, LoadRow, ResourceRow)

NEW_SUPPLY = "(new supply)"
"""The owner of the capacity that a sweep adds."""

ADDED = "(added by the sweep)"
"""What stands for the file of a row that a sweep adds."""


def with_requirement(case: Case, zones: Collection[str], level: Level, since: Month) -> Case:
    def change(row: CurveRow, month: Month) -> CurveRow:
        kw = level.applied_to(row.curve.requirement_kw)
        return _stretched(row, kw) if row.zone in zones else row

    return replace(case, curves=_edited(case.curves, since, change))


def with_reference_price(case: Case, zones: Collection[str], level: Level, since: Month) -> Case:
    def change(row: CurveRow, month: Month) -> CurveRow:
        if row.zone not in zones:
            return row
        return _checked(replace(row, curve=_repriced(row.curve, level)))

    return replace(case, curves=_edited(case.curves, since, change))


def with_load(case: Case, zones: Collection[str], level: Level, since: Month) -> Case:
    """Scale the loads in some zones, and each requirement with the load that it is for."""
    if not states_peaks(case) and (level.unit != "%" or case.definition.zones.root not in zones):
        raise SweepError(
            "this case gives no peak loads, so only all load can change, and only in %. "
            "Give each zone's peak_mw in the curves table, or vary the requirement"
        )
    old_kw = _peaks_kw(case.loads)
    ratios: dict[tuple[Month, str], Fraction] = {}
    for month, peaks_kw in old_kw.items():
        tree = case.definition_in(month).zones
        for zone in (zone for zone in zones if zone in tree and month >= since):
            if level.unit != "%" and (inner := set(zones) & set(tree.localities(zone))):
                raise SweepError(f"{min(inner)} lies in {zone}, so give the values in %")
            if total_kw := tree.total(zone, peaks_kw):
                if (ratio := level.ratio_to(total_kw)) <= 0:
                    raise SweepError(f"it would leave {zone} with no load in {month}")
                ratios |= {(month, location): ratio for location in tree.within(zone)}

    def change_load(row: LoadRow, month: Month) -> LoadRow:
        if (kw := round_half_up(row.peak_kw * ratios.get((month, row.zone), Fraction(1)))) > MAX_KW:
            raise ValueError("the load exceeds the market's limit; check the figure and its unit")
        return replace(row, peak_kw=kw)

    def change_curve(row: CurveRow, month: Month) -> CurveRow:
        tree, peaks_kw = case.definition_in(month).zones, old_kw[month]
        if not (total_kw := tree.total(row.zone, peaks_kw)):
            return row
        new_kw = sum(peaks_kw[at] * ratios.get((month, at), 1) for at in tree.within(row.zone))
        growth = Fraction(new_kw) / total_kw
        if row.peak_kw is None or row.requirement_ratio is None:
            return _stretched(row, round_half_up(row.curve.requirement_kw * growth))
        peak_kw = round_half_up(row.peak_kw * growth)
        grown = _stretched(row, requirement_of_peak(peak_kw, row.requirement_ratio))
        return replace(grown, peak_kw=peak_kw, requirement_ratio=row.requirement_ratio)

    loads, curves = (
        _edited(case.loads, since, change_load),
        _edited(case.curves, since, change_curve),
    )
    return replace(case, loads=loads, curves=curves)


def with_ucap(case: Case, names: Collection[str], level: Level, since: Month) -> Case:
    """Resize some resources. Added MW that no spot offer would take up are offered at $0."""
    offered = {
        (month, row.participant, row.resource or row.zone)
        for row in case.orders
        if row.auction == "spot"
        for month in months_in(row.months)
    }
    with_spot = {month for row in case.curves for month in months_in(row.months)}
    added_kw: defaultdict[tuple[str, str], dict[Month, int]] = defaultdict(dict)

    def change(row: ResourceRow, month: Month) -> ResourceRow:
        if row.resource not in names or (kw := level.applied_to(row.ucap_kw)) == row.ucap_kw:
            return row
        if not 0 <= kw <= MAX_KW:
            raise ValueError(f"{row.resource} cannot have {show_mw(kw)}")
        owner = owner_in(case, row, month)
        has_offer = any((month, owner, source) in offered for source in (row.resource, row.zone))
        if kw > row.ucap_kw and month in with_spot and not has_offer:
            added_kw[owner, row.resource][month] = kw - row.ucap_kw
        return replace(row, ucap_kw=kw, icap=None)

    resized = replace(case, resources=_edited(case.resources, since, change))
    for (owner, resource), by_month in added_kw.items():
        for months, kw in runs_of(by_month):
            resized = _with_spot_offer(resized, owner, resource, months, kw)
    return resized


def with_new_supply(case: Case, zones: Collection[str], level: Level, since: Month) -> Case:
    """Add a resource in each zone's location, all of which is offered in the spot auction at $0."""
    if level.unit != "MW" or not 0 <= level.units <= MAX_KW:
        raise SweepError(f"new supply is given in MW, from 0 to {show_mw(MAX_KW)}")
    spots = {month for row in case.curves for month in months_in(row.months) if month >= since}
    for zone in zones if level.units else ():
        located = {month: case.definition_in(month).zones.resolve(zone) for month in spots}
        if not any(located.values()):
            raise SweepError(f"{zone} has no spot auction in those months")
        name = f"{NEW_SUPPLY} in {zone}"
        for months, location in runs_of(located):
            if location is not None:
                row = ResourceRow(
                    file=ADDED,
                    line=len(case.resources),
                    months=months,
                    resource=name,
                    participant=NEW_SUPPLY,
                    zone=location,
                    ucap_kw=level.units,
                )
                case = replace(case, resources=(*case.resources, row))
                case = _with_spot_offer(case, NEW_SUPPLY, name, months, None)
    return case


def owner_in(case: Case, row: ResourceRow, month: Month) -> str:
    """Who owns a resource in a month, once all changes of owner are made."""
    owner = row.participant
    for change in sorted(case.owner_changes, key=lambda change: change.from_month):
        is_its = (change.resource, change.from_participant) == (row.resource, owner)
        owner = change.to_participant if is_its and change.from_month <= month else owner
    return owner


def in_order_set(rows: Iterable[MonthlyRow]) -> list[MonthlyRow]:
    """Rows with no time and then the others by time, so that each replaces those before it."""
    return sorted(rows, key=lambda row: (row.time is not None, row.time))


def _edited(
    rows: Iterable[MonthlyRow], since: Month, change: Callable[[MonthlyRow, Month], MonthlyRow]
) -> tuple[MonthlyRow, ...]:
    """Change rows month by month, and split each one where its months come to differ."""

    def parts(row: MonthlyRow) -> Iterator[MonthlyRow]:
        by_month: dict[Month, MonthlyRow] = {}
        for month in months_in(row.months):
            try:
                by_month[month] = change(row, month) if month >= since else row
            except ValueError as error:
                raise SweepError(f"in {month}, {error}") from None
        return (replace(new, months=months) for months, new in runs_of(by_month))

    return tuple(part for row in rows for part in parts(row))


def _peaks_kw(loads: Iterable[LoadRow]) -> Mapping[Month, Counter[str]]:
    """Each month's peak load by location, as it was last set."""
    by_lse: defaultdict[tuple[Month, str, str], Counter[datetime | None]] = defaultdict(Counter)
    for row in in_order_set(loads):
        for month in months_in(row.months):
            by_lse[month, row.zone, row.participant][row.time] += row.peak_kw
    peaks_kw: defaultdict[Month, Counter[str]] = defaultdict(Counter)
    for (month, zone, _), by_time in by_lse.items():
        peaks_kw[month][zone] += [*by_time.values()][-1]
    return peaks_kw


def _with_spot_offer(case: Case, owner: str, resource: str, months: Months, kw: int | None) -> Case:
    number = len(case.orders)
    offer = OrderRow(
        file=ADDED,
        line=number,
        participant=owner,
        auction="spot",
        months=months,
        side="sell",
        kw=kw,
        price_cents=0,
        resource=resource,
        order=f"(added {number})",
    )
    return replace(case, orders=(*case.orders, offer))


def _stretched(row: CurveRow, requirement_kw: int) -> CurveRow:
    """A curve with another requirement, and all its MW in proportion."""
    if requirement_kw == row.curve.requirement_kw:
        return row
    ratio = Fraction(requirement_kw, row.curve.requirement_kw)
    points = (CurvePoint(round_half_up(p.kw * ratio), p.price_cents) for p in row.curve.points)
    curve = DemandCurve(requirement_kw, row.curve.line, tuple(points))
    return _checked(replace(row, curve=curve, requirement_ratio=None))


def _repriced(curve: DemandCurve, level: Level) -> DemandCurve:
    own_cents = curve.line.reference_cents if curve.line else curve.reference_cents
    if not own_cents or (cents := level.applied_to(own_cents)) <= 0:
        raise ValueError("the reference price must be above zero, before and after")
    if curve.line:
        top_cents = max(cents, curve.line.max_cents)
        return replace(curve, line=replace(curve.line, reference_cents=cents, max_cents=top_cents))
    ratio = Fraction(cents, own_cents)
    points = (CurvePoint(p.kw, round_half_up(p.price_cents * ratio)) for p in curve.points)
    return replace(curve, points=tuple(points))


def _checked(row: CurveRow) -> CurveRow:
    ucap = row.icap.ucap
    if ucap.requirement_kw > MAX_KW or ucap.corners[0][1] > MAX_PRICE_CENTS:
        raise ValueError("the curve exceeds the market's limit; check the figure and its unit")
    return row
