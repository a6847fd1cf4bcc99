"""A table of results, as a user holds it."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING

from capmarket_read.tables import Cell, Cells, Column

if TYPE_CHECKING:
    import pandas

__all__ = ["Cell", "Cells", "Column", "Table"]


@dataclass(frozen=True, repr=False)
class Table:
    """A result table. Iterating gives each row as a dictionary; figures are exact decimals."""

    name: str
    columns: tuple[Column, ...]
    rows: tuple[Cells, ...]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[dict[str, Cell]]:
        names = self.column_names
        return (dict(zip(names, row, strict=True)) for row in self.rows)

    def __repr__(self) -> str:
        return f"<Table {self.name}: {len(self)} rows of {', '.join(self.column_names)}>"

    @property
    def column_names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    def where(self, **wanted: Cell) -> "Table":
        """The rows whose cells equal these, as in `prices.where(auction="spot", zone="NYC")`."""
        places = [(self._place(name), value) for name, value in wanted.items()]
        rows = tuple(row for row in self.rows if all(row[at] == value for at, value in places))
        return Table(self.name, self.columns, rows)

    def total(self, column: str) -> Decimal:
        """The exact sum of a column of figures."""
        at = self._place(column)
        if self.columns[at].kind in ("text", "time"):
            raise ValueError(f"{column} in {self.name} is not a column of figures")
        figures = (cell for row in self.rows if isinstance(cell := row[at], Decimal | int))
        return Decimal(sum(figures))

    def to_pandas(self, *, exact: bool = False) -> "pandas.DataFrame":
        """A frame whose figures are floats, ready to plot, or with `exact` stay decimals."""
        try:
            import pandas
        except ImportError:
            raise ImportError("frames need pandas: pip install pandas") from None
        frame = pandas.DataFrame(list(self.rows), columns=list(self.column_names))
        figures = (c.name for c in self.columns if c.kind in ("mw", "price", "amount", "number"))
        return frame if exact else frame.astype(dict.fromkeys(figures, "float64"))

    def _place(self, column: str) -> int:
        if column not in self.column_names:
            known = ", ".join(self.column_names)
            raise KeyError(f"{self.name} has no column {column!r}; it has {known}")
        return self.column_names.index(column)
