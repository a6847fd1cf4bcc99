"""Months, ranges of months and seasons. All are text, which sorts in time order."""

import re
from collections.abc import Iterator, Mapping
from datetime import date
from functools import lru_cache
from itertools import groupby
from typing import TypeAlias, TypeVar

Month: TypeAlias = str
"""One month, as `2025-05`."""

Months: TypeAlias = str
"""One month, or a range with both ends included, as `2025-05..2025-10`."""

MONTH_PATTERN = r"(?:19[7-9][0-9]|2[01][0-9]{2})-(?:0[1-9]|1[0-2])"
MONTHS_PATTERN = rf"{MONTH_PATTERN}(?:\.\.{MONTH_PATTERN})?"
MAX_MONTHS = 600

_MAY, _OCTOBER = 5, 10

Value = TypeVar("Value")


def month_of(day: date) -> Month:
    return f"{day.year:04}-{day.month:02}"


def first_day(month: Month) -> date:
    return date(int(month[:4]), int(month[5:7]), 1)


def days_in(month: Month) -> int:
    return (first_day(add_months(month, 1)) - first_day(month)).days


def add_months(month: Month, count: int) -> Month:
    start = first_day(month)
    year, index = divmod(start.year * 12 + start.month - 1 + count, 12)
    return f"{year:04}-{index + 1:02}"


def month_range(first: Month, last: Month) -> Months:
    return first if first == last else f"{first}..{last}"


@lru_cache(maxsize=4096)
def months_in(months: Months) -> tuple[Month, ...]:
    """Each month of a range.

    >>> months_in("2025-11..2026-01")
    ('2025-11', '2025-12', '2026-01')
    """
    if not re.fullmatch(MONTHS_PATTERN, months):
        raise ValueError(f"{months!r} is not a month (2025-05) or a range (2025-05..2025-10)")
    first, last = first_day(months[:7]), first_day(months[-7:])
    count = (last.year - first.year) * 12 + last.month - first.month + 1
    if count < 1:
        raise ValueError(f"the range {months} ends before it starts")
    if count > MAX_MONTHS:
        raise ValueError(f"the range {months} is longer than {MAX_MONTHS} months")
    return tuple(add_months(months[:7], offset) for offset in range(count))


def runs_of(by_month: Mapping[Month, Value]) -> Iterator[tuple[Months, Value]]:
    """Join consecutive months that have equal values into ranges, in time order.

    >>> list(runs_of({"2025-04": "NYCA", "2025-05": "G-J", "2025-06": "G-J"}))
    [('2025-04', 'NYCA'), ('2025-05..2025-06', 'G-J')]
    """

    def run_of(numbered: tuple[int, Month]) -> tuple[Month, Value]:
        place, month = numbered
        return add_months(month, -place), by_month[month]

    for (_, value), run in groupby(enumerate(sorted(by_month)), run_of):
        months = [month for _, month in run]
        yield month_range(months[0], months[-1]), value


def is_summer(month: Month) -> bool:
    return _MAY <= int(month[5:7]) <= _OCTOBER


def season_of(month: Month) -> Months:
    """The summer (May to October) or winter (November to April) that a month lies in.

    >>> season_of("2026-02")
    '2025-11..2026-04'
    """
    first = add_months(month, -((first_day(month).month - _MAY) % 6))
    return month_range(first, add_months(first, 5))
