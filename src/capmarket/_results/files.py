"""Writing tables as CSV or xlsx, and putting a set of files in place whole or not at all."""

import csv
import io
import shutil
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Literal, TypeAlias

from capmarket._results.table import Cell, Column, Table
from capmarket_core.tables.cells import inert

Format: TypeAlias = Literal["csv", "xlsx"]
Writer: TypeAlias = Callable[[Path], None]

_NUMBER_FORMATS = {"mw": "#,##0.000", "price": "#,##0.00", "amount": "#,##0.00"}
_MAX_SHEET_ROWS = 1_048_575


def table_writers(tables: Iterable[Table], format: Format, workbook: str) -> dict[str, Writer]:
    """Writers by file name: a CSV file per table, or one workbook with a sheet per table."""
    if format == "xlsx":
        return {workbook: partial(_write_workbook, list(tables))}
    if format == "csv":
        return {f"{table.name}.csv": partial(_write_csv, table) for table in tables}
    raise ValueError(f"the format must be csv or xlsx, not {format!r}")


def notes_sheet(notes: Iterable[str], warnings: Iterable[str]) -> list[Table]:
    """A workbook's sheet of notes and warnings, if there are any."""
    rows = [("note", line) for note in notes for line in note.splitlines() if line.strip()]
    rows += (("warning", warning) for warning in warnings)
    columns = Column("kind", "text", "note or warning"), Column("text", "text", "What it says")
    return [Table("notes", columns, tuple(rows))] if rows else []


def page_writer(page: str) -> Writer:
    def write(path: Path) -> None:
        path.write_text(page, encoding="utf-8")

    return write


def write_whole(
    directory: Path, writers: Mapping[str, Writer], earlier: Iterable[str] = ()
) -> list[Path]:
    """Write every file aside, then swap them in. Files named in `earlier` go; others stay.

    On any failure the directory is left as it was. Old files all leave before a new one arrives,
    so that even a killed process never leaves the two mixed.
    """
    made = [folder for folder in (directory, *directory.parents) if not folder.exists()]
    directory.mkdir(parents=True, exist_ok=True)
    aside = Path(tempfile.mkdtemp(prefix=".writing-", dir=directory))
    moved: list[tuple[Path, Path]] = []
    try:
        (old := aside / "old").mkdir()
        for name, write in writers.items():
            write(aside / name)
        leaving = [name for name in {*earlier, *writers} if (directory / name).is_file()]
        moves = [(directory / name, old / name) for name in leaving]
        for source, target in moves + [(aside / name, directory / name) for name in writers]:
            moved.append((source, source.replace(target)))
    except BaseException:
        for source, target in reversed(moved):
            target.replace(source)
        shutil.rmtree(made[-1] if made else aside)
        raise
    shutil.rmtree(aside)
    return [directory / name for name in writers]


def as_text(cell: Cell) -> str:
    if cell is None:
        return ""
    if isinstance(cell, datetime):
        return cell.isoformat(timespec="seconds")
    return f"{cell:f}" if isinstance(cell, Decimal) else str(cell)


def _write_csv(table: Table, path: Path) -> None:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(table.column_names)
    writer.writerows(zip(*map(_csv_column, zip(*table.rows, strict=True)), strict=True))
    text = buffer.getvalue()
    # Excel reads UTF-8 only after a byte-order mark, which plain ASCII is better without.
    path.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig"))


def _csv_column(cells: Sequence[Cell]) -> Iterable[str]:
    """A column as text. Most of its cells are repeats of one object, which is converted once."""
    distinct = dict(zip(map(id, cells), cells, strict=True))
    texts = {key: inert(c) if isinstance(c, str) else as_text(c) for key, c in distinct.items()}
    return map(texts.__getitem__, map(id, cells))


def _write_workbook(tables: Sequence[Table], path: Path) -> None:
    from openpyxl import Workbook  # Slow to load, and most runs write CSV.
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.utils import get_column_letter

    if too_long := [table.name for table in tables if len(table) > _MAX_SHEET_ROWS]:
        raise ValueError(f"{', '.join(too_long)} has more rows than a sheet holds: write CSV")
    book = Workbook(write_only=True)
    for table in tables:
        sheet = book.create_sheet(table.name)
        sheet.freeze_panes = "A2"
        for number, column in enumerate(table.columns, 1):
            width = 26 if column.kind in ("text", "time") else 18
            sheet.column_dimensions[get_column_letter(number)].width = width
        sheet.append(table.column_names)
        for row in table.rows:
            cells = []
            for column, value in zip(table.columns, row, strict=True):
                # A spreadsheet's dates have no time zone, so a time keeps its offset as text.
                cell = WriteOnlyCell(sheet)
                if isinstance(value, str | datetime):
                    cell.value = ILLEGAL_CHARACTERS_RE.sub("\ufffd", as_text(value))
                    cell.data_type = "s"  # Else a leading = would make it a formula.
                else:
                    cell.value = value
                    cell.number_format = _NUMBER_FORMATS.get(column.kind, "General")
                cells.append(cell)
            sheet.append(cells)
    book.save(path)
