"""What the load in each location pays. An LSE has one statement, but may serve several zones.

Each line goes to the loads that the LSE bought it for: those that need capacity in the line's zone
beyond what they need in its localities. Every cent of a month in which it has load is placed.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from capmarket_core.messages.results import LinesPosted, ObligationsSet, PricesSet
from capmarket_core.messages.setup import LoadsSet, SharesSet
from capmarket_core.messages.trading import BilateralTraded
from capmarket_core.rules.months import Month, months_in
from capmarket_core.rules.units import pro_rata
from capmarket_core.runtime.history import History

SpotCents: TypeAlias = Mapping[tuple[Month, str], int]


@dataclass
class LoadCosts:
    """By the load's location. `bilateral_kw` is by that, then the month and the capacity's zone."""

    spot_cents: SpotCents
    locations: tuple[str, ...]
    billed_cents: Counter[str] = field(default_factory=Counter)
    at_spot_cents: Counter[str] = field(default_factory=Counter)
    bilateral_kw: Counter[tuple[str, Month, str]] = field(default_factory=Counter)

    def bilateral_cents(self, location: str, baseline: "LoadCosts") -> int:
        """The market never sees a contract's price, so each is taken as fixed at baseline spot."""
        prices = {**self.spot_cents, **baseline.spot_cents}
        return sum(
            kw * prices.get((month, zone), 0)
            for (where, month, zone), kw in self.bilateral_kw.items()
            if where == location
        )

    def cost_cents(self, location: str, baseline: "LoadCosts") -> int:
        return self.billed_cents[location] + self.bilateral_cents(location, baseline)


def load_costs(history: History) -> LoadCosts:
    zones, loads = history.market.zones, _Loads(history)
    costs = LoadCosts(_spot_cents(history), loads.locations())
    amounts: Counter[tuple[Month, str, str | None]] = Counter()
    for posted in history.events("settlement", LinesPosted):
        for line in posted.lines:
            amounts[line.month, line.participant, line.zone] += line.amount_cents
    for (month, lse, zone), cents in amounts.items():
        costs.billed_cents.update(loads.split(month, lse, zone or zones.root, cents))
    for trade in history.events("settlement", BilateralTraded):
        month, zone, kw = trade.parcel.month, trade.parcel.zone, trade.parcel.kw
        for lse, net_kw in ((trade.buyer, kw), (trade.seller, -kw)):
            for location, part_kw in loads.split(month, lse, zone, net_kw).items():
                costs.bilateral_kw[location, month, zone] += part_kw
    met_kw: Counter[tuple[Month, str, str]] = Counter()
    for event in history.events("settlement", ObligationsSet):
        for row in event.obligations:
            kw = row.obligation_kw - row.shortfall_kw
            met_kw[event.month, row.participant, row.zone] += kw
            if parent := zones[row.zone].parent:
                met_kw[event.month, row.participant, parent] -= kw
    for (month, lse, zone), kw in met_kw.items():
        costs.at_spot_cents.update(
            loads.split(month, lse, zone, kw * costs.spot_cents[month, zone])
        )
    return costs


def _spot_cents(history: History) -> SpotCents:
    auctions = history.market.auctions
    return {
        (auctions[event.auction].months, price.zone): price.price_cents or 0
        for event in history.events("settlement", PricesSet)
        if auctions[event.auction].kind == "spot"
        for price in event.prices
    }


class _Loads:
    def __init__(self, history: History) -> None:
        self._zones = history.market.zones
        self._shares = {e.month: e.shares for e in history.events("settlement", SharesSet)}
        self._peak_kw: defaultdict[Month, dict[str, dict[str, int]]] = defaultdict(dict)
        for event in history.events("settlement", LoadsSet):
            for month in months_in(event.months):
                self._peak_kw[month] = event.applied_to(self._peak_kw[month])

    def locations(self) -> tuple[str, ...]:
        each_lse = (peaks for by_lse in self._peak_kw.values() for peaks in by_lse.values())
        served = {location for peaks in each_lse for location, kw in peaks.items() if kw}
        return tuple(zone for zone in self._zones.outermost_first if zone in served)

    def split(self, month: Month, lse: str, zone: str, total: int) -> dict[str, int]:
        """Empty for a participant with no load. One with none in `zone` looks further out."""
        peaks = self._peak_kw[month].get(lse, {})
        for around in self._zones.around(zone):
            if inside := {at: kw for at in self._zones.within(around) if (kw := peaks.get(at))}:
                needs = {at: self._need_kw(month, lse, around, at) for at in inside}
                return pro_rata(total, needs if any(needs.values()) else inside)
        return {}

    def _need_kw(self, month: Month, lse: str, zone: str, location: str) -> int:
        """One load's share of a zone's requirement, less its share of its locality's."""
        peaks, shares = self._peak_kw[month][lse], self._shares.get(month, {})

        def share_kw(of: str) -> int:
            return shares.get(of, {}).get(lse, 0) * peaks[location] // self._zones.total(of, peaks)

        outwards = self._zones.around(location)
        inner_kw = 0 if location == zone else share_kw(outwards[outwards.index(zone) - 1])
        return max(0, share_kw(zone) - inner_kw)
