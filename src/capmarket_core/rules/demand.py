"""Bids stacked by price, and how much of each step an auction has accepted."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from capmarket_core.rules.orders import Bid
from capmarket_core.rules.units import pro_rata
from capmarket_core.rules.zones import ZoneTree


class Demand:
    """The bids of one auction, by zone and price."""

    def __init__(self, zones: ZoneTree, bids: Sequence[Bid]) -> None:
        self._zones = zones
        self._steps: dict[str, defaultdict[int, list[Bid]]] = {
            zone: defaultdict(list) for zone in zones.outermost_first
        }
        for bid in bids:
            self._steps[bid.zone][bid.price_cents].append(bid)
        self._accepted_kw: dict[str, dict[int, int]] = {zone: {} for zone in self._steps}

    def dearest_first(self, zone: str) -> Iterator[tuple[int, int]]:
        """Each price bid for a zone, with the kW wanted at it."""
        for price_cents in sorted(self._steps[zone], reverse=True):
            yield price_cents, sum(bid.kw for bid in self._steps[zone][price_cents])

    def accept(self, zone: str, price_cents: int, kw: int) -> None:
        self._accepted_kw[zone][price_cents] = kw

    def held_in_localities(self, zone: str) -> dict[int, int]:
        """The kW that accepted bids hold in a zone's localities, by their price."""
        held_kw: defaultdict[int, int] = defaultdict(int)
        for inner in self._zones.localities(zone):
            for price_cents, kw in self._accepted_kw[inner].items():
                held_kw[price_cents] += kw
        return held_kw

    def give_up(self, zone: str, price_cents: int, kw: int) -> None:
        """Take capacity back from bids at one price in a zone's localities, wider ones first."""
        by_depth: defaultdict[int, dict[str, int]] = defaultdict(dict)
        for inner in self._zones.localities(zone):
            if held_kw := self._accepted_kw[inner].get(price_cents):
                by_depth[self._zones.depth(inner)][inner] = held_kw
        for holders in by_depth.values():
            for inner, part_kw in pro_rata(min(kw, sum(holders.values())), holders).items():
                self._accepted_kw[inner][price_cents] -= part_kw
                kw -= part_kw

    def accepted_bids(self, zone: str) -> list[tuple[Bid, int]]:
        """A zone's accepted bids in order of id. Equal bids share pro rata."""
        accepted: list[tuple[Bid, int]] = []
        for price_cents, kw in self._accepted_kw[zone].items():
            bids = self._steps[zone][price_cents]
            if kw == sum(bid.kw for bid in bids):
                accepted += ((bid, bid.kw) for bid in bids)
            elif kw:
                parts = pro_rata(kw, {bid.key: bid.kw for bid in bids})
                accepted += ((bid, parts[bid.key]) for bid in bids if parts[bid.key])
        return sorted(accepted, key=lambda pair: pair[0].key)
