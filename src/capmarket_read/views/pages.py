"""Rows as Redis holds them: a page has a line of JSON for each change to its rows.

A row is an array of its fields' values, in their order. A removal is an object with the key.
"""

from functools import cache

from pydantic_core import from_json, to_json

from capmarket_read.rows import Key, R, Row


def line_of(row: Row) -> str:
    return to_json([*row.__dict__.values()]).decode()


def removal_of(key: Key) -> str:
    return to_json({"removed": key}).decode()


def rows_in(kind: type[R], page: str | None) -> dict[Key, R]:
    """A page's rows by key, as of its last line, with the latest change last."""
    rows: dict[Key, R] = {}
    names, key_of = _field_names(kind), kind.spec.key_of
    for line in map(from_json, page.rstrip("\n").split("\n") if page else ()):
        if type(line) is dict:
            rows.pop(tuple(line["removed"]), None)
        else:
            row = kind.__pydantic_validator__.validate_python(dict(zip(names, line, strict=True)))
            rows.pop(key := key_of(row), None)
            rows[key] = row
    return rows


@cache
def _field_names(kind: type[Row]) -> tuple[str, ...]:
    return tuple(kind.model_fields)
