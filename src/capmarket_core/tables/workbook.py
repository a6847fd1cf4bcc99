"""Reading .xlsx workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from capmarket_core.tables.faults import Unreadable, quote
from capmarket_core.tables.limits import MAX_COLUMNS, Limits
from capmarket_core.tables.sheet import Cell, Line, Percentage, Sheet, stored_value

_MAX_PARTS = 2000
_LAST_ROW = 2**20
_FORMULA = re.compile(rb"<(?:\w{1,20}:)?f[ >/]")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})"')
_SAVE_AGAIN = "Open it in a spreadsheet program and save it as .xlsx or CSV"


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


class Workbook:
    """A workbook in memory, whose sheets are read only when asked for."""

    def __init__(self, data: bytes, limits: Limits) -> None:
        limits.check_size(len(data))
        self._data, self._limits = data, limits
        with _guarded():
            self._check_packing()
            self._book = self._open(values=True)
            self.titles: list[str] = [sheet.title for sheet in self._book.worksheets]

    def __reduce__(self) -> tuple[type["Workbook"], tuple[bytes, Limits]]:
        return Workbook, (self._data, self._limits)

    def sheet(self, title: str, file: str) -> Sheet:
        """Read one sheet. `file` is what faults and rows will call it."""
        with _guarded():
            # openpyxl's streaming reader has no public way to tell of merged cells.
            with self._book[title]._get_source() as source:
                xml = source.read()
            self._limits.check_rows(xml.count(b"</row>"))
            rows = self._rows(self._book, title)
            formulas = self._formulas(title) if _FORMULA.search(xml) else set()
            lines = {
                number: [_cell(cell, (number, at) in formulas) for at, cell in enumerate(row)]
                for number, row in rows
            }
            lines = {n: cells for n, cells in lines.items() if any(cell != "" for cell in cells)}
            self._mark_merged(xml, lines)
        return Sheet(file, [Line(number, cells) for number, cells in lines.items()])

    def _check_packing(self) -> None:
        # zipfile never unpacks more than a part declares, so the declared sizes can be trusted.
        with zipfile.ZipFile(io.BytesIO(self._data)) as archive:
            parts = archive.infolist()
        most = self._limits.max_unpacked_bytes
        if len(parts) > _MAX_PARTS or sum(part.file_size for part in parts) > most:
            raise Unreadable(
                f"unpacked, the workbook exceeds {most:,} bytes or {_MAX_PARTS:,} parts",
                "Remove the sheets that are not needed, or save the tables as CSV",
            )

    def _open(self, values: bool) -> Any:
        import openpyxl  # Slow to load, and most cases have no workbook.

        return openpyxl.load_workbook(
            io.BytesIO(self._data), read_only=True, data_only=values, keep_links=False
        )

    def _rows(self, book: Any, title: str) -> Iterator[tuple[int, Any]]:
        sheet = book[title]
        sheet.reset_dimensions()  # Some programs state too small a range, which would lose rows.
        cells = 0
        for number, row in enumerate(sheet.iter_rows(), 1):
            if row:
                cells += len(row)
                self._limits.check_cells(cells)
                self._limits.check_rows(number)
                yield number, row[:MAX_COLUMNS]
            elif number > _LAST_ROW:
                raise self._limits.too_many_rows()

    def _formulas(self, title: str) -> set[tuple[int, int]]:
        rows = self._rows(self._open(values=False), title)
        return {(n, at) for n, row in rows for at, cell in enumerate(row) if cell.data_type == "f"}

    def _mark_merged(self, xml: bytes, lines: dict[int, list[Cell]]) -> None:
        """Make the lower rows of a merged cell unreadable, as they show a value but store none."""
        from openpyxl.utils import column_index_from_string

        merged = Unreadable("the cell is merged with the one above", "Unmerge it and fill it in")
        last_line = max(lines, default=0)
        steps_left = 4 * self._limits.max_rows
        for letters, first, last in _MERGED.findall(xml):
            at = column_index_from_string(letters.decode()) - 1
            below = range(int(first) + 1, min(int(last), last_line) + 1)
            if (steps_left := steps_left - len(below)) < 0:
                raise Unreadable("the sheet has too many merged cells", "Unmerge them")
            for cells in (lines[n] for n in below if n in lines and at < MAX_COLUMNS):
                cells += [""] * (at + 1 - len(cells))
                cells[at] = merged


@contextmanager
def _guarded() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # They concern styles and extensions, which are not read.
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except Unreadable:
        raise
    except Exception as error:  # A damaged file surfaces from openpyxl as almost any exception.
        message = f"the file is not a sound .xlsx workbook ({quote(error)})"
        raise Unreadable(message, _SAVE_AGAIN) from error


def _cell(cell: Any, has_formula: bool) -> Cell:
    value = cell.value
    if value is None:
        if has_formula and cell.data_type == "n":
            return Unreadable("the cell's formula has never been calculated", _SAVE_AGAIN)
        return ""
    if cell.data_type == "e":
        return Unreadable(f"the cell holds the error {quote(value)}", "Mend its formula")
    # It keeps times as fractions of a day, so 17:00 may come back as 16:59:59.999.
    if isinstance(value, datetime) and value.microsecond >= 999_000:
        value += timedelta(microseconds=10**6 - value.microsecond)
    stored = stored_value(value)
    if isinstance(stored, Decimal) and _shows_percent(cell.number_format or ""):
        return Percentage(stored)
    return stored


def _shows_percent(number_format: str) -> bool:
    """Whether a format multiplies by 100, which a % sign in quotation marks does not."""
    return "%" in number_format and "%" in _LITERAL.sub("", number_format)
