"""From one line's cells to one row's values."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from capmarket_core.tables import kinds
from capmarket_core.tables.faults import Fault, Unreadable, quote
from capmarket_core.tables.layout import Layout
from capmarket_core.tables.sheet import Cell, Line, Percentage, Sheet, Style
from capmarket_core.tables.spec import Column, InputTable, Lookups, Record, Values
from capmarket_core.tables.totals import is_total

_COMMENTED_OUT = re.compile(r"#(?![0-9]|N/A|.*[!?]$)")
_SPLIT_NUMBER = re.compile(r"[-$]*[0-9]{1,3},[0-9]{3}(?:\.[0-9]+)?")
_BLANK = Unreadable("the cell is blank", "Fill it in")


class RowReader:
    """Reads the rows under one header. Each distinct text in a column is parsed once.

    `warnings` has the first bad cell of each lenient column.
    """

    def __init__(
        self, sheet: Sheet, table: InputTable, layout: Layout, style: Style, lookups: Lookups
    ) -> None:
        self._sheet, self._table, self._layout, self._lookups = sheet, table, layout, lookups
        header = layout.header
        self._width = len(sheet.lines[header.index].cells)
        self._required = sum(column.required for column in table.columns)
        self._styles = {
            name: replace(style, exponent=how.exponent, timezone=how.timezone)
            for name, how in header.conversions.items()
        }
        self._absent = {
            column.field: column.default
            for column in table.columns
            if column.name not in header.positions and column.name not in layout.in_doubt
        }
        self._columns: list[tuple[Column, int, dict[object, Any]]] = [
            (column, header.positions[column.name], {}) for column in layout.columns
        ]
        self._kinds = {at: column.kind for column, at, _ in self._columns}
        self._zero_is_no_row = [column.field for column in layout.columns if column.zero_is_no_row]
        replaced = (c for c in table.columns if c.required and c.field in self._absent)
        self._replacing = [name for column in replaced for name in column.replaced_by]
        self.warnings: dict[str, Fault] = {}

    def read(self, line: Line) -> tuple[Record, list[Fault]]:
        file, cells = self._sheet.file, line.cells
        if problem := line.broken or self._commented_out(cells) or self._misshapen(cells):
            return Record(line.number, {}, sound=False), [problem.at(file, line.number)]
        values, problems = self._values(line)
        if self.asks_for_nothing(values):
            # A unit on outage has no need of a price, nor of a zone.
            blank = {name for name, problem in problems if problem is _BLANK}
            figures = {
                c.field: 0 for c in self._layout.columns if c.name in blank and c.kind.numeric
            }
            if len(figures) == len(problems):
                return Record(line.number, values | figures, not self._layout.faults), []
        if problems and (problem := self._not_a_row(line, problems)):
            return Record(line.number, {}, sound=False), [problem.at(file, line.number)]
        if self._table.check:
            problems += self._table.check(values)
        faults = [problem.at(file, line.number, name) for name, problem in problems]
        return Record(line.number, values, not (faults or self._layout.faults)), faults

    def asks_for_nothing(self, values: Values) -> bool:
        return any(values.get(field) == 0 for field in self._zero_is_no_row)

    def _values(self, line: Line) -> tuple[dict[str, Any], list[tuple[str, Unreadable]]]:
        values, problems = dict(self._absent), []
        cells, zone_at = line.cells, self._layout.timezone_position
        zone = "" if zone_at is None else str(line.cell(zone_at))
        for column, at, parsed in self._columns:
            cell = cells[at] if at < len(cells) else ""
            key = (cell, zone) if zone else cell
            if key not in parsed:
                parsed[key] = self._parse(column, cell, zone)
            value = parsed[key]
            if column.unless and self._fills(line, column.unless):
                values[column.field] = column.default
            elif not isinstance(value, Unreadable):
                values[column.field] = value
            elif column.lenient:
                values[column.field] = column.default
                problem = Unreadable(f"{value.message}, so the cell is ignored", value.remedy)
                self.warnings.setdefault(
                    column.name, problem.at(self._sheet.file, line.number, column.name)
                )
            elif value is _BLANK and self._is_replaced(column, line):
                values[column.field] = None
            else:
                problems.append((column.name, value))
        return values, problems + self._unreplaced(line) if self._replacing else problems

    def _fills(self, line: Line, column: str) -> bool:
        at = self._layout.header.positions.get(column)
        return at is not None and line.cell(at) != ""

    def _is_replaced(self, column: Column, line: Line) -> bool:
        in_doubt = self._layout.in_doubt
        given = [name in in_doubt or self._fills(line, name) for name in column.replaced_by]
        return bool(given) and all(given)

    def _unreplaced(self, line: Line) -> list[tuple[str, Unreadable]]:
        """The blank cells that are needed because the column that they replace is absent."""
        return [
            (name, _BLANK)
            for name in self._replacing
            if name not in self._layout.in_doubt and not self._fills(line, name)
        ]

    def _parse(self, column: Column, cell: Cell, zone: str) -> object:
        if isinstance(cell, Unreadable):
            return cell
        if cell == "":
            return _BLANK if column.required else column.default
        style = self._styles[column.name]
        if isinstance(cell, Percentage):
            # It is a fraction already, even under a header that says %.
            style = replace(style, exponent=0) if column.kind.measure == "ratio" else style
            cell = cell.fraction
        if zone and column.kind.measure == "time":
            if style.timezone.casefold() not in ("", zone.casefold()):
                message = f"the header says {quote(style.timezone)}, and the row {quote(zone)}"
                return Unreadable(message, "Keep only the time zone that is right")
            style = replace(style, timezone=zone)
        try:
            value = column.kind.parse(cell, style)
            return self._lookups[column.name](value) if column.name in self._lookups else value
        except Unreadable as problem:
            return problem

    def _commented_out(self, cells: list[Cell]) -> Unreadable | None:
        """Refuse a row such as `#ACME,monthly,...`, which would make a new participant."""
        if 0 in self._kinds and isinstance(cells[0], str) and _COMMENTED_OUT.match(cells[0]):
            return Unreadable("the row starts with #, as if commented out", "Remove it, or the #")
        return None

    def _misshapen(self, cells: list[Cell]) -> Unreadable | None:
        """Refuse a row that a delimiter inside a cell has shifted into the wrong columns."""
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

    def _not_a_row(self, line: Line, problems: list[tuple[str, Unreadable]]) -> Unreadable | None:
        """One cause for a line's faults, where it is plainly something other than a row."""
        filled = [cell for cell in line.cells if cell != ""]
        positions = self._layout.header.positions
        at_fault = [line.cell(positions[name]) for name, _ in problems if name in positions]
        labels = filled if len(filled) < self._required else at_fault
        # "All" in a column of months or zones is a wrong value, and no total.
        if any(is_total(label) and str(label).casefold() != "all" for label in labels):
            return Unreadable("the line is a total, not a row of the table", "Remove it")
        if len(filled) == 1 and len(problems) > 1:
            remedy = "Remove the line, or separate its cells as the header does"
            return Unreadable(f"the line has only one cell, {quote(filled[0])}", remedy)
        return None
