"""Files and sheets of a case that hold none of its tables by name."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from capmarket._case.change_tables import CHANGE_TABLES
from capmarket._case.tables import TABLES
from capmarket_core.tables.delimited import read_delimited
from capmarket_core.tables.faults import Fault, Unreadable
from capmarket_core.tables.files import sheet_name
from capmarket_core.tables.header import best_score, likeness
from capmarket_core.tables.limits import Limits
from capmarket_core.tables.sheet import Line
from capmarket_core.tables.spec import InputTable
from capmarket_core.tables.spelling import fold, near_miss

READ_ENDINGS = ("csv", "tsv", "txt", "xlsx")
HEAD_BYTES = 2**14

_TEXT = ("csv", "tsv", "txt", "tab", "dat", "")
_SPREADSHEETS = ("xls", "xlsm", "xlsb", "ods", "numbers")
_DATA = ("csv", "tsv", "xlsx", "parquet", "feather", *_SPREADSHEETS)
# A folder from release 0.1.0 may have files of its own that are named like the later tables.
_SURE_NAMES = frozenset(table.name for table in TABLES if table not in CHANGE_TABLES)
_COPY = re.compile(r"^copy of |[-_ ]*(?:\(?[0-9]+\)?|copy|new|final|v[0-9]+)$")


@dataclass(frozen=True, slots=True)
class Stray:
    """A file or sheet that is not read. A sheet has no `ending`. `head` gives a file's start."""

    file: str
    stem: str
    ending: str | None = None
    head: Callable[[], bytes] = bytes


def table_named(text: str) -> str | None:
    return next((table.name for table in TABLES if fold(table.name) == sheet_name(text)), None)


def misnamed(stray: Stray, present: Collection[str]) -> tuple[str, Fault] | None:
    """The table that a stray was surely meant to be, and the fault.

    That is so for a slip in a table's name, and for a copy or another format of an absent table.
    """
    ending = stray.ending
    if ending is None or ending in READ_ENDINGS:
        slip = near_miss(sheet_name(stray.stem), [table.name for table in TABLES])
        meant = slip or table_named(_COPY.sub("", stray.stem))
        if meant and meant in _SURE_NAMES and (slip or meant not in present):
            remedy = f"Did you mean {meant if ending is None else f'{meant}.{ending}'!r}?"
            return meant, Fault(stray.file, None, None, "a case has no table of this name", remedy)
    elif not ending or ending in _SPREADSHEETS or near_miss(ending, ["csv"]):
        meant = table_named(stray.stem)
        if meant and meant in _SURE_NAMES and meant not in present:
            message = "this kind of file is not read"
            return meant, Fault(stray.file, None, None, message, f"Save it as {meant}.csv")
    return None


def not_read(stray: Stray, present: Collection[str]) -> Fault | None:
    """The warning for a stray that may hold data. Notes, programs and pictures have none."""
    named = table_named(stray.stem.partition(".")[0])
    if stray.ending in (None, *_DATA):
        named = named or near_miss(sheet_name(stray.stem), [table.name for table in TABLES])
    alike = _table_like(stray) if stray.ending in _TEXT else None
    if not (stray.ending in (None, *_DATA) or alike or (named and named not in present)):
        return None
    message = f"the {'sheet' if stray.ending is None else 'file'} is not read"
    silence = "list it in market.toml under [ignore] files"
    remedy = f"If that is meant, {silence}"
    if meant := alike or named:
        if meant in present:
            message += f", though it looks like more of the {meant} table"
            remedy = f"Move any rows that should count into that table, or {silence}"
        else:
            message += f", though it looks like the {meant} table, which the case lacks"
            remedy = f"Save it as {meant}.csv to have it read, or {silence}"
    return Fault(stray.file, None, None, message, remedy)


def _table_like(stray: Stray) -> str | None:
    """The one table whose header a text file starts with."""
    with suppress(Unreadable):
        start = stray.head()
        if len(start) == HEAD_BYTES:
            start = start[: start.rfind(b"\n") + 1]
        lines = read_delimited(start, stray.file, _likeness_to_any, Limits()).lines
        scores = {
            table.name: score
            for table in TABLES
            if (score := best_score(lines, partial(likeness, table=table))) >= _required(table)
        }
        best = [name for name, score in scores.items() if score == max(scores.values())]
        return best[0] if len(best) == 1 else None
    return None


def _likeness_to_any(line: Line) -> int:
    return max(likeness(line, table) for table in TABLES) if line.cells[1:] else 0


def _required(table: InputTable) -> int:
    return max(2, sum(column.required for column in table.columns))
