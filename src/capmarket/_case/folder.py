"""Finding which file, or which sheet of a workbook, holds each table of a case."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from capmarket._case.market_file import MARKET_FILE
from capmarket._case.tables import TABLES
from capmarket_core.rules.calendar import Calendar
from capmarket_core.tables.faults import Fault, Unreadable
from capmarket_core.tables.files import read_file, sheet_name
from capmarket_core.tables.limits import Limits
from capmarket_core.tables.reader import Reading, read_table
from capmarket_core.tables.rows import Lookups
from capmarket_core.tables.spec import InputTable
from capmarket_core.tables.spelling import fold, near_miss
from capmarket_core.tables.workbook import Workbook

_READ = ("csv", "tsv", "txt", "xlsx")
_NOT_READ = ("xls", "xlsm", "xlsb", "ods", "numbers")
# Editors and spreadsheet programs keep locks and backups under such names.
_HIDDEN = (".", "~")


@dataclass(frozen=True, slots=True)
class Source:
    """A file of its own, or the sheet `title` of a workbook. `file` is how faults name it."""

    file: str
    path: Path
    book: Workbook | None = None
    title: str = ""


@dataclass
class Folder:
    """A table is `in_doubt` if a fault here may be hiding some of its rows."""

    limits: Limits
    market_file: Path | None = None
    sources: dict[str, Source] = field(default_factory=dict)
    in_doubt: set[str] = field(default_factory=set)
    faults: list[Fault] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)

    def read(self, table: InputTable, calendar: Calendar, lookups: Lookups) -> Reading:
        source = self.sources[table.name]
        try:
            if source.book:
                sheet = source.book.sheet(source.title, source.file)
                return read_table(sheet, table, calendar, self.limits, lookups)
            data = read_bytes(source.path, self.limits)
        except Unreadable as problem:
            return Reading.failed(problem.at(source.file))
        return read_file(data, source.file, table, calendar, self.limits, lookups)

    def refuse(self, file: str, message: str, remedy: str, *in_doubt: str) -> None:
        self.faults.append(Fault(file, None, None, message, remedy))
        self.in_doubt.update(in_doubt)


def read_bytes(path: Path, limits: Limits) -> bytes:
    try:
        if not path.is_file():
            raise Unreadable("this is not an ordinary file", "Put the file itself here")
        limits.check_size(path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        remedy = "Check its permissions, and close any program that has locked it"
        raise Unreadable(f"the file cannot be opened ({error.strerror})", remedy) from error


def survey(path: Path, limits: Limits) -> Folder:
    folder = Folder(limits)
    strays: list[tuple[str, str, Callable[[str], str]]] = []
    entries = [e for e in sorted(path.iterdir()) if not e.name.startswith(_HIDDEN)]
    for entry in entries:
        stem, _, ending = entry.name.strip().lower().rpartition(".")
        if (stem, ending) == ("market", "toml") and not folder.market_file:
            folder.market_file = entry
        elif ending in _READ and (name := _table_named(stem)):
            if ending != "xlsx" or not _holds_several(folder, entry, name):
                _add(folder, name, Source(entry.name, entry))
        elif entry.is_dir():
            continue
        elif ending == "xlsx" and (titles := _add_sheets(folder, entry)) is not None:
            strays += [(f"{entry.name}[{title}]", title, str) for title in titles]
        elif ending in _READ:
            strays.append((entry.name, stem, f"{{}}.{ending}".format))
        elif (name := _table_named(stem or ending)) and (
            not stem or ending in _NOT_READ or near_miss(ending, ["csv"])
        ):
            strays.append((entry.name, name, "{}.csv".format))
        else:
            folder.ignored.append(entry.name)
    for file, stem, proper in strays:
        _judge_stray(folder, file, stem, proper)
    if not folder.market_file:
        names = [entry.name for entry in entries]
        alike = near_miss(MARKET_FILE, names) or near_miss(f"{MARKET_FILE}.txt", names)
        remedy = f"Did you mean {MARKET_FILE!r} where the folder has {alike!r}?"
        if not alike:
            remedy = "Check the folder, or start a case with: capmarket new DIR"
        folder.refuse(MARKET_FILE, f"{path} has no such file", remedy)
    return folder


def _table_named(text: str) -> str | None:
    return next((table.name for table in TABLES if fold(table.name) == sheet_name(text)), None)


def _add(folder: Folder, name: str, source: Source) -> None:
    if (first := folder.sources.setdefault(name, source)) is not source:
        message = f"the table {name} is given twice: here and in {first.file}"
        folder.refuse(source.file, message, "Keep only one in the folder", name)


def _add_sheets(folder: Folder, path: Path) -> list[str] | None:
    """Take a workbook's tables. Gives its other sheets, or None if it holds nothing of a case."""
    try:
        book = Workbook(read_bytes(path, folder.limits), folder.limits)
    except Unreadable as problem:
        folder.refuse(path.name, problem.message, problem.remedy, *(t.name for t in TABLES))
        return []
    names = [table.name for table in TABLES]
    if not any(near_miss(sheet_name(title), names) for title in book.titles):
        return None
    for title in book.titles:
        if name := _table_named(title):
            _add(folder, name, Source(f"{path.name}[{title}]", path, book, title))
    return [title for title in book.titles if not _table_named(title)]


def _holds_several(folder: Folder, path: Path, name: str) -> bool:
    """Take the other tables from a workbook that is named after one. Says if that is taken too."""
    try:
        book = Workbook(read_bytes(path, folder.limits), folder.limits)
    except Unreadable:
        return False  # Reading it as its table will name the fault.
    names = {title: named for title in book.titles if (named := _table_named(title))}
    if len(book.titles) < 2 or set(names.values()) <= {name}:
        return False
    for title, named in names.items():
        _add(folder, named, Source(f"{path.name}[{title}]", path, book, title))
    return name in names.values()


def _judge_stray(folder: Folder, file: str, stem: str, proper: Callable[[str], str]) -> None:
    """A slip in a table's name is a fault. So is a copy, `orders (1)`, that stands in for it."""
    meant = near_miss(sheet_name(stem), [table.name for table in TABLES])
    if not meant:
        original = re.sub(r"^copy of |[-_ ]*(?:\(?[0-9]+\)?|copy|new|final|v[0-9]+)$", "", stem)
        meant = _table_named(original)
    if meant is None or (meant in folder.sources and not _is_slip(stem, meant)):
        folder.ignored.append(file)
    elif _table_named(stem):
        folder.refuse(file, "this kind of file is not read", f"Save it as {proper(meant)}", meant)
    else:
        message = "a case has no table of this name"
        folder.refuse(file, message, f"Did you mean {proper(meant)!r}?", meant)


def _is_slip(stem: str, name: str) -> bool:
    return not _table_named(stem) and near_miss(sheet_name(stem), [name]) is not None
