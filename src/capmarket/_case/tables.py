"""The tables that a case may hold."""

import re
from collections.abc import Iterator

from capmarket_core.rules.months import season_of
from capmarket_core.tables import kinds
from capmarket_core.tables.faults import Unreadable, quote
from capmarket_core.tables.orders import AUCTION, ORDERS
from capmarket_core.tables.sheet import Style, Value
from capmarket_core.tables.spec import Column, InputTable, Kind, Values, is_blank
from capmarket_core.tables.spelling import fold

Problems = Iterator[tuple[str, Unreadable]]

_KW_MONTH, _MW_DAY = "$/kW-month", "$/MW-day"
_NEEDED_BY_ACTION = {
    "request": (("area", "area"), ("months", "months"), ("mw", "kw")),
    "transfer": (("to_participant", "to_participant"),),
    "move": (("area", "area"),),
}


def _auction_fits(values: Values) -> Problems:
    if "opens" in values and "closes" in values and values["closes"] <= values["opens"]:
        yield "closes", Unreadable("the auction closes before it opens", "Give a later time")
    months = values.get("months")
    if values.get("auction") == "strip" and months and months[-7:] > season_of(months[:7])[-7:]:
        message = f"a strip lies within one season, and {months} does not"
        yield "months", Unreadable(message, f"Did you mean {season_of(months[:7])}?")


def _trade_has_a_place(values: Values) -> Problems:
    if is_blank(values, "zone") and is_blank(values, "resource"):
        yield "zone", Unreadable("the trade has neither a zone nor a resource", "Give one of them")


def _action_is_complete(values: Values) -> Problems:
    for column, field in _NEEDED_BY_ACTION.get(values.get("action", ""), ()):
        if is_blank(values, field):
            yield column, Unreadable(f"a {values['action']} needs this cell", "Fill it in")


def _days_in_order(values: Values) -> Problems:
    if "first_day" in values and "last_day" in values and values["last_day"] < values["first_day"]:
        yield "to", Unreadable("the last day comes before the first", "Put the earlier in 'from'")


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


def _who(meaning: str, name: str = "participant") -> Column:
    return Column(name, kinds.PARTICIPANT, meaning)


def _mw(meaning: str, kind: Kind = kinds.POSITIVE_MW, name: str = "mw") -> Column:
    return Column(name, kind, meaning, "MW", into=name.removesuffix("mw") + "kw")


def _price(meaning: str, unit: str) -> Column:
    return Column("price", kinds.PRICE, meaning, unit, into="price_cents")


def _optional(name: str, kind: Kind, meaning: str, unit: str = "", into: str = "") -> Column:
    return Column(name, kind, meaning, unit, required=False, into=into)


_MONTHS = Column("months", kinds.MONTHS, "The row holds in each of these")
_ZONE = Column("zone", kinds.NAME, "A zone's name or alias")
_DERATING = kinds.ratio(0, 1, below=True)
_RESOURCE_KIND = Column(
    "kind",
    kinds.keyword(
        "installed_generation", "capacity_credits", "planned_generation", "planned_load_management"
    ),
    "What the capacity is",
)

CURVES = InputTable(
    "curves",
    "Requirements and demand curves. Every month named here has a spot auction, and needs a row "
    "for every zone. Give the three columns of a line, or else points in `curve_points.csv`.",
    (
        _MONTHS,
        _ZONE,
        _mw("The zone's requirement, its localities included", name="requirement_mw"),
        _optional("reference_price", kinds.POSITIVE_PRICE, "Price at the requirement", _KW_MONTH),
        _optional("max_price", kinds.POSITIVE_PRICE, "The most that the curve pays", _KW_MONTH),
        _optional(
            "zero_crossing",
            kinds.ratio(1, 100, above=True),
            "Where the price reaches zero, as a multiple of the requirement",
        ),
        _optional("derating", _DERATING, "Turns ICAP MW into UCAP; by default 0"),
        _optional(
            "price_derating", _DERATING, "Turns ICAP prices into UCAP; by default `derating`"
        ),
    ),
)
CURVE_POINTS = InputTable(
    "curve_points",
    "A falling curve as points, in any order. It is flat before the first and zero past the last.",
    (_MONTHS, _ZONE, _mw("The point's quantity", kinds.MW), _price("Its price", _KW_MONTH)),
)
LOADS = InputTable(
    "loads",
    "Peak loads, which set each LSE's share of a requirement. Rows for one LSE and zone add up.",
    (_MONTHS, _who("The LSE"), _ZONE, _mw("Peak load in that location", kinds.MW, "peak_mw")),
)
RESOURCES = InputTable(
    "resources",
    "Capacity and its owners.",
    (
        _MONTHS,
        Column("resource", kinds.NAME, "Its name"),
        _who("Its owner"),
        Column("zone", kinds.NAME, "A zone, or an external area, where it backs import requests"),
        _mw("Its unforced capacity", kinds.MW, "ucap_mw"),
    ),
)
AUCTIONS = InputTable(
    "auctions",
    "With this table exactly these auctions are held. Without it the default calendar applies.",
    (
        Column("auction", AUCTION, "The kind of auction"),
        Column("months", kinds.MONTHS, "A strip's season; otherwise one auction for each month"),
        Column("opens", kinds.TIME, "Orders are taken from this instant"),
        Column("closes", kinds.DEADLINE, "An order at this instant is late"),
    ),
    _auction_fits,
)
BILATERALS = InputTable(
    "bilaterals",
    "Trades that two participants have agreed between themselves.",
    (
        _MONTHS,
        _who("Who gives the capacity", "seller"),
        _who("Who receives it", "buyer"),
        _optional("zone", kinds.NAME, "Its location. A trade needs a zone or a resource"),
        _mw("UCAP traded"),
        _optional("resource", kinds.NAME, "The resource that it comes from"),
        _optional("time", kinds.TIME, "By default just before each month's spot auction opens"),
    ),
    _trade_has_a_place,
)
COLLATERAL = InputTable(
    "collateral",
    "With this table credit is enforced. Without it credit is only reported.",
    (
        _who("Whose collateral it is"),
        Column(
            "amount",
            kinds.SIGNED_AMOUNT,
            "Posted or, if negative, withdrawn",
            "$",
            into="amount_cents",
        ),
        _optional("time", kinds.TIME, "By default at the start"),
    ),
)
PAYMENTS = InputTable(
    "payments",
    "Payments for auction purchases, which free that much collateral.",
    (
        _who("Who paid"),
        Column("amount", kinds.AMOUNT, "The sum paid", "$", into="amount_cents"),
        _optional("time", kinds.TIME, "When the operator records it"),
    ),
)
MITIGATION = InputTable(
    "mitigation",
    "Owners whose prices are capped in a zone and its localities.",
    (
        _who("The owner"),
        _ZONE,
        _mw("Its summer capacity", name="summer_mw"),
        _mw("Its winter capacity", kinds.MW, "winter_mw"),
        Column("annual_cap", kinds.PRICE, "A year's cap", "$/kW-year", into="annual_cap_cents"),
    ),
)
IMPORT_REQUESTS = InputTable(
    "import_requests",
    "Requests for import rights and what is done with them. The operator approves every transfer "
    "and move that the rules allow.",
    (
        Column("time", kinds.TIME, "When it is done"),
        Column(
            "action",
            kinds.keyword("request", "withdraw", "opt-in", "transfer", "move"),
            "What is done",
        ),
        Column("request", kinds.NAME, "The request's id"),
        _who("Who acts"),
        _optional("area", kinds.NAME, "A request's external area, or where a move goes"),
        _optional("months", kinds.MONTHS, "A request needs them; otherwise by default all of its"),
        _optional(
            "mw", kinds.POSITIVE_MW, "A request needs it; otherwise by default all", "MW", "kw"
        ),
        _optional("to_participant", kinds.PARTICIPANT, "Who receives a transfer"),
    ),
    _action_is_complete,
)
FORWARD_RESOURCES = InputTable(
    "forward_resources",
    "Capacity that qualifies for the forward auction.",
    (
        _who("The supplier"),
        _RESOURCE_KIND,
        _mw("Qualified capacity", kinds.MW),
        Column("imported", kinds.FLAG, "Whether it is an import", required=False, default=False),
    ),
)
FORWARD_OFFERS = InputTable(
    "forward_offers",
    "Quantities offered in the clock auction. A supplier with no row keeps its last quantity.",
    (
        Column("round", kinds.ORDINAL, "The round"),
        _who("The supplier"),
        _mw("Offered at that round's price", kinds.MW),
    ),
)
FORWARD_TRADES = InputTable(
    "forward_trades",
    "Bilateral moves of a commitment.",
    (
        _who("Who sheds it", "from_participant"),
        _who("Who takes it on", "to_participant"),
        _mw("Commitment moved"),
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
        _who("Who places the order"),
        Column("side", kinds.SIDE, "A buyer sheds a commitment, and a seller takes one on"),
        _mw("Any part of it may clear"),
        _price("The limit price", _MW_DAY),
    ),
)
FORWARD_DEMONSTRATIONS = InputTable(
    "forward_demonstrations",
    "Capacity shown to exist before the period starts.",
    (_who("The supplier"), _RESOURCE_KIND, _mw("Demonstrated capacity", kinds.MW)),
)
FORWARD_LOADS = InputTable(
    "forward_loads",
    "Who carries the obligation. On each day of the period the rows must add up to it.",
    (
        Column("from", kinds.DATE, "The first day", into="first_day"),
        Column("to", kinds.DATE, "The last day, which is included", into="last_day"),
        _who("The LSE"),
        _mw("Its part of the obligation", kinds.MW),
    ),
    _days_in_order,
)
FORWARD_CONTRACTS = InputTable(
    "forward_contracts",
    "Contracts for differences against the clearing price.",
    (
        _who("Is paid when the clearing price is the higher", "buyer"),
        _who("Is paid when it is the lower", "seller"),
        _mw("The contract's quantity"),
        _price("The contract's price", _MW_DAY),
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
TABLES = (
    CURVES,
    CURVE_POINTS,
    LOADS,
    RESOURCES,
    AUCTIONS,
    ORDERS,
    BILATERALS,
    COLLATERAL,
    PAYMENTS,
    MITIGATION,
    IMPORT_REQUESTS,
    *FORWARD_TABLES,
)
