"""What each LSE owes once the spot auction has cleared, and how much of it was bought."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from capmarket_core.rules.shares import Shares
from capmarket_core.rules.units import pro_rata
from capmarket_core.rules.zones import ZoneTree


@dataclass(frozen=True, slots=True)
class Obligation:
    """One LSE's obligation in one zone, its localities included.

    `inherited_kw` is the part of the shortfall that fell on it for being short in a locality.
    `charged_kw` is the shortfall less what it is already charged for in the zone's localities.
    """

    participant: str
    zone: str
    share_kw: int
    counted_kw: int
    obligation_kw: int
    bought_kw: int
    shortfall_kw: int
    inherited_kw: int
    charged_kw: int


@dataclass(frozen=True, slots=True)
class ZoneTarget:
    """What a zone's obligations add up to. λ is `scaled_kw` ÷ `scaled_share_kw`."""

    zone: str
    requirement_kw: int
    cleared_kw: int
    target_kw: int
    scaled_kw: int
    scaled_share_kw: int


@dataclass(frozen=True)
class Obligations:
    """Each LSE's obligations in a spot auction, and each zone's target."""

    targets: dict[str, ZoneTarget]
    rows: tuple[Obligation, ...]


def set_obligations(
    zones: ZoneTree,
    shares: Shares,
    counted_kw: Mapping[str, Mapping[str, int]],
    cleared_kw: Mapping[str, int],
) -> Obligations:
    """Work out every obligation. `counted_kw` is by holder and location, `cleared_kw` by zone."""
    targets = {}
    rows: dict[str, list[Obligation]] = {}
    charged_kw: dict[str, dict[str, int]] = {}
    for zone in zones.innermost_first:
        counted = {lse: zones.total(zone, by_location) for lse, by_location in counted_kw.items()}
        lses = sorted({*shares[zone], *(lse for lse, kw in counted.items() if kw)})
        counted = {lse: counted.get(lse, 0) for lse in lses}
        share = {lse: shares[zone].get(lse, 0) for lse in lses}

        requirement_kw = sum(share.values())
        target_kw = max(cleared_kw[zone], requirement_kw)
        scaled = _scale_shares(target_kw, share, counted)
        gap = {lse: scaled[lse] - counted[lse] if lse in scaled else 0 for lse in lses}
        charged_inside = {lse: zones.total(zone, charged_kw.get(lse, {})) for lse in lses}
        inherited, rest = _split_missing(target_kw - cleared_kw[zone], gap, charged_inside)

        scaled_kw, scaled_share_kw = sum(scaled.values()), sum(share[lse] for lse in scaled)
        targets[zone] = ZoneTarget(
            zone, requirement_kw, cleared_kw[zone], target_kw, scaled_kw, scaled_share_kw
        )
        rows[zone] = []
        for lse in lses:
            shortfall_kw = inherited[lse] + rest[lse]
            charged_kw.setdefault(lse, {})[zone] = max(0, shortfall_kw - charged_inside[lse])
            rows[zone].append(
                Obligation(
                    participant=lse,
                    zone=zone,
                    share_kw=share[lse],
                    counted_kw=counted[lse],
                    obligation_kw=counted[lse] + gap[lse],
                    bought_kw=gap[lse] - shortfall_kw,
                    shortfall_kw=shortfall_kw,
                    inherited_kw=inherited[lse],
                    charged_kw=charged_kw[lse][zone],
                )
            )
    order = zones.outermost_first
    return Obligations(
        {zone: targets[zone] for zone in order}, tuple(row for zone in order for row in rows[zone])
    )


def _scale_shares(
    target_kw: int, share: Mapping[str, int], counted: Mapping[str, int]
) -> dict[str, int]:
    """λ × share for each LSE that has not counted more than that; the others owe what they hold."""
    scaled = sorted(
        (lse for lse in share if share[lse]), key=lambda lse: Fraction(counted[lse], share[lse])
    )
    scaled_kw = target_kw - sum(kw for lse, kw in counted.items() if not share[lse])
    scaled_share_kw = sum(share.values())
    # Each LSE that leaves lowers λ, so test the best covered first.
    while scaled and counted[scaled[-1]] * scaled_share_kw > scaled_kw * share[scaled[-1]]:
        covered = scaled.pop()
        scaled_kw -= counted[covered]
        scaled_share_kw -= share[covered]
    return pro_rata(scaled_kw, {lse: share[lse] for lse in scaled})


def _split_missing(
    missing_kw: int, gap: Mapping[str, int], charged_inside: Mapping[str, int]
) -> tuple[dict[str, int], dict[str, int]]:
    """Share out the missing kW: first among those short in a locality, then by remaining gap."""
    first_call = {lse: min(gap[lse], charged_inside[lse]) for lse in gap}
    inherited = pro_rata(min(missing_kw, sum(first_call.values())), first_call)
    remaining = {lse: gap[lse] - inherited[lse] for lse in gap}
    return inherited, pro_rata(missing_kw - sum(inherited.values()), remaining)
