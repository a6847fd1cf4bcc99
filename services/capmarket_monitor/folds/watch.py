"""What to warn of while a month's spot auction is open."""

from collections.abc import Mapping

from capmarket_core.rules.units import show_mw
from capmarket_core.rules.zones import ZoneTree
from capmarket_monitor.alerts import Finding
from capmarket_monitor.folds.standing import Standing
from capmarket_read.views.layout import row_id


def disregarded(zones: ZoneTree, month: str, holder: str, standing: Standing) -> dict[str, Finding]:
    """One finding for each location. The deficiency is the largest in any of the holder's zones."""
    findings = {}
    for location in standing.held_kw:
        if kw := standing.position(location)["disregarded_kw"]:
            gaps = {z: standing.obligation(zones, z)["deficiency_kw"] for z in standing.share_kw}
            message = (
                f"{show_mw(kw)} that {holder} holds in {location} will be disregarded for {month} "
                "unless offered or sold before the spot auction closes."
            )
            if short := [f"{show_mw(gap)} in {zone}" for zone, gap in gaps.items() if gap]:
                message += f" It is deficient by {' and '.join(short)}."
            figures = {"disregarded_kw": kw, "deficiency_kw": max(gaps.values(), default=0)}
            findings[location] = Finding(
                "disregarded-capacity", "warning", message, holder, month, location, figures=figures
            )
    return findings


def supply(
    zones: ZoneTree,
    month: str,
    zone: str,
    balance: Mapping[str, int],
    standings: Mapping[str, Standing],
) -> dict[str, Finding]:
    """A zone's shortfall or, if it has none, each supplier without whose offers it would."""
    requirement_kw = balance["requirement_kw"]
    supply_kw = balance["counted_kw"] + balance["offered_kw"]
    figures = {"requirement_kw": requirement_kw, "supply_kw": supply_kw}
    if supply_kw < requirement_kw:
        message = (
            f"{zone} is heading for a shortfall of {show_mw(requirement_kw - supply_kw)} in "
            f"{month}: {show_mw(supply_kw)} is counted or offered against a requirement of "
            f"{show_mw(requirement_kw)}, and {show_mw(balance['disregarded_kw'])} more is held."
        )
        figures["shortfall_kw"] = requirement_kw - supply_kw
        hopeless = balance["held_kw"] < requirement_kw
        finding = Finding(
            "shortfall",
            "critical" if hopeless else "warning",
            message,
            None,
            month,
            zone,
            figures=figures,
        )
        return {row_id(zone): finding}
    findings = {}
    for supplier, standing in standings.items():
        kw = zones.total(zone, standing.offered_kw) if standing.offered_kw else 0
        if (needed_kw := requirement_kw - (supply_kw - kw)) > 0:
            findings[row_id(zone, supplier)] = Finding(
                "pivotal-supplier",
                "warning",
                f"{zone} cannot meet its requirement for {month} without {show_mw(needed_kw)} "
                f"of the {show_mw(kw)} that {supplier} offers.",
                supplier,
                month,
                zone,
                figures={**figures, "offered_kw": kw, "needed_kw": needed_kw},
                sealed=True,  # It would tell the supplier what the others have offered.
            )
    return findings
