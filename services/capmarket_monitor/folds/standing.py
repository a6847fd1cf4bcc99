"""Where one participant would stand if a month's spot auction closed now."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from capmarket_core.rules.counting import count_holdings
from capmarket_core.rules.holdings import Holdings, Tally
from capmarket_core.rules.market import MarketDefinition
from capmarket_core.rules.zones import ZoneTree


@dataclass(frozen=True)
class Standing:
    """Shares are by zone, and all else by location."""

    share_kw: dict[str, int] = field(default_factory=dict)
    held_kw: dict[str, int] = field(default_factory=dict)
    offered_kw: dict[str, int] = field(default_factory=dict)
    counted_kw: dict[str, int] = field(default_factory=dict)

    def position(self, location: str) -> dict[str, int]:
        each = self.held_kw, self.offered_kw, self.counted_kw
        return _figures(*(by_location.get(location, 0) for by_location in each))

    def within(self, zones: ZoneTree, zone: str) -> dict[str, int]:
        """The same figures for a zone and its localities together."""
        each = self.held_kw, self.offered_kw, self.counted_kw
        return _figures(*(zones.total(zone, by_location) for by_location in each))

    def obligation(self, zones: ZoneTree, zone: str) -> dict[str, int]:
        figures, share_kw = self.within(zones, zone), self.share_kw.get(zone, 0)
        deficiency_kw = max(0, share_kw - figures["counted_kw"])
        return {**figures, "share_kw": share_kw, "deficiency_kw": deficiency_kw}


def standing_of(
    market: MarketDefinition, holdings: Holdings, offered: Tally, share_kw: Mapping[str, int]
) -> Standing:
    """Obligated imports count as offered, since the gate offers whatever is left of them."""
    root, held_kw = market.zones.root, holdings.held_kw(market.zones.root)
    obligated = (name for name, right in holdings.rights.items() if right.obligated)
    imports_kw = sum(offered.by_right.values())
    imports_kw += sum(holdings.free_on_right(name, offered) for name in obligated)
    offered_kw = dict(Counter(offered.by_location) + Counter({root: imports_kw}))
    # A sale can reach settlement a moment before the right that it is made on.
    unoffered_kw = {zone: max(0, kw - offered_kw.get(zone, 0)) for zone, kw in held_kw.items()}
    counted_kw = count_holdings(market.zones, unoffered_kw, share_kw, market.rules.excess_locality)
    return Standing(dict(share_kw), held_kw, offered_kw, counted_kw)


def added_up(standings: Iterable[Standing]) -> Standing:
    total = Standing()
    for each in standings:
        for sums, parts in (
            (total.held_kw, each.held_kw),
            (total.offered_kw, each.offered_kw),
            (total.counted_kw, each.counted_kw),
        ):
            for location, kw in parts.items():
                sums[location] = sums.get(location, 0) + kw
    return total


def _figures(held_kw: int, offered_kw: int, counted_kw: int) -> dict[str, int]:
    return {
        "held_kw": held_kw,
        "offered_kw": offered_kw,
        "counted_kw": counted_kw,
        "disregarded_kw": max(0, held_kw - offered_kw - counted_kw),
    }
