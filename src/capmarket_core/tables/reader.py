"""From a sheet's cells to a declared table's values, with every fault on the way."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from capmarket_core.rules.calendar import Calendar
from capmarket_core.tables import kinds
from capmarket_core.tables.faults import Fault, Unreadable, quote
from capmarket_core.tables.header import Header, find_header
from capmarket_core.tables.limits import MAX_FAULTS_PER_TABLE, Limits
from capmarket_core.tables.sheet import Cell, Line, Sheet, Style
from capmarket_core.tables.spec import Column, Table, Values
from capmarket_core.tables.style import style_of

Lookups: TypeAlias = Mapping[str, Callable[[str], str]]
"""By column: gives the proper name for one that was read, or raises `Unreadable`."""

_SPLIT_NUMBER = re.compile(r"[-$]*[0-9]{1,3},[0-9]{3}(?:\.[0-9]+)?")


@dataclass(frozen=True, slots=True)
class Record:
    """Unless it is `sound` the row has a fault, and `values` holds only what could be read."""

    line: int
    values: Values
    sound: bool = True


@dataclass(slots=True)
class Reading:
    """Whatever could not be read at all stands in `records` as one with no values."""

    file: str
    records: list[Record] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    @classmethod
    def failed(cls, fault: Fault) -> "Reading":
        return cls(fault.file, [Record(fault.line or 1, {}, sound=False)], [fault])


def read_table(
    sheet: Sheet, table: Table, calendar: Calendar, limits: Limits, lookups: Lookups | None = None
) -> Reading:
    try:
        header = find_header(sheet, table)
    except Unreadable as problem:
        return Reading.failed(problem.at(sheet.file))
    heading = sheet.lines[header.index]
    body = [line for line in sheet.lines[header.index + 1 :] if _is_data(line, heading)]
    if len(body) > limits.max_rows:
        return Reading.failed(limits.too_many_rows().at(sheet.file))
    rows = _Rows(sheet, table, header, _style(sheet, body, table, header, calendar), lookups or {})
    reading = Reading(sheet.file, faults=list(header.faults))
    for line in sheet.lines[: header.index]:
        if rows.read(line)[0].sound:
            problem_above = Unreadable("this row lies above the header", "Move it below")
            reading.faults.append(problem_above.at(sheet.file, line.number))
            reading.records.append(Record(line.number, {}, sound=False))
    for line in body:
        if len(reading.faults) >= MAX_FAULTS_PER_TABLE:
            message = f"reading stopped here, after {len(reading.faults):,} faults"
            reading.faults.append(Fault(sheet.file, line.number, None, message, "Mend those first"))
            reading.records.append(Record(line.number, {}, sound=False))
            break
        record, faults = rows.read(line)
        reading.records.append(record)
        reading.faults += faults
    return reading


def _is_data(line: Line, heading: Line) -> bool:
    """Not a comment, nor the header again, as where two files were joined."""
    first = line.cells[0] if line.cells else ""
    is_comment = isinstance(first, str) and first.startswith("#") and not any(line.cells[1:])
    return not is_comment and line.cells != heading.cells


def _style(
    sheet: Sheet, body: list[Line], table: Table, header: Header, calendar: Calendar
) -> Style:
    def texts(columns: list[Column]) -> set[str]:
        places = [header.positions[c.name] for c in columns if c.name in header.positions]
        cells = (line.cells[at] for line in body for at in places if at < len(line.cells))
        return {cell for cell in cells if isinstance(cell, str)}

    numbers = texts([c for c in table.columns if c.kind.numeric])
    dates = texts([c for c in table.columns if c.kind in (kinds.DATE, kinds.TIME, kinds.DEADLINE)])
    return style_of(numbers, dates, sheet.delimiter, calendar)


class _Rows:
    """Reads the rows under one header. Each distinct text in a column is parsed once."""

    def __init__(
        self, sheet: Sheet, table: Table, header: Header, style: Style, lookups: Lookups
    ) -> None:
        self._sheet, self._table, self._style, self._lookups = sheet, table, style, lookups
        self._width = len(sheet.lines[header.index].cells)
        self._header_is_sound = not header.faults
        self._columns: list[tuple[Column, int | None, dict[Cell, Any]]] = [
            (column, header.positions.get(column.name), {})
            for column in table.columns
            if column.name not in header.in_doubt
        ]

    def read(self, line: Line) -> tuple[Record, list[Fault]]:
        file, cells = self._sheet.file, line.cells
        if problem := line.broken or self._misshapen(cells):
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
        if len(faults) > 1 and sum(cell != "" for cell in cells) == 1:
            stray = quote(next(cell for cell in cells if cell != ""))
            remedy = "Remove the line, or separate its cells as the header does"
            message = f"the line has only one cell, {stray}"
            return Record(line.number, {}, False), [Fault(file, line.number, None, message, remedy)]
        if self._table.check:
            faults += [p.at(file, line.number, name) for name, p in self._table.check(values)]
        return Record(line.number, values, self._header_is_sound and not faults), faults

    def _parse(self, column: Column, cell: Cell) -> object:
        if isinstance(cell, Unreadable):
            return cell
        if cell == "":
            blank = Unreadable("the cell is blank", "Fill it in")
            return blank if column.required else column.default
        try:
            value = column.kind.parse(cell, self._style)
            return self._lookups[column.name](value) if column.name in self._lookups else value
        except Unreadable as problem:
            return problem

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
        read = {at for _, at, _ in self._columns}
        if self._sheet.delimiter == "," and self._width - 1 not in read:
            for column, at, _ in self._columns:
                if column.kind.numeric and at is not None:
                    yield bool(_SPLIT_NUMBER.fullmatch(f"{cells[at]},{cells[at + 1]}"))
