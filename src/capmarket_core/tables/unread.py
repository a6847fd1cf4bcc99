"""What to make of the parts of a sheet that are not the table's own columns."""

import re
from collections.abc import Iterator

from capmarket_core.tables.faults import Fault, quote
from capmarket_core.tables.header import Header
from capmarket_core.tables.ignored import MARK
from capmarket_core.tables.sheet import Line, Sheet, column_letters
from capmarket_core.tables.spec import Column
from capmarket_core.tables.spelling import fold, header_words, words
from capmarket_core.tables.units import (
    conversion,
    expected_unit,
    measure_of,
    units_within,
)

_MAX_TITLE = 300
_MAX_LISTED = 30
_TIMEZONE_HEADINGS = ("tz", "timezone", "utcoffset", "tzname", "tzinfo")
_UNIT_WORDS = frozenset(("unit", "units", "uom", "currency"))
# Names of time zones that are as likely to be a state, a region or a type of turbine.
_EVERYDAY = re.compile(r"[a-z]{2}|[a-z]{5,}", re.IGNORECASE)


def filled_cells(header: Header, position: int) -> dict[str, int]:
    """Each distinct value of a column, and the line on which it first stands."""
    first: dict[str, int] = {}
    for line in header.body:
        if (cell := line.cell(position)) != "":
            first.setdefault(str(cell), line.number)
    return first


def holds_timezones(heading: str, cells: dict[str, int]) -> bool:
    """Whether a column gives the time zone of each row's times."""
    return fold(heading).endswith(_TIMEZONE_HEADINGS) or (
        bool(cells) and all(measure_of(c) == "time" and not _EVERYDAY.fullmatch(c) for c in cells)
    )


def unit_faults(
    file: str, heading: str, cells: dict[str, int], columns: list[Column], header: Header
) -> list[Fault] | None:
    """Check a column of units against the `columns` that are read. None if it is no such column."""
    measures = {cell: measure_of(cell) for cell in cells}
    known = [cell for cell, measure in measures.items() if measure not in (None, "time")]
    written = header_words(heading)
    if not known or (len(known) < len(cells) and not written & _UNIT_WORDS):
        return None
    named = [c for c in columns if c.kind.numeric and written & set(words(c.name))]
    faults, described = [], False
    for unit, line in cells.items():
        wanted = measures[unit] or measures[known[0]]
        for column in named or [c for c in columns if c.kind.measure == wanted]:
            described = True
            if conversion(unit, column) != header.conversions[column.name]:
                message = (
                    f"the column {quote(heading)} says {quote(unit)}, which is not the unit that "
                    f"the header gives {column.name}"
                )
                remedy = (
                    f"Convert the figures to {expected_unit(column)} under the header "
                    f"{column.name!r}, and only then remove {quote(heading)}"
                )
                faults.append(Fault(file, line, column.name, message, remedy))
    return faults if described else None


def is_row_index(header: Header, position: int) -> bool:
    """Whether a column counts the rows from 0, as the index that pandas writes first does."""
    rows = enumerate(header.body)
    return position == 0 and all(str(line.cell(0)) == str(number) for number, line in rows)


def no_header(file: str, position: int, cells: dict[str, int], absent: list[str]) -> Fault:
    value, line = next(iter(cells.items()))
    such_as = f" (the table has no {_either(absent)})" if absent else ""
    return Fault(
        file,
        line,
        None,
        f"column {column_letters(position)} holds {quote(value)} but has no header",
        f"Check that no stray comma has shifted the row, or give the column a header{such_as}",
    )


def not_read(file: str, line: int | None, headings: list[str], absent: list[str]) -> Fault:
    """The one warning for all of a table's unread columns."""
    listed = ", ".join(map(quote, headings[:_MAX_LISTED]))
    if headings[_MAX_LISTED:]:
        listed += f" and {len(headings) - _MAX_LISTED} more"
    subject = f"the columns {listed} are" if headings[1:] else f"the column {listed} is"
    remedy = (
        f"If that is meant, end {'each' if headings[1:] else 'its'} header with {MARK}, or list "
        "it in a case's market.toml under [ignore] columns"
    )
    if absent:
        remedy += f". The table has no {_either(absent)}"
    return Fault(file, line, None, f"{subject} not read", remedy)


def titles_with_units(sheet: Sheet, header: Header, columns: list[Column]) -> Iterator[Fault]:
    """Warn of a title such as `All figures in kW`, as only a header can set a unit."""
    for line in sheet.lines[: header.index]:
        for unit in _units_in_title(line):
            alike = [c for c in columns if c.kind.measure == measure_of(unit)]
            if alike and all(conversion(unit, c) != header.conversions[c.name] for c in alike):
                message = f"the title mentions {quote(unit)}, but only a header can set a unit"
                remedy = f"If {alike[0].name} is in it, head that column '{alike[0].name} ({unit})'"
                yield Fault(sheet.file, line.number, None, message, remedy)


def _units_in_title(line: Line) -> list[str]:
    title = " ".join(cell for cell in line.cells if isinstance(cell, str))[:_MAX_TITLE]
    units = dict.fromkeys(units_within(title))
    return [unit for unit in units if measure_of(unit) != "time" or not _EVERYDAY.fullmatch(unit)]


def _either(names: list[str]) -> str:
    return " or ".join(filter(None, (", ".join(names[:-1]), names[-1])))
