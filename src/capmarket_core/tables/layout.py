"""Accounting for every column of a sheet: each is read, ignored on purpose, or reported."""

from dataclasses import dataclass, field

from capmarket_core.tables import unread
from capmarket_core.tables.absent import absent_columns, is_needed
from capmarket_core.tables.faults import Fault
from capmarket_core.tables.header import Header, find_header
from capmarket_core.tables.ignored import Ignored
from capmarket_core.tables.sheet import Sheet
from capmarket_core.tables.spec import Column, InputTable, Lookups


@dataclass(slots=True)
class Layout:
    """A sheet's header, with the faults and warnings about its columns.

    `columns` are those that the sheet has. Those `in_doubt` have a fault, and no value in any row.
    `timezone_position` is that of a column which gives each row's time zone.
    """

    header: Header
    columns: list[Column]
    in_doubt: set[str] = field(default_factory=set)
    timezone_position: int | None = None
    faults: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)


def lay_out(sheet: Sheet, table: InputTable, lookups: Lookups, ignored: Ignored) -> Layout:
    header = find_header(sheet, table, ignored)
    layout = Layout(header, [c for c in table.columns if c.name in header.positions])
    cells = {at: unread.filled_cells(header, at) for at in header.unread}
    _take_units(sheet.file, layout, cells)
    _report_columns(sheet.file, table, layout, lookups)
    known = header.positions.keys() | layout.in_doubt
    absent = [c.name for c in table.columns if c.name not in known and is_needed(c, header)]
    if not ignored.has_other_columns:
        _report_others(sheet.file, layout, cells, absent)
    layout.warnings += unread.titles_with_units(sheet, header, layout.columns)
    return layout


def _take_units(file: str, layout: Layout, cells: dict[int, dict[str, int]]) -> None:
    """Honour a column of time zones, and check the figures against a column of units."""
    header = layout.header
    has_times = any(column.kind.measure == "time" for column in layout.columns)
    for at, heading in list(header.unread.items()):
        if not heading:
            continue
        if has_times and unread.holds_timezones(heading, cells[at]):
            if layout.timezone_position is None:
                layout.timezone_position = at
                del header.unread[at]
        elif (
            found := unread.unit_faults(file, heading, cells[at], layout.columns, header)
        ) is not None:
            layout.faults += found
            del header.unread[at]


def _report_columns(file: str, table: InputTable, layout: Layout, lookups: Lookups) -> None:
    """Report the table's own columns that are given twice, missing or misnamed."""
    header = layout.header
    problems = [(c, header.problems[c.name]) for c in table.columns if c.name in header.problems]
    for column, at, problem in list(absent_columns(header, table, lookups)):
        problems.append((column, problem))
        if at is not None:
            header.unread.pop(at, None)
    for column, problem in problems:
        found = problem.at(file, header.line, column.name)
        if column.lenient or not is_needed(column, header):
            layout.warnings.append(found)
        else:
            layout.faults.append(found)
            layout.in_doubt.add(column.name)


def _report_others(
    file: str, layout: Layout, cells: dict[int, dict[str, int]], absent: list[str]
) -> None:
    """Report the filled columns that are left."""
    header = layout.header
    filled = {at: heading for at, heading in header.unread.items() if cells[at]}
    if headings := [heading for heading in filled.values() if heading]:
        layout.warnings.append(unread.not_read(file, header.line, headings, absent))
    for at, heading in filled.items():
        if not heading and not unread.is_row_index(header, at):
            # Other programs number the rows too, and a filtered frame's numbers have gaps.
            numbers_rows = at == 0 and all(line.cell(0) != "" for line in header.body)
            is_harmless = numbers_rows and all(cell.isdecimal() for cell in cells[at])
            found = unread.no_header(file, at, cells[at], absent)
            (layout.warnings if is_harmless else layout.faults).append(found)
