"""Tables of money: statements, credit requirements, exposure and margin calls."""

from collections.abc import Iterator
from dataclasses import astuple

from capmarket._results.table import Cell, Cells, Column, TableSpec
from capmarket_core.messages.credit import (
    ExposureChanged,
    MarginCallCured,
    MarginCallOverdue,
    MarginCallRaised,
    RequirementSet,
)
from capmarket_core.messages.results import LinesPosted
from capmarket_core.rules.ledger import entry_id
from capmarket_core.rules.units import as_dollars, as_mw
from capmarket_core.runtime.history import History

_MONTH = Column("month", "text", "The month of delivery")
_PARTICIPANT = Column("participant", "text", "The participant")


def _statements(history: History) -> Iterator[Cells]:
    numbered = [
        (number, line, event.reason)
        for event in history.events("settlement", LinesPosted)
        for number, line in enumerate(event.lines, event.first_number)
    ]
    numbered.sort(key=lambda each: (each[1].month, each[1].participant, each[0]))
    for number, line, reason in numbered:
        mw = None if line.kw is None else as_mw(line.kw)
        price = None if line.price_cents is None else as_dollars(line.price_cents)
        note = line.corrects and f"corrects {line.corrects}: {reason}"
        what = line.month, line.participant, line.item, line.zone
        yield *what, mw, price, as_dollars(line.amount_cents), entry_id(line.month, number), note


def _credit(history: History) -> Iterator[Cells]:
    events = (event for event in history.events("credit", RequirementSet) if event.at_opening)
    for event in sorted(events, key=lambda event: (event.month, event.participant)):
        for part in event.zones:
            amounts = as_dollars(part.deficiency_cents), as_dollars(part.excess_cents)
            price, mw = as_dollars(part.price.cents), as_mw(part.deficient_kw)
            yield event.month, event.participant, part.zone, price, mw, *amounts


def _exposure(history: History) -> Iterator[Cells]:
    facts = history.facts("credit", ExposureChanged)
    latest = {(fact.event.participant, fact.at): fact.event.exposure for fact in facts}
    for participant, time in sorted(latest):
        exposure = latest[participant, time]
        cents = *astuple(exposure), exposure.free_cents
        yield participant, history.market.calendar.local(time), *map(as_dollars, cents)


def _margin_calls(history: History) -> Iterator[Cells]:
    local = history.market.calendar.local
    calls: dict[str, list[dict[str, Cell]]] = {}
    for fact in history.facts("credit", MarginCallRaised, MarginCallOverdue, MarginCallCured):
        match fact.event:
            case MarginCallRaised(participant=name, short_cents=cents, due=due):
                call: dict[str, Cell] = {"raised": local(fact.at), "short": as_dollars(cents)}
                call |= {"due": local(due), "status": "open", "cured": None}
                calls.setdefault(name, []).append(call)
            case MarginCallOverdue(participant=name):
                calls[name][-1]["status"] = "overdue"
            case MarginCallCured(participant=name):
                status = "cured" if calls[name][-1]["status"] == "open" else "cured-late"
                calls[name][-1] |= {"status": status, "cured": local(fact.at)}
    return ((name, *call.values()) for name in sorted(calls) for call in calls[name])


STATEMENTS = TableSpec(
    "statements",
    "Every charge and credit. Each month sums to zero, the operator's account included.",
    (
        _MONTH,
        Column("participant", "text", "The participant, or `(operator)`"),
        Column("item", "text", "What the line is for"),
        Column("zone", "text", "The location bought or sold, or the zone of a fee or rebate"),
        Column("mw", "mw", "Blank for a rebate or a correction"),
        Column("price", "price", "$/kW-month"),
        Column("amount", "amount", "Positive is paid by the participant"),
        Column("entry", "text", "The line's id, for `explain` and for corrections"),
        Column("note", "text", "For a correction, the entry that it corrects and why"),
    ),
    _statements,
)

CREDIT = TableSpec(
    "credit",
    "Each LSE's spot bidding requirement as each spot auction opens.",
    (
        _MONTH,
        _PARTICIPANT,
        Column("zone", "text", "The zone"),
        Column("price", "price", "$/kW-month put on the deficiency and the excess"),
        Column("deficient_mw", "mw", "Share less holdings, net of the zone's localities"),
        Column("deficiency_amount", "amount", "Collateral needed for the deficiency"),
        Column("excess_amount", "amount", "Collateral needed for the excess that it may be billed"),
    ),
    _credit,
)

EXPOSURE = TableSpec(
    "exposure",
    "Each participant's collateral and the calls on it, after each instant at which they changed.",
    (
        _PARTICIPANT,
        Column("changed_at", "time", "When"),
        Column("collateral_amount", "amount", "Posted"),
        Column("holds_amount", "amount", "Held for open bids"),
        Column("debts_amount", "amount", "Owed for strip and monthly purchases"),
        Column("requirement_amount", "amount", "The spot bidding requirement"),
        Column("free_amount", "amount", "Collateral less the other three"),
    ),
    _exposure,
)

MARGIN_CALLS = TableSpec(
    "margin_calls",
    "Margin calls, which arise only where credit is enforced.",
    (
        _PARTICIPANT,
        Column("raised_at", "time", "When collateral fell short"),
        Column("short_amount", "amount", "By how much, then"),
        Column("due_at", "time", "The deadline to cure it"),
        Column("status", "text", "open, overdue, cured or cured-late"),
        Column("cured_at", "time", "When it was cured"),
    ),
    _margin_calls,
)
