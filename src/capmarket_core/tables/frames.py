"""Data frames as a source of tables, and tables as data frames. Only the latter imports pandas."""

from decimal import Decimal
from typing import TYPE_CHECKING, Any

from capmarket_core.rules.calendar import Calendar
from capmarket_core.tables import kinds
from capmarket_core.tables.faults import Unreadable, frame_name
from capmarket_core.tables.limits import MAX_COLUMNS, Limits
from capmarket_core.tables.reader import Reading
from capmarket_core.tables.sheet import Cell, Line, Sheet, stored_value
from capmarket_core.tables.spec import Column, InputTable

if TYPE_CHECKING:
    import pandas

_PER_UNIT = {"power": 1000, "money": 100, "ratio": 1}


def frame_sheet(frame: Any, table: str, limits: Limits) -> Sheet:
    """A copy of a frame's cells, to be read as a file's are.

    A row is known by its index if that holds distinct whole numbers, and otherwise by its position
    from 0. A named index counts as a column.
    """
    if not all(hasattr(frame, part) for part in ("columns", "index", "iloc")):
        message = f"this is a {type(frame).__name__}, not a pandas data frame"
        raise Unreadable(message, "Pass pandas.DataFrame(...) of it")
    if len(frame) > limits.max_rows:
        raise limits.too_many_rows()
    if len(frame.columns) > MAX_COLUMNS:
        message = f"the frame exceeds the limit of {MAX_COLUMNS} columns"
        raise Unreadable(message, "Remove the columns that are not needed")
    limits.check_cells(frame.size)
    labels = frame.index.tolist()
    if not (frame.index.is_unique and all(type(n) is int and n >= 0 for n in labels)):
        labels = list(range(len(frame)))
    if levels := [n for n in frame.index.names if n is not None and n not in frame.columns]:
        frame = frame.reset_index(levels)
    columns = [_cells(frame.iloc[:, at]) for at in range(len(frame.columns))]
    rows = zip(labels, zip(*columns, strict=True), strict=False)
    lines = [Line(label, list(row)) for label, row in rows if row.count("") < len(row)]
    header = Line(0, [_heading(name) for name in frame.columns])
    return Sheet(frame_name(table), [header, *lines], header_first=True)


def to_frame(table: InputTable, reading: Reading, calendar: Calendar) -> "pandas.DataFrame":
    """A table in its file's own terms: MW, dollars and market time. It reads back unchanged.

    A table with no file has no rows and every column.
    """
    try:
        import pandas
    except ImportError:
        raise ImportError("frames need pandas: pip install pandas") from None
    series = {}
    for column in reading.columns or table.columns:
        cells = [_shown(r.values[column.field], column, calendar) for r in reading.records]
        is_figures = column.kind.measure in _PER_UNIT and kinds.REST not in cells
        dtype = "float64" if is_figures else None if any(cells) else "object"
        series[column.name] = pandas.Series(cells, dtype=dtype)
    return pandas.DataFrame(series)


def _heading(name: object) -> str:
    parts = name if isinstance(name, tuple) else (name,)
    return " ".join(str(part) for part in parts if part is not None and part == part).strip()


def _cells(series: "pandas.Series[Any]") -> list[Cell]:
    values, missing = series.tolist(), series.isna().tolist()
    if str(series.dtype).lower() == "float32":
        # Widening a float32 would bring in noise that 15 digits still show.
        values = [
            None if gap else float(str(v)) for v, gap in zip(series.array, missing, strict=True)
        ]
    return ["" if gap else _cell(value) for value, gap in zip(values, missing, strict=True)]


def _cell(value: object) -> Cell:
    if isinstance(value, list | tuple | set | dict | bytes):
        return Unreadable(f"the cell holds a {type(value).__name__}", "Give one value in each cell")
    return stored_value(value)


def _shown(value: Any, column: Column, calendar: Calendar) -> object:
    if value is None:
        return kinds.REST if column.kind is kinds.MW_OR_REST and column.required else None
    if column.kind.measure in _PER_UNIT:
        return float(Decimal(value) / _PER_UNIT[column.kind.measure])
    return calendar.local(value) if column.kind.measure == "time" else value
