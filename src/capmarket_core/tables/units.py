"""Units and time zones as headers state them, and how they convert to a column's own."""

import re
from dataclasses import dataclass
from functools import lru_cache

from capmarket_core.tables.spec import Column, Measure
from capmarket_core.tables.spelling import fold

POWER_EXPONENTS = {"kw": -3, "mw": 0, "gw": 3}
"""The power of ten that turns each unit into MW."""

_MAX_LENGTH = 40
_POWER = re.compile(r"(?P<size>[kmg]w)|[kmg](?:wh|va)|(?:kilo|mega|giga)?watts?")
_MONEY = re.compile(
    r"(?:(?P<dollars>\$|us\$|usd|dollars?)|[€£¢]|eur|gbp|cad|c\$|cents?|[km](?:\$|usd)"
    r"|(?:\$|usd)(?:'?000s?|k|mm?|thousands?|millions?))"
    r"(?:(?:/|per)(?P<size>[kmg]w)(?:/|per|·)?(?P<period>[a-z]*))?"
)
_PERIODS = {"mo": "month", "mon": "month", "mth": "month", "yr": "year", "d": "day"}
_PERCENT = ("%", "pct", "percent", "percentage")
_TIMEZONE = re.compile(
    r"(?:utc|gmt)(?: ?[-+][0-9:]{1,5})?|[-+][0-9]{2}:[0-9]{2}|[ecmp][sdp]?t|[cew]es?t|[abhij]st"
    r"|(?:eastern|central|mountain|pacific|local|market)(?: time)?"
    r"|(?:africa|america|asia|atlantic|australia|canada|etc|europe|pacific|us)/[\w/+-]+",
    re.IGNORECASE,
)
_BRACKETED = re.compile(r"([^(\[]*)[(\[](.*)[)\]]")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_BEFORE_UNIT = re.compile(r"^|[\s_,]+(?:in[\s_]+)?|(?=[%$])", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Conversion:
    """How to read a column: a power of ten for its figures, or a zone for its times."""

    exponent: int = 0
    timezone: str = ""


def measure_of(unit: str) -> Measure | None:
    """What a unit measures, or None if the text is no unit.

    >>> [measure_of(text) for text in ("kW", "USD per MW-day", "pct", "UTC", "NYC")]
    ['power', 'money', 'ratio', 'time', None]
    """
    if len(unit) > _MAX_LENGTH:
        return None
    folded = fold(unit)
    if _POWER.fullmatch(folded):
        return "power"
    if _MONEY.fullmatch(folded):
        return "money"
    if folded in _PERCENT:
        return "ratio"
    return "time" if _TIMEZONE.fullmatch(unit) else None


def conversion(unit: str, column: Column) -> Conversion | None:
    """How a column in this unit is read, or None if it cannot be converted exactly."""
    if not unit or fold(unit) == fold(column.unit):
        return Conversion()
    measure = measure_of(unit)
    if measure is None or measure != column.kind.measure:
        return None
    if measure == "time":
        return Conversion(timezone=unit)
    if measure == "ratio":
        return Conversion(-2)
    exponent = POWER_EXPONENTS.get(fold(unit)) if measure == "power" else _money(unit, column.unit)
    return None if exponent is None else Conversion(exponent)


@lru_cache(maxsize=1024)  # The search for a header meets the same cells again and again.
def split_unit(heading: str) -> tuple[str, str]:
    """A header's name, and what it ends with in brackets or as a unit.

    >>> split_unit("Price ($/kW-month)"), split_unit("time_utc"), split_unit("Peak in kW")
    (('Price', '$/kW-month'), ('time', 'utc'), ('Peak', 'kW'))
    """
    if match := _BRACKETED.fullmatch(heading):
        return match[1].strip(), match[2].strip()
    for gap in _BEFORE_UNIT.finditer(heading):
        if measure_of(heading[gap.end() :]):
            return heading[: gap.start()], heading[gap.end() :]
    return heading, ""


def units_within(text: str) -> list[str]:
    """Every unit that some text mentions, wherever it stands.

    >>> units_within("Capability (B) kW SUM"), units_within("UTC time")
    (['kW'], ['UTC'])
    """
    units = [unit for inside in _BRACKETS.findall(text) if measure_of(unit := inside.strip())]
    rest, last = split_unit(_BRACKETS.sub(" ", text).strip())
    if rest[-1:].isdigit() and last == "%":
        last = ""  # The sign belongs to a figure, as in "load up 5%".
    words = (word.strip(".:") for word in re.split(r"[\s_,;]+", rest))
    return [*units, *filter(measure_of, (*words, last))]


def expected_unit(column: Column) -> str:
    """How a message says what a column's cells are in, or nothing if they have no unit."""
    if column.kind.measure == "ratio":
        return "fractions, such as 0.05 for 5%"
    if column.kind.measure == "time":
        return "market time, such as 2025-05-27 17:00"
    return "the form 2025-05-27" if column.kind.measure == "date" else column.unit


def _money(unit: str, own_unit: str) -> int | None:
    given, own = _MONEY.fullmatch(fold(unit)), _MONEY.fullmatch(fold(own_unit))
    if not (given and own and given["dollars"]):
        return None
    if not given["size"]:
        return 0
    # A month has no fixed number of days, and a year's price is not twelve equal months'.
    if not own["size"] or _PERIODS.get(given["period"], given["period"]) != own["period"]:
        return None
    return POWER_EXPONENTS[own["size"]] - POWER_EXPONENTS[given["size"]]
