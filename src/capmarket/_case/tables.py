"""The tables that a case may hold."""

from dataclasses import replace
from decimal import Decimal

from capmarket._case.change_tables import CHANGE_TABLES
from capmarket._case.columns import (
    KW_MONTH,
    MONTHS,
    SET_AT,
    ZONE,
    Problems,
    action_needs,
    amount,
    mw,
    optional,
    optional_mw,
    price,
    traded_mw,
    who,
)
from capmarket._case.forward_tables import FORWARD_TABLES
from capmarket_core.rules.months import season_of
from capmarket_core.tables import kinds
from capmarket_core.tables.faults import Unreadable
from capmarket_core.tables.orders import AUCTION, ORDERS
from capmarket_core.tables.spec import Column, InputTable, Kind, Values, is_blank

_DERATING = kinds.ratio(0, 1, below=True)
_REFERENCE = optional("reference", kinds.NAME, "Its reference; by default the market gives one")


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


def _icap_term(name: str, kind: Kind, meaning: str, default: Decimal | None = None) -> Column:
    column = optional_mw(name, meaning) if kind is kinds.MW else optional(name, kind, meaning)
    return replace(column, default=default, unless="ucap_mw")


CURVES = InputTable(
    "curves",
    "Requirements and demand curves. Every month named here has a spot auction, and needs a row "
    "for every zone. Give the three columns of a line, or else points in `curve_points.csv`.",
    (
        MONTHS,
        ZONE,
        replace(
            mw("The zone's requirement, its localities included", name="requirement_mw"),
            replaced_by=("requirement_ratio", "peak_mw"),
        ),
        optional("reference_price", kinds.POSITIVE_PRICE, "Price at the requirement", KW_MONTH),
        optional("max_price", kinds.POSITIVE_PRICE, "The most that the curve pays", KW_MONTH),
        optional(
            "zero_crossing",
            kinds.ratio(1, 100, above=True),
            "Where the price reaches zero, as a multiple of the requirement",
        ),
        optional("derating", _DERATING, "Turns ICAP MW into UCAP; by default 0"),
        optional("price_derating", _DERATING, "Turns ICAP prices into UCAP; by default `derating`"),
        optional(
            "price_accreditation",
            kinds.ratio(0, 1, above=True),
            "The reference plant's accreditation factor, by which prices are also divided",
        ),
        replace(
            optional(
                "requirement_ratio",
                kinds.ratio(0, 10, above=True),
                "The ICAP requirement as a multiple of `peak_mw`, in place of `requirement_mw`",
            ),
            unless="requirement_mw",
        ),
        optional_mw("peak_mw", "The zone's total peak load, its localities included"),
        optional_mw("supply_mw", "The zone's total UCAP, its localities included and imports not"),
        optional("parent", kinds.NAME, "The zone around it, if `market.toml` lists no zones"),
        SET_AT,
    ),
)
CURVE_POINTS = InputTable(
    "curve_points",
    "A falling curve as points, in any order. It is flat before the first and zero past the last.",
    (MONTHS, ZONE, mw("The point's quantity", kinds.MW), price("Its price", KW_MONTH), SET_AT),
)
LOADS = InputTable(
    "loads",
    "Peak loads, which set each LSE's share of a requirement. Rows for one LSE and zone add up.",
    (MONTHS, who("The LSE"), ZONE, mw("Peak load in that location", kinds.MW, "peak_mw"), SET_AT),
)
RESOURCES = InputTable(
    "resources",
    "Capacity and its owners. Give `ucap_mw`, or else `icap_mw` and the factors that apply.",
    (
        MONTHS,
        Column("resource", kinds.NAME, "Its name"),
        who("Its owner"),
        Column("zone", kinds.NAME, "A zone, or an external area, where it backs import requests"),
        replace(mw("Its unforced capacity", kinds.MW, "ucap_mw"), replaced_by=("icap_mw",)),
        _icap_term("icap_mw", kinds.MW, "Its tested capacity, in place of `ucap_mw`"),
        _icap_term("cris_mw", kinds.MW, "How much of that is deliverable; by default all"),
        _icap_term(
            "accreditation", kinds.ratio(0, 1), "Its accreditation factor; by default 1", Decimal(1)
        ),
        _icap_term("eford", kinds.ratio(0, 1), "Its forced outage rate; by default 0", Decimal(0)),
        SET_AT,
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
        replace(SET_AT, meaning="When it is put on the calendar; by default at the start"),
    ),
    _auction_fits,
)
BILATERALS = InputTable(
    "bilaterals",
    "Trades that two participants have agreed between themselves.",
    (
        MONTHS,
        who("Who gives the capacity", "seller"),
        who("Who receives it", "buyer"),
        optional("zone", kinds.NAME, "Its location. A trade needs a zone or a resource"),
        traded_mw("UCAP traded"),
        optional("resource", kinds.NAME, "The resource that it comes from"),
        optional("time", kinds.TIME, "By default just before each month's spot auction opens"),
    ),
    _trade_has_a_place,
)
COLLATERAL = InputTable(
    "collateral",
    "With this table credit is enforced. Without it credit is only reported.",
    (
        who("Whose collateral it is"),
        amount("Posted or, if negative, withdrawn", kinds.SIGNED_AMOUNT),
        optional("time", kinds.TIME, "By default at the start"),
        _REFERENCE,
    ),
)
PAYMENTS = InputTable(
    "payments",
    "Payments to the operator. With invoices, a participant named here pays only its rows, and a "
    "row of $0 names one that never pays. Without them, a payment frees that much collateral.",
    (
        who("Who paid"),
        amount("The sum paid", kinds.AMOUNT),
        optional("time", kinds.TIME, "When it is recorded; by default as an invoice falls due"),
        _REFERENCE,
    ),
)
MITIGATION = InputTable(
    "mitigation",
    "Owners whose prices are capped in a zone and its localities. An owner that is capped on "
    "some resources only has a row for each, with one `annual_cap`.",
    (
        who("The owner"),
        ZONE,
        mw("Its summer capacity", name="summer_mw"),
        mw("Its winter capacity", kinds.MW, "winter_mw"),
        Column("annual_cap", kinds.PRICE, "A year's cap", "$/kW-year", into="annual_cap_cents"),
        optional("resource", kinds.NAME, "The resource that is capped; by default all its sales"),
        optional("months", kinds.MONTHS, "When the cap holds; by default throughout the case"),
        SET_AT,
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
        who("Who acts"),
        optional("area", kinds.NAME, "A request's external area, or where a move goes"),
        optional("months", kinds.MONTHS, "A request needs them; otherwise by default all of its"),
        optional(
            "mw", kinds.POSITIVE_MW, "A request needs it; otherwise by default all", "MW", "kw"
        ),
        optional("to_participant", kinds.PARTICIPANT, "Who receives a transfer"),
    ),
    action_needs(
        {
            "request": {"area": "area", "months": "months", "mw": "kw"},
            "transfer": {"to_participant": "to_participant"},
            "move": {"area": "area"},
        }
    ),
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
    *CHANGE_TABLES,
    *FORWARD_TABLES,
)
ADDED_COLUMNS = {
    "curves": ("price_accreditation", "peak_mw", "supply_mw", "parent"),
    "collateral": ("reference",),
    "payments": ("reference",),
    "mitigation": ("resource", "months"),
}
"""Columns that release 0.1.0 ignored, and that its cases may well have had as notes."""
