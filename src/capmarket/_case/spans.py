"""Runs of consecutive months."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import TypeVar

from capmarket_core.rules.months import Month, Months, add_months, month_range

Value = TypeVar("Value")


def runs_of(by_month: Mapping[Month, Value]) -> Iterator[tuple[Months, Value]]:
    """Each run of consecutive months that have equal values, in order of time."""
    numbered = enumerate(sorted(by_month))
    for (_, value), run in groupby(numbered, lambda n: (add_months(n[1], -n[0]), by_month[n[1]])):
        months = [month for _, month in run]
        yield month_range(months[0], months[-1]), value
