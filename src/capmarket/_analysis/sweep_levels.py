"""The values that a sweep tries: figures, percentages of the case's own, or changes in either."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Literal, TypeAlias

from capmarket_core.rules.units import round_half_up
from capmarket_core.tables.faults import Unreadable
from capmarket_core.tables.numbers import parse_number, whole_units
from capmarket_core.tables.sheet import Style

Unit: TypeAlias = Literal["MW", "$", "%"]
Given: TypeAlias = str | int | float | Decimal

MAX_STEPS = 1000
_PLACES = {"MW": 3, "$": 2, "%": 2}


class SweepError(ValueError):
    """A sweep that cannot be run as asked. The message says what to change."""


@dataclass(frozen=True)
class Level:
    """One value that a sweep tries. `units` are kW, cents or hundredths of a percent."""

    units: int
    unit: Unit
    is_change: bool

    @property
    def value(self) -> Decimal:
        return Decimal(self.units).scaleb(-_PLACES[self.unit])

    def applied_to(self, own: int) -> int:
        """What takes the place of the case's own kW or cents."""
        new = round_half_up(Fraction(own * self.units, 10_000)) if self.unit == "%" else self.units
        return own + new if self.is_change else new

    def ratio_to(self, own: int) -> Fraction:
        """The new figure ÷ the case's own, unrounded."""
        return Fraction(self.units, 10_000 if self.unit == "%" else own) + self.is_change

    @property
    def amount(self) -> str:
        """The value with its unit, and no sign."""
        if self.unit == "$":
            return f"${abs(self.value):,}"
        digits = f"{abs(self.value):,}".rstrip("0").rstrip(".")
        return f"{digits}{'%' if self.unit == '%' else ' MW'}"

    def __str__(self) -> str:
        sign = ("−" if self.units < 0 else "+") if self.is_change else "at "
        return sign + self.amount


def levels_of(values: Sequence[Given], unit: Unit) -> list[Level]:
    """Read values. Beside a negative one all are changes, as in `-5%, 0, 5%`."""
    if not 0 < len(values) <= MAX_STEPS:
        raise SweepError(f"give from 1 to {MAX_STEPS:,} values")
    levels = [_level(str(value).strip(), unit) for value in values]
    telling = [level for level in levels if level.units] or levels
    if len({level.unit for level in telling}) > 1:
        raise SweepError(f"give all the values in {unit} or all in %, not some of each")
    signed = {level.is_change for level in telling}
    if len(signed) > 1 and all(level.units >= 0 for level in telling):
        raise SweepError("a value with + is a change and one without is not; give all alike")
    return [replace(level, unit=telling[0].unit, is_change=True in signed) for level in levels]


def levels_between(first: Given, last: Given, steps: int, unit: Unit) -> list[Level]:
    """Evenly spaced levels, both ends included."""
    if not 2 <= steps <= MAX_STEPS:
        raise SweepError(f"a range takes from 2 to {MAX_STEPS:,} steps")
    start, end = levels_of([first, last], unit)
    gap = Fraction(end.units - start.units, steps - 1)
    return [replace(start, units=start.units + round_half_up(gap * at)) for at in range(steps)]


def _level(text: str, unit: Unit) -> Level:
    digits = text.removesuffix("%")
    own: Unit = unit if digits == text else "%"
    try:
        number = parse_number(digits, Style(), "" if own == "%" else unit)
    except Unreadable:
        example = "900, +50" if unit == "MW" else "18.50, +2"
        raise SweepError(f"{text!r} is not a value such as {example}, 95% or -5%") from None
    if (units := whole_units(number, _PLACES[own])) is None:
        raise SweepError(f"{text!r} has more than {_PLACES[own]} decimals; round it")
    return Level(units, own, number < 0 or text.startswith(("+", "-")))
