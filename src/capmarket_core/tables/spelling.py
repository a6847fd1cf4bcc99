"""Matching names whatever their letter case, and noticing the ones that nearly match."""

import re
from collections.abc import Collection, Iterable
from difflib import get_close_matches

_SEPARATORS = re.compile(r"[\s_\-‐-―]+")
_WORD = re.compile(r"[^\W\d_]+|[0-9]+")
_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID\b|MW\b)")
_MAX_CHOICES_SHOWN = 12
_LONG_NAME = 9
_MAX_COMPARED = 120


def fold(text: str) -> str:
    """A header or keyword without its letter case, spaces, hyphens and underscores.

    >>> fold(" Peak MW ") == fold("peak_mw")
    True
    """
    return _SEPARATORS.sub("", text).casefold()


def words(text: str) -> list[str]:
    """The words of a name, in lower case.

    >>> words("Capacity_Zone (2019)")
    ['capacity', 'zone', '2019']
    """
    return _WORD.findall(text.casefold())


def header_words(heading: str) -> set[str]:
    """The words of a header, which may be run together, as in `CapacityZone`."""
    return set(words(_HUMP.sub(" ", heading)))


def near_miss(text: str, names: Iterable[str]) -> str | None:
    """The name that `text` is a slip of the hand away from: one slip, or two in a long name.

    >>> near_miss("tiem", ["time", "zone"]), near_miss("note", ["time", "zone"])
    ('time', None)
    """
    typed = fold(text)
    for slips in (0, 1, 2):
        for name in names:
            is_long = min(len(typed) + 1, len(name)) >= _LONG_NAME
            if (slips < 2 or is_long) and _within(typed, fold(name), slips):
                return name
    return None


def closest(text: str, names: Collection[str], cutoff: float = 0.7) -> str | None:
    """The likeliest meaning of a name that is already known to be wrong."""
    by_folded = {fold(name): name for name in names}
    matches = get_close_matches(fold(text)[:_MAX_COMPARED], by_folded, n=1, cutoff=cutoff)
    if matches:
        return by_folded[matches[0]]
    return near_miss(text, names) if len(text) > 2 else None


def suggest(text: str, names: Collection[str], otherwise: str = "") -> str:
    """A remedy for a wrong name.

    >>> suggest("montly", ["strip", "monthly"]), suggest("weekly", ["strip", "monthly"])
    ("Did you mean 'monthly'?", 'Use one of: strip, monthly')
    """
    if match := closest(text, names):
        return f"Did you mean {match!r}?"
    if otherwise:
        return otherwise
    shown = list(names)[:_MAX_CHOICES_SHOWN]
    return f"Use one of: {', '.join(shown)}{' and others' if len(names) > len(shown) else ''}"


def _within(a: str, b: str, slips: int) -> bool:
    """A slip is a letter added, dropped, changed, or swapped with the next."""
    if a == b:
        return True
    if not slips or abs(len(a) - len(b)) > slips:
        return False
    while a and b and a[0] == b[0]:
        a, b = a[1:], b[1:]
    rests = [(a[1:], b), (a, b[1:]), (a[1:], b[1:])]
    if a[:2] == b[1::-1]:
        rests.append((a[2:], b[2:]))
    return any(_within(left, right, slips - 1) for left, right in rests)
