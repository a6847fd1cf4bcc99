"""What load costs when it moves from one LSE to another after the spot auction."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from capmarket_core.rules.months import days_in, month_of
from capmarket_core.rules.units import round_half_up
from capmarket_core.rules.zones import ZoneTree


@dataclass(frozen=True, slots=True)
class ZoneCost:
    """What one zone adds to the monthly cost of the load inside it."""

    zone: str
    price_cents: int
    parent_price_cents: int
    cleared_kw: int
    peak_kw: int

    @property
    def cents_per_kw(self) -> Fraction:
        """The zone's premium over its parent, on the capacity cleared for each kW of peak load."""
        premium_cents = self.price_cents - self.parent_price_cents
        return Fraction(premium_cents * self.cleared_kw, self.peak_kw)


@dataclass(frozen=True, slots=True)
class LoadShift:
    """Peak load that moves for some days of one month. `costs` starts with its own zone."""

    from_participant: str
    to_participant: str
    first_day: date
    last_day: date
    peak_kw: int
    costs: tuple[ZoneCost, ...]

    @property
    def zone(self) -> str:
        return self.costs[0].zone

    @property
    def days(self) -> int:
        return (self.last_day - self.first_day).days + 1

    @property
    def amount_cents(self) -> int:
        """What the LSE that gains the load pays the one that loses it.

        >>> city = ZoneCost("CITY", 1000, 500, cleared_kw=327_000, peak_kw=400_000)
        >>> pool = ZoneCost("POOL", 500, 0, cleared_kw=1_060_000, peak_kw=900_000)
        >>> days = date(2025, 7, 16), date(2025, 7, 31)
        >>> LoadShift("UTILITY", "RETAILER", *days, 10_000, (city, pool)).amount_cents
        5149104
        """
        monthly_cents = sum(cost.cents_per_kw for cost in self.costs) * self.peak_kw
        return round_half_up(monthly_cents * Fraction(self.days, days_in(month_of(self.first_day))))


def zone_costs(
    zones: ZoneTree,
    location: str,
    price_cents: Mapping[str, int],
    cleared_kw: Mapping[str, int],
    peak_kw: Mapping[str, Mapping[str, int]],
) -> tuple[ZoneCost, ...]:
    """The spot auction's cost in a location's zone and each zone around it.

    `peak_kw` is by LSE and location.
    """
    return tuple(
        ZoneCost(
            zone,
            price_cents[zone],
            0 if (parent := zones[zone].parent) is None else price_cents[parent],
            cleared_kw[zone],
            sum(zones.total(zone, by_location) for by_location in peak_kw.values()),
        )
        for zone in zones.around(location)
    )
