"""A case run as it stands, and then once for each of a series of changes."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from os import PathLike
from typing import TypeAlias

from capmarket._analysis import sweep_notes
from capmarket._analysis.findings import Findings
from capmarket._analysis.sweep_levels import (
    Given,
    Level,
    SweepError,
    Unit,
    levels_between,
    levels_of,
)
from capmarket._analysis.sweep_names import find_owners, find_zones, first_month
from capmarket._analysis.sweep_report import render_sweep
from capmarket._analysis.sweep_runs import Runs
from capmarket._analysis.sweep_steps import project_steps, range_steps
from capmarket._analysis.sweep_tables import Played
from capmarket._analysis.sweep_withholding import Withholding
from capmarket._case.load import load_case
from capmarket._case.model import Case
from capmarket._play.player import Progress

Names: TypeAlias = str | Iterable[str] | None

_DEFAULT_STEPS = 5
_DEFAULT_RANGES = {"ucap": ("0%", "100%"), "withhold": ("0%", "100%")}


class Sweep(Findings):
    """Prices and costs at each step, as in `sweep["load_costs"]`. `sweep` makes one.

    `answers` says what each step after the baseline does. `assumptions`, `warnings` and `notes`
    belong beside any figure that is passed on. After a withholding, `is_pivotal` says whether
    some requirement cannot be met without the owner, and `conclusions` gives that in words.
    """

    _STEM = "sweep"

    def __init__(self, played: Played) -> None:
        case = played.steps[0].case
        super().__init__(played.tables, [case.note], list(sweep_notes.warnings(played)))
        self.name = case.name
        self.answers = sweep_notes.answers(played)
        self.assumptions = sweep_notes.assumptions(played)
        self.conclusions = sweep_notes.conclusions(played)
        self.is_pivotal = None if played.withholding is None else played.withholding.is_pivotal
        self._played = played

    def __repr__(self) -> str:
        return f"<Sweep of {self.name!r} in {len(self.answers)} steps: {', '.join(self)}>"

    def _render(self) -> str:
        return render_sweep(self._played)


def sweep(
    case: Case | str | PathLike[str],
    *,
    requirement: Names = None,
    reference_price: Names = None,
    load: Names = None,
    ucap: Names = None,
    retire: Names = None,
    add: Mapping[str, Given] | Names = None,
    withhold: Names = None,
    zone: str | None = None,
    from_month: str | None = None,
    values: Iterable[Given] | None = None,
    between: tuple[Given, Given] | None = None,
    steps: int | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Run a case as it stands, and then once for each change.

    To vary one thing over a range, name the zones whose `requirement`, `reference_price` or `load`
    changes, the resources whose `ucap` does, the zones to `add` supply in, or the owners who
    `withhold` their spot offers (with `zone`, only those inside it). Several names change together.
    Give `values`, or the ends to take `steps` `between`. A value is a figure (`900`), a part of the
    case's own (`"95%"`), or a change (`"+50"`, `"-5%"`).

    Or name resources to `retire`, and MW to `add` by zone, as in `add={"NYC": 1250}`. Each is run
    alone, and then all together. With `from_month`, a change holds only from that month.

    What cannot be run raises `SweepError` before anything is played. `workers` is the number of
    processes, by default one per core. `progress` is called with the runs done and their total.
    """
    added = add if isinstance(add, Mapping) else {}
    asked = {
        "requirement": requirement,
        "reference_price": reference_price,
        "load": load,
        "ucap": ucap,
        "retire": retire,
        "add": add,
        "withhold": withhold,
    }
    named = {kind: _names(kind, names) for kind, names in asked.items() if names is not None}
    is_projects = bool(named) and set(named) <= ({"retire", "add"} if added else {"retire"})
    _check(named, is_projects, (values, between, steps) != (None, None, None), zone, workers)
    case = case if isinstance(case, Case) else load_case(case)
    since, kinds = first_month(case, from_month), list(named)
    levels = [] if is_projects else _levels(kinds[0], values, between, steps)
    runs = Runs(case, workers, progress)
    if withhold is not None:
        owners = find_owners(case, named["withhold"])
        inside = find_zones(case, [] if zone is None else [zone])
        # What the owners offer is known only once the baseline has been played.
        withholding = Withholding.of(runs.baseline(len(levels)), owners, inside, levels, since)
        return Sweep(Played(kinds, *runs.play(withholding.steps(case, since)), withholding))
    if is_projects:
        changes = project_steps(case, named.get("retire", ()), added, since)
    else:
        changes = range_steps(case, kinds[0], named[kinds[0]], levels, since)
    runs.baseline(sum(step.case != case for step in changes))
    return Sweep(Played(kinds, *runs.play(changes)))


def _check(
    named: Collection[str],
    is_projects: bool,
    has_values: bool,
    zone: str | None,
    workers: int | None,
) -> None:
    if len(named) != 1 and not is_projects:
        raise SweepError(
            "vary exactly one thing: requirement, reference price, load, ucap, add or withhold. "
            "Or name resources to retire, and MW to add"
        )
    if is_projects and has_values:
        raise SweepError(
            "a retirement, or an addition of given MW, takes no values. To try several sizes, "
            "vary a resource's ucap, or name the zone to add to without its MW"
        )
    if zone is not None and "withhold" not in named:
        raise SweepError("a zone is named only to say where an owner withholds")
    if workers is not None and workers < 1:
        raise SweepError("there must be at least one worker")


def _names(kind: str, given: str | Iterable[str]) -> list[str]:
    if not (names := [given] if isinstance(given, str) else list(given)):
        what = {"ucap": "resource", "retire": "resource", "withhold": "owner"}.get(kind, "zone")
        raise SweepError(f"name at least one {what} for {kind}")
    return names


def _levels(
    kind: str,
    values: Iterable[Given] | None,
    between: tuple[Given, Given] | None,
    steps: int | None,
) -> list[Level]:
    unit: Unit = "$" if kind == "reference_price" else "MW"
    if values is not None and (between, steps) != (None, None):
        raise SweepError("give either values or a range, not both")
    if values is not None:
        levels = levels_of([values] if isinstance(values, str) else list(values), unit)
    elif between is None and kind == "add":
        raise SweepError("say how many MW to add, as in NYC=1250, or give values or a range")
    else:
        first, last = between or _DEFAULT_RANGES.get(kind, ("-10%", "+10%"))
        levels = levels_between(first, last, _DEFAULT_STEPS if steps is None else steps, unit)
    if kind in ("add", "withhold"):  # Both start from nothing, so a change is the same as a figure.
        levels = [replace(level, is_change=False) for level in levels]
    if kind == "withhold" and any(
        level.units < 0 or (level.unit == "%" and level.value > 100) for level in levels
    ):
        raise SweepError("an owner can withhold from nothing up to 100% of its offers")
    return sorted(set(levels), key=lambda level: level.units)
