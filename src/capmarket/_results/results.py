"""The results of one run."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import groupby
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from capmarket._case.model import Case, rows_of
from capmarket._case.model import Row as CaseRow
from capmarket._case.steps import Rejection
from capmarket._collector import rare_collections
from capmarket._results.catalog import MARKET_TABLES, TABLES
from capmarket._results.files import Format, notes_sheet, page_writer, table_writers, write_whole
from capmarket._results.table import Cells, Table
from capmarket_core.messages.wire import Record
from capmarket_core.rules.units import show_dollars
from capmarket_core.tables.spelling import suggest
from capmarket_read.memory import MemorySource
from capmarket_read.projections.caps import PriceCapView
from capmarket_read.projections.market import ParticipantView
from capmarket_read.reader import MarketReader
from capmarket_read.viewer import EVERYTHING, Viewer

if TYPE_CHECKING:
    import pandas

REPORT = "report.html"
WORKBOOK = "results.xlsx"
FILES = (REPORT, WORKBOOK, *(f"{name}.csv" for name in TABLES))
"""Every file that `write` may make, and so replaces."""

_FIRST_SHEETS = ("prices", "shortages", "rejections")
_SENDERS = ("participant", "seller", "from_participant")


class Results(Mapping[str, Table]):
    """Result tables by name, as in `results["prices"]`. `run_case` makes one."""

    def __init__(
        self,
        records: Iterable[Record],
        rejections: Iterable[Rejection] = (),
        *,
        case: Case | None = None,
        report: Callable[["Results"], str] | None = None,
    ) -> None:
        self._records = list(records)
        self._source = MemorySource(self._records)
        self._rejections, self._case, self._report = list(rejections), case, report
        self._warnings = list(case.warnings if case else ())
        self._viewer = EVERYTHING
        self._tables: dict[str, Table] = {}

    def __getitem__(self, name: str) -> Table:
        if name not in TABLES:
            raise KeyError(f"there is no table {name!r}; the tables are {', '.join(TABLES)}")
        if name not in self._tables:
            spec = MARKET_TABLES.get(name)
            with rare_collections():
                rows = spec.cells(self._market) if spec else _one_per_row(self._rejections)
                self._tables[name] = Table(name, TABLES[name].columns, tuple(rows))
        return self._tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(TABLES)

    def __len__(self) -> int:
        return len(TABLES)

    def __repr__(self) -> str:
        return f"<Results of {self.name!r}>"

    @property
    def name(self) -> str:
        """The market's name."""
        return self._market.record.opened_as.name

    @property
    def note(self) -> str:
        """What the case says of itself, such as which of its figures are invented."""
        return self._case.note if self._case else ""

    @property
    def warnings(self) -> list[str]:
        """What was doubtful in the case, and what the rules allow but advise against."""
        caps = (cap.warning for cap in self._market.rows(PriceCapView) if cap.warning)
        return self._warnings + [
            f"{each.participant}'s cap of {show_dollars(each.cap_cents)} in {each.zone} is not "
            f"below the reference price of {show_dollars(each.reference_cents)} for {each.month}"
            for each in sorted(caps, key=lambda each: (each.zone, each.participant))
        ]

    @cached_property
    def _market(self) -> MarketReader:
        """The typed rows behind the tables, for reports, studies and explanations."""
        return replace(self._source.reader(), viewer=self._viewer)

    def _warn(self, warning: str) -> None:
        self._warnings.append(warning)

    def frame(self, name: str, *, exact: bool = False) -> "pandas.DataFrame":
        """A table as a pandas frame. Its figures are floats, or with `exact` stay decimals."""
        return self[name].to_pandas(exact=exact)

    def for_participant(self, name: str) -> "Results":
        """The results as one participant may see them: its own rows, and what is public.

        The note and the case's warnings are kept whole. An unknown name raises `ValueError`.
        """
        names = [row.name for row in self._market.rows(ParticipantView)]
        if name not in names or not self._viewer.may_see(name):
            raise ValueError(f"{name!r} is not a participant of this case. {suggest(name, names)}")
        own = (each for each in self._rejections if self._sender(each) == name)
        results = Results((), own, case=self._case, report=self._report)
        results._records, results._source = self._records, self._source
        results._warnings, results._viewer = self._warnings, Viewer(name)
        return results

    def write(
        self, directory: str | PathLike[str], *, format: Format = "csv", report: bool = True
    ) -> list[Path]:
        """Write the tables and `report.html`, whole or not at all, in place of earlier results."""
        page = {REPORT: page_writer(self._report(self))} if report and self._report else {}
        tables = list(self.values())
        if format == "xlsx":
            rest = (table for table in tables if table.name not in _FIRST_SHEETS)
            notes = notes_sheet([self.note], self.warnings)
            tables = [*(self[name] for name in _FIRST_SHEETS), *notes, *rest]
        return write_whole(Path(directory), table_writers(tables, format, WORKBOOK) | page, FILES)

    def _row_at(self, file: str, line: int) -> CaseRow | None:
        """The row of the case that stands on a line of a file."""
        return self._case_rows.get((file, line))

    @cached_property
    def _case_rows(self) -> dict[tuple[str, int], CaseRow]:
        return {(row.file, row.line): row for row in rows_of(self._case)} if self._case else {}

    def _sender(self, rejection: Rejection) -> str | None:
        """Whose row was refused. A message may give its figures, so no other party sees it."""
        row = self._row_at(rejection.file, rejection.line)
        return next(filter(None, (getattr(row, field, None) for field in _SENDERS)), None)


def _one_per_row(rejections: Iterable[Rejection]) -> Iterator[Cells]:
    def row(rejection: Rejection) -> tuple[str, int]:
        return rejection.file, rejection.line

    for (file, line), group in groupby(sorted(rejections, key=row), key=row):
        each = list(group)
        yield file, line, each[0].reason, "; ".join(dict.fromkeys(r.message for r in each))
