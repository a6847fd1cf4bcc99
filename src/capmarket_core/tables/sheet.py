"""A file's cells, before anything is known of their meaning."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import TypeAlias

from capmarket_core.rules.calendar import Calendar
from capmarket_core.tables.faults import Unreadable

Value: TypeAlias = str | Decimal
"""Text, or a number that its source stored as one, and whose marks are therefore in no doubt."""

Cell: TypeAlias = Value | Unreadable
"""An unreadable cell is a fault only if it lies in a column that is read."""


@dataclass(frozen=True, slots=True)
class Line:
    """`broken` is set on a line that could not be split into cells."""

    number: int
    cells: list[Cell]
    broken: Unreadable | None = None


@dataclass(frozen=True, slots=True)
class Sheet:
    """The lines that are not empty. A workbook's sheet has no delimiter."""

    file: str
    lines: list[Line]
    delimiter: str | None = None


@dataclass(frozen=True, slots=True)
class Style:
    """What a whole file shows about cells that could be read in two ways.

    `decimal_marks` are those to believe in `1.234` or `1,234`; `grouping_marks` are those to take
    for thousands there. `month_first` says that `02/06/2006` is in February.
    """

    calendar: Calendar = field(default_factory=Calendar)
    decimal_marks: str = "."
    grouping_marks: str = ","
    month_first: bool = False


def tidy(text: str) -> str:
    """Drop the spaces around a cell, the invisible ones included."""
    return text.strip().strip("\ufeff\u200b\u200e\u200f\u2060").strip()
