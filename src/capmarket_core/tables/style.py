"""Settling cells that could be read in two ways, by the rest of their file."""

from collections.abc import Collection, Iterable

from capmarket_core.rules.calendar import Calendar
from capmarket_core.tables.dates import order_shown
from capmarket_core.tables.numbers import decimal_mark_shown
from capmarket_core.tables.sheet import Style

# Where no number shows the decimal mark: the marks to take for decimals, and for thousands.
_BY_DELIMITER = {",": (".", ","), ";": ("", ""), None: (".", "")}


def style_of(
    numbers: Collection[str], dates: Iterable[str], delimiter: str | None, calendar: Calendar
) -> Style:
    shown = {mark for number in numbers if (mark := decimal_mark_shown(number))}
    if not shown:
        decimal, grouping = _BY_DELIMITER.get(delimiter, _BY_DELIMITER[None])
    elif shown == {"."}:
        decimal, grouping = ".", ","
    elif shown == {","}:
        # Between commas or in a workbook, a decimal comma may be one slip among decimal points.
        may_be_a_slip = delimiter in (",", None) and any("." in number for number in numbers)
        decimal, grouping = ("", "") if may_be_a_slip else (",", ".")
    else:
        decimal, grouping = "", ""
    orders = set(map(order_shown, dates))
    return Style(calendar, decimal, grouping, "month" in orders, "day" in orders)
