"""What a comparison and a sweep have in common: named tables, and files to write them to."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from capmarket._results.files import Format, notes_sheet, page_writer, table_writers, write_whole
from capmarket._results.table import Table

if TYPE_CHECKING:
    import pandas


class Findings(Mapping[str, Table]):
    """A study's tables by name. `notes` are what its cases say of themselves."""

    _STEM: ClassVar[str]
    """Starts every file's name, so that these can share a folder with a run's results."""

    def __init__(
        self, tables: Mapping[str, Table], notes: Sequence[str], warnings: Sequence[str]
    ) -> None:
        self._tables = tables
        self.notes, self.warnings = list(dict.fromkeys(filter(None, notes))), list(warnings)

    def __getitem__(self, name: str) -> Table:
        if name not in self._tables:
            raise KeyError(f"there is no table {name!r}; the tables are {', '.join(self)}")
        return self._tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    def frame(self, name: str, *, exact: bool = False) -> "pandas.DataFrame":
        """A table as a pandas frame. Its figures are floats, or with `exact` stay decimals."""
        return self[name].to_pandas(exact=exact)

    def write(
        self, directory: str | PathLike[str], *, format: Format = "csv", report: bool = True
    ) -> list[Path]:
        """Write the tables and the report, whole or not at all, in place of earlier ones."""
        workbook, page = f"{self._STEM}.xlsx", f"{self._STEM}.html"
        files = [replace(table, name=f"{self._STEM}_{table.name}") for table in self.values()]
        sheets = [*self.values(), *notes_sheet(self.notes, self.warnings)]
        writers = table_writers(files if format == "csv" else sheets, format, workbook)
        if report:
            writers[page] = page_writer(self._render())
        earlier = [workbook, page, *(f"{table.name}.csv" for table in files)]
        return write_whole(Path(directory), writers, earlier)

    @abstractmethod
    def _render(self) -> str: ...
