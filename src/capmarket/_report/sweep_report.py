"""A sweep for people: its tables, which the terminal shares, and its page."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from capmarket._analysis.sweep import Sweep
from capmarket._report import words
from capmarket._report.charts import DOLLARS, NAMES, PRICE, Axis, Chart, Point, Series
from capmarket._report.compare_report import MONEY_SIGN
from capmarket._report.page import Charts, Grid, Notes, Section, render_page

_BARS = 12
_ALL_LOAD = "All load"


def headlines(sweep: Sweep) -> list[str]:
    """Every retirement's answer, or those at the two ends of a range."""
    if not _is_range(sweep):
        return sweep.answers
    ends = {0: sweep._steps[1], len(sweep.answers) - 1: sweep._steps[-1]}
    return [sweep.answers[at] for at, step in ends.items() if step.case != sweep._steps[0].case]


def price_grid(sweep: Sweep) -> Grid:
    prices = _spot_prices(sweep)
    rows = [
        (step.label, *(words.dollars(each[at]) for each in prices.values()))
        for at, step in enumerate(sweep._steps if prices else ())
    ]
    return Grid("Mean spot price, $/kW-month", ("Step",), list(prices), rows, always_open=True)


def cost_grid(sweep: Sweep, *, at_spot: bool = False) -> Grid:
    """In millions where the figures are that large, so that every zone fits across."""
    prefix = "at_spot_" if at_spot else ""
    costs = _by_place(sweep, "at_spot_amount" if at_spot else "cost_amount")
    changes = _by_place(sweep, f"{prefix}change_amount")
    large = any(each[0] >= 10**7 for each in costs.values())

    def show(amount: Decimal, signed: bool) -> str:
        return words.dollars(amount / 10**6 if large else amount, signed=signed)

    rows = [
        (step.label, *(show(each[at], at > 0) for each in (changes if at else costs).values()))
        for at, step in enumerate(sweep._steps if costs else ())
    ]
    what = "Cost to load with everything bought at spot prices" if at_spot else "Cost to load"
    caption = f"{what}, and each step's change{', in millions' if large else ''}"
    return Grid(caption, ("Step",), list(costs), rows, always_open=True)


def participant_grid(sweep: Sweep, step: int) -> Grid:
    rows = [
        (
            str(name),
            *map(words.dollars, (words.figure(net) - moved, net)),
            words.dollars(moved, signed=True),
        )
        for *_, name, net, change in sweep["participants"].where(step=step).rows
        if (moved := words.figure(change))
    ]
    caption = f"Net payments: {sweep._steps[step].label}"
    return Grid(caption, ("Participant",), ("Before", "After", "Change"), rows)


def render_sweep(sweep: Sweep) -> str:
    changes = _by_place(sweep, "change_amount")
    plots = [
        *_plot(sweep, "Mean spot price", PRICE, _spot_prices(sweep)),
        *_plot(sweep, "Change in cost to load", DOLLARS, changes),
    ]
    grids = price_grid(sweep), cost_grid(sweep), cost_grid(sweep, at_spot=True)
    movers = [
        (step.label, [chart])
        for at, step in enumerate(sweep._steps)
        for chart in _movers(sweep, at)
    ]
    refused = [[str(row[1]), *map(str, row[3:])] for row in sweep["rejections"].rows]
    refusals = Grid("Refused rows", ("Step", "File", "Line", "Reason", "Why"), (), refused)
    money = Charts(movers, "Step", len(movers) - 1), participant_grid(sweep, len(sweep._steps) - 1)
    sections = [
        Section("prices", "Prices and costs", "", [Charts.of(*plots), *grids]),
        Section("participants", "Participants", f"{MONEY_SIGN} Statements only.", money),
        Section("assumptions", "What was assumed", "", [Notes(sweep.assumptions), refusals]),
    ]
    months = sweep._outcomes[0].months
    facts = [words.months(months)] if months else []
    facts += [f"the case as it stands and {words.count(len(sweep.answers), 'step')}"]
    facts += [] if refused else ["no rows refused"]
    opening = Notes(headlines(sweep)), Notes(sweep.warnings, warning=True)
    return render_page("Sweep", sweep.name, " · ".join(facts), opening, sections)


def _is_range(sweep: Sweep) -> bool:
    return len(sweep._steps) > 2 and sweep._steps[1].value is not None


def _spot_prices(sweep: Sweep) -> dict[str, list[Decimal]]:
    means = [outcome.mean_spot for outcome in sweep._outcomes]
    return {zone: [each[zone] for each in means] for zone in means[0]}


def _by_place(sweep: Sweep, column: str) -> dict[str, list[Decimal]]:
    """Each location's figure at each step, and then their sum."""
    baseline = sweep._outcomes[0]
    amounts = {
        baseline.place(zone): [
            words.figure(r[column]) for r in sweep["load_costs"].where(zone=zone)
        ]
        for zone in baseline.load.locations
    }
    if len(amounts) > 1:
        amounts[_ALL_LOAD] = [sum(step, Decimal(0)) for step in zip(*amounts.values(), strict=True)]
    return amounts


def _plot(
    sweep: Sweep, title: str, y: Axis, figures: Mapping[str, Sequence[Decimal]]
) -> Iterator[Chart]:
    """Lines over a range, and otherwise bars. The baseline has no place on a range's axis."""
    is_range = _is_range(sweep)
    shown = list(enumerate(sweep._steps))[0 if y is PRICE and not is_range else 1 :]
    series = []
    for hue, (name, each) in enumerate(figures.items()):
        points: list[Point] = [
            (step.value if is_range and step.value is not None else step.label, each[at])
            for at, step in shown
        ]
        colour = None if name == _ALL_LOAD else hue
        series.append(Series(name, "marked" if is_range else "bar", points, colour))
    if series:
        x = Axis(sweep._steps[1].axis, "number") if is_range else NAMES
        yield Chart(title, x, y, series, sideways=not is_range)


def _movers(sweep: Sweep, step: int) -> Iterator[Chart]:
    rows = sweep["participants"].where(step=step).rows[:_BARS]
    if bars := [(str(name), words.figure(change)) for *_, name, _, change in rows if change]:
        series = [Series("Change", "signed-bar", bars)]
        title = f"The largest changes in net payments: {sweep._steps[step].label}"
        yield Chart(title, NAMES, DOLLARS, series, sideways=True)
