"""Finding which file, or which sheet of a workbook, holds each table of a case."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from capmarket._case.file_settings import OwnTable
from capmarket._case.market_file import MARKET_FILE, MAX_BYTES
from capmarket._case.sources import Source
from capmarket._case.strays import HEAD_BYTES, READ_ENDINGS, Stray, misnamed, not_read, table_named
from capmarket._case.tables import TABLES
from capmarket_core.tables.decoding import decode
from capmarket_core.tables.faults import Unreadable, quote
from capmarket_core.tables.files import sheet_name
from capmarket_core.tables.limits import Limits
from capmarket_core.tables.spelling import near_miss, suggest
from capmarket_core.tables.workbook import Workbook, is_workbook

if TYPE_CHECKING:
    from capmarket._case.folder import Folder

# Editors and spreadsheet programs keep locks and backups under such names.
_HIDDEN = (".", "~")
_READMES = ("readme.md", "readme.txt")


class Survey:
    """One search of some files, which fills a `Folder`.

    A mapping may name a file elsewhere on the disk only if the files have a `home` there.
    """

    def __init__(
        self, folder: "Folder", files: Mapping[str, Path | bytes], home: Path | None = None
    ) -> None:
        self._files = {name: files[name] for name in sorted(files) if not name.startswith(_HIDDEN)}
        self._home = home
        self._folder = folder
        self._strays: list[Stray] = []
        self._mapped: set[str] = set()

    def find_all(self) -> "Folder":
        folder = self._folder
        market_file = next((n for n in self._files if n.strip().lower() == MARKET_FILE), None)
        if market_file:
            try:
                folder.take_market_file(_read_bytes(self._files[market_file], Limits(MAX_BYTES)))
            except Unreadable as problem:
                folder.refuse(MARKET_FILE, problem.message, problem.remedy)
        own_tables = folder.file_settings.own_tables
        for name, own in own_tables.items():
            if own.file:
                self._map(name, own)
        for file in self._files:
            if file != market_file:
                self._take(file)
        for name, own in own_tables.items():
            if not own.file:
                self._map(name, own)
        self._judge_strays()
        if not market_file:
            self._miss_market_file()
        return folder

    def find_alone(self, file: str) -> "Folder":
        data = self._read(file, *(table.name for table in TABLES))
        if data is not None and not (is_workbook(data) and self._take_sheets(file)):
            self._add("curves", Source(file, data))
        self._judge_strays()
        return self._folder

    def _take(self, file: str) -> None:
        folder, entry = self._folder, self._files[file]
        stem, dot, ending = file.strip().lower().rpartition(".")
        stem, ending = (stem, ending) if dot else (ending, "")
        name = table_named(stem)
        if file in self._mapped:
            return
        if folder.file_settings.ignored.has_file(file):
            folder.ignored.append(file)
        elif name and ending in READ_ENDINGS:
            data = self._read(file, name)
            if data is not None and not (
                ending == "xlsx" and self._holds_several(file, data, name)
            ):
                self._add(name, Source(file, data))
        elif isinstance(entry, Path) and entry.is_dir():
            if name:
                self._strays.append(Stray(f"{file}/", stem, "/"))
        elif not (ending == "xlsx" and self._take_sheets(file)):
            self._strays.append(Stray(file, stem, ending, partial(_head, entry)))
            if file.lower() in _READMES and not folder.readme:
                folder.readme = _text_of(entry)

    def _read(self, file: str, *in_doubt: str) -> bytes | None:
        entry = self._files.get(file)
        if entry is None and self._home and _exists(self._home / file):
            entry = self._home / file
        try:
            if entry is None:
                remedy = suggest(file, list(self._files), "Give its path from the case's folder")
                raise Unreadable(f"{MARKET_FILE} maps this file, and there is none", remedy)
            return _read_bytes(entry, self._folder.limits)
        except Unreadable as problem:
            self._folder.refuse(file, problem.message, problem.remedy, *in_doubt)
            return None

    def _add(self, name: str, source: Source) -> None:
        if (first := self._folder.sources.setdefault(name, source)) is not source:
            message = f"the table {name} is given twice: here and in {first.file}"
            self._folder.refuse(source.file, message, "Keep only one in the folder", name)

    def _take_sheets(self, file: str) -> bool:
        """Take a workbook's tables by their sheets' names. False if it holds nothing of a case."""
        names = [table.name for table in TABLES]
        if (data := self._read(file, *names)) is None:
            return True
        try:
            book = Workbook(data, self._folder.limits)
        except Unreadable as problem:
            self._folder.refuse(file, problem.message, problem.remedy, *names)
            return True
        is_mapped = any(f"{file}[{title}]" in self._mapped for title in book.titles)
        if not any(near_miss(sheet_name(title), names) for title in book.titles):
            return is_mapped
        self._strays += self._add_sheets(file, book)
        return True

    def _add_sheets(self, file: str, book: Workbook) -> list[Stray]:
        """Add the sheets that are named after tables, and give the others."""
        others = []
        for title in book.titles:
            sheet = f"{file}[{title}]"
            if self._folder.file_settings.ignored.has_file(sheet):
                self._folder.ignored.append(sheet)
            elif sheet not in self._mapped:
                if name := table_named(title):
                    self._add(name, Source(sheet, book, title))
                else:
                    others.append(Stray(sheet, title))
        return others

    def _holds_several(self, file: str, data: bytes, name: str) -> bool:
        """Take the tables of a workbook that is named after one, if it holds others too."""
        try:
            book = Workbook(data, self._folder.limits)
        except Unreadable:
            return False  # Reading it as its table will name the fault.
        names = set(filter(None, map(table_named, book.titles)))
        is_mapped = any(f"{file}[{title}]" in self._mapped for title in book.titles)
        if not is_mapped and (len(book.titles) < 2 or names <= {name}):
            return False
        others = self._add_sheets(file, book)
        if name in self._folder.sources and (is_mapped or name in names):
            self._strays += others
        else:
            self._add(name, Source(file, data, taken=tuple(filter(table_named, book.titles))))
        return True

    def _map(self, name: str, own: OwnTable) -> None:
        """Make a user's own table the source of one of the case's."""
        folder = self._folder
        if own.file:
            file = own.file.removeprefix("./")
            data = self._read(file, name)
            source = None if data is None else Source(file, data)
        elif not (source := folder.sources.pop(name, None)) and name not in folder.in_doubt:
            message = f"[tables.{name}] names no file, and the case has no {name}.csv"
            folder.refuse(MARKET_FILE, message, 'Add file = "..." to it', name)
        if source is None:
            return
        try:
            found = _sheet_of(source, own.sheet, folder.limits)
        except Unreadable as problem:
            self._mapped.add(source.file)
            folder.refuse(source.file, problem.message, problem.remedy, name)
            return
        self._mapped.add(found.file)
        self._add(name, replace(found, mappings=own.mappings))

    def _judge_strays(self) -> None:
        folder = self._folder
        for stray in self._strays:
            if found := misnamed(stray, folder.sources):
                folder.in_doubt.add(found[0])
                folder.faults.append(found[1])
                continue
            folder.ignored.append(stray.file)
            if warning := not_read(stray, folder.sources):
                folder.warnings.append(warning)

    def _miss_market_file(self) -> None:
        """Refuse a case with no market file, unless its curves table can stand alone."""
        names = list(self._files)
        message = f"{self._home or 'the upload'} has no such file"
        if alike := near_miss(MARKET_FILE, names) or near_miss(f"{MARKET_FILE}.txt", names):
            remedy = f"Did you mean {MARKET_FILE!r} where the folder has {alike!r}?"
            self._folder.refuse(MARKET_FILE, message, remedy)
        elif "curves" not in self._folder.sources:
            remedy = "Check the folder, or start a case with: capmarket new DIR"
            self._folder.refuse(MARKET_FILE, message, remedy)
            self._folder.no_market_file = self._folder.faults[-1]


def _sheet_of(source: Source, title: str, limits: Limits) -> Source:
    """The sheet of a workbook that a mapping means, or else the text file itself."""
    if not isinstance(source.content, bytes):
        return source
    if not is_workbook(source.content):
        if title:
            raise Unreadable("the mapping names a sheet, and this is no workbook", "Remove sheet")
        return source
    book = Workbook(source.content, limits)
    titles = [each for each in book.titles if not title or sheet_name(each) == sheet_name(title)]
    if len(titles) != 1:
        message = f"there is no sheet {quote(title)}" if title else "the mapping names no sheet"
        raise Unreadable(message, suggest(title, book.titles))
    return Source(f"{source.file}[{titles[0]}]", book, titles[0])


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:
        return False


def _head(entry: Path | bytes) -> bytes:
    if isinstance(entry, bytes):
        return entry[:HEAD_BYTES]
    try:
        if not entry.is_file():
            return b""
        with entry.open("rb") as file:
            return file.read(HEAD_BYTES)
    except OSError:
        return b""


def _text_of(entry: Path | bytes) -> str:
    try:
        return decode(_read_bytes(entry, Limits(MAX_BYTES)))
    except Unreadable:
        return ""


def _read_bytes(file: Path | bytes, limits: Limits) -> bytes:
    if isinstance(file, bytes):
        limits.check_size(len(file))
        return file
    try:
        if not file.is_file():
            raise Unreadable("this is not an ordinary file", "Put the file itself here")
        limits.check_size(file.stat().st_size)
        return file.read_bytes()
    except OSError as error:
        remedy = "Check its permissions, and close any program that has locked it"
        raise Unreadable(f"the file cannot be opened ({error.strerror})", remedy) from error
