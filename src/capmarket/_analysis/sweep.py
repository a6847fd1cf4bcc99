"""One input varied over many runs."""

from collections.abc import Iterable, Sequence
from itertools import count
from os import PathLike
from time import process_time

from capmarket._analysis import sweep_notes, sweep_steps
from capmarket._analysis.findings import Findings
from capmarket._analysis.outcome import Outcome
from capmarket._analysis.sweep_levels import Given, SweepError, Unit, levels_between, levels_of
from capmarket._analysis.sweep_runs import Job, cores, play_all, play_baseline
from capmarket._analysis.sweep_shares import resized_sources
from capmarket._analysis.sweep_steps import Step
from capmarket._analysis.sweep_tables import sweep_tables
from capmarket._case.load import load_case
from capmarket._case.model import Case
from capmarket._play.player import Progress

_DEFAULT_STEPS = 5
_SECONDS_WORTH_SHARING = 3  # A worker takes about a second to start.


class Sweep(Findings):
    """Prices and costs at each step, as in `sweep["load_costs"]`. `sweep` makes one.

    `answers` has a sentence for each step after the baseline. `assumptions` and `warnings` belong
    beside any figure that is passed on.
    """

    _STEM = "sweep"

    def __init__(self, kind: str, steps: Sequence[Step], outcomes: Sequence[Outcome]) -> None:
        super().__init__(sweep_tables(steps, outcomes))
        self.name = steps[0].case.name
        played = zip(steps[1:], outcomes[1:], strict=True)
        self.answers = [sweep_notes.answer(step, each, outcomes[0]) for step, each in played]
        self.assumptions = [*sweep_notes.ASSUMPTIONS[kind], sweep_notes.COST_OF_LOAD]
        self.warnings = list(sweep_notes.warnings(steps, outcomes))
        self._steps, self._outcomes = steps, outcomes

    def __repr__(self) -> str:
        return f"<Sweep of {self.name!r} in {len(self.answers)} steps: {', '.join(self)}>"

    def _render(self) -> str:
        from capmarket._report.sweep_report import render_sweep  # It reads this class.

        return render_sweep(self)


def sweep(
    case: Case | str | PathLike[str],
    *,
    requirement: str | None = None,
    reference_price: str | None = None,
    ucap: str | None = None,
    retire: str | Iterable[str] | None = None,
    values: Iterable[Given] | None = None,
    between: tuple[Given, Given] | None = None,
    steps: int | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Run a case as it stands, and then once for each change to one thing.

    Name one zone's `requirement` or `reference_price`, or one resource's `ucap`, and give either
    `values` or the ends to take `steps` `between`. A value is a figure (`900`), a part of the
    case's own (`"95%"`), or a change (`"+50"`, `"-5%"`). Or name resources to `retire`.

    What cannot be run raises `SweepError` before anything is played. `workers` is the number of
    processes, by default one per core. `progress` is called with the runs done and their total.
    """
    chosen = {"requirement": requirement, "reference_price": reference_price, "ucap": ucap}
    varied = {kind: name for kind, name in chosen.items() if name is not None}
    if len(varied) + (retire is not None) != 1:
        raise SweepError("vary exactly one thing: requirement, reference price, ucap or retire")
    if workers is not None and workers < 1:
        raise SweepError("there must be at least one worker")
    case = case if isinstance(case, Case) else load_case(case)
    if retire is None:
        [(kind, name)] = varied.items()
        changes = _over_range(case, kind, name, values, between, steps)
    elif (values, between, steps) == (None, None, None):
        names = [retire] if isinstance(retire, str) else list(retire)
        kind, changes = "retire", sweep_steps.retirement_steps(case, names)
    else:
        raise SweepError("a retirement takes no values; to shrink a resource, vary its ucap")
    outcomes = _play(case, changes, workers, progress or (lambda done, total: None))
    return Sweep(kind, [Step("Baseline", case), *changes], outcomes)


def _over_range(
    case: Case,
    kind: str,
    name: str,
    values: Iterable[Given] | None,
    between: tuple[Given, Given] | None,
    steps: int | None,
) -> list[Step]:
    unit: Unit = "$" if kind == "reference_price" else "MW"
    if values is None:
        first, last = between or (("0%", "100%") if kind == "ucap" else ("-10%", "+10%"))
        levels = levels_between(first, last, _DEFAULT_STEPS if steps is None else steps, unit)
    elif between is None and steps is None:
        levels = levels_of([values] if isinstance(values, str) else list(values), unit)
    else:
        raise SweepError("give either values or a range, not both")
    make = {
        "requirement": sweep_steps.requirement_steps,
        "reference_price": sweep_steps.reference_price_steps,
        "ucap": sweep_steps.ucap_steps,
    }
    return make[kind](case, name, sorted(set(levels), key=lambda level: level.units))


def _play(case: Case, steps: Sequence[Step], workers: int | None, tell: Progress) -> list[Outcome]:
    """The baseline goes first, since the sellers in every other run follow its plans."""
    jobs_at = [at for at, step in enumerate(steps) if step.case != case]
    done, total = count(), len(jobs_at) + 1
    tell(next(done), total)
    started = process_time()
    baseline, plans = play_baseline(case)
    if workers is None:
        worth_it = (process_time() - started) * len(jobs_at) > _SECONDS_WORTH_SHARING
        workers = cores() if worth_it else 1
    tell(next(done), total)
    jobs = [Job(steps[at].case, plans, resized_sources(case, steps[at].case)) for at in jobs_at]
    outcomes = play_all(jobs, workers, lambda: tell(next(done), total))
    played = dict(zip(jobs_at, outcomes, strict=True))
    return [baseline, *(played.get(at, baseline) for at in range(len(steps)))]
