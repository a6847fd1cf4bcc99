"""Each LSE's part of the obligation, day by day."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from itertools import groupby

from capmarket_core.rules.forward.refusals import ForwardReason
from capmarket_core.rules.forward.terms import ForwardTerms
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import show_mw


def day_slice(terms: ForwardTerms, first_day: date, last_day: date) -> slice:
    """Where some days lie in a list that has one figure for each day of the period."""
    return slice((first_day - terms.first_day).days, (last_day - terms.first_day).days + 1)


def steady_runs(first_day: date, daily_kw: Sequence[int]) -> Iterator[tuple[date, date, int]]:
    """The first day, last day and load of each run of days with the same load.

    >>> [(a.day, b.day, kw) for a, b, kw in steady_runs(date(2004, 6, 1), [5, 5, 7])]
    [(1, 2, 5), (3, 3, 7)]
    """
    for kw, run in groupby(daily_kw):
        next_day = first_day + timedelta(days=len(list(run)))
        yield first_day, next_day - timedelta(days=1), kw
        first_day = next_day


def require_in_period(terms: ForwardTerms, first_day: date, last_day: date) -> None:
    if last_day < first_day:
        raise Refusal(Reason.BAD_CALENDAR, f"{last_day} comes before {first_day}")
    if first_day < terms.first_day or last_day > terms.last_day:
        period = _show_days(terms.first_day, terms.last_day)
        message = f"{_show_days(first_day, last_day)} is not within the period, {period}"
        raise Refusal(ForwardReason.OUTSIDE_PERIOD, message)


def require_whole_obligation(
    terms: ForwardTerms, first_day: date, last_day: date, loads_kw: Mapping[str, int]
) -> None:
    if (total_kw := sum(loads_kw.values())) != terms.obligation_kw:
        raise Refusal(
            Reason.UNBALANCED,
            f"the loads for {_show_days(first_day, last_day)} add up to {show_mw(total_kw)}, "
            f"not to the obligation of {show_mw(terms.obligation_kw)}",
        )


def require_load(lse: str, first_day: date, daily_kw: Sequence[int], kw: int) -> None:
    """An LSE can give up only load that it has on every one of the days."""
    for day, _, has_kw in steady_runs(first_day, daily_kw):
        if has_kw < kw:
            message = f"{lse} has {show_mw(has_kw)} of load on {day}, less than {show_mw(kw)}"
            raise Refusal(ForwardReason.OVER_LOAD, message)


def require_every_day(terms: ForwardTerms, daily_kw: Mapping[str, Sequence[int]]) -> None:
    totals_kw = [sum(day) for day in zip([0] * terms.days, *daily_kw.values(), strict=True)]
    for first_day, last_day, kw in steady_runs(terms.first_day, totals_kw):
        if not kw:
            message = f"no loads are set for {_show_days(first_day, last_day)}"
            raise Refusal(Reason.INCOMPLETE_SETUP, message)


def _show_days(first_day: date, last_day: date) -> str:
    return str(first_day) if first_day == last_day else f"{first_day} to {last_day}"
