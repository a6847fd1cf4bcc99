"""Orders joined with their awards, and the audit trail of one."""

from datetime import datetime

from capmarket_read.errors import NotFound
from capmarket_read.views.layout import Table, lines_of, outcome_field, row_id
from capmarket_read.views.models.statements import LineView
from capmarket_read.views.models.trading import AuditTrail, OrderView, TrailStep
from capmarket_read.views.reading import Query, Reading, Row
from capmarket_read.views.setup import auctions_by_id

_OWNERS = ("intake", "credit", "settlement")
"""Offers, bids and automatic offers: each is listed by the write that tells of its acceptance."""


def order_query(
    read: Reading, auction: str | None, participant: str | None, order: str | None, **equal: object
) -> Query:
    async def add_results(rows: list[Row]) -> None:
        # An auction ends after its awards are written, so its status must be read before them.
        auctions = await auctions_by_id(read)
        statuses = {name: row["status"] for name, row in auctions.items()}
        standing = [row for row in rows if row["state"] == "open"]
        cleared = [row for row in standing if statuses.get(row["auction"]) == "cleared"]
        ids = [row_id(r["auction"], r["participant"], r["order"], r["side"]) for r in cleared]
        found = await read.lines(Table.ORDER_AWARDS, "settlement", ids)
        for row, awards in zip(cleared, found, strict=True):
            kw = sum(award["kw"] for award in awards)
            state = "filled" if kw == row["kw"] else "partly-filled" if kw else "unfilled"
            row.update(awards=awards, awarded_kw=kw, state=state)
        for row in standing:
            if statuses.get(row["auction"]) == "cancelled":
                row["state"] = "cancelled"

    within = auction, read.viewer.narrow(participant), order
    return Query(
        Table.ORDERS,
        _OWNERS,
        within,
        participant,
        equal={"order": order, **equal},
        complete=add_results,
    )


async def read_trail(read: Reading, auction: str, participant: str, order: str) -> AuditTrail:
    rows = await read.rows(order_query(read, auction, participant, order))
    # An id that was withdrawn may have come back on the other side.
    row = max(rows, key=lambda r: (r["state"] != "withdrawn", _time(r["updated_at"])), default=None)
    steps = await _steps(read, row_id(auction, participant, order))
    if row is None and not steps:
        raise NotFound(f"{participant} has sent no order {order} to {auction}")
    lines: list[Row] = []
    if row is not None and row["state"] not in ("open", "withdrawn"):
        ended = (await auctions_by_id(read))[auction]
        last = {"at": ended["ended_at"], "service": "settlement"}
        steps += [{**last, **award, "step": "awarded"} for award in row.get("awards", ())]
        if row["state"] == "cancelled":
            steps.append({**last, "step": "cancelled", "message": ended["reason"]})
        elif left_kw := row["kw"] - row["awarded_kw"]:
            steps.append({**last, "step": "lapsed", "kw": left_kw})
        lines = await _lines(read, row)
    return AuditTrail(
        order=None if row is None else OrderView.model_validate(row),
        steps=[TrailStep.model_validate(step) for step in steps],
        lines=[LineView.model_validate(line) for line in lines],
    )


async def _steps(read: Reading, name: str) -> list[Row]:
    """Each command in the order that intake saw it, with its outcome and its entry in the book."""
    (receipts,) = await read.lines(Table.TRAILS, "intake", [name])
    (booked,) = await read.lines(Table.TRAILS, "settlement", [name])
    steps = []
    for receipt in receipts:
        command = {field: receipt[field] for field in ("command", "actor", "key")}
        field = outcome_field(receipt["actor"], receipt["key"])
        outcomes = lines_of(await read.redis.hget(read.keys.outcomes(read.market), field))
        own = [each for each in outcomes if each["fingerprint"] == receipt["fingerprint"]]
        steps.append({**receipt, "step": "received", "service": "intake"})
        steps += [{**each, **command, "step": each["status"]} for each in own[-1:]]
        steps += [
            {**each, **command, "service": "settlement"}
            for each in booked
            if (each["actor"], each["key"]) == (receipt["actor"], receipt["key"])
        ]
    return steps + [{**each, "service": "settlement"} for each in booked if each["key"] is None]


async def _lines(read: Reading, order: Row) -> list[Row]:
    sold_at = {(award["zone"], award["price_cents"]) for award in order.get("awards", ())}
    if not sold_at:
        return []
    ending = "_purchase" if order["side"] == "buy" else "_sale"
    lines = await read.rows(Query(Table.LINES, participant=order["participant"]))
    own = [
        line
        for line in lines
        if line["auction"] == order["auction"]
        and line["item"].endswith(ending)
        and (line["zone"], line["uncapped_cents"] or line["price_cents"]) in sold_at
    ]
    entries = {line["entry"] for line in own}
    while more := [x for x in lines if x["corrects"] in entries and x["entry"] not in entries]:
        own += more
        entries.update(line["entry"] for line in more)
    return own


def _time(text: str) -> datetime:
    return datetime.fromisoformat(text)
