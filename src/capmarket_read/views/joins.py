"""What the reader adds to stored rows, and what it takes out of them for a participant."""

from collections import Counter
from datetime import datetime

from capmarket_core.rules.imports import import_room
from capmarket_read.views.layout import NO_MARKET, Table, lines_of, row_id
from capmarket_read.views.models.commands import FlowMinute, OrderFlow
from capmarket_read.views.models.imports import AreaRoom, ImportRoom
from capmarket_read.views.reading import Query, Reading, Row
from capmarket_read.views.setup import auctions_by_id, months_past_gate

SERVICES = ("intake", "credit", "imports", "settlement", "forward")
FLOW_MINUTES = 120
_SEALED_BALANCE = ("held_kw", "offered_kw", "counted_kw", "disregarded_kw", "shortfall_kw")


async def seal_prices(read: Reading, rows: list[Row]) -> None:
    for row in rows if not read.viewer.sees_all else ():
        row["own"] = None  # Under a higher outer price, it is the price of a sealed order.
        if (setter := row["set_by"]) and not read.viewer.may_see(setter["participant"]):
            setter.update(order=None, participant=None)


async def seal_balances(read: Reading, rows: list[Row]) -> None:
    for row in rows if not read.viewer.sees_all else ():
        row.update(dict.fromkeys(_SEALED_BALANCE))


async def seal_periods(read: Reading, rows: list[Row]) -> None:
    for row in rows if not read.viewer.sees_all else ():
        row["start_check"] = None  # It adds up the qualified resources.


async def complete_bilaterals(read: Reading, rows: list[Row]) -> None:
    past_gate = await months_past_gate(read)
    for row in rows:
        if row["status"] == "proposed" and row["month"] in past_gate:
            row["status"] = "lapsed"
        if not read.viewer.may_see(row["seller"]):
            row["resource"] = None


async def complete_requests(read: Reading, rows: list[Row]) -> None:
    past_gate = await months_past_gate(read)
    for row in rows:
        if row["status"] == "pending" and row["month"] in past_gate:
            row["status"] = "lapsed"


async def complete_requirements(read: Reading, rows: list[Row]) -> None:
    auctions = await auctions_by_id(read)
    for row in rows:
        row["active"] = not auctions.get(f"spot-{row['month']}", {}).get("ended")


async def add_margin_calls(read: Reading, rows: list[Row]) -> None:
    ids = [row_id(row["participant"]) for row in rows]
    for row, calls in zip(rows, await read.lines(Table.OPEN_CALLS, "credit", ids), strict=True):
        row["margin_call"] = calls[0] if calls else None


async def read_import_room(read: Reading, month: str | None) -> list[ImportRoom]:
    limits = read.definition.imports
    if not limits.areas:
        return []
    rows = await read.rows(Query(Table.IMPORT_ROOM, ["imports"], [month], public=True))
    used = {row["month"]: row for row in rows}
    auctions = (await auctions_by_id(read)).values()
    months = {*used, *(row["months"] for row in auctions if row["kind"] == "spot")}
    past_gate = await months_past_gate(read)
    rooms = []
    for each in sorted(months) if month is None else [month]:
        row = used.get(each, {"awarded_kw": {}, "requested_kw": {}})
        requested_kw = {} if each in past_gate else row["requested_kw"]
        room = import_room(limits, row["awarded_kw"])
        areas = [
            AreaRoom(
                area=name,
                limit_kw=area.limit_kw,
                grandfathered_kw=area.grandfathered_kw,
                awarded_kw=row["awarded_kw"].get(name, 0),
                room_kw=room.by_area_kw[name],
                requested_kw=requested_kw.get(name, 0) if read.viewer.sees_all else None,
            )
            for name, area in limits.areas.items()
        ]
        rooms.append(
            ImportRoom(month=each, limit_kw=limits.limit_kw, room_kw=room.total_kw, areas=areas)
        )
    return rooms


async def read_flow(read: Reading) -> OrderFlow:
    """Each stream counts its own outcomes; here they are added up."""
    totals: dict[str, Counter[str]] = {
        name: Counter() for name in ("accepted", "refused", "refused_by_reason")
    }
    accepted: Counter[str] = Counter()
    refused: Counter[str] = Counter()
    pipeline = read.redis.pipeline(transaction=False)
    for stream in read.streams:
        pipeline.hget(read.keys.rows(read.market, stream, Table.FLOW), row_id())
    for row in (row for value in await pipeline.execute() for row in lines_of(value)):
        for name, counter in totals.items():
            counter.update(row[name])
        for minute, counts in row["minutes"].items():
            accepted[minute] += counts[0]
            refused[minute] += counts[1]
    minutes = [
        FlowMinute(minute=datetime.fromisoformat(at), accepted=accepted[at], refused=refused[at])
        for at in sorted(accepted)[-FLOW_MINUTES:]
    ]
    return OrderFlow(minutes=minutes, **{k: dict(v.most_common()) for k, v in totals.items()})


async def alert_query(
    read: Reading, participant: str | None, status: str | None, kind: str | None
) -> Query:
    """An alert may be stored ahead of its time, as when it waits for an auction to open."""
    outside = await read.redis.hkeys(read.keys.outside) if read.viewer.sees_all else []

    async def expire(rows: list[Row]) -> None:
        for row in rows:
            if row["expires"] and datetime.fromisoformat(row["expires"]) <= read.wall_clock:
                row.update(status="resolved", resolved_at=row["expires"])

    def is_due(row: Row) -> bool:
        return not row.get("waits") or datetime.fromisoformat(row["raised_at"]) <= read.now

    return Query(
        Table.OPEN_ALERTS if status == "open" else Table.ALERTS,
        SERVICES,
        participant=participant,
        equal={"status": status, "kind": kind},
        keep=is_due,
        complete=expire,
        newest_first=True,
        also=[(NO_MARKET, stream) for stream in outside],
    )
