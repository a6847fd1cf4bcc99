"""Whole kW and whole cents: the two ways to round them, and how people read them."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar

Key = TypeVar("Key", str, tuple[str, str])

# One set of limits for files and commands, so that whatever can be read can also be sent.
MAX_KW = 10**9
MAX_PRICE_CENTS = 10**7
MAX_CENTS = 10**15
MAX_DECIMAL_PLACES = 40


def round_half_up(value: Fraction) -> int:
    """Round to the nearest whole number; a half goes up.

    >>> round_half_up(Fraction(5, 2)), round_half_up(Fraction(7, 3))
    (3, 2)
    """
    return (2 * value.numerator + value.denominator) // (2 * value.denominator)


def pro_rata(total: int, weights: Mapping[Key, int]) -> dict[Key, int]:
    """Split `total` by largest remainder, so the parts add up. The lower id wins a tie.

    >>> pro_rata(100, {"b": 1, "a": 1, "c": 1})
    {'a': 34, 'b': 33, 'c': 33}
    """
    if total < 0:
        return {key: -part for key, part in pro_rata(-total, weights).items()}
    if total == 0:
        return dict.fromkeys(weights, 0)
    ids = sorted(weights)
    return dict(zip(ids, split(total, [weights[key] for key in ids]), strict=True))


def split(total: int, weights: Sequence[int]) -> list[int]:
    """`pro_rata` for a total above zero and weights in order of id."""
    whole = sum(weights)
    if whole <= 0:
        raise ValueError(f"cannot split {total} among weights that add up to {whole}")
    parts, remainders, left = [], [], total
    for weight in weights:
        exact = total * weight
        parts.append(part := exact // whole)
        remainders.append(exact - part * whole)
        left -= part
    if left == 1:  # The usual case among a few locations, and quicker than a sort.
        parts[remainders.index(max(remainders))] += 1
    elif left:
        for place in sorted(range(len(parts)), key=remainders.__getitem__, reverse=True)[:left]:
            parts[place] += 1
    return parts


def require_ratio(name: str, ratio: Decimal, most: int) -> None:
    """Check that a ratio is in range and not too finely given.

    Ratios are worked as exact fractions, so one such as 1e-999999999 would never finish.
    """
    if not ratio.is_finite() or not 0 <= ratio <= most:
        raise ValueError(f"{name} must lie between 0 and {most}")
    if abs(int(ratio.as_tuple().exponent)) > MAX_DECIMAL_PLACES:
        raise ValueError(f"{name} may have at most {MAX_DECIMAL_PLACES} decimal places")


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
