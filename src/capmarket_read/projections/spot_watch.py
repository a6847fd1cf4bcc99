"""What to warn of while a month's spot auction is open."""

from collections import Counter
from collections.abc import Collection
from datetime import datetime

from capmarket_core.messages.credit import RequirementsStarted
from capmarket_core.messages.setup import AuctionEnded
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.calendar import auction_id
from capmarket_core.rules.months import Month
from capmarket_core.rules.units import show_mw
from capmarket_core.rules.zones import ZoneTree
from capmarket_read.projection import on
from capmarket_read.projections.alerts import ALERT_ROWS, Alerting, Finding
from capmarket_read.projections.calendar import AuctionView, kind_of, months_of
from capmarket_read.projections.definition import MarketRecord, market_of
from capmarket_read.projections.positions import ObligationView, PositionView, ZoneBalance
from capmarket_read.rows import PUBLIC, row_id


class SpotWatch(Alerting):
    """Settlement journals nothing when an auction opens, so these alerts are stored ahead of it."""

    writes = ALERT_ROWS
    reads = (MarketRecord, AuctionView, PositionView, ObligationView, ZoneBalance)

    @on("credit")
    def open(self, event: RequirementsStarted, entry: Entry) -> None:
        self.notify("alerts", PUBLIC)

    @on("settlement")
    def end(self, event: AuctionEnded, entry: Entry) -> None:
        if kind_of(event.auction) == "spot":
            for group in ("zones", "holders"):
                self.set_alerts(f"{group} {months_of(event.auction)}", {}, entry.at)

    def finish(self, at: datetime) -> None:
        scheduled = {months_of(id) for id in self.changed(AuctionView) if kind_of(id) == "spot"}
        for month in {*scheduled, *self.changed(ZoneBalance)}:
            spot = self.get(AuctionView, auction_id("spot", month))
            balances = self.group(ZoneBalance, month)
            if spot is None or spot.ended_at or any(balance.final for balance in balances):
                continue
            zones = market_of(self).definition_for(month).zones
            positions = self.group(PositionView, month)
            changed = (self.changed(kind).get(month, ()) for kind in (PositionView, ObligationView))
            holders = {participant for keys in changed for _, participant, _ in keys}
            holders.update(row.participant for row in positions if month in scheduled)
            for holder in holders:
                for location in zones.outermost_first:
                    finding = self._disregarded(zones, month, holder, location)
                    subject = row_id((holder, location))
                    self.set_alert(f"holders {month}", subject, finding, at, spot.opens)
            findings = _all_disregarded(month, positions)
            for balance in balances:
                findings |= _shortfall(balance) or _pivotal(zones, balance, positions)
            self.set_alerts(f"zones {month}", findings, at, spot.opens)

    def _disregarded(
        self, zones: ZoneTree, month: Month, holder: str, location: str
    ) -> Finding | None:
        position = self.get(PositionView, month, holder, location)
        if position is None or not position.disregarded_kw:
            return None
        message = (
            f"{show_mw(position.disregarded_kw)} that {holder} holds in {location} will be "
            f"disregarded for {month} unless offered or sold before the spot auction closes."
        )
        owed = (self.get(ObligationView, month, holder, zone) for zone in zones.outermost_first)
        gaps_kw = {row.zone: row.deficiency_kw for row in owed if row and row.deficiency_kw}
        if short := [f"{show_mw(kw)} in {zone}" for zone, kw in gaps_kw.items()]:
            message += f" It is deficient by {' and '.join(short)}."
        figures = {
            "disregarded_kw": position.disregarded_kw,
            "deficiency_kw": max(gaps_kw.values(), default=0),
        }
        return Finding(
            "disregarded-capacity", "warning", message, holder, month, location, figures=figures
        )


def _all_disregarded(month: Month, positions: Collection[PositionView]) -> dict[str, Finding]:
    holders = {row.participant for row in positions if row.disregarded_kw}
    if not holders:
        return {}
    kw = sum(row.disregarded_kw for row in positions)
    who = f"{len(holders):,} participants hold" if len(holders) > 1 else f"{min(holders)} holds"
    message = (
        f"{who} {show_mw(kw)} that will be disregarded for {month} unless offered or sold before "
        "the spot auction closes."
    )
    figures = {"disregarded_kw": kw, "participants": len(holders)}
    return {"": Finding("disregarded-capacity", "warning", message, month=month, figures=figures)}


def _supply_figures(balance: ZoneBalance) -> dict[str, int]:
    supply_kw = (balance.counted_kw or 0) + (balance.offered_kw or 0)
    return {"requirement_kw": balance.requirement_kw, "supply_kw": supply_kw}


def _shortfall(balance: ZoneBalance) -> dict[str, Finding]:
    if not balance.shortfall_kw:
        return {}
    month, zone = balance.month, balance.zone
    figures = _supply_figures(balance) | {"shortfall_kw": balance.shortfall_kw}
    message = (
        f"{zone} is heading for a shortfall of {show_mw(balance.shortfall_kw)} in {month}: "
        f"{show_mw(figures['supply_kw'])} is counted or offered against a requirement of "
        f"{show_mw(balance.requirement_kw)}, and {show_mw(balance.disregarded_kw or 0)} more is "
        "held."
    )
    certain = (balance.held_kw or 0) < balance.requirement_kw
    finding = Finding(
        "shortfall", "critical" if certain else "warning", message, None, month, zone, None, figures
    )
    return {row_id((zone, "shortfall")): finding}


def _pivotal(
    zones: ZoneTree, balance: ZoneBalance, positions: Collection[PositionView]
) -> dict[str, Finding]:
    """Each supplier without whose offers a zone would be short, and one finding for them all."""
    month, zone, figures = balance.month, balance.zone, _supply_figures(balance)
    spare_kw = figures["supply_kw"] - balance.requirement_kw
    inside, offered_kw = zones.within(zone), Counter[str]()
    for position in positions:
        if position.offered_kw and position.zone in inside:
            offered_kw[position.participant] += position.offered_kw
    findings = {
        row_id((zone, "pivotal", supplier)): Finding(
            "pivotal-supplier",
            "warning",
            f"{zone} cannot meet its requirement for {month} without {show_mw(kw - spare_kw)} "
            f"of the {show_mw(kw)} that {supplier} offers.",
            supplier,
            month,
            zone,
            figures=figures | {"offered_kw": kw, "needed_kw": kw - spare_kw},
        )
        for supplier, kw in offered_kw.items()
        if kw > spare_kw
    }
    if count := len(findings):
        largest = max(sorted(offered_kw), key=offered_kw.__getitem__)
        who = f"any one of {count:,} suppliers, the largest being " if count > 1 else ""
        message = f"{zone} cannot meet its requirement for {month} without {who}{largest}."
        figures |= {"participants": count}
        findings[row_id((zone, "pivotal"))] = Finding(
            "pivotal-supplier", "warning", message, None, month, zone, None, figures
        )
    return findings
