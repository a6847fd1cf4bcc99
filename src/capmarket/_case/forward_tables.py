"""The tables of a case's forward period."""

import re

from capmarket._case.columns import (
    FIRST_DAY,
    LAST_DAY,
    MW_DAY,
    days_in_order,
    mw,
    price,
    traded_mw,
    who,
)
from capmarket_core.tables import kinds
from capmarket_core.tables.faults import Unreadable, quote
from capmarket_core.tables.sheet import Style, Value
from capmarket_core.tables.spec import Column, InputTable, Kind
from capmarket_core.tables.spelling import fold


def _forward_auction(value: Value, style: Style) -> str:
    name = fold(str(value))
    if name == "coverage":
        return name
    if match := re.fullmatch(r"reconfiguration0*([1-9][0-9]{0,3})", name):
        return f"reconfiguration-{match[1]}"
    raise Unreadable(
        f"{quote(value)} is not a forward auction",
        "Write coverage, or reconfiguration-1, reconfiguration-2 and so on",
    )


_RESOURCE_KIND = Column(
    "kind",
    kinds.keyword(
        "installed_generation", "capacity_credits", "planned_generation", "planned_load_management"
    ),
    "What the capacity is",
)

FORWARD_RESOURCES = InputTable(
    "forward_resources",
    "Capacity that qualifies for the forward auction.",
    (
        who("The supplier"),
        _RESOURCE_KIND,
        mw("Qualified capacity", kinds.MW),
        Column("imported", kinds.FLAG, "Whether it is an import", required=False, default=False),
    ),
)
FORWARD_OFFERS = InputTable(
    "forward_offers",
    "Quantities offered in the clock auction. A supplier with no row keeps its last quantity.",
    (
        Column("round", kinds.ORDINAL, "The round"),
        who("The supplier"),
        mw("Offered at that round's price", kinds.MW),
    ),
)
FORWARD_TRADES = InputTable(
    "forward_trades",
    "Bilateral moves of a commitment.",
    (
        who("Who sheds it", "from_participant"),
        who("Who takes it on", "to_participant"),
        traded_mw("Commitment moved"),
    ),
)
FORWARD_ORDERS = InputTable(
    "forward_orders",
    "Orders in the reconfiguration and coverage auctions.",
    (
        Column(
            "auction",
            Kind("`coverage`, `reconfiguration-1` and so on", _forward_auction),
            "The auction",
        ),
        who("Who places the order"),
        Column("side", kinds.SIDE, "A buyer sheds a commitment, and a seller takes one on"),
        traded_mw("Any part of it may clear"),
        price("The limit price", MW_DAY),
    ),
)
FORWARD_DEMONSTRATIONS = InputTable(
    "forward_demonstrations",
    "Capacity shown to exist before the period starts.",
    (who("The supplier"), _RESOURCE_KIND, mw("Demonstrated capacity", kinds.MW)),
)
FORWARD_LOADS = InputTable(
    "forward_loads",
    "Who carries the obligation. On each day of the period the rows must add up to it.",
    (
        FIRST_DAY,
        LAST_DAY,
        who("The LSE"),
        mw("Its part of the obligation", kinds.MW),
    ),
    days_in_order,
)
FORWARD_CONTRACTS = InputTable(
    "forward_contracts",
    "Contracts for differences against the clearing price.",
    (
        who("Is paid when the clearing price is the higher", "buyer"),
        who("Is paid when it is the lower", "seller"),
        traded_mw("The contract's quantity"),
        price("The contract's price", MW_DAY),
    ),
)

FORWARD_TABLES = (
    FORWARD_RESOURCES,
    FORWARD_OFFERS,
    FORWARD_TRADES,
    FORWARD_ORDERS,
    FORWARD_DEMONSTRATIONS,
    FORWARD_LOADS,
    FORWARD_CONTRACTS,
)
