"""From a sheet's cells to a declared table's values, with every fault on the way."""

from dataclasses import dataclass, field

from capmarket_core.rules.calendar import Calendar
from capmarket_core.tables.faults import Fault, Unreadable, first_warnings
from capmarket_core.tables.ignored import NOTHING, Ignored
from capmarket_core.tables.layout import Layout, lay_out
from capmarket_core.tables.limits import MAX_FAULTS_PER_TABLE, Limits
from capmarket_core.tables.rows import RowReader
from capmarket_core.tables.sheet import Sheet, Style
from capmarket_core.tables.spec import Column, InputTable, Lookups, Record
from capmarket_core.tables.style import style_of
from capmarket_core.tables.totals import find_totals


@dataclass(slots=True)
class Reading:
    """A table as it was read. `columns` are the table's own that the file has.

    Whatever could not be read at all stands in `records` as one with no values. Rows of 0 MW,
    which ask for nothing, are in `zero_rows` instead.
    """

    file: str
    records: list[Record] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    zero_rows: list[Record] = field(default_factory=list)
    columns: tuple[Column, ...] = ()
    extra_columns: tuple[str, ...] = ()

    @classmethod
    def failed(cls, fault: Fault) -> "Reading":
        return cls(fault.file, [Record(fault.line or 1, {}, sound=False)], [fault])

    def refuse(self, line: int, message: str, remedy: str) -> None:
        self.faults.append(Fault(self.file, line, None, message, remedy))
        self.records.append(Record(line, {}, sound=False))


def read_table(
    sheet: Sheet,
    table: InputTable,
    calendar: Calendar,
    limits: Limits,
    lookups: Lookups | None = None,
    ignored: Ignored = NOTHING,
) -> Reading:
    try:
        layout = lay_out(sheet, table, lookups or {}, ignored)
    except Unreadable as problem:
        return Reading.failed(problem.at(sheet.file))
    header = layout.header
    if len(header.body) > limits.max_rows:
        return Reading.failed(limits.too_many_rows().at(sheet.file))
    rows = RowReader(sheet, table, layout, _style(sheet, layout, calendar), lookups or {})
    reading = Reading(
        sheet.file,
        faults=layout.faults[:MAX_FAULTS_PER_TABLE],
        warnings=list(layout.warnings),
        columns=tuple(layout.columns),
        extra_columns=tuple(filter(None, header.unread.values())),
    )
    for line in sheet.lines[: header.index]:
        if rows.read(line)[0].sound:
            message = "this line reads as a row, but lies above the header"
            reading.refuse(line.number, message, "Move it below, or remove it")
    rows.warnings.clear()
    for line in header.body:
        if len(reading.faults) >= MAX_FAULTS_PER_TABLE:
            message = f"reading stopped here, after {len(reading.faults):,} faults"
            reading.refuse(line.number, message, "Mend those first")
            break
        record, faults = rows.read(line)
        is_zero = record.sound and rows.asks_for_nothing(record.values)
        (reading.zero_rows if is_zero else reading.records).append(record)
        reading.faults += faults
    reading.warnings += rows.warnings.values()
    _refuse_totals(reading, layout.columns, ignored)
    return reading


def _refuse_totals(reading: Reading, columns: list[Column], ignored: Ignored) -> None:
    faults, warnings = find_totals(reading.file, reading.records, columns, ignored.names)
    reading.faults += faults[:MAX_FAULTS_PER_TABLE]
    reading.warnings += first_warnings(warnings)
    if lines := {fault.line for fault in faults}:
        reading.records = [
            Record(r.line, {}, sound=False) if r.line in lines else r for r in reading.records
        ]


def _style(sheet: Sheet, layout: Layout, calendar: Calendar) -> Style:
    def texts(columns: list[Column]) -> set[str]:
        places = [layout.header.positions[column.name] for column in columns]
        body = layout.header.body
        cells = (line.cells[at] for line in body for at in places if at < len(line.cells))
        return {cell for cell in cells if isinstance(cell, str)}

    numbers = texts([c for c in layout.columns if c.kind.numeric])
    dates = texts([c for c in layout.columns if c.kind.measure in ("date", "time")])
    return style_of(numbers, dates, sheet.delimiter, calendar)
