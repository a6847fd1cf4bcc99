"""Whole kW and whole cents: the two ways to round them, and how people read them."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar

Key = TypeVar("Key", str, tuple[str, str])


def round_half_up(value: Fraction) -> int:
    """Round to the nearest whole number; a half goes up.

    >>> round_half_up(Fraction(5, 2)), round_half_up(Fraction(7, 3))
    (3, 2)
    """
    return (2 * value.numerator + value.denominator) // (2 * value.denominator)


def pro_rata(total: int, weights: Mapping[Key, int]) -> dict[Key, int]:
    """Split `total` by largest remainder, so the parts add up. The lower id wins a tie.

    >>> pro_rata(100, {"b": 1, "a": 1, "c": 1})
    {'b': 33, 'a': 34, 'c': 33}
    """
    if total < 0:
        return {key: -part for key, part in pro_rata(-total, weights).items()}
    if total == 0:
        return dict.fromkeys(weights, 0)
    whole = sum(weights.values())
    if whole <= 0:
        raise ValueError(f"cannot split {total} among weights that add up to {whole}")
    parts = {}
    remainders = []
    for key, weight in weights.items():
        parts[key], remainder = divmod(total * weight, whole)
        remainders.append((-remainder, key))
    remainders.sort()
    for _, key in remainders[: total - sum(parts.values())]:
        parts[key] += 1
    return parts


def as_mw(kw: int) -> Decimal:
    """Whole kW as MW to three decimals."""
    return Decimal(kw).scaleb(-3)


def as_dollars(cents: int) -> Decimal:
    """Whole cents as dollars to two decimals."""
    return Decimal(cents).scaleb(-2)


def show_mw(kw: int) -> str:
    """A quantity for a sentence.

    >>> show_mw(1_250_500)
    '1,250.5 MW'
    """
    return f"{as_mw(kw):,}".rstrip("0").rstrip(".") + " MW"


def show_dollars(cents: int) -> str:
    """An amount or a price for a sentence.

    >>> show_dollars(-123_450)
    '-$1,234.50'
    """
    return f"{'-' if cents < 0 else ''}${as_dollars(abs(cents)):,}"
