"""How much collateral a bid needs, and how much an LSE needs for the spot auction."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from math import ceil

from capmarket_core.rules.curves import DemandCurve
from capmarket_core.rules.fields import omitted_when
from capmarket_core.rules.orders import Award, Bid
from capmarket_core.rules.units import round_half_up
from capmarket_core.rules.zones import ZoneTree

_DEFAULT_MARGIN = Decimal(1)


@dataclass(frozen=True, slots=True)
class MarkedUp:
    """One zone's monthly price with its margin added."""

    zone: str
    monthly_cents: int
    margin: Decimal
    cents: int


@dataclass(frozen=True, slots=True)
class ThinVolume:
    """A zone whose monthly price does not count, since less than `least_kw` changed hands."""

    zone: str
    monthly_cents: int
    net_volume_kw: int
    least_kw: int


@dataclass(frozen=True, slots=True)
class BiddingPrice:
    """The price put on a deficiency.

    `marked_up` is empty where the monthly auction sold nothing in the zone, or too little. `thin`
    has the zones whose prices were left out for that reason.
    """

    cents: int
    marked_up: tuple[MarkedUp, ...]
    reference_cents: int
    thin: tuple[ThinVolume, ...] = field(default=(), metadata=omitted_when(()))


@dataclass(frozen=True, slots=True)
class ZoneRequirement:
    """One zone's part of an LSE's spot bidding requirement. Share and holdings span the zone."""

    zone: str
    price: BiddingPrice
    share_kw: int
    held_kw: int
    deficient_kw: int
    net_share_kw: int
    zero_crossing: Fraction
    deficiency_cents: int
    excess_cents: int

    @property
    def total_cents(self) -> int:
        return self.deficiency_cents + self.excess_cents


@dataclass(frozen=True, slots=True)
class Exposure:
    """A participant's collateral and all that calls on it."""

    collateral_cents: int = 0
    holds_cents: int = 0
    debts_cents: int = 0
    requirement_cents: int = 0

    @property
    def needed_cents(self) -> int:
        return self.holds_cents + self.debts_cents + self.requirement_cents

    @property
    def free_cents(self) -> int:
        return self.collateral_cents - self.needed_cents


def bid_hold(bid: Bid, months: int) -> int:
    """The cents held against a strip or monthly bid: the most that it could cost."""
    return bid.price_cents * bid.kw * months


def credit_margin(zones: ZoneTree, zone: str) -> Decimal:
    """A zone's stated margin, or else the highest of its localities', or else 100%."""
    margins: dict[str, Decimal] = {}
    for inner in reversed(zones.within(zone)):
        inherited = max((margins[each] for each in zones.localities(inner)), default=None)
        choices = zones[inner].credit_margin, inherited, _DEFAULT_MARGIN
        margins[inner] = next(margin for margin in choices if margin is not None)
    return margins[zone]


def net_volumes(zones: ZoneTree, awards: Iterable[Award]) -> dict[str, int]:
    """The kW that changed hands in each zone, so that a trade with oneself counts for nothing.

    It is the sum, where positive, of what each participant sold in the zone less what it received
    from there.
    """
    sold_kw: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for award in awards:
        sold_kw[award.participant][award.zone] += award.kw if award.side == "sell" else -award.kw
    return {
        zone: sum(max(0, zones.total(zone, by_location)) for by_location in sold_kw.values())
        for zone in zones.outermost_first
    }


def thin_volumes(
    monthly_cents: Mapping[str, int],
    net_volume_kw: Mapping[str, int],
    curves: Mapping[str, DemandCurve],
    least_ratio: Decimal,
) -> dict[str, ThinVolume]:
    """The zones whose net volume in the monthly auction is below a ratio of their requirement."""
    thin = {}
    for zone in monthly_cents.keys() & curves.keys():
        least_kw = ceil(Fraction(least_ratio) * curves[zone].requirement_kw)
        if (kw := net_volume_kw.get(zone, 0)) < least_kw:
            thin[zone] = ThinVolume(zone, monthly_cents[zone], kw, least_kw)
    return thin


def bidding_price(
    zones: ZoneTree,
    zone: str,
    monthly_cents: Mapping[str, int],
    reference_cents: int,
    thin: Mapping[str, ThinVolume] | None = None,
) -> BiddingPrice:
    """Price a deficiency: the highest marked-up monthly price, capped at the reference price.

    `monthly_cents` holds only the zones in which the monthly auction sold capacity. Those that are
    also in `thin` are treated as having sold none.

    >>> from capmarket_core.rules.zones import Zone
    >>> zones = ZoneTree((Zone("NYCA"), Zone("NYC", "NYCA", credit_margin=Decimal("0.25"))))
    >>> bidding_price(zones, "NYC", {"NYCA": 100, "NYC": 1200}, 2057).cents
    1500
    """
    if zone not in monthly_cents:
        return BiddingPrice(reference_cents, (), reference_cents)
    if thin and zone in thin:
        return BiddingPrice(reference_cents, (), reference_cents, (thin[zone],))
    marked_up, left_out = [], []
    for each in zones.around(zone)[:-1] or (zone,):
        if thin and each in thin:
            left_out.append(thin[each])
            continue
        margin = credit_margin(zones, each)
        cents = round_half_up(monthly_cents[each] * (1 + Fraction(margin)))
        marked_up.append(MarkedUp(each, monthly_cents[each], margin, cents))
    cents = min(max(price.cents for price in marked_up), reference_cents)
    return BiddingPrice(cents, tuple(marked_up), reference_cents, tuple(left_out))


def spot_requirement(
    zones: ZoneTree,
    curves: Mapping[str, DemandCurve],
    prices: Mapping[str, BiddingPrice],
    share_kw: Mapping[str, int],
    held_kw: Mapping[str, int],
) -> tuple[ZoneRequirement, ...]:
    """One LSE's requirement in each zone where it has a share. `held_kw` is by location."""
    deficient_kw: dict[str, int] = {}
    net_share_kw: dict[str, int] = {}
    parts = {}
    for zone in zones.innermost_first:
        if zone not in share_kw:
            continue
        held_inside_kw = zones.total(zone, held_kw)
        deficient = max(0, share_kw[zone] - held_inside_kw - zones.total(zone, deficient_kw))
        net_share = max(0, share_kw[zone] - zones.total(zone, net_share_kw))
        deficient_kw[zone], net_share_kw[zone] = deficient, net_share
        price, zero_crossing = prices[zone], curves[zone].zero_crossing
        excess_kw = max(Fraction(0), zero_crossing - 1) / 2 * net_share
        parts[zone] = ZoneRequirement(
            zone=zone,
            price=price,
            share_kw=share_kw[zone],
            held_kw=held_inside_kw,
            deficient_kw=deficient,
            net_share_kw=net_share,
            zero_crossing=zero_crossing,
            deficiency_cents=price.cents * deficient,
            excess_cents=round_half_up(price.cents * excess_kw),
        )
    return tuple(parts[zone] for zone in zones.outermost_first if zone in parts)
