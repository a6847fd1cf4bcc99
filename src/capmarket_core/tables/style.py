"""Settling cells that could be read in two ways, by the rest of their file."""

from collections.abc import Iterable

from capmarket_core.rules.calendar import Calendar
from capmarket_core.tables.dates import shows_month_first
from capmarket_core.tables.numbers import decimal_mark_shown
from capmarket_core.tables.sheet import Style

# Where no number shows the decimal mark: the marks to take for decimals, and for thousands.
_BY_DELIMITER = {",": (".", ","), ";": ("", ""), None: (".", "")}


def style_of(
    numbers: Iterable[str], dates: Iterable[str], delimiter: str | None, calendar: Calendar
) -> Style:
    shown = {mark for number in numbers if (mark := decimal_mark_shown(number))}
    if not shown:
        decimal, grouping = _BY_DELIMITER.get(delimiter, _BY_DELIMITER[None])
    elif shown == {"."}:
        decimal, grouping = ".", ","
    elif shown == {","}:
        # Between commas or in a workbook, a decimal comma may be one slip among decimal points.
        decimal, grouping = ("", "") if delimiter in (",", None) else (",", ".")
    else:
        decimal, grouping = "", ""
    return Style(calendar, decimal, grouping, any(map(shows_month_first, dates)))
