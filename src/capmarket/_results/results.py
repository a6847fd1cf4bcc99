"""The results of one run."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property, partial
from itertools import groupby
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from capmarket._collector import rare_collections
from capmarket._play.player import Rejection
from capmarket._results.catalog import MARKET_TABLES, REJECTIONS, TABLES
from capmarket._results.files import Format, table_writers, write_whole
from capmarket._results.table import Cells, Table
from capmarket_core.messages.wire import Record
from capmarket_core.rules.units import show_dollars
from capmarket_core.runtime.history import History
from capmarket_read.memory import MemorySource
from capmarket_read.projections.caps import PriceCapView
from capmarket_read.reader import MarketReader

if TYPE_CHECKING:
    import pandas

REPORT = "report.html"
WORKBOOK = "results.xlsx"


class Results(Mapping[str, Table]):
    """Result tables by name, as in `results["prices"]`. `run_case` makes one."""

    def __init__(
        self,
        records: Iterable[Record],
        rejections: Iterable[Rejection] = (),
        *,
        note: str = "",
        warnings: Iterable[str] = (),
    ) -> None:
        self._records = list(records)
        self._source = MemorySource(self._records)
        self._note, self._warnings = note, list(warnings)
        rows = tuple(_one_per_row(rejections))
        self._tables = {REJECTIONS.name: Table(REJECTIONS.name, REJECTIONS.columns, rows)}

    def __getitem__(self, name: str) -> Table:
        if name not in TABLES:
            raise KeyError(f"there is no table {name!r}; the tables are {', '.join(TABLES)}")
        if name not in self._tables:
            spec = MARKET_TABLES[name]
            with rare_collections():
                self._tables[name] = Table(name, spec.columns, tuple(spec.cells(self._market)))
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
        return self._note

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
        return self._source.reader()

    @cached_property
    def _history(self) -> History:
        return History(self._records)

    def _warn(self, warning: str) -> None:
        self._warnings.append(warning)

    def frame(self, name: str, *, exact: bool = False) -> "pandas.DataFrame":
        """A table as a pandas frame. Its figures are floats, or with `exact` stay decimals."""
        return self[name].to_pandas(exact=exact)

    def write(
        self, directory: str | PathLike[str], *, format: Format = "csv", report: bool = True
    ) -> list[Path]:
        """Write the tables and `report.html`, whole or not at all, in place of earlier results."""
        writers = table_writers(self.values(), format, WORKBOOK)
        if report:
            writers[REPORT] = partial(_write_report, self)
        earlier = [REPORT, WORKBOOK, *(f"{name}.csv" for name in TABLES)]
        return write_whole(Path(directory), writers, earlier)


def _write_report(results: Results, path: Path) -> None:
    from capmarket._report.run_report import render_report  # It reads results, so loads after them.

    path.write_text(render_report(results, results._history), encoding="utf-8")


def _one_per_row(rejections: Iterable[Rejection]) -> Iterator[Cells]:
    def row(rejection: Rejection) -> tuple[str, int]:
        return rejection.file, rejection.line

    for (file, line), group in groupby(sorted(rejections, key=row), key=row):
        each = list(group)
        yield file, line, each[0].reason, "; ".join(dict.fromkeys(r.message for r in each))
