"""A case's inputs in memory: its market file, and a source for each of its tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from capmarket._case.file_settings import FileSettings, read_file_settings
from capmarket._case.market_file import MARKET_FILE, MAX_BYTES
from capmarket._case.sources import Source
from capmarket._case.strays import table_named
from capmarket._case.survey import Survey
from capmarket._case.tables import TABLES
from capmarket_core.rules.calendar import Calendar
from capmarket_core.tables.faults import Fault, Unreadable, frame_name
from capmarket_core.tables.frames import frame_sheet, to_frame
from capmarket_core.tables.limits import Limits
from capmarket_core.tables.reader import Reading
from capmarket_core.tables.spec import InputTable, Lookups
from capmarket_core.tables.spelling import suggest

if TYPE_CHECKING:
    import pandas


@dataclass
class Folder:
    """A case's market file and tables, as they were when it was surveyed. It can be pickled.

    A table is `in_doubt` if a fault here may be hiding some of its rows. `ignored` lists every
    file and sheet that is not read, whether or not it has a warning. `no_market_file` is the one of
    the `faults` that giving a market file mends.
    """

    limits: Limits
    market_file: bytes | None = None
    readme: str = ""
    file_settings: FileSettings = field(default_factory=FileSettings)
    sources: dict[str, Source] = field(default_factory=dict)
    in_doubt: set[str] = field(default_factory=set)
    faults: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    no_market_file: Fault | None = None

    def read(self, table: InputTable, calendar: Calendar, lookups: Lookups) -> Reading:
        ignored = self.file_settings.ignored_in(table.name)
        return self.sources[table.name].read(table, calendar, self.limits, lookups, ignored)

    def frame(self, table: InputTable, calendar: Calendar) -> "pandas.DataFrame":
        """A table as its source states it. One that the case lacks has no rows."""
        reading = self.read(table, calendar, {}) if table.name in self.sources else Reading("")
        return to_frame(table, reading, calendar)

    def with_tables(self, tables: Mapping[str, "pandas.DataFrame | str | None"]) -> "Folder":
        """A copy with data frames in place of some tables. None removes a table.

        Under the name `market` stands the text of a market file.
        """
        copy = replace(
            self, sources=dict(self.sources), in_doubt=set(self.in_doubt), faults=list(self.faults)
        )
        for written, given in tables.items():
            name = table_named(str(written))
            if written == "market":
                copy._replace_market_file(given)
            elif name is None:
                remedy = suggest(str(written), ["market", *(table.name for table in TABLES)])
                copy.refuse(frame_name(str(written)), "a case has no table of this name", remedy)
            elif given is None:
                copy.sources.pop(name, None)
            else:
                try:
                    sheet = frame_sheet(given, name, self.limits)
                    copy.sources[name] = Source(sheet.file, sheet)
                except Unreadable as problem:
                    copy.sources.pop(name, None)
                    copy.refuse(frame_name(name), problem.message, problem.remedy, name)
        return copy

    def refuse(self, file: str, message: str, remedy: str, *in_doubt: str) -> None:
        self.faults.append(Fault(file, None, None, message, remedy))
        self.in_doubt.update(in_doubt)

    def take_market_file(self, data: bytes) -> None:
        Limits(MAX_BYTES).check_size(len(data))
        self.market_file = data
        self.file_settings = read_file_settings(data)
        self.faults += self.file_settings.faults
        self.in_doubt |= self.file_settings.in_doubt

    def _replace_market_file(self, text: object) -> None:
        mapped = self.file_settings.own_tables
        self.faults = [fault for fault in self.faults if fault is not self.no_market_file]
        try:
            if not isinstance(text, str):
                raise Unreadable("this is not text", f"Give what {MARKET_FILE} would hold")
            self.take_market_file(text.encode(errors="replace"))
            if self.file_settings.own_tables not in (mapped, {}):
                message = "[tables] maps files, and this market file has no folder"
                raise Unreadable(message, "Pass the table as a frame with the case's own columns")
        except Unreadable as problem:
            self.refuse(MARKET_FILE, problem.message, problem.remedy)


def survey(path: Path, limits: Limits) -> Folder:
    """Find a case in a folder, or in one file, which is the curves table or a whole workbook."""
    if not path.is_file():
        return Survey(Folder(limits), {e.name: e for e in path.iterdir()}, path).find_all()
    return Survey(Folder(limits), {path.name: path}).find_alone(path.name)


def survey_files(files: Mapping[str, bytes], limits: Limits) -> Folder:
    """Find a case among uploaded files. Nothing that they say can reach the disk."""
    return Survey(Folder(limits), files).find_all()
