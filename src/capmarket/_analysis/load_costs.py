"""What the load in each location pays.

An LSE has one statement, but may serve several locations. Each line goes to the loads that the LSE
bought it for: those that need capacity in the line's zone beyond what they need in its localities.
Every cent of a month in which the LSE has load is placed.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from capmarket_core.rules.months import Month
from capmarket_core.rules.units import pro_rata
from capmarket_core.rules.zones import ZoneTree
from capmarket_read.projections.demand import LoadView
from capmarket_read.projections.positions import MonthShares, ObligationView
from capmarket_read.projections.statements import LineView
from capmarket_read.reader import MarketReader

ByMonthAndZone: TypeAlias = Mapping[tuple[Month, str], int]


@dataclass
class LoadCosts:
    """Amounts by the load's location.

    `billed_cents` includes `fees_cents` for shortages, and is net of `refunded_cents` of those.
    `bought_kw` is what each location's load bought bilaterally, net, by month and zone.
    """

    locations: tuple[str, ...]
    billed_cents: Counter[str] = field(default_factory=Counter)
    fees_cents: Counter[str] = field(default_factory=Counter)
    refunded_cents: Counter[str] = field(default_factory=Counter)
    at_spot_cents: Counter[str] = field(default_factory=Counter)
    bought_kw: dict[str, Counter[tuple[Month, str]]] = field(default_factory=dict)


def load_costs(
    market: MarketReader,
    spot_cents: ByMonthAndZone,
    bought_kw: Mapping[str, ByMonthAndZone],
    *,
    by_location: bool,
) -> LoadCosts:
    """Place each LSE's lines and its bilateral purchases, `bought_kw`, with its loads.

    Unless it is wanted `by_location`, all load is taken to be in the root.
    """
    loads = _Loads(market, by_location)
    costs = LoadCosts(loads.locations())
    billed, fees, refunded, at_spot = (Counter[tuple[Month, str, str | None]]() for _ in range(4))
    for line in market.rows(LineView):
        key = line.month, line.participant, line.zone
        if line.exact_item != "load_shift":  # It only changes which LSE pays for the same load.
            billed[key] += line.amount_cents
        if line.exact_item == "supplemental_fee":
            fees[key] += line.amount_cents
        elif line.exact_item == "supplemental_rebate":
            refunded[key] -= line.amount_cents
    for row in market.rows(ObligationView, final=True):
        met_kw = (row.obligation_kw or 0) - (row.shortfall_kw or 0)
        at_spot[row.month, row.participant, row.zone] += met_kw * spot_cents[row.month, row.zone]
        if parent := market.definition_for(row.month).zones[row.zone].parent:
            at_spot[row.month, row.participant, parent] -= met_kw * spot_cents[row.month, parent]
    for by_lse, by_place in (
        (billed, costs.billed_cents),
        (fees, costs.fees_cents),
        (refunded, costs.refunded_cents),
        (at_spot, costs.at_spot_cents),
    ):
        for (month, lse, zone), cents in by_lse.items():
            by_place.update(loads.split(month, lse, zone, cents))
    for lse, purchases in bought_kw.items():
        for (month, zone), kw in purchases.items():
            for location, part_kw in loads.split(month, lse, zone, kw).items():
                costs.bought_kw.setdefault(location, Counter())[month, zone] += part_kw
    return costs


class _Loads:
    """Each LSE's peak loads, by month and location."""

    def __init__(self, market: MarketReader, by_location: bool) -> None:
        self._market = market
        self._shares = {row.month: row.shares for row in market.rows(MonthShares)}
        self._peak_kw: defaultdict[tuple[Month, str], Counter[str]] = defaultdict(Counter)
        for row in market.rows(LoadView):
            if row.peak_kw and row.zone in (zones := self._zones(row.month)):
                location = row.zone if by_location else zones.root
                self._peak_kw[row.month, row.participant][location] += row.peak_kw

    def locations(self) -> tuple[str, ...]:
        served = {(month, at) for (month, _), peaks in self._peak_kw.items() for at in peaks}
        in_order = sorted(served, key=lambda each: (self._market.zone_order(*each), each))
        return tuple(dict.fromkeys(location for _, location in in_order))

    def split(self, month: Month, lse: str, zone: str | None, total: int) -> dict[str, int]:
        """Divide a figure among an LSE's loads in a zone or, if it has none there, around it.

        The result is empty for a participant with no load.
        """
        if not (peaks := self._peak_kw.get((month, lse))):
            return {}
        zones = self._zones(month)
        for around in zones.around(zone if zone and zone in zones else zones.root):
            if inside := {at: peaks[at] for at in zones.within(around) if at in peaks}:
                needs = {at: self._need_kw(month, lse, around, at) for at in inside}
                return pro_rata(total, needs if any(needs.values()) else inside)
        raise AssertionError("every load lies in the root")

    def _need_kw(self, month: Month, lse: str, zone: str, location: str) -> int:
        """One load's share of a zone's requirement, less its share of its locality's."""
        zones, peaks = self._zones(month), self._peak_kw[month, lse]
        shares = self._shares.get(month, {})

        def share_kw(of: str) -> int:
            return shares.get(of, {}).get(lse, 0) * peaks[location] // zones.total(of, peaks)

        outwards = zones.around(location)
        inner_kw = 0 if location == zone else share_kw(outwards[outwards.index(zone) - 1])
        return max(0, share_kw(zone) - inner_kw)

    def _zones(self, month: Month) -> ZoneTree:
        return self._market.definition_for(month).zones
