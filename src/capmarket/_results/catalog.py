"""Every result table, in the order that they are listed and written."""

from capmarket._results import auctions, imports, money
from capmarket._results.forward import FORWARD_TABLES
from capmarket._results.table import Column, TableSpec

REJECTIONS = TableSpec(
    "rejections",
    "The case's rows that the market refused. A row refused for several months is listed once.",
    (
        Column("file", "text", "The file, or workbook and sheet"),
        Column("line", "count", "The line or row, counting the header"),
        Column("reason", "text", "A stable name, such as over-holdings"),
        Column("message", "text", "The figures behind it"),
    ),
    lambda history: (),  # Only the player of a case knows which row a command came from.
)

TABLES = {
    spec.name: spec
    for spec in (
        auctions.PRICES,
        auctions.AWARDS,
        auctions.OBLIGATIONS,
        auctions.POSITIONS,
        money.STATEMENTS,
        money.CREDIT,
        money.EXPOSURE,
        money.MARGIN_CALLS,
        auctions.PRICE_CAPS,
        imports.IMPORT_AWARDS,
        *FORWARD_TABLES,
        REJECTIONS,
    )
}
