"""Figures and months as people read them."""

import re
from collections.abc import Hashable, Iterable, Sequence
from datetime import datetime
from decimal import ROUND_HALF_UP, Decimal
from functools import cache
from typing import TypeVar

from capmarket._results.table import Cell
from capmarket_core.rules.months import Month, Months, add_months, first_day, month_range

Rest = TypeVar("Rest", bound=Hashable)

_BARE = re.compile(r"([+−]?[\d,]+)\.?(\d*)")
_CENT = Decimal("0.01")
_NAMES = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def figure(cell: Cell) -> Decimal:
    """A cell of a column of figures, with a blank as zero."""
    assert cell is None or isinstance(cell, Decimal | int)
    return Decimal(cell or 0)


def dollars(cell: Cell, *, signed: bool = False) -> str:
    if cell is None:
        return "–"
    amount = figure(cell).quantize(_CENT, ROUND_HALF_UP)
    return f"{_sign(amount, signed)}${abs(amount):,}"


def about(amount: Decimal, *, signed: bool = False) -> str:
    """An amount for a headline: in millions or billions once it is that large."""
    for unit, places, word in ((10**9, 3, "billion"), (10**6, 2, "million")):
        if abs(amount) >= unit:
            scaled = (abs(amount) / unit).quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP)
            return f"{_sign(amount, signed)}${scaled:,} {word}"
    return dollars(amount, signed=signed)


def mw(cell: Cell, *, signed: bool = False) -> str:
    """A quantity without its unit or trailing zeros."""
    if cell is None:
        return "–"
    amount = figure(cell)
    return _sign(amount, signed) + f"{abs(amount):,.3f}".rstrip("0").rstrip(".")


def aligned(column: Sequence[str]) -> list[str]:
    """Give a column's bare figures the same decimals, so that their digits line up."""
    figures = [_BARE.fullmatch(cell) for cell in column]
    places = max((len(each[2]) for each in figures if each), default=0)
    return [
        f"{each[1]}.{each[2]:0<{places}}" if each and places else cell
        for cell, each in zip(column, figures, strict=True)
    ]


def percent(change: Decimal, base: Decimal) -> str:
    return f"{_sign(change, True)}{abs(change) / base:.1%}" if base > 0 else "–"


def when(cell: Cell) -> str:
    return f"{cell:%Y-%m-%d %H:%M %Z}" if isinstance(cell, datetime) else "–"


def day(time: datetime) -> str:
    return f"{time:%Y-%m-%d}"


def listed(parts: Sequence[str]) -> str:
    """Join with commas and a last `and`."""
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))


def sentence(text: str) -> str:
    """End with a full stop, unless the text already ends a sentence."""
    return text if text.endswith((".", "?", "!")) else f"{text}."


def paragraphs(text: str) -> list[str]:
    """A note's paragraphs, of which the first is put on one line."""
    first, *rest = re.split(r"\n\s*\n", text.strip())
    return [" ".join(first.split()), *rest]


def plain(status: str) -> str:
    """A status such as `written-off`, as words."""
    return status.replace("-", " ")


def span_of(ranges: Iterable[Months]) -> Months | None:
    """From the first month of any of these ranges to the last."""
    ends = sorted(month for each in ranges for month in (each[:7], each[-7:]))
    return month_range(ends[0], ends[-1]) if ends else None


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def item(name: Cell) -> str:
    return str(name).replace("_", " ").capitalize()


@cache
def months(span: Months) -> str:
    first, last = first_day(span[:7]), first_day(span[-7:])
    end = f"{_NAMES[last.month - 1]} {last.year}"
    if first == last:
        return end
    if first.year == last.year:
        return f"{_NAMES[first.month - 1]}–{end}"
    return f"{_NAMES[first.month - 1]} {first.year}–{end}"


def runs(rows: Iterable[tuple[Month, Rest]]) -> list[tuple[Months, Rest]]:
    """Join rows that are alike in consecutive months. Like rows must come in order of month."""
    joined: list[tuple[Months, Rest]] = []
    latest: dict[Rest, int] = {}
    for month, rest in rows:
        at = latest.get(rest)
        if at is not None and add_months(joined[at][0][-7:], 1) == month[:7]:
            joined[at] = month_range(joined[at][0][:7], month[-7:]), rest
        else:
            latest[rest] = len(joined)
            joined.append((month, rest))
    return joined


def _sign(amount: Decimal, signed: bool) -> str:
    return "−" if amount < 0 else "+" if signed and amount else ""
