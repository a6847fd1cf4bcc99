"""Resources and demand curves as they are published, in installed capacity (ICAP) terms.

The market trades unforced capacity (UCAP). Each class here keeps the published figures and gives
the UCAP that follows from them, so that an explanation can show every step.
"""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from capmarket_core.rules.curves import CurveLine, CurvePoint, DemandCurve
from capmarket_core.rules.units import MAX_KW, require_ratio, round_half_up

_TENTH_MW = 100


@dataclass(frozen=True)
class IcapRating:
    """A resource's tested capacity, and the factors that turn it into UCAP.

    `cris_kw` is how much of it is deliverable, and `eford` is its forced outage rate.

    >>> IcapRating(104_300, 100_000, Decimal("0.6494"), Decimal("0.025")).ucap_kw
    63300
    """

    icap_kw: int
    cris_kw: int | None = None
    accreditation: Decimal = Decimal(1)
    eford: Decimal = Decimal(0)

    def __post_init__(self) -> None:
        if not all(0 <= kw <= MAX_KW for kw in (self.icap_kw, self.cris_kw or 0)):
            raise ValueError("tested and deliverable capacity must lie between 0 and the limit")
        require_ratio("the accreditation factor", self.accreditation, 1)
        require_ratio("the forced outage rate", self.eford, 1)

    @property
    def available_kw(self) -> int:
        """The lower of the tested and the deliverable capacity."""
        return self.icap_kw if self.cris_kw is None else min(self.icap_kw, self.cris_kw)

    @property
    def ucap_kw(self) -> int:
        """Available capacity × accreditation × (1 − forced outage rate), down to 0.1 MW."""
        kw = self.available_kw * Fraction(self.accreditation) * (1 - Fraction(self.eford))
        return kw // _TENTH_MW * _TENTH_MW


def requirement_of_peak(peak_kw: int, ratio: Decimal) -> int:
    """An ICAP requirement that is given as a ratio of the peak load, to the nearest kW."""
    return round_half_up(peak_kw * Fraction(ratio))


@dataclass(frozen=True)
class IcapCurve:
    """A demand curve in ICAP terms, and the factors that turn it into UCAP terms.

    `price_derating` is by default the `derating`. `price_accreditation` is the reference plant's
    accreditation factor. With `peak_kw` and `requirement_ratio`, the curve's requirement is their
    product, and the UCAP requirement is worked from those two so that it is rounded only once.

    >>> line = CurveLine(1737, 4130, Decimal("1.18"))
    >>> ucap = IcapCurve(
    ...     DemandCurve(8_638_611, line), Decimal("0.0518"), Decimal("0.025"), Decimal("0.6494"),
    ...     peak_kw=11_004_600, requirement_ratio=Decimal("0.785"),
    ... ).ucap
    >>> ucap.requirement_kw, ucap.reference_cents
    (8191100, 2743)
    """

    curve: DemandCurve
    derating: Decimal = Decimal(0)
    price_derating: Decimal | None = None
    price_accreditation: Decimal = Decimal(1)
    peak_kw: int | None = None
    requirement_ratio: Decimal | None = None

    def __post_init__(self) -> None:
        for derating in (self.derating, self.price_derating or Decimal(0)):
            require_ratio("a derating", derating, 1)
            if derating == 1:
                raise ValueError("a derating must be at least 0 and below 1")
        require_ratio("the accreditation factor", self.price_accreditation, 1)
        if not self.price_accreditation:
            raise ValueError("the accreditation factor must be above 0")
        if self.requirement_ratio is not None:
            require_ratio("the requirement ratio", self.requirement_ratio, 100)
            product_kw = requirement_of_peak(self.peak_kw or 0, self.requirement_ratio)
            if product_kw != self.curve.requirement_kw:
                raise ValueError("the requirement must be the peak load × the requirement ratio")

    @property
    def price_divisor(self) -> Fraction:
        """What each ICAP price is divided by: accreditation × (1 − price derating)."""
        derating = self.derating if self.price_derating is None else self.price_derating
        return Fraction(self.price_accreditation) * (1 - Fraction(derating))

    @cached_property
    def ucap(self) -> DemandCurve:
        """The curve that the auction uses: fewer MW, each worth more."""
        icap, divisor = self.curve, self.price_divisor

        def cents(icap_cents: int) -> int:
            return round_half_up(icap_cents / divisor)

        def kw(icap_kw: int) -> int:
            return self._derated_kw(Fraction(icap_kw)) if self.derating else icap_kw

        if self.peak_kw is None or self.requirement_ratio is None:
            requirement_kw = kw(icap.requirement_kw)
        else:
            requirement_kw = self._derated_kw(self.peak_kw * Fraction(self.requirement_ratio))
        line = icap.line and CurveLine(
            cents(icap.line.reference_cents), cents(icap.line.max_cents), icap.line.zero_crossing
        )
        points = tuple(CurvePoint(kw(point.kw), cents(point.price_cents)) for point in icap.points)
        return DemandCurve(requirement_kw, line, points)

    def _derated_kw(self, icap_kw: Fraction) -> int:
        return round_half_up(icap_kw * (1 - Fraction(self.derating)) / _TENTH_MW) * _TENTH_MW


def to_ucap(
    icap: DemandCurve, derating: Decimal, price_derating: Decimal | None = None
) -> DemandCurve:
    """Translate a curve from ICAP to UCAP terms: fewer MW, each worth more.

    >>> icap = DemandCurve(8_638_611, CurveLine(1737, 4130, Decimal("1.18")))
    >>> ucap = to_ucap(icap, Decimal("0.0518"), Decimal("0.366835"))
    >>> ucap.requirement_kw, ucap.reference_cents, ucap.price_cents(0)
    (8191100, 2743, 6523)
    """
    return IcapCurve(icap, derating, price_derating).ucap
