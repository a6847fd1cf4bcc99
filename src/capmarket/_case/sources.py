"""Where one table of a case comes from, and how it is read from there."""

from dataclasses import dataclass, replace
from functools import partial

from capmarket_core.rules.calendar import Calendar
from capmarket_core.tables.delimited import read_delimited
from capmarket_core.tables.faults import Unreadable
from capmarket_core.tables.files import read_file
from capmarket_core.tables.ignored import Ignored
from capmarket_core.tables.limits import Limits
from capmarket_core.tables.mapping import TableMapping, read_mapped
from capmarket_core.tables.reader import Reading, read_table
from capmarket_core.tables.sheet import Sheet
from capmarket_core.tables.spec import InputTable, Lookups
from capmarket_core.tables.workbook import Workbook


@dataclass(frozen=True, slots=True)
class Source:
    """A file's bytes, the sheet `title` of a workbook, or a data frame's cells.

    `file` is how faults name it. With `mappings` it is a user's own table. `taken` has the
    titles of the file's sheets that hold other tables.
    """

    file: str
    content: bytes | Workbook | Sheet
    title: str = ""
    mappings: tuple[TableMapping, ...] = ()
    taken: tuple[str, ...] = ()

    def read(
        self,
        table: InputTable,
        calendar: Calendar,
        limits: Limits,
        lookups: Lookups,
        ignored: Ignored,
    ) -> Reading:
        if isinstance(self.content, bytes) and not self.mappings:
            taken = tuple(f"{self.file}[{title}]" for title in self.taken)
            ignored = replace(ignored, files=ignored.files + taken)
            return read_file(self.content, self.file, table, calendar, limits, lookups, ignored)
        try:
            sheet = self._sheet(table, limits)
        except Unreadable as problem:
            return Reading.failed(problem.at(self.file))
        read = partial(
            read_table,
            table=table,
            calendar=calendar,
            limits=limits,
            lookups=lookups,
            ignored=ignored,
        )
        return read_mapped(sheet, table, self.mappings, read) if self.mappings else read(sheet)

    def _sheet(self, table: InputTable, limits: Limits) -> Sheet:
        if isinstance(self.content, Sheet):
            return self.content
        if isinstance(self.content, Workbook):
            return self.content.sheet(self.title, self.file)
        score = partial(self.mappings[0].likeness, table=table)
        return read_delimited(self.content, self.file, score, limits)
