"""Each LSE's share of each zone's requirement."""

from collections.abc import Mapping
from typing import TypeAlias

from capmarket_core.rules.curves import DemandCurve
from capmarket_core.rules.units import pro_rata
from capmarket_core.rules.zones import ZoneTree

Shares: TypeAlias = Mapping[str, Mapping[str, int]]
"""kW by zone, then by LSE."""


def share_requirements(
    zones: ZoneTree, curves: Mapping[str, DemandCurve], peak_kw: Mapping[str, Mapping[str, int]]
) -> dict[str, dict[str, int]]:
    """Split each zone's requirement pro rata to peak load inside it.

    `peak_kw` is by LSE, then by location. A zone with no curve or no load has no shares.
    """
    shares = {}
    for zone in zones.outermost_first:
        loads = {lse: kw for lse in sorted(peak_kw) if (kw := zones.total(zone, peak_kw[lse]))}
        if loads and zone in curves:
            shares[zone] = pro_rata(curves[zone].requirement_kw, loads)
    return shares


def shares_of(shares: Shares, lse: str) -> dict[str, int]:
    """One LSE's shares, by zone."""
    return {zone: by_lse[lse] for zone, by_lse in shares.items() if lse in by_lse}
