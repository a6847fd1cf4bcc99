"""The inputs that differ between two cases, and why some of them move no price."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import fields
from itertools import zip_longest
from typing import Any, NamedTuple, TypeAlias

from capmarket._case.market_file import MARKET_FILE
from capmarket._case.model import OTHER_LOAD, Case, CurveRow, MoneyRow, OrderRow, ResourceRow, Row
from capmarket._case.tables import TABLES
from capmarket._case.writing import cell_text, stated_settings
from capmarket._report import words
from capmarket._results.table import Cells, Column, Table
from capmarket_core.rules.calendar import Calendar
from capmarket_core.rules.months import months_in
from capmarket_core.rules.units import show_dollars, show_mw
from capmarket_core.tables.spec import InputTable

_Figures: TypeAlias = tuple[tuple[str, str], ...]
"""A row's figures as text, each with the name of its column."""

_COLUMNS = (
    Column("table", "text", "The case's table, or market.toml"),
    Column("row", "text", "The row's cells other than months and figures, or the setting"),
    Column("months", "text", "The months in which it differs"),
    Column("column", "text", "The column that differs"),
    Column("before", "text", "In the baseline; blank if that lacks the row or the setting"),
    Column("after", "text", "In the other case"),
)
_LOAD_WITHOUT_REQUIREMENT = (
    "The loads differ but the requirements do not. A requirement is an input of its own, and loads "
    "only divide it among the LSEs. To grow both, use sweep --load, or change the curves table."
)
_WHY_NO_PRICE_MOVED = {
    "resources": "A resource's MW affect a price only as far as they are offered or counted. An "
    "offer of a fixed MW does not follow its resource, and one of rest does.",
    "orders": "An order moves a price only if it changes what clears at the margin.",
    "bilaterals": "A bilateral trade changes who holds capacity, and not how much there is.",
    "mitigation": "A price cap limits its owner's offers and payments, and not the price itself.",
    "collateral": "Collateral affects a price only where the lack of it gets a bid refused.",
    MARKET_FILE: "A setting matters only where the case meets the rule that it governs.",
}


class _Entry(NamedTuple):
    """A row of a case as text. `months` is empty if it has none."""

    row: str
    months: str
    figures: _Figures


def inputs_table(before: Case | None, after: Case | None) -> Table:
    """Each figure and setting that differs. Where rows stand in their files plays no part."""
    rows: list[Cells] = []
    if before is not None and after is not None:
        old, new = _settings(before), _settings(after)
        changed = (key for key in old | new if old.get(key) != new.get(key))
        rows += ((MARKET_FILE, key, None, None, old.get(key), new.get(key)) for key in changed)
        for table in TABLES:
            rows += _differences(table.name, _entries(table, before), _entries(table, after))
    return Table("inputs", _COLUMNS, tuple(rows))


def reasons(inputs: Table, *, prices_moved: bool) -> Iterator[str]:
    """Why the inputs that differ did less than their author may expect."""
    tables = dict.fromkeys(str(row["table"]) for row in inputs)
    requirements = inputs.where(table="curves", column="requirement_mw")
    if "loads" in tables and not requirements:
        yield _LOAD_WITHOUT_REQUIREMENT
    if not prices_moved:
        yield from (_WHY_NO_PRICE_MOVED[name] for name in tables if name in _WHY_NO_PRICE_MOVED)


def _settings(case: Case) -> dict[str, str]:
    stated: dict[str, object] = {}
    for since, definition in [
        ("", case.definition),
        *((f" from {each.from_month}", each.definition) for each in case.amendments),
    ]:
        settings = stated_settings(definition).items()
        stated |= {".".join(key) + since: value for key, value in settings if key != ("name",)}
    for name in ("unoffered", "payments", "end_time"):
        stated[f"assume.{name}"] = getattr(case.assume, name) or "(not set)"
    if case.forward is not None:
        for name, value in _fields(case.forward.settings).items():
            stated |= _in_users_units(f"forward.{name}", value)
    return {key: _setting_text(value) for key, value in stated.items()}


def _in_users_units(name: str, value: Any) -> dict[str, object]:
    if value is None:
        return {}
    if name.endswith("_kw"):
        return {name.removesuffix("kw") + "mw": show_mw(value)}
    if name.endswith("_cents"):
        return {name.removesuffix("_cents"): tuple(map(show_dollars, value))}
    return {name: value}


def _setting_text(value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(str, value))
    return "present" if value is None else str(value).lower() if type(value) is bool else str(value)


def _entries(table: InputTable, case: Case) -> Counter[_Entry]:
    holder = case.forward if table.name.startswith("forward_") else case
    rows: Sequence[Row] = getattr(holder, table.name.removeprefix("forward_"), None) or ()
    return Counter(
        _entry(table, row, case.definition.calendar)
        for row in rows
        # The stand-in's collateral is worked from the curves, and is no input.
        if not (isinstance(row, MoneyRow) and row.participant == OTHER_LOAD)
    )


def _entry(table: InputTable, row: Row, calendar: Calendar) -> _Entry:
    values, labels, figures = _values(row), [], {}
    for column in table.columns:
        if (value := values.get(column.field)) is None or column.name == "months":
            continue
        text = value if isinstance(value, str) else cell_text(column, value, calendar)
        if column.kind.numeric:
            figures[column.name] = text
        else:
            labels.append(text)
    if isinstance(row, CurveRow) and row.curve.points:
        points = (f"{show_mw(p.kw)} at {show_dollars(p.price_cents)}" for p in row.curve.points)
        figures["points"] = ", ".join(points)
    stated = tuple(figures.items()) or (("row", "present"),)
    return _Entry(", ".join(labels), values.get("months") or "", stated)


def _values(row: Row) -> dict[str, Any]:
    """A row's values, by the fields of its table's columns."""
    values = _fields(row)
    if isinstance(row, CurveRow):
        values["requirement_kw"] = row.curve.requirement_kw
        if line := row.curve.line:
            values["reference_price"], values["max_price"] = line.reference_cents, line.max_cents
            values["zero_crossing"] = line.zero_crossing
    elif isinstance(row, ResourceRow) and row.icap:
        values |= _fields(row.icap)
    elif isinstance(row, OrderRow) and row.kw is None:
        values["kw"] = "rest"
    return values


def _fields(instance: Any) -> dict[str, Any]:
    return {each.name: getattr(instance, each.name) for each in fields(instance)}


def _differences(table: str, before: Counter[_Entry], after: Counter[_Entry]) -> Iterator[Cells]:
    """Pair the rows that only one case has, month by month, and list the cells that differ."""
    old, new = _by_month(before - after), _by_month(after - before)
    sides: defaultdict[tuple[str, str], tuple[list[_Figures], list[_Figures]]]
    sides = defaultdict(lambda: ([], []))
    for side, entries in enumerate((old - new, new - old)):
        for entry in entries.elements():
            sides[entry.months, entry.row][side].append(entry.figures)
    changes = []
    for (month, row), pair in sorted(sides.items()):
        for old_cells, new_cells in (map(dict, each) for each in zip_longest(*pair, fillvalue=())):
            changes += [
                (month, (row, name, old_cells.get(name), new_cells.get(name)))
                for name in old_cells | new_cells
                if old_cells.get(name) != new_cells.get(name)
            ]
    timeless = [(None, change) for month, change in changes if not month]
    for months, (row, *cells) in (*timeless, *words.runs(each for each in changes if each[0])):
        yield table, row, months, *cells


def _by_month(entries: Counter[_Entry]) -> Counter[_Entry]:
    return Counter(
        entry._replace(months=month)
        for entry in entries.elements()
        for month in (months_in(entry.months) if entry.months else [""])
    )
