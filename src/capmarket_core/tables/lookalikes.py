"""Names that are different, but were probably meant to be the same."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TypeAlias

from capmarket_core.tables.faults import Fault, first_warnings
from capmarket_core.tables.reader import Reading

_SEPARATORS = re.compile(r"[\s_.,\-‐-―]+")
_NUMBER = re.compile(r"0*([0-9]+)")
_INVISIBLE = re.compile("[\u034f\u115f\u1160\u180b-\u180d\u3164\ufe00-\ufe0f]")
_MAX_SHOWN = 5

Place: TypeAlias = tuple[str, int | None, str]
"""A file, a line, and a column or setting."""


def skeleton(name: str) -> str:
    """A name without its letter case, spacing, invisible characters and leading zeros.

    Numbers stay apart, as `GT 1-1` and `GT 11` are two units.

    >>> skeleton("Unit 01") == skeleton("UNIT\\u200b1"), skeleton("GT 1-1") == skeleton("GT 11")
    (True, False)
    """
    text = unicodedata.normalize("NFKC", name).casefold()
    if not text.isascii():
        text = _INVISIBLE.sub("", "".join(c for c in text if unicodedata.category(c) != "Cf"))
    return _SEPARATORS.sub("", _NUMBER.sub(r"<\1>", text))


def lookalikes(
    readings: Iterable[Reading],
    real_names: frozenset[str],
    other_participants: Mapping[str, Place] | None = None,
) -> list[Fault]:
    """A warning for each set of participants, resources or requests whose names look alike.

    Nothing declares these names, so a slip in one makes a second.
    """
    places: dict[tuple[str, str], Place] = {}
    for reading in readings:
        for column in (c for c in reading.columns if c.names):
            first = {r.values.get(column.field): r.line for r in reversed(reading.records)}
            for name, line in sorted(first.items(), key=lambda item: item[1]):
                if name:
                    places.setdefault((column.names, name), (reading.file, line, column.name))
    for name, place in (other_participants or {}).items():
        places.setdefault(("participants", name), place)
    found = []
    alike = defaultdict(list)
    for what, name in places:
        alike[what, skeleton(name)].append(name)
    for (what, _), names in alike.items():
        if len(names) > 1 and not real_names.issuperset(names):
            shown = " and ".join(map(_visible, sorted(names)[:_MAX_SHOWN]))
            message = f"{shown} look alike but are different {what}"
            first_file = places[what, names[0]][0]
            remedy = f"If they are one, spell them alike ({first_file} has {_visible(names[0])})"
            found.append(Fault(*places[what, names[1]], message, remedy))
    return first_warnings(found)


def _visible(name: str) -> str:
    return _INVISIBLE.sub(lambda match: ascii(match[0])[1:-1], repr(name))
