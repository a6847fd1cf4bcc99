"""The steps of a sweep: each is a label, and a changed copy of the baseline's case."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TypeAlias

from capmarket._analysis import sweep_edits
from capmarket._analysis.sweep_levels import Given, Level, SweepError, levels_of
from capmarket._analysis.sweep_names import find_resources, find_zones
from capmarket._case.model import Case
from capmarket._report import words
from capmarket_core.rules.months import Month

_Edit: TypeAlias = Callable[[Case, Collection[str], Level, Month], Case]

_RETIRED = Level(0, "MW", is_change=False)
_VARIED: dict[str, tuple[str, _Edit]] = {
    "requirement": ("requirement", sweep_edits.with_requirement),
    "reference_price": ("reference price", sweep_edits.with_reference_price),
    "load": ("load", sweep_edits.with_load),
    "ucap": ("UCAP", sweep_edits.with_ucap),
    "add": ("new supply", sweep_edits.with_new_supply),
}


@dataclass(frozen=True)
class Step:
    """One run of a sweep. `zones` are where its change lies, and `axis` says what `value` is."""

    label: str
    case: Case
    zones: tuple[str, ...] = ()
    value: Decimal | None = None
    axis: str = ""


@dataclass(frozen=True)
class _Change:
    """One retirement or addition."""

    label: str
    edit: _Edit
    names: Collection[str]
    level: Level
    zones: tuple[str, ...]


def range_steps(
    case: Case, kind: str, wanted: Sequence[str], levels: Sequence[Level], since: Month
) -> list[Step]:
    """A step for each level, at which all the zones or resources change together."""
    noun, edit = _VARIED[kind]
    names: Collection[str]
    if kind == "ucap":
        groups = dict(find_resources(case, each, since) for each in wanted)
        for shown, group in groups.items():
            if len(group) > 1 and levels[0].unit != "%":
                raise SweepError(f"{shown} is a group, so give the values in %")
        names = set().union(*groups.values())
        what, zones = f"{words.listed(list(groups))} {noun}", _zones_of(case, names)
    else:
        names = zones = tuple(find_zones(case, wanted))
        what = f"{words.listed(zones)} {noun}"
    steps = []
    for level in levels:
        unit = "$/kW-month" if level.unit == "$" else level.unit
        axis = f"Change in {what}, {unit}" if level.is_change else f"{what}, {unit}"
        change = _Change(f"{what} {level}", edit, names, level, zones)
        steps.append(_step(change.label, case, [change], since, level.value, axis))
    return steps


def project_steps(
    case: Case, retired: Sequence[str], added: Mapping[str, Given], since: Month
) -> list[Step]:
    """Each retirement and addition alone and then, since effects do not add up, all together."""
    changes = [
        _Change(f"Retiring {shown}", sweep_edits.with_ucap, names, _RETIRED, _zones_of(case, names))
        for shown, names in dict(find_resources(case, each, since) for each in retired).items()
    ]
    zones = find_zones(case, added) if added else []
    if len(zones) < len(added):
        raise SweepError("a zone is named twice; give its new supply as one figure")
    for zone, mw in zip(zones, added.values(), strict=True):
        [level] = levels_of([mw], "MW")
        label = f"Adding {level.amount} in {zone}"
        changes.append(_Change(label, sweep_edits.with_new_supply, [zone], level, (zone,)))
    steps = [_step(change.label, case, [change], since) for change in changes]
    if len(changes) > 1:
        verb = "Making all these changes" if retired else "Adding all of them"
        steps.append(_step(verb if added else "Retiring all of them", case, changes, since))
    return steps


def with_start(label: str, since: Month) -> str:
    return f"{label} from {words.months(since)}" if since else label


def _step(
    label: str,
    case: Case,
    changes: Sequence[_Change],
    since: Month,
    value: Decimal | None = None,
    axis: str = "",
) -> Step:
    for change in changes:
        try:
            case = change.edit(case, change.names, change.level, since)
        except SweepError as error:
            raise SweepError(f"{change.label} cannot be run: {error}") from None
    zones = tuple(dict.fromkeys(zone for change in changes for zone in change.zones))
    return Step(with_start(label, since), case, zones, value, axis)


def _zones_of(case: Case, resources: Collection[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(row.zone for row in case.resources if row.resource in resources))
