"""Summer and winter price caps for owners whose market power is mitigated."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from capmarket_core.rules.curves import DemandCurve
from capmarket_core.rules.fields import omitted_when
from capmarket_core.rules.months import Month, is_summer
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import round_half_up
from capmarket_core.rules.zones import ZoneTree


@dataclass(frozen=True, slots=True)
class MitigatedOwner:
    """An owner whose prices are capped in a zone.

    `annual_cap_cents` is per kW-year of summer capacity. If `resources` names any, only sales of
    those are capped.
    """

    participant: str
    zone: str
    summer_kw: int
    winter_kw: int
    annual_cap_cents: int
    resources: tuple[str, ...] = field(default=(), metadata=omitted_when(()))


@dataclass(frozen=True, slots=True)
class PriceCap:
    """One owner's caps, with the terms of the formula that gave them."""

    owner: MitigatedOwner
    summer_cents: int
    winter_cents: int
    zero_crossing: Fraction
    supply_ratio: Decimal
    winter_ratio: Fraction
    shape: Fraction

    def cents_in(self, month: Month) -> int:
        return self.summer_cents if is_summer(month) else self.winter_cents


@dataclass(frozen=True, slots=True)
class CapWarning:
    """A cap that does not lie below its zone's reference price, and the first month of that."""

    participant: str
    zone: str
    month: Month
    cap_cents: int
    reference_cents: int


def shape_price_caps(
    owners: Sequence[MitigatedOwner], zero_crossing: Fraction, supply_ratio: Decimal = Decimal(1)
) -> tuple[PriceCap, ...]:
    """Caps for all the mitigated owners of one zone, shaped as its curve shapes prices.

    >>> a = MitigatedOwner("A", "NYC", 2_000_000, 2_100_000, 10500)
    >>> b = MitigatedOwner("B", "NYC", 1_000_000, 1_140_000, 10500)
    >>> [(c.summer_cents, c.winter_cents) for c in shape_price_caps([a, b], Fraction("1.18"))]
    [(1105, 614), (1071, 595)]
    """
    k = Fraction(supply_ratio)
    if zero_crossing <= k:
        raise Refusal(
            Reason.BAD_MITIGATION,
            f"the curve of {owners[0].zone} reaches zero at or before the assumed supply ratio "
            f"of {supply_ratio}, so it gives no summer price to shape caps by",
        )
    winter_ratio = Fraction(sum(o.winter_kw for o in owners), sum(o.summer_kw for o in owners))
    shape = max(Fraction(0), (zero_crossing - k * winter_ratio) / (zero_crossing - k))
    caps = []
    for owner in owners:
        own_ratio = Fraction(owner.winter_kw, owner.summer_kw)
        summer = owner.annual_cap_cents / (6 * (1 + own_ratio * shape))
        cents = round_half_up(summer), round_half_up(summer * shape)
        caps.append(PriceCap(owner, *cents, zero_crossing, supply_ratio, winter_ratio, shape))
    return tuple(caps)


def reshaped(caps: Sequence[PriceCap], supply_ratio: Decimal) -> tuple[PriceCap, ...]:
    """The same owners' caps under another assumed supply ratio. `caps` is in order of zone."""
    shaped: list[PriceCap] = []
    for _, group in groupby(caps, key=lambda cap: cap.owner.zone):
        in_zone = list(group)
        owners = [cap.owner for cap in in_zone]
        shaped += shape_price_caps(owners, in_zone[0].zero_crossing, supply_ratio)
    return tuple(shaped)


def cap_warnings(cap: PriceCap, curves: Mapping[Month, DemandCurve]) -> tuple[CapWarning, ...]:
    """Warn once per season where a cap is not below the reference price of its zone's curves."""
    by_season: dict[bool, CapWarning] = {}
    for month, curve in sorted(curves.items()):
        if (cents := cap.cents_in(month)) >= curve.reference_cents:
            owner = cap.owner
            warning = CapWarning(owner.participant, owner.zone, month, cents, curve.reference_cents)
            by_season.setdefault(is_summer(month), warning)
    return tuple(by_season.values())


def binding_cap(
    zones: ZoneTree,
    caps: Iterable[PriceCap],
    participant: str,
    location: str,
    month: Month,
    resource: str | None = None,
) -> PriceCap | None:
    """The lowest cap on a participant's sale in a location, if any. The sale names `resource`."""
    applying = (
        cap
        for cap in caps
        if cap.owner.participant == participant
        and cap.owner.zone in zones.around(location)
        and (not cap.owner.resources or resource in cap.owner.resources)
    )
    return min(applying, key=lambda cap: cap.cents_in(month), default=None)
