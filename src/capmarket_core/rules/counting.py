"""Which unoffered holdings the spot auction counts, and which it disregards."""

from collections.abc import Mapping
from dataclasses import dataclass

from capmarket_core.rules.market import ExcessLocality
from capmarket_core.rules.zones import ZoneTree


@dataclass(frozen=True, slots=True)
class Position:
    """One participant's capacity in one location, as the spot auction treated it."""

    participant: str
    zone: str
    counted_kw: int
    disregarded_kw: int
    sold_kw: int
    must_offer_kw: int


def count_holdings(
    zones: ZoneTree,
    unoffered_kw: Mapping[str, int],
    share_kw: Mapping[str, int],
    excess_locality: ExcessLocality = "count",
) -> dict[str, int]:
    """The kW counted in each location of one holder. The rest is disregarded.

    >>> from capmarket_core.rules.zones import Zone
    >>> zones = ZoneTree((Zone("NYCA"), Zone("NYC", "NYCA")))
    >>> count_holdings(zones, {"NYCA": 450, "NYC": 50}, {"NYCA": 480})
    {'NYCA': 430, 'NYC': 50}
    >>> count_holdings(zones, {"NYCA": 450, "NYC": 50}, {"NYCA": 480}, "disregard")
    {'NYCA': 450, 'NYC': 0}
    """
    counted_kw = dict(unoffered_kw)

    def excess_kw(zone: str) -> int:
        return max(0, zones.total(zone, counted_kw) - share_kw.get(zone, 0))

    limited = zones.innermost_first if excess_locality == "disregard" else (zones.root,)
    for zone in limited:
        for location in zones.within(zone):
            if counted_kw.get(location):
                # What any zone on the way out still needs for its share is kept.
                path = zones.around(location)[: zones.depth(location) - zones.depth(zone) + 1]
                counted_kw[location] -= min(counted_kw[location], *map(excess_kw, path))
    return counted_kw
