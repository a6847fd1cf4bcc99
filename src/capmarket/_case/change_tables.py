"""The tables of what changes while a market runs. A study seldom needs them; an export does."""

import re
from dataclasses import replace

from capmarket._case.columns import (
    FIRST_DAY,
    KW_MONTH,
    LAST_DAY,
    ZONE,
    Problems,
    action_needs,
    amount,
    days_in_order,
    mw,
    optional,
    optional_mw,
    price,
    who,
)
from capmarket._case.settings import MONTH, REASON
from capmarket_core.messages.catalog import COMMANDS
from capmarket_core.rules.months import MONTH_PATTERN
from capmarket_core.tables import kinds
from capmarket_core.tables.faults import Unreadable, quote
from capmarket_core.tables.orders import AUCTION
from capmarket_core.tables.spec import Column, InputTable, Kind, Values

# The player itself opens the market and moves its clock.
_PLAYABLE = sorted(set(COMMANDS) - {"open-market", "advance-clock"})

_TIME = Column("time", kinds.TIME, "When it is done")
_TIME_OR_START = optional("time", kinds.TIME, "When it is done; by default at the start")
_REASON = optional("reason", REASON, "Why, for the record")
_AUCTION = Column("auction", AUCTION, "The kind of auction")
_AUCTION_MONTHS = Column("months", kinds.MONTHS, "A strip's season; otherwise each of these")


def _names_a_line(values: Values) -> Problems:
    if "corrects" in values and not re.fullmatch(rf"{MONTH_PATTERN}-[0-9]+", values["corrects"]):
        message = f"{quote(values['corrects'])} is not the id of a statement line"
        yield "corrects", Unreadable(message, "Copy one such as 2025-06-17 from the column entry")


PARTICIPANTS = InputTable(
    "participants",
    "Participants that no other table names, and changes in anyone's standing.",
    (
        who("Its name"),
        Column(
            "action",
            kinds.keyword("register", "suspend", "reinstate", "retire"),
            "What is done; by default `register`",
            required=False,
            default="register",
        ),
        _TIME_OR_START,
        _REASON,
    ),
)
OWNER_CHANGES = InputTable(
    "owner_changes",
    "Resources that change owner. What is sold or on offer by then stays with the old owner.",
    (
        Column("from", MONTH, "The new owner's first month", into="from_month"),
        Column("resource", kinds.NAME, "The resource"),
        who("The old owner", "from_participant"),
        who("The new owner", "to_participant"),
        _TIME_OR_START,
        _REASON,
    ),
)
AUCTION_CHANGES = InputTable(
    "auction_changes",
    "Auctions that are postponed or cancelled.",
    (
        _TIME,
        Column("action", kinds.keyword("postpone", "cancel"), "What is done"),
        _AUCTION,
        _AUCTION_MONTHS,
        optional("closes", kinds.DEADLINE, "A postponed auction's new gate"),
        _REASON,
    ),
    action_needs({"postpone": {"closes": "closes"}}),
)
ORDER_CHANGES = InputTable(
    "order_changes",
    "Orders that are amended or withdrawn before their gate.",
    (
        _TIME,
        Column("action", kinds.keyword("amend", "withdraw"), "What is done"),
        who("Whose order it is"),
        _AUCTION,
        _AUCTION_MONTHS,
        Column("order", kinds.NAME, "The order's id"),
        optional_mw("mw", "An amended order's quantity", kinds.POSITIVE_MW),
        replace(price("An amended order's price", KW_MONTH), required=False),
    ),
    action_needs({"amend": {"mw": "kw", "price": "price_cents"}}),
)
ACCOUNT_CHANGES = InputTable(
    "account_changes",
    "Draws on collateral, write-offs and reversals.",
    (
        _TIME,
        Column(
            "action",
            kinds.keyword(
                "draw", "write-off", "reverse-cash", "reverse-collateral", "reverse-write-off"
            ),
            "What is done. `reverse-cash` undoes a payment, a draw or a payout",
        ),
        who("Whose account it is"),
        replace(amount("A draw's amount; by default the most", kinds.AMOUNT), required=False),
        optional("reference", kinds.NAME, "The movement's reference, or a write-off's invoice"),
        _REASON,
    ),
    action_needs(
        {
            action: {"reference": "reference"}
            for action in ("write-off", "reverse-cash", "reverse-collateral", "reverse-write-off")
        }
    ),
)
LOAD_SHIFTS = InputTable(
    "load_shifts",
    "Peak load that moves from one LSE to another after the spot auction.",
    (
        FIRST_DAY,
        LAST_DAY,
        who("The LSE that loses the load", "from_participant"),
        who("The LSE that gains it, and pays", "to_participant"),
        ZONE,
        mw("Peak load moved", name="peak_mw"),
        optional("time", kinds.TIME, "By default each month's part follows its spot auction"),
        _REASON,
    ),
    days_in_order,
)
CORRECTIONS = InputTable(
    "corrections",
    "Corrections to statements. Rows that differ only in participant and amount are one "
    "correction, and must sum to zero.",
    (
        Column(
            "corrects", kinds.LINE_ID, "The id of the line in `statements.csv` that is corrected"
        ),
        Column("participant", kinds.NAME, "A participant, or `(operator)`"),
        amount("Positive is paid by the participant", kinds.SIGNED_AMOUNT),
        replace(_REASON, required=True),
        optional("month", MONTH, "The statement that it goes on; by default the corrected line's"),
        optional("time", kinds.TIME, "By default once that line's month has had all its auctions"),
    ),
    _names_a_line,
)
OTHER_COMMANDS = InputTable(
    "commands",
    "Any other command of the [API](api.md), such as a timed step of a forward period.",
    (
        _TIME,
        Column(
            "command",
            replace(kinds.keyword(*_PLAYABLE), name="a command's type"),
            "The command, such as `decline-bilateral`",
        ),
        Column(
            "fields",
            Kind("JSON", lambda value, style: str(value)),
            "Its other fields, as the API takes them: in kW and cents",
        ),
    ),
)

CHANGE_TABLES = (
    PARTICIPANTS,
    OWNER_CHANGES,
    AUCTION_CHANGES,
    ORDER_CHANGES,
    ACCOUNT_CHANGES,
    LOAD_SHIFTS,
    CORRECTIONS,
    OTHER_COMMANDS,
)
