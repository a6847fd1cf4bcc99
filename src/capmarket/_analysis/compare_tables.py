"""The tables of a comparison. Each lists only what moved, largest first."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Literal, TypeAlias

from capmarket._analysis.outcome import Outcome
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
    "zone": "The zone; for a position or a load, the location",
    "area": "The external area",
    "item": "What the figure is for",
    "measure": "The column of the run's table, or the way that cost is measured",
}
_BY_MONTH = "month", "participant", "zone"


def compare_tables(runs: Sequence[Results], outcomes: Sequence[Outcome]) -> Iterator[Table]:
    """Both sequences are the baseline and then the other."""

    def columns(table: str, keys: Sequence[str], *measures: str) -> list[_Figures]:
        return [_read(run[table], keys, measures) for run in runs]

    keys: tuple[str, ...] = "auction", "months", "zone"
    yield _moved("prices", keys, "price", columns("prices", keys, "price"), absent=None)
    for name, *measures in (
        ("obligations", "share_mw", "counted_mw", "obligation_mw", "bought_mw", "shortfall_mw"),
        ("positions", "disregarded_mw", "counted_mw", "must_offer_mw"),
    ):
        yield _moved(name, (*_BY_MONTH, "measure"), "mw", columns(name, _BY_MONTH, *measures))
    keys = "month", "participant", "area"
    yield _moved("import_awards", keys, "mw", columns("import_awards", keys, "awarded_mw"))
    nets: list[_Figures] = [
        {(name,): as_dollars(cents) for name, cents in each.net_cents.items()} for each in outcomes
    ]
    yield _moved("participants", ("participant",), "amount", nets)
    items: list[_Figures] = [
        {key: as_dollars(cents) for key, cents in each.item_cents.items()} for each in outcomes
    ]
    yield _moved("items", ("participant", "item"), "amount", items)
    costs = [_load_costs(each, outcomes[0]) for each in outcomes]
    yield _moved("load_costs", ("zone", "measure"), "amount", costs)
    forward = columns("forward_summary", ("item",), "value")
    yield _moved("forward", ("item",), "number", forward, absent=None)
    yield _rejections(runs)


def _read(table: Table, keys: Sequence[str], measures: Sequence[str]) -> _Figures:
    """With several measures, each one's name ends its key."""
    figures: dict[tuple[str, ...], Decimal] = {}
    for row in table:
        place = tuple(str(row[key]) for key in keys)
        for measure in measures:
            if isinstance(cell := row[measure], Decimal):
                key = (*place, measure) if len(measures) > 1 else place
                figures[key] = figures.get(key, 0) + cell
    return figures


def _load_costs(outcome: Outcome, baseline: Outcome) -> _Figures:
    figures: dict[tuple[str, ...], Decimal] = {}
    for zone in outcome.load.locations:
        figures[zone, "cost"] = as_dollars(outcome.load.cost_cents(zone, baseline.load))
        figures[zone, "at_spot"] = as_dollars(outcome.load.at_spot_cents[zone])
    return figures


def _moved(
    name: str, keys: Sequence[str], kind: _Kind, sides: Sequence[_Figures], absent: int | None = 0
) -> Table:
    """A quantity that one side lacks is zero there. A price is blank, and is listed last."""
    before, after = sides
    nothing = None if absent is None else Decimal("0.000" if kind == "mw" else "0.00")
    moved: list[tuple[tuple[str, ...], Decimal | None, Decimal | None, Decimal | None]] = []
    for key in {**before, **after}:
        old, new = before.get(key, nothing), after.get(key, nothing)
        if old != new:
            moved.append((key, old, new, None if old is None or new is None else new - old))
    moved.sort(key=lambda row: -abs(row[3] or Decimal(0)))
    unit = "value" if kind == "number" else kind
    columns = (
        *(Column(key, "text", _MEANINGS[key]) for key in keys),
        Column(f"before_{unit}", kind, "In the baseline"),
        Column(f"after_{unit}", kind, "In the other case"),
        Column(f"change_{unit}", kind, "After less before"),
    )
    return Table(name, columns, tuple((*key, *figures) for key, *figures in moved))


def _rejections(runs: Sequence[Results]) -> Table:
    rows: list[Cells] = []
    for side, run in zip(("before", "after"), runs, strict=True):
        rows += ((side, *row) for row in run["rejections"].rows)
    columns = Column("case", "text", "before or after"), *runs[0]["rejections"].columns
    return Table("rejections", columns, tuple(rows))
