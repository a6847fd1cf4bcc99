"""Demand curves: what a zone pays for capacity, by how much of it there is."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from math import floor

from capmarket_core.rules.units import require_ratio, round_half_up

_TENTH_MW = 100
_MAX_ZERO_CROSSING = 100


@dataclass(frozen=True)
class CurveLine:
    """The line through (requirement, reference price) and (requirement × zero crossing, 0)."""

    reference_cents: int
    max_cents: int
    zero_crossing: Decimal

    def __post_init__(self) -> None:
        if not 0 < self.reference_cents <= self.max_cents:
            raise ValueError("the reference price must be above zero and at most the maximum")
        require_ratio("the zero crossing", self.zero_crossing, _MAX_ZERO_CROSSING)
        if self.zero_crossing <= 1:
            raise ValueError("the zero crossing must be above 1")


@dataclass(frozen=True)
class CurvePoint:
    """A quantity on a demand curve, and the price there."""

    kw: int
    price_cents: int


@dataclass(frozen=True)
class DemandCurve:
    """A zone's requirement and its curve in UCAP terms: a line, or else a list of points.

    >>> curve = DemandCurve(950_000, CurveLine(2000, 3000, Decimal("1.18")))
    >>> curve.price_cents(1_000_000), curve.kw_wanted(2000)
    (1415, 950000)
    """

    requirement_kw: int
    line: CurveLine | None = None
    points: tuple[CurvePoint, ...] = ()

    def __post_init__(self) -> None:
        if self.requirement_kw <= 0:
            raise ValueError("the requirement must be above zero")
        if (self.line is None) == (not self.points):
            raise ValueError("a curve needs either a line or points, and not both")
        if any(point.kw < 0 or point.price_cents < 0 for point in self.points):
            raise ValueError("a curve's points cannot be negative")
        for left, right in pairwise(self.points):
            if right.kw < left.kw or right.price_cents > left.price_cents:
                raise ValueError("from one point to the next, MW must not fall nor the price rise")

    @property
    def reference_cents(self) -> int:
        return self.price_cents(self.requirement_kw)

    @property
    def zero_crossing(self) -> Fraction:
        """Where the curve ends, as a multiple of the requirement."""
        return self.corners[-1][0] / self.requirement_kw

    @cached_property
    def corners(self) -> tuple[tuple[Fraction, int], ...]:
        """(kW, cents) at each bend. The curve is flat before the first and zero after the last."""
        if self.line is None:
            return tuple((Fraction(point.kw), point.price_cents) for point in self.points)
        zero_kw = self.requirement_kw * Fraction(self.line.zero_crossing)
        kw_per_cent = (zero_kw - self.requirement_kw) / self.line.reference_cents
        return (zero_kw - kw_per_cent * self.line.max_cents, self.line.max_cents), (zero_kw, 0)

    def price_cents(self, kw: int) -> int:
        """The curve's price at a quantity, to the nearest cent."""
        if kw <= self.corners[0][0]:
            return self.corners[0][1]
        for (left_kw, high), (right_kw, low) in pairwise(self.corners):
            if kw <= right_kw:
                return round_half_up(high - (high - low) * (kw - left_kw) / (right_kw - left_kw))
        return 0

    def kw_wanted(self, price_cents: int) -> int | None:
        """The most kW for which the curve pays at least this price. At $0 there is no limit."""
        if price_cents <= 0:
            return None
        if price_cents > self.corners[0][1]:
            return 0
        for (left_kw, high), (right_kw, low) in pairwise(self.corners):
            if price_cents > low:
                return max(
                    0, _floor_of_mean(left_kw, price_cents - low, right_kw, high - price_cents)
                )
        return floor(self.corners[-1][0])


def _floor_of_mean(a: Fraction, a_weight: int, b: Fraction, b_weight: int) -> int:
    """A weighted mean, rounded down. Clearing asks often, and fractions are slow to add."""
    total = a.numerator * b.denominator * a_weight + b.numerator * a.denominator * b_weight
    return total // (a.denominator * b.denominator * (a_weight + b_weight))


def to_ucap(
    icap: DemandCurve, derating: Decimal, price_derating: Decimal | None = None
) -> DemandCurve:
    """Translate a curve from ICAP to UCAP terms: fewer MW, each worth more.

    >>> icap = DemandCurve(8_638_611, CurveLine(1737, 4130, Decimal("1.18")))
    >>> ucap = to_ucap(icap, Decimal("0.0518"), Decimal("0.366835"))
    >>> ucap.requirement_kw, ucap.reference_cents, ucap.price_cents(0)
    (8191100, 2743, 6523)
    """
    price_derating = derating if price_derating is None else price_derating
    if not (0 <= derating < 1 and 0 <= price_derating < 1):
        raise ValueError("a derating must be at least 0 and below 1")

    def kw(icap_kw: int) -> int:
        if not derating:
            return icap_kw
        return round_half_up(icap_kw * (1 - Fraction(derating)) / _TENTH_MW) * _TENTH_MW

    def cents(icap_cents: int) -> int:
        return round_half_up(icap_cents / (1 - Fraction(price_derating)))

    line = icap.line and CurveLine(
        cents(icap.line.reference_cents), cents(icap.line.max_cents), icap.line.zero_crossing
    )
    points = tuple(CurvePoint(kw(point.kw), cents(point.price_cents)) for point in icap.points)
    return DemandCurve(kw(icap.requirement_kw), line, points)
