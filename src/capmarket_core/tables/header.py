"""Finding a table's header, and which cell of a row holds which column."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from capmarket_core.tables.faults import Unreadable, is_frame
from capmarket_core.tables.ignored import Ignored
from capmarket_core.tables.limits import MAX_ROWS_ABOVE_HEADER
from capmarket_core.tables.sheet import Cell, Line, Sheet
from capmarket_core.tables.spec import Column, InputTable
from capmarket_core.tables.spelling import fold
from capmarket_core.tables.units import Conversion, conversion, measure_of, split_unit

_MAX_HEADING = 100
# What pandas calls a column that had no header.
_UNNAMED = re.compile(r"Unnamed: [0-9]+")


@dataclass(slots=True)
class Header:
    """Where a table's columns are, and how each is read.

    `index` is the header's place among the sheet's lines, and `body` has the rows below it.
    `unread` has the header, which may be blank, of every other position that is not ignored.
    `problems` are by column, and a column that has one is not read.
    """

    index: int
    line: int | None
    body: list[Line]
    positions: dict[str, int] = field(default_factory=dict)
    conversions: dict[str, Conversion] = field(default_factory=dict)
    unread: dict[int, str] = field(default_factory=dict)
    problems: dict[str, Unreadable] = field(default_factory=dict)


def likeness(line: Line, table: InputTable) -> int:
    """How many of the table's columns a line names."""
    headings = (cell for cell in line.cells if isinstance(cell, str) and len(cell) <= _MAX_HEADING)
    return len({match[0].name for heading in headings if (match := _match(heading, table))})


def best_score(lines: list[Line], score: Callable[[Line], int]) -> int:
    """The best score among the lines that are near enough to the top to be a header."""
    return max(map(score, lines[: MAX_ROWS_ABOVE_HEADER + 1]), default=0)


def find_header(sheet: Sheet, table: InputTable, ignored: Ignored) -> Header:
    """Find the line near the top that names the most columns, and match it to the table."""
    index = 0 if sheet.header_first else _header_index(sheet, table)
    line = sheet.lines[index]
    # The header comes again where two files were joined.
    body = [r for r in sheet.lines[index + 1 :] if not r.is_comment and r.cells != line.cells]
    headings = [heading_in(cell) for cell in line.cells]
    if body and (units := _row_of_units(body[0], headings)):
        del body[0]
        for at, unit in units.items():
            if not (ignored.has_column(headings[at]) or headings[at].endswith(f"({unit})")):
                headings[at] += f" ({unit})"
    if sheet.delimiter is None:
        width = max((len(row.cells) for row in body), default=0)
        headings += [""] * (width - len(headings))
    header = Header(index, None if is_frame(sheet.file) else line.number, body)
    header.unread = {at: h for at, h in enumerate(headings) if not (h and ignored.has_column(h))}
    _place_columns(header, table)
    return header


def heading_in(cell: Cell) -> str:
    """A header's text, which is empty if the cell has none."""
    text = "" if isinstance(cell, Unreadable) else " ".join(str(cell)[:_MAX_HEADING].split())
    return "" if _UNNAMED.fullmatch(text) else text


def _header_index(sheet: Sheet, table: InputTable) -> int:
    scores = [likeness(line, table) for line in sheet.lines[: MAX_ROWS_ABOVE_HEADER + 1]]
    if not any(scores):
        raise Unreadable(
            "no line near the top names the columns" if scores else "the file is empty",
            f"Start it with the header {','.join(c.name for c in table.columns if c.required)}",
            sheet.lines[0].number if scores else 1,
        )
    return scores.index(max(scores))


def _row_of_units(line: Line, headings: list[str]) -> dict[int, str]:
    """The units by position, if a line holds nothing else and so is no row."""
    units = {at: unit for at, cell in enumerate(line.cells) if (unit := str(cell).strip("()[]-"))}
    if all(at < len(headings) and measure_of(unit) for at, unit in units.items()):
        return units
    return {}


def _place_columns(header: Header, table: InputTable) -> None:
    """Give each column its position. Of `mw` and `kW` side by side, only `mw` is read."""
    candidates: dict[str, list[tuple[bool, int, Conversion]]] = {}
    for at, heading in header.unread.items():
        if match := _match(heading, table):
            column, how, is_exact = match
            candidates.setdefault(column.name, []).append((is_exact, at, how))
    for name, found in candidates.items():
        best = [each for each in found if each[0]] or found
        for _, at, _ in best:
            del header.unread[at]
        if len(best) > 1:
            header.problems[name] = Unreadable("the column appears twice", "Keep only one")
        else:
            _, header.positions[name], header.conversions[name] = best[0]


def _match(heading: str, table: InputTable) -> tuple[Column, Conversion, bool] | None:
    """The column that a header names, how to read it, and whether name and unit are its own."""
    heading = heading.lstrip("#")
    if column := table.by_folded_name.get(fold(heading)):
        return column, Conversion(), True
    name, unit = split_unit(heading)
    column = table.by_folded_name.get(fold(name))
    in_brackets = heading.endswith((")", "]"))
    is_exact = bool(column and in_brackets and fold(unit) in ("", "$", fold(column.unit)))
    if column is None and measure_of(unit) == "power":
        column = table.by_folded_name.get(fold(name) + "mw")
    if column and (how := conversion(unit, column)):
        return column, how, is_exact
    return None
