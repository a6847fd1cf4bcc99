"""A sweep for people: its tables, which the terminal shares, and its page."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal

from capmarket._analysis import sweep_notes
from capmarket._analysis.outcome import ALL_LOAD, MONEY_SIGN, Outcome
from capmarket._analysis.sweep_tables import Played
from capmarket._report import words
from capmarket._report.charts import DOLLARS, NAMES, PRICE, Axis, Chart, Point, Series
from capmarket._report.page import Charts, Grid, Heading, Notes, Section, render_page
from capmarket._report.refusals import refusals_by
from capmarket._report.resources import BOUGHT
from capmarket._results.table import Cell
from capmarket_core.rules.units import as_dollars, as_mw

_BARS = 12


def headlines(played: Played) -> list[str]:
    """A withholding's conclusions, every project's answer, or those at the ends of a range."""
    answers, conclusions = sweep_notes.answers(played), sweep_notes.conclusions(played)
    if not _is_range(played):
        return [*conclusions, *answers]
    changed = [at for at, step in enumerate(played.steps[1:]) if step.case != played.steps[0].case]
    ends = dict.fromkeys(changed[:1] + changed[-1:])
    return conclusions or [answers[at] for at in ends]


def price_grid(played: Played) -> Grid:
    prices = _spot_prices(played)
    rows = [
        (step.label, *(words.dollars(each[at]) for each in prices.values()))
        for at, step in enumerate(played.steps if prices else ())
    ]
    return Grid("Mean spot price, $/kW-month", ("Step",), list(prices), rows, always_open=True)


def shortage_grid(played: Played) -> Grid:
    zones = [z for z in _spot_prices(played) if any(each.short_kw[z] for each in played.outcomes)]
    rows = [
        (
            step.label,
            *(words.mw(as_mw(outcome.short_kw[zone])) for zone in zones),
            *(words.dollars(outcome.shortages.total(f"{n}_amount")) for n in ("fees", "refunded")),
        )
        for step, outcome in zip(played.steps, played.outcomes, strict=True)
        if outcome.short_kw
    ]
    figures = *zones, "Fees charged", "Refunded"
    return Grid("Shortages, MW in the worst month", ("Step",), figures, rows, always_open=True)


def withholding_grid(played: Played) -> Grid:
    rows = [
        (
            str(row["label"]),
            words.mw(row["withheld_mw"]),
            words.dollars(row["revenue_amount"]),
            words.dollars(row["change_amount"], signed=True),
        )
        for row in played.tables["withholding"]
    ]
    figures = "MW withheld", "Revenue", "Change"
    return Grid("The owner's revenue from auctions", ("Step",), figures, rows, always_open=True)


def cost_grid(played: Played, *, at_spot: bool = False) -> Grid:
    """The cost to load, in millions where that lets every zone fit across."""
    costs = _by_place(played, _at_spot if at_spot else Outcome.cost_before_refunds_cents)
    large = any(each[0] >= 10**7 for each in costs.values())

    def show(amounts: Sequence[Decimal], at: int) -> str:
        amount = amounts[at] - amounts[0] if at else amounts[0]
        return words.dollars(amount / 10**6 if large else amount, signed=at > 0)

    rows = [
        (step.label, *(show(amounts, at) for amounts in costs.values()))
        for at, step in enumerate(played.steps if costs else ())
    ]
    what = "Cost to load" + (" with everything bought at spot prices" if at_spot else "")
    caption = f"{what}{_basis(played)}, and each step's change{', in millions' if large else ''}"
    return Grid(caption, ("Step",), list(costs), rows, always_open=True)


def participant_grid(played: Played, step: int) -> Grid:
    rows = [
        (str(row["participant"]), *_before_and_after(row["total_amount"], change))
        for row in played.tables["participants"].where(step=step)
        if (change := words.figure(row["total_change_amount"]))
    ]
    caption = f"Net payments, bilateral trades included: {played.steps[step].label}"
    return Grid(caption, ("Participant",), ("Before", "After", "Change"), rows)


def render_sweep(played: Played) -> str:
    case, last = played.steps[0].case, len(played.steps) - 1
    costs = _by_place(played, Outcome.cost_before_refunds_cents)
    changes = {name: [amount - each[0] for amount in each] for name, each in costs.items()}
    plots = [*_plot(played, "Mean spot price", PRICE, _spot_prices(played), with_baseline=True)]
    if (owner := played.withholding) is not None:
        revenues = {owner.name: [owner.revenue(outcome) for outcome in played.outcomes]}
        plots += _plot(played, "The owner's revenue", DOLLARS, revenues, with_baseline=True)
    plots += _plot(played, f"Change in cost to load{_basis(played)}", DOLLARS, changes)
    grids = price_grid(played), shortage_grid(played), withholding_grid(played)
    costs_grids = cost_grid(played), cost_grid(played, at_spot=True)
    movers = [(s.label, [c]) for at, s in enumerate(played.steps) for c in _movers(played, at)]
    labels, featured = [label for label, _ in movers], played.steps[played.featured].label
    money = (
        Charts(movers, "Step", labels.index(featured) if featured in labels else 0),
        participant_grid(played, played.featured),
        _resource_grid(played, played.featured),
    )
    refused = [(s.label, o.refused) for s, o in zip(played.steps, played.outcomes, strict=True)]
    sections = [
        Section("prices", "Prices and costs", "", [Charts.of(*plots), *grids, *costs_grids]),
        Section("pivotal", "Is the owner pivotal?", "", [_pivotal_grid(played)]),
        Section("participants", "Participants", MONEY_SIGN, money),
        Section("assumptions", "What was assumed", "", [Notes(sweep_notes.assumptions(played))]),
    ]
    facts = [words.months(played.baseline.months)] if played.baseline.months else []
    facts += [f"the case as it stands and {words.count(last, 'step')}"]
    facts += [] if played.tables["rejections"] else ["no rows refused"]
    opening = (
        Notes(headlines(played)),
        Notes(list(sweep_notes.warnings(played)), warning=True),
        refusals_by("Step", refused),
    )
    return render_page(Heading("Sweep", case.name, facts, [case.note]), opening, sections)


def _is_range(played: Played) -> bool:
    return len(played.steps) > 2 and played.steps[1].value is not None


def _basis(played: Played) -> str:
    return ", before refunds" if played.has_refunds else ""


def _spot_prices(played: Played) -> dict[str, list[Decimal]]:
    means = [outcome.mean_spot for outcome in played.outcomes]
    return {zone: [each[zone] for each in means] for zone in means[0]}


def _at_spot(outcome: Outcome, baseline: Outcome) -> Counter[str]:
    return outcome.at_spot_with_fees_cents


def _by_place(
    played: Played, measure: Callable[[Outcome, Outcome], Counter[str]]
) -> dict[str, list[Decimal]]:
    """Each location's cost at each step, and then all load's."""
    baseline = played.baseline
    costs = [measure(outcome, baseline) for outcome in played.outcomes]
    amounts = {
        baseline.load_name(zone): [as_dollars(cents[zone]) for cents in costs]
        for zone in baseline.load.locations
    }
    return amounts | {ALL_LOAD: [as_dollars(c.total()) for c in costs]} if amounts else {}


def _before_and_after(cell: Cell, change: Decimal) -> tuple[str, str, str]:
    after = words.figure(cell)
    return words.dollars(after - change), words.dollars(after), words.dollars(change, signed=True)


def _resource_grid(played: Played, step: int) -> Grid:
    rows = [
        (
            str(row["resource"] or BOUGHT),
            str(row["participant"]),
            *_before_and_after(row["revenue_amount"], change),
        )
        for row in played.tables["resources"].where(step=step)
        if (change := words.figure(row["change_amount"]))
    ]
    caption = f"Revenue from auctions, by resource: {played.steps[step].label}"
    return Grid(caption, ("Resource", "Owner"), ("Before", "After", "Change"), rows)


def _pivotal_grid(played: Played) -> Grid:
    columns = {
        "requirement_mw": "Requirement",
        "supply_mw": "Supply",
        "offered_mw": "The owner's offers",
        "needed_mw": "Of those, needed",
    }
    spans = words.runs(
        (str(r["month"]), (str(r["zone"]), str(r["pivotal"]), *(words.mw(r[c]) for c in columns)))
        for r in played.tables["pivotal"]
    )
    rows = [(words.months(span), *cells) for span, cells in spans]
    labels = "Months", "Zone", "Pivotal"
    return Grid("The baseline's spot auctions, MW", labels, list(columns.values()), rows)


def _plot(
    played: Played,
    title: str,
    y: Axis,
    figures: Mapping[str, Sequence[Decimal]],
    *,
    with_baseline: bool = False,
) -> Iterator[Chart]:
    """Lines over a range, and otherwise bars. The baseline has no place on a range's axis."""
    is_range = _is_range(played)
    shown = list(enumerate(played.steps))[0 if with_baseline and not is_range else 1 :]
    series = []
    for hue, (name, each) in enumerate(figures.items()):
        points: list[Point] = [
            (step.value if is_range and step.value is not None else step.label, each[at])
            for at, step in shown
        ]
        colour = None if name == ALL_LOAD and len(figures) > 1 else hue
        series.append(Series(name, "marked" if is_range else "bar", points, colour))
    if series:
        x = Axis(played.steps[1].axis, "number") if is_range else NAMES
        yield Chart(title, x, y, series, sideways=not is_range)


def _movers(played: Played, step: int) -> Iterator[Chart]:
    changes = [
        (str(row["participant"]), words.figure(row["total_change_amount"]))
        for row in played.tables["participants"].where(step=step)
    ]
    if bars := [(name, change) for name, change in changes[:_BARS] if change]:
        title = f"The largest changes in net payments: {played.steps[step].label}"
        yield Chart(title, NAMES, DOLLARS, [Series("Change", "signed-bar", bars)], sideways=True)
