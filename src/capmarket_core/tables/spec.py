"""Tables declared as data. The reader and the manual both follow from these."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, TypeAlias

from capmarket_core.tables.faults import Unreadable
from capmarket_core.tables.sheet import Style, Value
from capmarket_core.tables.spelling import fold

Values: TypeAlias = Mapping[str, Any]
"""A row by field. A blank cell is None, and a cell with a fault is left out."""

RowCheck: TypeAlias = Callable[[Values], Iterable[tuple[str, Unreadable]]]
"""Gives the column and the fault wherever a row's cells do not fit together."""

Lookups: TypeAlias = Mapping[str, Callable[[str], str]]
"""By column: gives the proper name for one that was read, or raises `Unreadable`."""

Measure: TypeAlias = Literal["power", "money", "ratio", "time", "date"]


@dataclass(frozen=True, slots=True)
class Record:
    """One row as it was read. Unless it is `sound` it has a fault, and lacks some `values`."""

    line: int
    values: Values
    sound: bool = True


@dataclass(frozen=True, slots=True)
class Kind:
    """A type of cell.

    `name` is how the manual describes it, and `measure` decides which units its header may state.
    `names` says, in the plural, whose names its cells are.
    """

    name: str
    parse: Callable[[Value, Style], Any]
    numeric: bool = False
    measure: Measure | None = None
    names: str = ""


@dataclass(frozen=True, slots=True)
class Column:
    """One column of a table.

    Unless it is `required`, a blank or absent cell is `default`. `into` renames its field.
    A required column may be left out where all the columns of `replaced_by` are filled.
    A column is not read in a row that fills the column named by `unless`.
    Trouble with a `lenient` column is a warning, and leaves its cells at their default.
    With `zero_is_no_row`, a row whose figure here is 0 asks for nothing and is left out.
    """

    name: str
    kind: Kind
    meaning: str
    unit: str = ""
    required: bool = True
    into: str = ""
    default: object = None
    replaced_by: tuple[str, ...] = ()
    unless: str = ""
    lenient: bool = False
    zero_is_no_row: bool = False

    @property
    def field(self) -> str:
        return self.into or self.name

    @property
    def names(self) -> str:
        """Whose names the cells are, if they are of a sort that nothing else declares."""
        return f"{self.name}s" if self.name in ("resource", "request") else self.kind.names


@dataclass(frozen=True)
class InputTable:
    """A table's columns, and the check that each of its rows must pass."""

    name: str
    meaning: str
    columns: tuple[Column, ...]
    check: RowCheck | None = None

    @cached_property
    def by_folded_name(self) -> dict[str, Column]:
        return {fold(column.name): column for column in self.columns}

    def lenient(self, *names: str) -> "InputTable":
        """A copy of the table in which these columns are lenient."""
        columns = (replace(c, lenient=True) if c.name in names else c for c in self.columns)
        return replace(self, columns=tuple(columns))


def is_blank(values: Values, field: str) -> bool:
    """Whether a cell is blank, as opposed to filled in or at fault."""
    return field in values and values[field] is None
