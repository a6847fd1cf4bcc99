"""The tables of a sweep. Step 0 is the case as it stands, and every change is from that."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

from capmarket._analysis.outcome import Outcome
from capmarket._analysis.sweep_steps import Step
from capmarket._analysis.sweep_withholding import PIVOTAL_COLUMNS, Withholding
from capmarket._results.table import Cells, Column, Table
from capmarket_core.rules.units import as_dollars, as_mw

_STEP = (
    Column("step", "count", "0 is the baseline"),
    Column("label", "text", "What was changed"),
    Column("value", "number", "The value tried, in the unit given; blank if there is none"),
)
_CHANGE = Column("change_amount", "amount", "From the baseline")
_BEFORE_REFUNDS = (
    Column("refunded_amount", "amount", "Shortage fees that came back, which the cost is net of"),
    Column("before_refunds_amount", "amount", "The cost plus those refunds"),
    Column("before_refunds_change_amount", "amount", "From the baseline"),
)
_PRICE_KEY = "auction", "months", "zone"


@dataclass(frozen=True)
class Played:
    """A sweep's steps and their outcomes, the baseline first. `kinds` says what was changed."""

    kinds: Sequence[str]
    steps: Sequence[Step]
    outcomes: Sequence[Outcome]
    withholding: Withholding | None = None

    @property
    def baseline(self) -> Outcome:
        return self.outcomes[0]

    @property
    def changes(self) -> list[tuple[Step, Outcome]]:
        """Every step after the baseline, with its outcome."""
        return list(zip(self.steps[1:], self.outcomes[1:], strict=True))

    @property
    def featured(self) -> int:
        """The step to show in detail: the last or, of a withholding, the one that pays best."""
        if (owner := self.withholding) is None:
            return len(self.steps) - 1
        return max(range(1, len(self.steps)), key=lambda at: owner.revenue(self.outcomes[at]))

    @property
    def has_refunds(self) -> bool:
        return any(outcome.has_refunds for outcome in self.outcomes)

    @cached_property
    def tables(self) -> dict[str, Table]:
        return {table.name: table for table in _tables(self)}


def _tables(played: Played) -> Iterator[Table]:
    baseline, withholding = played.baseline, played.withholding

    def table(
        name: str, rows: Callable[[Outcome, Outcome], Iterator[Cells]], *columns: Column
    ) -> Table:
        cells = (
            (number, step.label, step.value, *row)
            for number, (step, each) in enumerate(zip(played.steps, played.outcomes, strict=True))
            for row in rows(each, baseline)
        )
        return Table(name, (*_STEP, *columns), tuple(cells))

    def withheld(outcome: Outcome, baseline: Outcome) -> Iterator[Cells]:
        if withholding is not None:
            new, old = withholding.revenue(outcome), withholding.revenue(baseline)
            yield as_mw(withholding.withheld_kw(outcome, baseline)), new, new - old

    yield table(
        "steps",
        _totals,
        Column("cost_amount", "amount", "What all load pays"),
        _CHANGE,
        Column("short_mw", "mw", "The most that any zone is short of its requirement in a month"),
        Column("refused_rows", "count", "Rows that the market refused"),
        *_BEFORE_REFUNDS,
    )
    of_prices = {column.name: column for column in baseline.prices.columns}
    yield table(
        "prices",
        _prices,
        *(of_prices[name] for name in (*_PRICE_KEY, "price", "cleared_mw")),
        Column("change_price", "price", "From the baseline; blank if either has no price"),
        of_prices["note"],
    )
    yield table("shortages", lambda each, _: iter(each.shortages.rows), *baseline.shortages.columns)
    refused = baseline.rejections.columns
    yield table("rejections", lambda each, _: iter(each.rejections.rows), *refused)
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
        *_BEFORE_REFUNDS,
    )
    yield table(
        "participants",
        _participants,
        Column("participant", "text", "The participant; largest total change first"),
        Column("net_amount", "amount", "Its statements' sum. Positive is paid by it"),
        replace(_CHANGE, meaning="In its statements alone"),
        Column("bilateral_amount", "amount", "Net bilateral purchases, at baseline spot prices"),
        Column("total_amount", "amount", "Its statements and its bilateral trades together"),
        Column("total_change_amount", "amount", "From the baseline: what it loses or gains"),
    )
    yield table(
        "resources",
        _resources,
        Column("participant", "text", "The owner; largest change first"),
        Column("resource", "text", "Blank for capacity that the participant had bought"),
        Column("revenue_amount", "amount", "What it is paid in all auctions"),
        _CHANGE,
    )
    yield table(
        "withholding",
        withheld,
        Column("withheld_mw", "mw", "The most that is kept out of a spot auction"),
        Column("revenue_amount", "amount", "What the owner is paid in all auctions"),
        _CHANGE,
    )
    yield withholding.pivotal if withholding else Table("pivotal", PIVOTAL_COLUMNS, ())


def _with_change(new_cents: int, old_cents: int) -> tuple[Decimal, Decimal]:
    return as_dollars(new_cents), as_dollars(new_cents - old_cents)


def _totals(outcome: Outcome, baseline: Outcome) -> Iterator[Cells]:
    both = outcome, baseline
    yield (
        *_with_change(*(each.cost_cents(baseline).total() for each in both)),
        as_mw(max(outcome.short_kw.values(), default=0)),
        len(outcome.rejections),
        as_dollars(outcome.load.refunded_cents.total()),
        *_with_change(*(each.cost_before_refunds_cents(baseline).total() for each in both)),
    )


def _prices(outcome: Outcome, baseline: Outcome) -> Iterator[Cells]:
    before = {tuple(row[name] for name in _PRICE_KEY): row["price"] for row in baseline.prices}
    for row in outcome.prices:
        key = tuple(row[name] for name in _PRICE_KEY)
        old, new = before.get(key), row["price"]
        change = new - old if isinstance(old, Decimal) and isinstance(new, Decimal) else None
        yield *key, new, row["cleared_mw"], change, row["note"]


def _load_costs(outcome: Outcome, baseline: Outcome) -> Iterator[Cells]:
    both = outcome, baseline
    costs = [each.cost_cents(baseline) for each in both]
    before_refunds = [each.cost_before_refunds_cents(baseline) for each in both]
    bilateral_cents = outcome.load_bilateral_cents(baseline)
    for zone in outcome.load.locations:
        yield (
            zone,
            *_with_change(*(cents[zone] for cents in costs)),
            as_dollars(outcome.load.billed_cents[zone]),
            as_dollars(bilateral_cents[zone]),
            *_with_change(*(each.load.at_spot_cents[zone] for each in both)),
            as_dollars(outcome.load.refunded_cents[zone]),
            *_with_change(*(cents[zone] for cents in before_refunds)),
        )


def _participants(outcome: Outcome, baseline: Outcome) -> Iterator[Cells]:
    new, old = outcome.net_cents, baseline.net_cents
    new_trades, old_trades = outcome.bilateral_cents(baseline), baseline.bilateral_cents(baseline)
    totals = {
        name: _with_change(new[name] + new_trades[name], old[name] + old_trades[name])
        for name in (*new, *old, *new_trades, *old_trades)
    }
    for name in sorted(totals, key=lambda name: (-abs(totals[name][1]), name)):
        statements = _with_change(new[name], old[name])
        yield name, *statements, as_dollars(new_trades[name]), *totals[name]


def _resources(outcome: Outcome, baseline: Outcome) -> Iterator[Cells]:
    new, old = outcome.revenue_cents, baseline.revenue_cents
    for key in sorted({*new, *old}, key=lambda key: (-abs(new[key] - old[key]), key)):
        yield key[0], key[1] or None, *_with_change(new[key], old[key])
