"""Reading a file that holds one table, be it text or a workbook."""

from capmarket_core.rules.calendar import Calendar
from capmarket_core.tables.delimited import read_delimited
from capmarket_core.tables.faults import Unreadable, quote
from capmarket_core.tables.header import likeness
from capmarket_core.tables.limits import MAX_ROWS_ABOVE_HEADER, Limits
from capmarket_core.tables.reader import Reading, read_table
from capmarket_core.tables.rows import Lookups
from capmarket_core.tables.sheet import Sheet
from capmarket_core.tables.spec import InputTable
from capmarket_core.tables.spelling import fold
from capmarket_core.tables.workbook import Workbook, is_workbook


def read_file(
    data: bytes,
    file: str,
    table: InputTable,
    calendar: Calendar,
    limits: Limits,
    lookups: Lookups | None = None,
) -> Reading:
    """The content decides how a file is read. Its name only labels rows and faults."""
    try:
        if is_workbook(data):
            sheet = _sheet_for(table, Workbook(data, limits), file)
        else:
            sheet = read_delimited(data, file, table, limits)
    except Unreadable as problem:
        return Reading.failed(problem.at(file))
    return read_table(sheet, table, calendar, limits, lookups)


def sheet_name(title: str) -> str:
    """A sheet's title for matching. One made from a file may have kept the file's ending."""
    return fold(title).removesuffix(".csv")


def _sheet_for(table: InputTable, book: Workbook, file: str) -> Sheet:
    """The one sheet that has the table's header, or else the one that comes closest."""
    sheets = {title: book.sheet(title, file) for title in book.titles}
    scores = {
        title: max(
            (likeness(line, table) for line in sheet.lines[: MAX_ROWS_ABOVE_HEADER + 1]), default=0
        )
        for title, sheet in sheets.items()
    }
    for title, sheet in sheets.items():
        if sheet_name(title) == fold(table.name) and scores[title]:
            return sheet
    required = sum(column.required for column in table.columns)
    if len(alike := [title for title, score in scores.items() if score >= required]) > 1:
        raise Unreadable(
            f"the sheets {quote(alike[0])} and {quote(alike[1])} both look like the table",
            f"Name the one to read {table.name!r}",
        )
    return sheets[max(scores, key=scores.__getitem__)] if sheets else Sheet(file, [])
