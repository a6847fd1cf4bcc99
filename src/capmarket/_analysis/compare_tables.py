"""The tables of a comparison. Each lists only what moved, largest first."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Literal, TypeAlias

from capmarket._analysis.compare_inputs import inputs_table
from capmarket._analysis.outcome import Outcome, outcome_of
from capmarket._results.results import Results
from capmarket._results.table import Cells, Column, Table
from capmarket_core.rules.units import as_dollars

_Figures: TypeAlias = Mapping[tuple[str, ...], Decimal]
_Kind: TypeAlias = Literal["mw", "price", "amount", "number"]

_MEANINGS = {
    "auction": "strip, monthly or spot",
    "months": "The month, or a strip's season",
    "month": "The month of delivery",
    "participant": "The participant",
    "resource": "The resource; blank for capacity that its seller had bought",
    "zone": "The zone; for a position or a load, the location",
    "area": "The external area",
    "item": "What the figure is for",
    "measure": "The column of the run's table, or the way that cost is measured",
}
_BY_MONTH = "month", "participant", "zone"


@dataclass(frozen=True)
class Pair:
    """Two runs, the baseline first, and the tables of what differs between them."""

    runs: tuple[Results, Results]
    labels: tuple[str, str]

    @cached_property
    def outcomes(self) -> tuple[Outcome, Outcome]:
        return outcome_of(self.runs[0]), outcome_of(self.runs[1])

    @property
    def has_refunds(self) -> bool:
        return any(outcome.has_refunds for outcome in self.outcomes)

    @cached_property
    def tables(self) -> dict[str, Table]:
        return {table.name: table for table in _tables(self.runs, self.outcomes)}


def _tables(runs: Sequence[Results], outcomes: Sequence[Outcome]) -> Iterator[Table]:
    def columns(table: str, keys: Sequence[str], *measures: str) -> list[_Figures]:
        return [_read(run[table], keys, measures) for run in runs]

    keys: tuple[str, ...] = "auction", "months", "zone"
    yield _moved("prices", keys, "price", columns("prices", keys, "price"), absent=None)
    keys = "month", "zone"
    yield _moved("shortages", keys, "mw", columns("shortages", keys, "short_mw"))
    yield _rejections(runs)
    yield inputs_table(runs[0]._case, runs[1]._case)
    for name, *measures in (
        ("obligations", "share_mw", "counted_mw", "obligation_mw", "bought_mw", "shortfall_mw"),
        ("positions", "disregarded_mw", "counted_mw", "must_offer_mw"),
    ):
        yield _moved(name, (*_BY_MONTH, "measure"), "mw", columns(name, _BY_MONTH, *measures))
    keys = "month", "participant", "area"
    yield _moved("import_awards", keys, "mw", columns("import_awards", keys, "awarded_mw"))
    yield _participants(*outcomes)
    items = [_in_dollars(each.item_cents) for each in outcomes]
    yield _moved("items", ("participant", "item"), "amount", items)
    revenues = [_in_dollars(each.revenue_cents) for each in outcomes]
    yield _moved("resources", ("participant", "resource"), "amount", revenues)
    yield _moved("load_costs", ("zone", "measure"), "amount", _load_costs(outcomes))
    forward = columns("forward_summary", ("item",), "value")
    yield _moved("forward", ("item",), "number", forward, absent=None)


def _read(table: Table, keys: Sequence[str], measures: Sequence[str]) -> _Figures:
    """A table's figures by key. With several measures, each one's name ends its key."""
    figures: dict[tuple[str, ...], Decimal] = {}
    for row in table:
        place = tuple(str(row[key]) for key in keys)
        for measure in measures:
            if isinstance(cell := row[measure], Decimal):
                key = (*place, measure) if len(measures) > 1 else place
                figures[key] = figures.get(key, 0) + cell
    return figures


def _in_dollars(cents: Counter[tuple[str, str]]) -> _Figures:
    return {key: as_dollars(each) for key, each in cents.items()}


def _load_costs(outcomes: Sequence[Outcome]) -> list[_Figures]:
    sides: list[_Figures] = []
    for outcome in outcomes:
        measures = {"cost": outcome.cost_cents(outcomes[0]), "at_spot": outcome.load.at_spot_cents}
        if any(each.has_refunds for each in outcomes):
            measures["before_refunds"] = outcome.cost_before_refunds_cents(outcomes[0])
        sides.append(
            {
                (zone, measure): as_dollars(cents[zone])
                for zone in outcome.load.locations
                for measure, cents in measures.items()
            }
        )
    return sides


def _participants(before: Outcome, after: Outcome) -> Table:
    old, new = before.net_cents, after.net_cents
    contracts = after.bilateral_cents(before)
    contracts.subtract(before.bilateral_cents(before))
    changes = {name: new[name] - old[name] for name in (*old, *new, *contracts)}
    moved = [name for name, change in changes.items() if change or contracts[name]]
    moved.sort(key=lambda name: -abs(changes[name] + contracts[name]))
    rows: list[Cells] = []
    for name in moved:
        cents = old[name], new[name], changes[name], contracts[name]
        rows.append((name, *map(as_dollars, cents), as_dollars(changes[name] + contracts[name])))
    columns = (
        *_columns(("participant",), "amount"),
        Column("bilateral_change_amount", "amount", "In its bilateral trades, at baseline prices"),
        Column("total_change_amount", "amount", "In its statements and its trades together"),
    )
    return Table("participants", columns, tuple(rows))


def _moved(
    name: str, keys: Sequence[str], kind: _Kind, sides: Sequence[_Figures], absent: int | None = 0
) -> Table:
    """The figures that differ. One that a side lacks is zero there or, if it is a price, blank."""
    before, after = sides
    nothing = None if absent is None else Decimal("0.000" if kind == "mw" else "0.00")
    moved: list[tuple[tuple[str, ...], Decimal | None, Decimal | None, Decimal | None]] = []
    for key in {**before, **after}:
        old, new = before.get(key, nothing), after.get(key, nothing)
        if old != new:
            moved.append((key, old, new, None if old is None or new is None else new - old))
    moved.sort(key=lambda row: -abs(row[3] or Decimal(0)))
    return Table(name, _columns(keys, kind), tuple((*key, *figures) for key, *figures in moved))


def _columns(keys: Sequence[str], kind: _Kind) -> tuple[Column, ...]:
    unit = "value" if kind == "number" else kind
    return (
        *(Column(key, "text", _MEANINGS[key]) for key in keys),
        Column(f"before_{unit}", kind, "In the baseline"),
        Column(f"after_{unit}", kind, "In the other case"),
        Column(f"change_{unit}", kind, "After less before"),
    )


def _rejections(runs: Sequence[Results]) -> Table:
    rows: list[Cells] = []
    for side, run in zip(("before", "after"), runs, strict=True):
        rows += ((side, *row) for row in run["rejections"].rows)
    columns = Column("case", "text", "before or after"), *runs[0]["rejections"].columns
    return Table("rejections", columns, tuple(rows))
