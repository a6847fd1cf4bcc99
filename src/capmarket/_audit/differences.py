"""Where two records of one thing differ, in words."""

import json
from collections.abc import Iterator
from itertools import islice
from typing import Any

from capmarket_core.rules.units import show_dollars, show_mw

_MOST_FIELDS = 4
_LONGEST_VALUE = 200
_NAMING_FIELDS = "participant", "order", "zone"


def differing(found: Any, expected: Any) -> tuple[str, str]:
    """Each side's account of the first few fields in which two JSON values differ.

    >>> differing({"zone": "LI", "price_cents": 1500}, {"zone": "LI", "price_cents": 1415})
    ('price $15.00', 'price $14.15')
    """
    fields = list(islice(_walk("", found, expected), _MOST_FIELDS))
    return (
        ", ".join(show(path, value) for path, value, _ in fields),
        ", ".join(show(path, value) for path, _, value in fields),
    )


def show(path: str, value: Any) -> str:
    field = path.rpartition(".")[2]
    if type(value) is int and field.endswith("_cents"):
        return f"{path.removesuffix('_cents')} {show_dollars(value)}"
    if type(value) is int and (field == "kw" or field.endswith("_kw")):
        name = path.removesuffix("_kw") if field != "kw" else path.removesuffix("kw") + "quantity"
        return f"{name} {show_mw(value)}"
    return f"{path} {json.dumps(value, ensure_ascii=False)[:_LONGEST_VALUE]}"


def _walk(path: str, found: Any, expected: Any) -> Iterator[tuple[str, Any, Any]]:
    if found == expected:
        return
    if isinstance(found, dict) and isinstance(expected, dict):
        for key in {**expected, **found}:
            yield from _walk(f"{path}.{key}".lstrip("."), found.get(key), expected.get(key))
    elif isinstance(found, list) and isinstance(expected, list):
        if len(found) != len(expected):
            yield f"{path} numbering", len(found), len(expected)
        for index, pair in enumerate(zip(found, expected, strict=False)):
            yield from _walk(f"{path}[{_row_name(pair[1]) or index}]", *pair)
    else:
        yield path, found, expected


def _row_name(row: Any) -> str:
    names = (row.get(field) for field in _NAMING_FIELDS) if isinstance(row, dict) else ()
    return ", ".join(str(name) for name in names if name)
