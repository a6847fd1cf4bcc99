"""Columns and checks that several of a case's tables share."""

from collections.abc import Iterator
from dataclasses import replace

from capmarket_core.tables import kinds
from capmarket_core.tables.faults import Fault, Unreadable, is_frame
from capmarket_core.tables.spec import Column, Kind, RowCheck, Values, is_blank

Problems = Iterator[tuple[str, Unreadable]]

KW_MONTH, MW_DAY = "$/kW-month", "$/MW-day"
MONTHS = Column("months", kinds.MONTHS, "The row holds in each of these")
ZONE = Column("zone", kinds.NAME, "A zone's name or alias")
FIRST_DAY = Column("from", kinds.DATE, "The first day", into="first_day")
LAST_DAY = Column("to", kinds.DATE, "The last day, which is included", into="last_day")
SET_AT = Column(
    "set_at",
    kinds.TIME,
    "When it is set, in place of what was set before; by default at the start",
    required=False,
    into="time",
)


def who(meaning: str, name: str = "participant") -> Column:
    return Column(name, kinds.PARTICIPANT, meaning)


def mw(meaning: str, kind: Kind = kinds.POSITIVE_MW, name: str = "mw") -> Column:
    return Column(name, kind, meaning, "MW", into=name.removesuffix("mw") + "kw")


def price(meaning: str, unit: str) -> Column:
    return Column("price", kinds.PRICE, meaning, unit, into="price_cents")


def optional(name: str, kind: Kind, meaning: str, unit: str = "", into: str = "") -> Column:
    return Column(name, kind, meaning, unit, required=False, into=into)


def optional_mw(name: str, meaning: str, kind: Kind = kinds.MW) -> Column:
    return replace(mw(meaning, kind, name), required=False)


def traded_mw(meaning: str) -> Column:
    """A quantity that changes hands. A row of 0 MW asks for nothing."""
    return replace(mw(meaning, kinds.MW), zero_is_no_row=True)


def amount(meaning: str, kind: Kind) -> Column:
    return Column("amount", kind, meaning, "$", into="amount_cents")


def action_needs(needs: dict[str, dict[str, str]]) -> RowCheck:
    """A check that each action has the cells that it needs, given as fields by column."""

    def check(values: Values) -> Problems:
        for column, field in needs.get(values.get("action", ""), {}).items():
            if is_blank(values, field):
                message = f"the action {values['action']} needs this cell"
                yield column, Unreadable(message, "Fill it in")

    return check


def days_in_order(values: Values) -> Problems:
    if "first_day" in values and "last_day" in values and values["last_day"] < values["first_day"]:
        yield "to", Unreadable("the last day comes before the first", "Put the earlier in 'from'")


def line_in(file: str, line: int) -> str:
    """Where a row is within its table, for a sentence. A data frame has rows and no lines."""
    return f"{'row' if is_frame(file) else 'line'} {line}"


def as_warning(fault: Fault, ignored: str) -> Fault:
    """A fault that edition 1 only warns of, because release 0.1.0 did not read what has it."""
    return replace(fault, remedy=f"{ignored} is ignored. With edition = 2 this would be a fault")
