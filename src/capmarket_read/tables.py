"""Result tables, each declared beside the row type whose fields fill its columns."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import cache
from operator import attrgetter
from typing import Any, Literal, TypeAlias

from capmarket_core.rules.units import as_dollars, as_mw
from capmarket_read.reader import MarketReader
from capmarket_read.rows import Row

Cell: TypeAlias = str | int | Decimal | datetime | None
Cells: TypeAlias = tuple[Cell, ...]
ColumnKind: TypeAlias = Literal["text", "mw", "price", "amount", "number", "count", "time"]


@dataclass(frozen=True)
class Column:
    """`mw`, `price`, `amount` and `number` cells are decimals, and a `time` is in market time."""

    name: str
    kind: ColumnKind
    meaning: str


Source: TypeAlias = tuple[Column, Callable[[Any], Any]]
"""A column, and how to get its value from a row: in kW, in cents or as an instant."""


def column(
    name: str, kind: ColumnKind, meaning: str, field: str | Callable[[Any], Any] | None = None
) -> Source:
    """A column that shows a field, which may be dotted, or a function of the row.

    By default the field has the column's name in the row's units: `share_mw` shows `share_kw`,
    `holds_amount` shows `holds_cents`, and `price` and `amount` show `price_cents` and
    `amount_cents`.
    """
    if field is None and kind == "mw":
        field = name.removesuffix("mw") + "kw"
    elif field is None and kind in ("price", "amount"):
        field = name.removesuffix("_amount") + "_cents"
    return Column(name, kind, meaning), field if callable(field) else attrgetter(field or name)


@dataclass(frozen=True)
class TableSpec:
    """A result table of the rows of one type.

    `arrange` may choose among the rows, reorder them, or give their parts in their place.
    """

    name: str
    meaning: str
    kind: type[Row]
    sources: tuple[Source, ...]
    arrange: Callable[[list[Any], MarketReader], Iterable[Any]] = lambda rows, _: rows

    @property
    def columns(self) -> tuple[Column, ...]:
        return tuple(each for each, _ in self.sources)

    def cells(self, market: MarketReader, /, **filters: object) -> Iterator[Cells]:
        """The table's rows, from those that the reader's viewer may see and the filters match."""
        rows = list(self.arrange(market.rows(self.kind, **filters), market))
        # A figure recurs in many rows, and making a decimal of it is the main cost here.
        dollars = cache(as_dollars)
        units: dict[ColumnKind, Callable[[Any], Cell]] = {
            "mw": cache(as_mw),
            "price": dollars,
            "amount": dollars,
            "time": cache(market.definition.calendar.local),
        }
        columns = []
        for each, source in self.sources:
            values = list(map(source, rows))
            if convert := units.get(each.kind):
                values = [None if value is None else convert(value) for value in values]
            columns.append(values)
        return zip(*columns, strict=True)


MONTH = column("month", "text", "The month of delivery")
PARTICIPANT = column("participant", "text", "The participant")
