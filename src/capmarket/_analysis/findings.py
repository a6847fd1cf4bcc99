"""What a comparison and a sweep have in common: named tables, and files to write them to."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from capmarket._results.files import Format, table_writers, write_whole
from capmarket._results.table import Table

if TYPE_CHECKING:
    import pandas


class Findings(Mapping[str, Table]):
    _STEM: ClassVar[str]
    """Starts every file's name, so that these can share a folder with a run's results."""

    def __init__(self, tables: Iterable[Table]) -> None:
        self._tables = {table.name: table for table in tables}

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
        writers = table_writers(files if format == "csv" else self.values(), format, workbook)
        if report:
            writers[page] = self._write_report
        earlier = [workbook, page, *(f"{table.name}.csv" for table in files)]
        return write_whole(Path(directory), writers, earlier)

    def _write_report(self, path: Path) -> None:
        path.write_text(self._render(), encoding="utf-8")

    @abstractmethod
    def _render(self) -> str: ...
