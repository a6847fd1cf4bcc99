"""Every result table, in the order that they are listed and written."""

from typing import NamedTuple

from capmarket_read import catalog
from capmarket_read.tables import Column, TableSpec


class _CaseTable(NamedTuple):
    name: str
    meaning: str
    columns: tuple[Column, ...]


# It is no table of the read model: only the player knows which row a command came from.
REJECTIONS = _CaseTable(
    "rejections",
    "The case's rows that the market refused. A row refused for several months is listed once.",
    (
        Column("file", "text", "The file, or workbook and sheet"),
        Column("line", "count", "The line or row, counting the header"),
        Column("reason", "text", "A stable name, such as over-holdings"),
        Column("message", "text", "The figures behind it"),
    ),
)

MARKET_TABLES = {spec.name: spec for spec in catalog.TABLES}
TABLES: dict[str, TableSpec | _CaseTable] = {**MARKET_TABLES, REJECTIONS.name: REJECTIONS}
