"""A market's summary and calendar, which depend on the time at which they are read."""

from datetime import datetime

from capmarket_core.rules.calendar import AUCTION_KINDS
from capmarket_read.views.layout import Table
from capmarket_read.views.reading import Query, Reading, Row, market_time


def summary(market: str, opened: Row, wall_clock: datetime) -> Row:
    return {
        "id": market,
        "name": opened["definition"]["name"],
        "sandbox": opened["clock"] is not None,
        "timezone": opened["definition"]["calendar"]["timezone"],
        "now": market_time(opened, wall_clock),
    }


async def auctions_by_id(read: Reading) -> dict[str, Row]:
    """Every auction with its status, in the order that they close."""
    rows = await read.rows(Query(Table.AUCTIONS, public=True))
    for row in rows:
        opens, closes = (datetime.fromisoformat(row[name]) for name in ("opens", "closes"))
        by_time = "scheduled" if read.now < opens else "open" if read.now < closes else "closed"
        row.update(closes=closes, status=row.get("ended") or by_time)
    rows.sort(key=lambda row: (row["closes"], AUCTION_KINDS.index(row["kind"]), row["id"]))
    return {row["id"]: row for row in rows}


async def months_past_gate(read: Reading) -> set[str]:
    return {
        row["months"]
        for row in (await auctions_by_id(read)).values()
        if row["kind"] == "spot" and row["status"] not in ("scheduled", "open")
    }
