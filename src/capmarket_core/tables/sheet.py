"""A file's cells, before anything is known of their meaning."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import TypeAlias

from capmarket_core.rules.calendar import Calendar
from capmarket_core.tables.faults import Unreadable

_FLOAT_DIGITS = 15

Value: TypeAlias = str | Decimal
"""Text, or a number that its source stored as one, and whose marks are therefore in no doubt."""


@dataclass(frozen=True, slots=True)
class Percentage:
    """A workbook's number that shows with a % sign. The `fraction` 0.05 shows as 5%."""

    fraction: Decimal

    def __str__(self) -> str:
        return f"{self.fraction:%}"


Cell: TypeAlias = Value | Percentage | Unreadable
"""What a cell holds. An unreadable one is a fault only if it lies in a column that is read."""


@dataclass(frozen=True, slots=True)
class Line:
    """One line of a sheet. `broken` is set if it could not be split into cells."""

    number: int
    cells: list[Cell]
    broken: Unreadable | None = None

    def cell(self, position: int) -> Cell:
        return self.cells[position] if position < len(self.cells) else ""

    @property
    def is_comment(self) -> bool:
        first = self.cell(0)
        return isinstance(first, str) and first.startswith("#") and not any(self.cells[1:])


@dataclass(frozen=True, slots=True)
class Sheet:
    """The lines of a table that are not empty. Only a text file has a delimiter.

    With `header_first` the header is known to be the first line, and is not searched for.
    """

    file: str
    lines: list[Line]
    delimiter: str | None = None
    header_first: bool = False


@dataclass(frozen=True, slots=True)
class Style:
    """What a file, and a column's header, show about cells that could be read in two ways.

    `decimal_marks` are those to believe in `1.234` or `1,234`; `grouping_marks` are those to take
    for thousands there. `month_first` and `day_first` say that some date can only be in that order.
    A figure is multiplied by ten to the power `exponent`, which is -3 under a header in kW.
    A time that names no zone is in `timezone`, or else in market time.
    """

    calendar: Calendar = field(default_factory=Calendar)
    decimal_marks: str = "."
    grouping_marks: str = ","
    month_first: bool = False
    day_first: bool = False
    exponent: int = 0
    timezone: str = ""


def tidy(text: str) -> str:
    """Drop the spaces around a cell, the invisible ones included."""
    return text.strip().strip("\ufeff\u200b\u200e\u200f\u2060").strip()


def stored_value(value: object) -> Value:
    """The cell for a Python value, as a workbook or a data frame stores it."""
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, int | Decimal):
        return Decimal(value)
    if isinstance(value, float):
        # A spreadsheet works to 15 digits. Beyond them lies only the noise of binary fractions.
        return Decimal(f"{value:.{_FLOAT_DIGITS}g}")
    if isinstance(value, datetime):
        return value.isoformat(" ")
    return value.isoformat() if isinstance(value, date) else tidy(str(value))


def column_letters(position: int) -> str:
    """A column as a spreadsheet names it.

    >>> column_letters(0), column_letters(27)
    ('A', 'AB')
    """
    before, last = divmod(position, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)
