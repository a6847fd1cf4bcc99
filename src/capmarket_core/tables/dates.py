"""Dates and months as people write them."""

import re
from contextlib import suppress
from datetime import date
from functools import cache
from importlib.resources import files
from typing import Literal

from capmarket_core.rules.calendar import Calendar
from capmarket_core.rules.months import (
    MAX_MONTHS,
    Month,
    Months,
    month_of,
    month_range,
    months_in,
    season_of,
)
from capmarket_core.tables.faults import Unreadable, quote
from capmarket_core.tables.limits import FIRST_YEAR, LAST_YEAR
from capmarket_core.tables.sheet import Style, Value

_MAX_LENGTH = 80
_MONTH_NAMES = (
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
)
_Y4, _Y = r"(?P<year>[0-9]{4})", r"(?P<year>[0-9]{4}|[0-9]{2})"
_M, _D = r"(?P<month>[0-9]{1,2})", r"(?P<day>[0-9]{1,2})"
_NAME = r"(?P<month>[a-z]{3,9})\.?"
_SLASHED = re.compile(rf"{_M}/{_D}/{_Y}")
_DASHED = re.compile(rf"{_M}-{_D}-{_Y4}")
_DAY_FORMS = (
    re.compile(rf"{_Y4}([-/.]){_M}\2{_D}"),
    re.compile(rf"{_Y4}(?P<month>[0-9]{{2}})(?P<day>[0-9]{{2}})"),
    _SLASHED,
    _DASHED,
    re.compile(rf"{_D}\.{_M}\.{_Y4}"),
    re.compile(rf"{_D}[- ]{_NAME}[- ]{_Y}"),
    re.compile(rf"{_NAME} {_D}(?:st|nd|rd|th)?,? {_Y4}"),
)
_MONTH_FORMS = (
    re.compile(rf"{_Y4}[-/]{_M}"),
    re.compile(rf"{_Y4}m?(?P<month>[0-9]{{2}})"),
    re.compile(rf"{_M}[-/.]{_Y4}"),
    re.compile(rf"{_NAME},?[-/ ]?'?{_Y}"),
    re.compile(rf"{_Y4}[- ]{_NAME}"),
)
_SERIAL = re.compile(r"[2-9][0-9]{4}(?:[.,][0-9]+)?")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_MIDNIGHT = re.compile(r"[ t](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?am)$")
_SEASON = re.compile(r"(summer|winter)[-_ ]?([0-9]{4})(?: ?[-/] ?([0-9]{4}|[0-9]{2}))?")
_RANGE_MARK = re.compile(r" ?(?:\.\.\.?|…| to | through |-) ?")
_MONTH_FIRST = Style(month_first=True)
_DASHES = str.maketrans("‐‑‒–—−", "------")


def plain_text(value: Value) -> str:
    """Text in lower case with plain spaces and hyphens, or empty if too long to be a date."""
    text = str(value)
    return " ".join(text.translate(_DASHES).lower().split()) if len(text) <= _MAX_LENGTH else ""


def parse_date(value: Value, style: Style) -> date:
    """Read a date. With slashes the month comes first, and with dots the day.

    >>> parse_date("5/1/2025", Style()) == parse_date("1.5.2025", Style()) == date(2025, 5, 1)
    True
    """
    day = day_in(_MIDNIGHT.sub("", plain_text(value)), style)
    if day is None:
        raise Unreadable(f"{quote(value)} is not a date", "Write it as 2025-05-31")
    return day


def day_in(text: str, style: Style) -> date | None:
    """The date in some plain text, or None if it has no form of one."""
    if _SERIAL.fullmatch(text):
        raise Unreadable(
            f"{quote(text)} looks like a spreadsheet's count of days, which has no fixed start",
            "Format the cell as a date, and save the file again",
        )
    text = _WEEKDAY.sub("", text)
    for form in _DAY_FORMS:
        if not (match := form.fullmatch(text)) or (month := _month_number(match["month"])) is None:
            continue
        year, day = _year(match["year"]), int(match["day"])
        either_order = form in (_SLASHED, _DASHED) and day != month and 0 < day <= 12
        if either_order and 12 < month <= 31:
            message = f"{quote(text)} has its day first, and such dates are read month first"
            raise Unreadable(message, f"Write it as {year}-{day:02}-{month:02}")
        try:
            found = date(year, month, day)
        except ValueError:
            raise Unreadable(f"there is no date {quote(text)}", "Write it as 2025-05-31") from None
        if either_order and _order_is_in_doubt(style, len(match["month"] + match["day"]) == 4):
            raise Unreadable(
                f"{quote(text)} is ambiguous: the file does not show if the day or month is first",
                f"Write {found} or {year}-{day:02}-{month:02}",
            )
        return found
    return None


def order_shown(value: Value) -> Literal["month", "day"] | None:
    """Which part of a date or time comes first, if only one can."""
    text = plain_text(value)
    match = _SLASHED.match(text) or _DASHED.match(text)
    if match and 12 < int(match["month"]) <= 31 and int(match["day"]) <= 12:
        return "day"
    return "month" if match and (int(match["day"]) > 12 or text.endswith(("am", "pm"))) else None


def _order_is_in_doubt(style: Style, is_padded: bool) -> bool:
    """Whether a date that is valid either way round could have its day first."""
    if style.day_first:
        return True
    # A US spreadsheet writes 2/6/2006. Outside the US, 06/02/2006 is as likely to be British.
    return is_padded and not style.month_first and not _is_in_the_us(style.calendar.timezone)


@cache
def _is_in_the_us(timezone: str) -> bool:
    if timezone == Calendar().timezone or timezone.startswith("US/"):
        return True
    rows = files("tzdata").joinpath("zoneinfo", "zone.tab").read_text("utf-8").splitlines()
    return any(row.startswith("US\t") and row.split("\t")[2] == timezone for row in rows)


def parse_months(value: Value, style: Style) -> Months:
    """One month, a season, or a range of either.

    >>> [parse_months(text, Style()) for text in ("May-25", "5/1/2025", "Winter 2025-26")]
    ['2025-05', '2025-05', '2025-11..2026-04']
    """
    text = plain_text(value)
    if months := _period(text):
        return months
    for mark in _RANGE_MARK.finditer(text):
        left, right = text[: mark.start()], text[mark.end() :]
        if (last := _period(right, ends_range=True)) and (first := _period(left)):
            months = month_range(first[:7], last[-7:])
            with suppress(ValueError):
                months_in(months)
                return months
            if first[:7] > last[-7:]:
                raise Unreadable(f"{quote(value)} ends before it starts", "Put the earlier first")
            raise Unreadable(f"{quote(value)} exceeds the limit of {MAX_MONTHS} months", "Split it")
    raise Unreadable(
        f"{quote(value)} is not a month or a range of months",
        "Write it as 2025-05, 2025-05..2025-10 or Summer 2025",
    )


def _period(text: str, ends_range: bool = False) -> Months | None:
    if season := _SEASON.fullmatch(text):
        return _season(season)
    for form in _MONTH_FORMS:
        if match := form.fullmatch(text):
            month = _month_number(match["month"])
            if month and month <= 12:
                return f"{_year(match['year'])}-{month:02}"
    day = day_in(_MIDNIGHT.sub("", text), _MONTH_FIRST)
    return None if day is None else _month_marked_by(day, text, ends_range)


def _month_marked_by(day: date, text: str, ends_range: bool) -> Month:
    # Any other day may be a day-first date, or a spreadsheet's misreading of May-25.
    if day.day == 1 or (ends_range and date.fromordinal(day.toordinal() + 1).day == 1):
        return month_of(day)
    raise Unreadable(
        f"{quote(text)} reads as {day}, which is not the first day of a month",
        "Write the month alone, as 2025-05",
    )


def _season(match: re.Match[str]) -> Months | None:
    name, year, end = match[1], _year(match[2]), match[3]
    if name == "summer":
        return None if end else season_of(f"{year}-05")
    if end is None:
        raise Unreadable(
            f"Winter {year} is ambiguous: a winter lies in two years",
            f"Write Winter {year - 1}-{year % 100:02} or Winter {year}-{(year + 1) % 100:02}",
        )
    following = str(_year(str(year + 1)))
    return season_of(f"{year}-11") if following.endswith(end) else None


def _month_number(text: str) -> int | None:
    if text.isdigit():
        return int(text)
    return next((n for n, name in enumerate(_MONTH_NAMES, 1) if name.startswith(text)), None)


def _year(digits: str) -> int:
    year = int(digits)
    if len(digits) == 2:
        year = FIRST_YEAR + (year - FIRST_YEAR) % 100
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise Unreadable(
            f"the year {digits} is out of range", f"Give one from {FIRST_YEAR} to {LAST_YEAR}"
        )
    return year
