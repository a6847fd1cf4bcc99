"""From a sheet's cells to a declared table's values, with every fault on the way."""

from dataclasses import dataclass, field

from capmarket_core.rules.calendar import Calendar
from capmarket_core.tables import kinds
from capmarket_core.tables.faults import Fault, Unreadable
from capmarket_core.tables.header import Header, find_header
from capmarket_core.tables.limits import MAX_FAULTS_PER_TABLE, Limits
from capmarket_core.tables.rows import Lookups, Record, RowReader, is_total, total_fault
from capmarket_core.tables.sheet import Line, Sheet, Style
from capmarket_core.tables.spec import Column, InputTable
from capmarket_core.tables.style import style_of


@dataclass(slots=True)
class Reading:
    """Whatever could not be read at all stands in `records` as one with no values."""

    file: str
    records: list[Record] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    extra_columns: tuple[str, ...] = ()

    @classmethod
    def failed(cls, fault: Fault) -> "Reading":
        return cls(fault.file, [Record(fault.line or 1, {}, sound=False)], [fault])


def read_table(
    sheet: Sheet,
    table: InputTable,
    calendar: Calendar,
    limits: Limits,
    lookups: Lookups | None = None,
) -> Reading:
    try:
        header = find_header(sheet, table)
    except Unreadable as problem:
        return Reading.failed(problem.at(sheet.file))
    heading = sheet.lines[header.index]
    body = [line for line in sheet.lines[header.index + 1 :] if _is_data(line, heading)]
    if len(body) > limits.max_rows:
        return Reading.failed(limits.too_many_rows().at(sheet.file))
    rows = RowReader(
        sheet, table, header, _style(sheet, body, table, header, calendar), lookups or {}
    )
    reading = Reading(sheet.file, faults=list(header.faults), extra_columns=header.extra)
    for line in sheet.lines[: header.index]:
        if rows.read(line)[0].sound:
            problem_above = Unreadable(
                "this line reads as a row, but lies above the header", "Move it below, or remove it"
            )
            reading.faults.append(problem_above.at(sheet.file, line.number))
            reading.records.append(Record(line.number, {}, sound=False))
    zero_is_no_row = [column.field for column in table.columns if column.zero_is_no_row]
    for line in body:
        if len(reading.faults) >= MAX_FAULTS_PER_TABLE:
            message = f"reading stopped here, after {len(reading.faults):,} faults"
            reading.faults.append(Fault(sheet.file, line.number, None, message, "Mend those first"))
            reading.records.append(Record(line.number, {}, sound=False))
            break
        record, faults = rows.read(line)
        if not (record.sound and any(record.values[name] == 0 for name in zero_is_no_row)):
            reading.records.append(record)
        reading.faults += faults
    if _ends_with_total(reading.records, table):
        last = reading.records.pop()
        reading.records.append(Record(last.line, {}, sound=False))
        reading.faults.append(total_fault().at(sheet.file, last.line))
    return reading


def _ends_with_total(records: list[Record], table: InputTable) -> bool:
    """A participant may be called Total, but hardly with the sum of all the other rows."""
    if len(records) < 2 or not all(record.sound for record in records):
        return False
    *others, last = (record.values for record in records)
    return any(map(is_total, last.values())) and any(
        last[column.field] == sum(values[column.field] or 0 for values in others)
        for column in table.columns
        if column.required and column.kind.numeric
    )


def _is_data(line: Line, heading: Line) -> bool:
    """Not a comment, nor the header again, as where two files were joined."""
    first = line.cells[0] if line.cells else ""
    is_comment = isinstance(first, str) and first.startswith("#") and not any(line.cells[1:])
    return not is_comment and line.cells != heading.cells


def _style(
    sheet: Sheet, body: list[Line], table: InputTable, header: Header, calendar: Calendar
) -> Style:
    def texts(columns: list[Column]) -> set[str]:
        places = [header.positions[c.name] for c in columns if c.name in header.positions]
        cells = (line.cells[at] for line in body for at in places if at < len(line.cells))
        return {cell for cell in cells if isinstance(cell, str)}

    numbers = texts([c for c in table.columns if c.kind.numeric])
    dates = texts([c for c in table.columns if c.kind in (kinds.DATE, kinds.TIME, kinds.DEADLINE)])
    return style_of(numbers, dates, sheet.delimiter, calendar)
