"""Finding a statement line whose id a spreadsheet has turned into a date.

An id such as `2025-07-12` reads as a date, and comes back as `7/12/2025`, `12-Jul-25` or `45850`.
"""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta

from capmarket_core.rules.ledger import entry_id
from capmarket_core.rules.months import MONTH_PATTERN, Month
from capmarket_core.rules.months import month_of as month_of_day
from capmarket_read.explain.models import ExplainError
from capmarket_read.projections.statements import LineView
from capmarket_read.reader import MarketReader

_ENTRY = re.compile(rf"({MONTH_PATTERN})-([1-9][0-9]{{0,8}})")
_MIDNIGHT = re.compile(r"[ T](0?0:00(:00)?|12:00(:00)? AM)$")
_SERIAL = re.compile(r"[2-9][0-9]{4}(\.0+)?")
_DAY_ZERO = date(1899, 12, 30)
_ORDERS = ("%Y %m %d", "%m %d %Y", "%d %m %Y", "%d %b %Y", "%b %d %Y", "%d %B %Y", "%B %d %Y")
_NO_YEAR = re.compile(r"\d\d?[- ][A-Za-z]{3}|[A-Za-z]{3}[- ]\d\d?")
_ADVICE = "Copy the id from the file itself, or have the spreadsheet read that column as text"


def key_of(entry: str) -> tuple[Month, int] | None:
    """The month and number in a well-formed id."""
    return (match[1], int(match[2])) if (match := _ENTRY.fullmatch(entry)) else None


def month_of(entry: str) -> Month | None:
    return key[0] if (key := key_of(entry)) else None


def resolve(market: MarketReader, text: str) -> str:
    """The id of the viewer's line that a date stands for. Other text is returned as it is."""
    days = [] if key_of(text) else _days(text.strip())
    if not days and not _NO_YEAR.fullmatch(text.strip()):
        return text
    keys = [(month_of_day(day), day.day) for day in days]
    found = tuple(line.entry for line in market.get_all(LineView, keys).values())
    if len(found) == 1:
        return found[0]
    message = f"{text!r} looks like a line's id that a spreadsheet has turned into a date"
    if found:
        message += f", and could be {' or '.join(found)}. Give one of those"
        raise ExplainError("ambiguous", message, "entry", found)
    if keys:
        message += f", but there is no line {' or '.join(entry_id(*key) for key in keys)}"
    raise ExplainError("no-match", f"{message}. {_ADVICE}", "entry")


def _days(text: str) -> list[date]:
    """Every day that a spreadsheet could have written like this.

    >>> [str(day) for day in _days("7/12/2025") + _days("12-Jul-25") + _days("45850")]
    ['2025-07-12', '2025-12-07', '2025-07-12', '2025-07-12']
    """
    if _SERIAL.fullmatch(text):
        return [_DAY_ZERO + timedelta(days=int(text[:5]))]
    words, days = " ".join(re.split(r"[-/.,\s]+", _MIDNIGHT.sub("", text))), []
    for order in (*_ORDERS, *(each.replace("%Y", "%y") for each in _ORDERS[1:])):
        with suppress(ValueError):
            days.append(datetime.strptime(words, order).date())  # noqa: DTZ007
    return list(dict.fromkeys(days))
