"""Tables declared as data. The reader and the manual both follow from these."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

from capmarket_core.tables.faults import Unreadable
from capmarket_core.tables.sheet import Style, Value
from capmarket_core.tables.spelling import fold

Values: TypeAlias = Mapping[str, Any]
"""A row by field. A blank cell is None, and a cell with a fault is left out."""

RowCheck: TypeAlias = Callable[[Values], Iterable[tuple[str, Unreadable]]]
"""Gives the column and the fault wherever a row's cells do not fit together."""


@dataclass(frozen=True, slots=True)
class Kind:
    """A type of cell. `name` is how the manual describes it."""

    name: str
    parse: Callable[[Value, Style], Any]
    numeric: bool = False


@dataclass(frozen=True, slots=True)
class Column:
    """Unless `required`, a blank or absent cell is `default`. `into` renames its field."""

    name: str
    kind: Kind
    meaning: str
    unit: str = ""
    required: bool = True
    into: str = ""
    default: object = None

    @property
    def field(self) -> str:
        return self.into or self.name


@dataclass(frozen=True)
class InputTable:
    name: str
    meaning: str
    columns: tuple[Column, ...]
    check: RowCheck | None = None

    @cached_property
    def by_folded_name(self) -> dict[str, Column]:
        return {fold(column.name): column for column in self.columns}


def is_blank(values: Values, field: str) -> bool:
    """Blank, as opposed to filled in or at fault."""
    return field in values and values[field] is None
