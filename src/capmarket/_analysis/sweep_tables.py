"""The tables of a sweep. Step 0 is the case as it stands, and every change is from that."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal

from capmarket._analysis.outcome import Outcome
from capmarket._analysis.sweep_steps import Step
from capmarket._results.table import Cells, Column, Table
from capmarket_core.rules.units import as_dollars, as_mw

_STEP = Column("step", "count", "0 is the baseline"), Column("label", "text", "What was changed")
_VALUE = Column("value", "number", "The value tried, in the unit given; blank if there is none")
_CHANGE = Column("change_amount", "amount", "From the baseline")


def sweep_tables(steps: Sequence[Step], outcomes: Sequence[Outcome]) -> Iterator[Table]:
    def table(
        name: str, rows: Callable[[Outcome, Outcome], Iterator[Cells]], *columns: Column
    ) -> Table:
        cells = (
            (number, step.label, step.value, *row)
            for number, (step, outcome) in enumerate(zip(steps, outcomes, strict=True))
            for row in rows(outcome, outcomes[0])
        )
        return Table(name, (*_STEP, _VALUE, *columns), tuple(cells))

    yield table(
        "steps",
        _totals,
        Column("cost_amount", "amount", "What all load pays"),
        _CHANGE,
        Column("short_mw", "mw", "The most that any zone is short of its requirement in a month"),
        Column("refused_rows", "count", "Rows that the market refused"),
    )
    yield table(
        "prices",
        _prices,
        *outcomes[0].prices.columns,
        Column("change_price", "price", "From the baseline; blank if either has no price"),
    )
    yield table(
        "load_costs",
        _load_costs,
        Column("zone", "text", "The load's location: the zone outside its localities"),
        Column("cost_amount", "amount", "Billed plus bilateral"),
        _CHANGE,
        Column("billed_amount", "amount", "This load's part of its LSEs' statements"),
        Column("bilateral_amount", "amount", "Net bilateral purchases, at baseline spot prices"),
        Column("at_spot_amount", "amount", "All its capacity at this step's spot prices"),
        Column("at_spot_change_amount", "amount", "From the baseline"),
    )
    yield table(
        "participants",
        _participants,
        Column("participant", "text", "The participant; largest change first"),
        Column("net_amount", "amount", "Its statements' sum. Positive is paid by it"),
        _CHANGE,
    )
    yield table("rejections", _rejections, *outcomes[0].rejections.columns)


def _totals(outcome: Outcome, baseline: Outcome) -> Iterator[Cells]:
    new, old = (
        sum(each.load.cost_cents(zone, baseline.load) for zone in each.load.locations)
        for each in (outcome, baseline)
    )
    short_kw = max(outcome.short_kw.values(), default=0)
    yield as_dollars(new), as_dollars(new - old), as_mw(short_kw), len(outcome.rejections)


def _prices(outcome: Outcome, baseline: Outcome) -> Iterator[Cells]:
    before = {row[:3]: row[3] for row in baseline.prices.rows}
    for row in outcome.prices.rows:
        old, new = before.get(row[:3]), row[3]
        yield *row, new - old if isinstance(old, Decimal) and isinstance(new, Decimal) else None


def _load_costs(outcome: Outcome, baseline: Outcome) -> Iterator[Cells]:
    new, old = outcome.load, baseline.load
    for zone in new.locations:
        cents = (
            new.cost_cents(zone, old),
            new.cost_cents(zone, old) - old.cost_cents(zone, old),
            new.billed_cents[zone],
            new.bilateral_cents(zone, old),
            new.at_spot_cents[zone],
            new.at_spot_cents[zone] - old.at_spot_cents[zone],
        )
        yield zone, *map(as_dollars, cents)


def _participants(outcome: Outcome, baseline: Outcome) -> Iterator[Cells]:
    new, old = outcome.net_cents, baseline.net_cents
    for name in sorted({*new, *old}, key=lambda name: (-abs(new[name] - old[name]), name)):
        yield name, as_dollars(new[name]), as_dollars(new[name] - old[name])


def _rejections(outcome: Outcome, baseline: Outcome) -> Iterator[Cells]:
    return iter(outcome.rejections.rows)
