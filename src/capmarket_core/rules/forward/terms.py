"""A forward period's terms, and the obligation and amounts that follow from them."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal, TypeAlias

from capmarket_core.rules.editions import CoverageOffers, Overshoot
from capmarket_core.rules.fields import omitted_when
from capmarket_core.rules.units import require_ratio

CoverageCap: TypeAlias = Literal["per-mw-needed", "per-clearing-price"]
ShortMarket: TypeAlias = Literal["do-not-start", "clear-at-start-price"]

KW_PER_MW = 1000
MAX_DAYS = 3660


@dataclass(frozen=True)
class ForwardTerms:
    """The terms that a period opens with and keeps. It includes both its first and last day.

    >>> terms = ForwardTerms(date(2004, 6, 1), date(2005, 5, 31), 929_000, Decimal("1.077"))
    >>> terms.obligation_kw, terms.days
    (1000000, 365)
    """

    first_day: date
    last_day: date
    forecast_load_kw: int
    pool_requirement: Decimal
    bandwidth_kw: int = 0
    deficiency_multiple: Decimal = Decimal(2)
    coverage_cap: CoverageCap = "per-mw-needed"
    short_market: ShortMarket = "do-not-start"
    min_excess_kw: int | None = None
    max_planned_share: Decimal | None = None
    max_import_kw: int | None = None
    coverage_offers: CoverageOffers = field(default="anyone", metadata=omitted_when("anyone"))
    overshoot: Overshoot = field(default="accept", metadata=omitted_when("accept"))

    def __post_init__(self) -> None:
        if not 1 <= self.days <= MAX_DAYS:
            raise ValueError(f"a period must last from 1 to {MAX_DAYS} days, not {self.days}")
        require_ratio("the pool requirement", self.pool_requirement, 100)
        require_ratio("the deficiency multiple", self.deficiency_multiple, 100)
        if self.max_planned_share is not None:
            require_ratio("the greatest planned share", self.max_planned_share, 1)
        if self.obligation_kw <= 0:
            raise ValueError("forecast load × pool requirement must come to at least 1 MW")

    @property
    def days(self) -> int:
        return (self.last_day - self.first_day).days + 1

    @property
    def obligation_kw(self) -> int:
        """Forecast load × pool requirement, rounded down to a whole MW."""
        return self.forecast_load_kw * Fraction(self.pool_requirement) // KW_PER_MW * KW_PER_MW


def pool_requirement(reserve_margin: Decimal, forced_outage_rate: Decimal) -> Decimal:
    """Unforced capacity needed for each MW of forecast load.

    >>> pool_requirement(Decimal("0.15"), Decimal("0.06"))
    Decimal('1.0810')
    """
    return (1 + reserve_margin) * (1 - forced_outage_rate)


def exact_cents(kw_days: int, price_cents: int) -> Fraction:
    """What capacity is worth at a price per MW-day, before any rounding."""
    return Fraction(kw_days * price_cents, KW_PER_MW)
