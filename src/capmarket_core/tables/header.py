"""Finding a table's header, and which cell of a row holds which column."""

import re
from dataclasses import dataclass

from capmarket_core.tables.faults import Fault, Unreadable, quote
from capmarket_core.tables.limits import MAX_ROWS_ABOVE_HEADER
from capmarket_core.tables.sheet import Cell, Line, Sheet
from capmarket_core.tables.spec import Column, InputTable
from capmarket_core.tables.spelling import closest, fold, near_miss

_MAX_HEADING = 100
_BRACKETED = re.compile(r"([^(\[]*)[(\[](.*)[)\]]")
_SUFFIXES = ("id", "name", "stamp", "no", "number", "factor")


@dataclass(frozen=True, slots=True)
class Header:
    """`index` is its place among the sheet's lines. Columns `in_doubt` have a fault."""

    index: int
    positions: dict[str, int]
    in_doubt: frozenset[str]
    faults: tuple[Fault, ...]
    extra: tuple[str, ...]


def likeness(line: Line, table: InputTable) -> int:
    """How many of the table's columns a line names."""
    return len({column.name for cell in line.cells if (column := _named_by(cell, table))})


def find_header(sheet: Sheet, table: InputTable) -> Header:
    """The header is the line near the top that names the most columns."""
    required = [column.name for column in table.columns if column.required]
    scores = [likeness(line, table) for line in sheet.lines[: MAX_ROWS_ABOVE_HEADER + 1]]
    if not any(scores):
        raise Unreadable(
            "no line near the top names the columns" if scores else "the file is empty",
            f"Start it with the header {','.join(required)}",
            sheet.lines[0].number if scores else 1,
        )
    index = scores.index(max(scores))
    line = sheet.lines[index]
    positions: dict[str, int] = {}
    extra = []
    problems: dict[str, Unreadable] = {}
    for position, cell in enumerate(line.cells):
        if not (column := _named_by(cell, table)):
            extra += [cell] if cell and isinstance(cell, str) and len(cell) <= _MAX_HEADING else []
        elif positions.setdefault(column.name, position) != position:
            problems[column.name] = Unreadable("the column appears twice", "Keep only one")
    for column in table.columns:
        is_replaced = column.replaced_by and positions.keys() >= set(column.replaced_by)
        if column.name not in positions and not is_replaced and (problem := _absent(column, extra)):
            problems[column.name] = problem
    return Header(
        index,
        {name: position for name, position in positions.items() if name not in problems},
        frozenset(problems),
        tuple(problem.at(sheet.file, line.number, name) for name, problem in problems.items()),
        tuple(extra),
    )


def _named_by(cell: Cell, table: InputTable) -> Column | None:
    if not isinstance(cell, str) or not 0 < len(cell) <= _MAX_HEADING:
        return None
    name, unit = _name_and_unit(cell)
    column = table.by_folded_name.get(name)
    # Another unit than the column's own would scale every figure in it.
    if column and unit in ("", fold(column.unit), "$" if column.unit.startswith("$") else ""):
        return column
    return None


def _name_and_unit(heading: str) -> tuple[str, str]:
    folded = fold(heading).lstrip("#")
    match = _BRACKETED.fullmatch(folded)
    return (match[1], match[2]) if match else (folded, "")


def _absent(column: Column, extra: list[str]) -> Unreadable | None:
    """An optional column is missed only if another heading looks like an attempt at it."""
    for heading in extra:
        name, unit = _name_and_unit(heading)
        own = fold(column.name)
        if name == own and unit and column.unit:
            message = f"{quote(heading)} is not in this column's unit, {column.unit}"
            return Unreadable(message, f"Convert the figures, and name the column {column.name!r}")
        if near_miss(name, [column.name]) or name in (own + suffix for suffix in _SUFFIXES):
            message = f"{quote(heading)} is not a column of this table"
            return Unreadable(message, f"Did you mean {column.name!r}?")
    if not column.required:
        return None
    if heading_like := closest(column.name, extra, cutoff=0.6):
        remedy = f"Did you mean {column.name!r} where the header has {quote(heading_like)}?"
        return Unreadable("the column is missing", remedy)
    return Unreadable("the column is missing", f"Add a column named {column.name!r}")
