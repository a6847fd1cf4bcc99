"""From one line's cells to one row's values."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from capmarket_core.tables import kinds
from capmarket_core.tables.faults import Fault, Unreadable, quote
from capmarket_core.tables.header import Header
from capmarket_core.tables.sheet import Cell, Line, Sheet, Style
from capmarket_core.tables.spec import Column, InputTable, Values

Lookups: TypeAlias = Mapping[str, Callable[[str], str]]
"""By column: gives the proper name for one that was read, or raises `Unreadable`."""

_COMMENTED_OUT = re.compile(r"#(?![0-9]|N/A|.*[!?]$)")
_SPLIT_NUMBER = re.compile(r"[-$]*[0-9]{1,3},[0-9]{3}(?:\.[0-9]+)?")


@dataclass(frozen=True, slots=True)
class Record:
    """Unless it is `sound` the row has a fault, and `values` holds only what could be read."""

    line: int
    values: Values
    sound: bool = True


class RowReader:
    """Reads the rows under one header. Each distinct text in a column is parsed once."""

    def __init__(
        self, sheet: Sheet, table: InputTable, header: Header, style: Style, lookups: Lookups
    ) -> None:
        self._sheet, self._table, self._style, self._lookups = sheet, table, style, lookups
        self._width = len(sheet.lines[header.index].cells)
        self._required = sum(column.required for column in table.columns)
        self._header_is_sound = not header.faults
        self._columns: list[tuple[Column, int | None, dict[Cell, Any]]] = [
            (column, header.positions.get(column.name), {})
            for column in table.columns
            if column.name not in header.in_doubt
        ]
        self._kinds = {at: column.kind for column, at, _ in self._columns if at is not None}

    def read(self, line: Line) -> tuple[Record, list[Fault]]:
        file, cells = self._sheet.file, line.cells
        if problem := line.broken or self._commented_out(cells) or self._misshapen(cells):
            return Record(line.number, {}, sound=False), [problem.at(file, line.number)]
        values = {}
        faults = []
        for column, at, parsed in self._columns:
            cell = cells[at] if at is not None and at < len(cells) else ""
            if cell not in parsed:
                parsed[cell] = self._parse(column, cell)
            if isinstance(value := parsed[cell], Unreadable):
                faults.append(value.at(file, line.number, column.name))
            else:
                values[column.field] = value
        if faults and (problem := _not_a_row(cells, len(faults), self._required)):
            return Record(line.number, {}, sound=False), [problem.at(file, line.number)]
        if self._table.check:
            faults += [p.at(file, line.number, name) for name, p in self._table.check(values)]
        return Record(line.number, values, self._header_is_sound and not faults), faults

    def _parse(self, column: Column, cell: Cell) -> object:
        if isinstance(cell, Unreadable):
            return cell
        if cell == "":
            blank = Unreadable("the cell is blank", "Fill it in")
            return blank if column.required and not column.replaced_by else column.default
        try:
            value = column.kind.parse(cell, self._style)
            return self._lookups[column.name](value) if column.name in self._lookups else value
        except Unreadable as problem:
            return problem

    def _commented_out(self, cells: list[Cell]) -> Unreadable | None:
        """Read as it stands, `#ACME,monthly,...` would be an order from a new participant."""
        if 0 in self._kinds and isinstance(cells[0], str) and _COMMENTED_OUT.match(cells[0]):
            return Unreadable("the row starts with #, as if commented out", "Remove it, or the #")
        return None

    def _misshapen(self, cells: list[Cell]) -> Unreadable | None:
        """A delimiter inside a cell moves every later cell into the wrong column."""
        if self._sheet.delimiter is None or len(cells) <= self._width:
            return None
        if any(cells[self._width :]) or (cells[self._width - 1] and any(self._split(cells))):
            return Unreadable(
                f"the line has {len(cells)} cells and the header {self._width}",
                f"Put quotation marks around any cell with {self._sheet.delimiter!r} in it",
            )
        return None

    def _split(self, cells: list[Cell]) -> Iterator[bool]:
        """Whether each number looks cut at a thousands comma, which pushed the row along."""
        takes_any_text = self._kinds.get(self._width - 1, kinds.NAME) is kinds.NAME
        if self._sheet.delimiter == "," and takes_any_text:
            for at, kind in self._kinds.items():
                if kind.numeric:
                    yield bool(_SPLIT_NUMBER.fullmatch(f"{cells[at]},{cells[at + 1]}"))


def is_total(label: object) -> bool:
    return str(label).casefold().rstrip("s:") in ("total", "grand total", "sum")


def total_fault() -> Unreadable:
    return Unreadable("the line is a total, not a row of the table", "Remove it")


def _not_a_row(cells: list[Cell], fault_count: int, required: int) -> Unreadable | None:
    """One cause for a line's faults, where it is plainly something other than a row."""
    filled = [cell for cell in cells if cell != ""]
    if len(filled) < required and is_total(filled[0]):
        return total_fault()
    if len(filled) == 1 and fault_count > 1:
        remedy = "Remove the line, or separate its cells as the header does"
        return Unreadable(f"the line has only one cell, {quote(filled[0])}", remedy)
    return None
