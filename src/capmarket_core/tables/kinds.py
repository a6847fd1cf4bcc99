"""The types of cell that tables are declared with."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

from capmarket_core.rules.ledger import OPERATOR
from capmarket_core.rules.units import MAX_CENTS, MAX_KW, MAX_PRICE_CENTS
from capmarket_core.tables.cells import as_written
from capmarket_core.tables.dates import parse_date, parse_months
from capmarket_core.tables.faults import Unreadable, quote
from capmarket_core.tables.limits import MAX_NAME_LENGTH
from capmarket_core.tables.numbers import parse_number, whole_units
from capmarket_core.tables.sheet import Style, Value, tidy
from capmarket_core.tables.spec import Kind, Measure
from capmarket_core.tables.spelling import fold, suggest
from capmarket_core.tables.times import parse_deadline, parse_time

REST = "rest"

_MEASURES: dict[str, Measure] = {"MW": "power", "$": "money"}
_RATIO_PLACES = 9
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_NO_VALUE = re.compile(r"nan|#n/a|#(?:ref|value|div/0|num|null|spill)!|#name\?", re.IGNORECASE)
_FLAGS = dict.fromkeys(("true", "yes", "y", "1"), True) | dict.fromkeys(
    ("false", "no", "n", "0"), False
)


def parse_name(value: Value, style: Style) -> str:
    """Read a name, with each accent as one character and a no-break space as a plain one."""
    text = as_written(tidy(str(value)))
    name = unicodedata.normalize("NFC", text[: 4 * MAX_NAME_LENGTH]).replace("\u00a0", " ")
    if not name:
        raise Unreadable("the name is blank", "Give a name")
    if len(name) > MAX_NAME_LENGTH:
        message = f"{quote(name)} exceeds the limit of {MAX_NAME_LENGTH} characters"
        raise Unreadable(message, "Shorten it")
    if _CONTROLS.search(name):
        raise Unreadable(f"{quote(name)} holds a line break or control character", "Remove it")
    if "\ufffd" in name:
        raise Unreadable(f"{quote(name)} has lost a letter to a wrong encoding", "Type it again")
    if _NO_VALUE.fullmatch(name):
        message = f"{quote(name)} is a program's mark for a missing value"
        raise Unreadable(message, "Give the name, or leave an optional cell blank")
    return name


def _participant(value: Value, style: Style) -> str:
    name = parse_name(value, style)
    if name == OPERATOR:
        raise Unreadable(f"{OPERATOR} is the operator's own account", "Choose another name")
    return name


def _line_id(value: Value, style: Style) -> str:
    """Read a statement line's id, such as 2025-06-7, which a spreadsheet may have made a date."""
    try:
        day = parse_date(value, style)
    except Unreadable:
        return parse_name(value, style)
    return f"{day:%Y-%m}-{day.day}"


def _flag(value: Value, style: Style) -> bool:
    if (flag := _FLAGS.get(str(value).casefold())) is None:
        raise Unreadable(f"{quote(value)} is neither true nor false", "Write true or false")
    return flag


def keyword(*words: str) -> Kind:
    """One of some words, in any letter case."""
    by_folded = {fold(word): word for word in words}

    def parse(value: Value, style: Style) -> str:
        if word := by_folded.get(fold(str(value))):
            return word
        raise Unreadable(f"{quote(value)} is not known here", suggest(str(value), words))

    return Kind(", ".join(f"`{word}`" for word in words), parse)


def _counted(name: str, unit: str, least: int, most: int) -> Kind:
    """MW as whole kW, dollars as whole cents, or with no unit a whole number."""
    places, smallest = {"MW": (3, "a kW"), "$": (2, "a cent"), "": (0, "one")}[unit]

    def parse(value: Value, style: Style) -> int:
        number = parse_number(value, style, unit)
        count = whole_units(number, places)
        if number < 0 <= least and count != 0:
            remedy = "Check what the sign stands for, as this column cannot be below zero"
            raise Unreadable(f"{quote(value)} is negative", remedy)
        if count is None:
            remedy = f"Round it to {smallest}" if places else "Give a whole number"
            raise Unreadable(f"{quote(value)} has a fraction of {smallest}", remedy)
        if abs(count) > most:
            message = f"{quote(value)} exceeds the limit of {most // 10**places:,} {unit}"
            raise Unreadable(message.rstrip(), "Check the figure and its unit")
        if count < least:
            raise Unreadable(f"{quote(value)} is not above zero", "Give more, or remove the row")
        return count

    return Kind(name, parse, numeric=True, measure=_MEASURES.get(unit))


def _mw_or_rest(value: Value, style: Style) -> int | None:
    kw: int | None = None if str(value).casefold() == REST else MW.parse(value, style)
    return kw


def ratio(least: int, most: int, *, above: bool = False, below: bool = False) -> Kind:
    """A decimal or a percentage between two bounds, which `above` and `below` exclude."""
    span = (
        f"{'above' if above else 'at least'} {least} and {'below' if below else 'at most'} {most}"
    )

    def fits(number: Decimal) -> bool:
        return least <= number <= most and not (
            (above and number == least) or (below and number == most)
        )

    def parse(value: Value, style: Style) -> Decimal:
        # Where 1,120 is out of range as thousands, its mark can only be a decimal one.
        as_thousands = replace(style, decimal_marks="", grouping_marks=".,")
        with suppress(Unreadable):
            if not fits(parse_number(value, as_thousands, "%")):
                style = replace(style, decimal_marks=".,")
        number = _without_residue(parse_number(value, style, "%"))
        if not fits(number):
            remedy = f"Give a number {span}; a percentage needs its % sign"
            if style.exponent:
                remedy = f"Its header makes it {number:%}. As a fraction it must be {span}"
            raise Unreadable(f"{quote(value)} is out of range", remedy)
        return number

    return Kind(f"number {span}", parse, numeric=True, measure="ratio")


def _without_residue(number: Decimal) -> Decimal:
    """A ratio without what floats leave, such as the end of 0.05000000000000004."""
    if int(number.as_tuple().exponent) >= -_RATIO_PLACES:
        return number
    whole = whole_units(number, _RATIO_PLACES)
    return number if whole is None else Decimal(whole) / 10**_RATIO_PLACES


NAME = Kind("name", parse_name)
PARTICIPANT = Kind("name", _participant, names="participants")
LINE_ID = Kind("a statement line's id", _line_id)
FLAG = Kind("true or false", _flag)
MONTHS = Kind("months", parse_months)
DATE = Kind("date", parse_date, measure="date")
TIME = Kind("time", parse_time, measure="time")
DEADLINE = Kind("time", parse_deadline, measure="time")
MW = _counted("quantity", "MW", 0, MAX_KW)
POSITIVE_MW = _counted("quantity above 0", "MW", 1, MAX_KW)
MW_OR_REST = Kind(f"quantity, or `{REST}`", _mw_or_rest, numeric=True, measure="power")
PRICE = _counted("price", "$", 0, MAX_PRICE_CENTS)
POSITIVE_PRICE = _counted("price above 0", "$", 1, MAX_PRICE_CENTS)
AMOUNT = _counted("amount", "$", 0, MAX_CENTS)
SIGNED_AMOUNT = _counted("amount, of either sign", "$", -MAX_CENTS, MAX_CENTS)
ORDINAL = _counted("whole number from 1", "", 1, 10**6)
SIDE = keyword("buy", "sell")
