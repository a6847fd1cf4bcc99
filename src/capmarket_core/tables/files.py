"""Reading a file that holds one table, be it text or a workbook."""

from functools import partial

from capmarket_core.rules.calendar import Calendar
from capmarket_core.tables.delimited import read_delimited
from capmarket_core.tables.faults import Fault, Unreadable, quote
from capmarket_core.tables.header import best_score, likeness
from capmarket_core.tables.ignored import MARK, NOTHING, Ignored
from capmarket_core.tables.limits import Limits
from capmarket_core.tables.reader import Reading, read_table
from capmarket_core.tables.sheet import Sheet
from capmarket_core.tables.spec import InputTable, Lookups
from capmarket_core.tables.spelling import fold
from capmarket_core.tables.workbook import Workbook, is_workbook


def read_file(
    data: bytes,
    file: str,
    table: InputTable,
    calendar: Calendar,
    limits: Limits,
    lookups: Lookups | None = None,
    ignored: Ignored = NOTHING,
) -> Reading:
    """Read a file as its content shows it to be. Its name only labels rows and faults."""
    others: list[str] = []
    try:
        if is_workbook(data):
            book = Workbook(data, limits)
            titles = [title for title in book.titles if not ignored.has_file(f"{file}[{title}]")]
            sheets = {title: book.sheet(title, file) for title in titles}
            sheet = _sheet_for(table, sheets) if sheets else Sheet(file, [])
            others = [title for title, each in sheets.items() if each is not sheet and each.lines]
        else:
            sheet = read_delimited(data, file, partial(likeness, table=table), limits)
    except Unreadable as problem:
        return Reading.failed(problem.at(file))
    reading = read_table(sheet, table, calendar, limits, lookups, ignored)
    remedy = f"If that is meant, end its name with {MARK}"
    for title in others:
        reading.warnings.append(
            Fault(f"{file}[{title}]", None, None, "the sheet is not read", remedy)
        )
    return reading


def sheet_name(title: str) -> str:
    """A sheet's title for matching. One made from a file may have kept the file's ending."""
    return fold(title).removesuffix(".csv")


def _sheet_for(table: InputTable, sheets: dict[str, Sheet]) -> Sheet:
    """The one sheet that has the table's header, or else the one that comes closest."""
    score = partial(likeness, table=table)
    scores = {title: best_score(sheet.lines, score) for title, sheet in sheets.items()}
    for title, sheet in sheets.items():
        if sheet_name(title) == fold(table.name) and scores[title]:
            return sheet
    required = sum(column.required for column in table.columns)
    if len(alike := [title for title, found in scores.items() if found >= required]) > 1:
        raise Unreadable(
            f"the sheets {quote(alike[0])} and {quote(alike[1])} both look like the table",
            f"Name the one to read {table.name!r}",
        )
    return sheets[max(scores, key=scores.__getitem__)]
