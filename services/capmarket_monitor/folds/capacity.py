"""From settlement: live positions, obligations and zone balances, and then the final ones."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict, replace
from datetime import datetime

from capmarket_core.messages.base import Event
from capmarket_core.messages.imports import RightAwarded, RightReceived, TransferEnded
from capmarket_core.messages.results import ObligationsSet, PositionsCounted, PricesSet
from capmarket_core.messages.setup import (
    AuctionEnded,
    AuctionScheduled,
    CurvesSet,
    ResourcesSet,
    SharesSet,
)
from capmarket_core.messages.trading import BilateralTraded
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.calendar import auction_id
from capmarket_core.rules.holdings import Holdings, Tally
from capmarket_core.rules.months import months_in
from capmarket_core.rules.shares import shares_of
from capmarket_monitor.alerts import Alerts, Finding
from capmarket_monitor.batch import Batch
from capmarket_monitor.folds import watch
from capmarket_monitor.folds.base import Fold
from capmarket_monitor.folds.setup import SetupFold
from capmarket_monitor.folds.standing import Standing, added_up, standing_of
from capmarket_monitor.memory import Memory
from capmarket_read.views.layout import PUBLIC, Table, row_id


class CapacityFold(Fold):
    """Events only note whose figures are stale. `refresh` works them out, once for each record."""

    def __init__(self, memory: Memory, alerts: Alerts, setup: SetupFold) -> None:
        super().__init__(memory, alerts)
        self._setup = setup
        self._holdings = memory.section("holdings", Holdings)
        self._offered = memory.section("offered", Tally)
        self._shares = memory.section("shares", dict[str, dict[str, int]])
        self._standings = memory.section("standings", Standing)
        self._past_gate = memory.section("past-gate", bool)
        self._stale: defaultdict[str, set[str]] = defaultdict(set)

    def holdings(self, month: str, participant: str) -> Holdings:
        """To change in place."""
        self._stale[month].add(participant)
        return self._holdings.edit(month, participant, Holdings)

    def offered(self, month: str, participant: str) -> Tally:
        """What a participant offers in the spot auction, to change in place."""
        self._stale[month].add(participant)
        return self._offered.edit(month, participant, Tally)

    def counted_kw(self, month: str) -> Mapping[str, int]:
        return added_up(self._standings.group(month).values()).counted_kw

    def take(self, batch: Batch, entry: Entry, event: Event) -> None:
        match event:
            case BilateralTraded(parcel=parcel):
                self.holdings(parcel.month, event.seller).sold.add(parcel)
                self.holdings(parcel.month, event.buyer).buy(parcel.zone, parcel.kw)
            case ResourcesSet():
                for month, name, resource in event.each():
                    self.holdings(month, event.participant).set_resource(name, resource)
            case RightAwarded() | RightReceived():
                self.holdings(event.month, event.participant).add_right(event.right)
            case TransferEnded(transfer=transfer, status="approved"):
                leaving = replace(transfer.right, kw=-transfer.right.kw)
                self.holdings(transfer.month, transfer.participant).add_right(leaving)
            case SharesSet():
                self._shares.set(event.month, "", event.shares)
                self._stale[event.month].update(
                    self._standings.group(event.month), *event.shares.values()
                )
            case CurvesSet():
                for month in months_in(event.months):
                    self._stale.setdefault(month, set())
            case AuctionScheduled(auction=auction) if auction.kind == "spot":
                self._stale[auction.months].update(self._standings.group(auction.months))
            case PricesSet() if closing := self._spot_month(event.auction):
                self.refresh(batch, entry.at)
                self._close(batch, closing, event)
            case PositionsCounted():
                for position in event.positions:
                    who, zone = position.participant, position.zone
                    row = {**self._standing(event.month, who).position(zone), **asdict(position)}
                    _put(batch, Table.POSITIONS, event.month, who, zone, {**row, "final": True})
            case ObligationsSet():
                for owed in event.obligations:
                    standing = self._standing(event.month, owed.participant)
                    row = standing.obligation(self._setup.definition.zones, owed.zone)
                    row.update(asdict(owed), final=True)
                    _put(batch, Table.OBLIGATIONS, event.month, owed.participant, owed.zone, row)
            case AuctionEnded() if ending := self._spot_month(event.auction):
                self._end(batch, ending, entry.at)

    def refresh(self, batch: Batch, at: datetime) -> None:
        stale, self._stale = self._stale, defaultdict(set)
        for month, participants in stale.items():
            if self._setup.definition.zones.zones and not self._past_gate.get(month):
                for participant in sorted(participants):
                    self._refresh_participant(batch, month, participant, at)
                self._refresh_zones(batch, month, at)

    def _refresh_participant(self, batch: Batch, month: str, who: str, at: datetime) -> None:
        market, old = self._setup.definition, self._standing(month, who)
        new = standing_of(
            market,
            self._holdings.get(month, who) or Holdings(),
            self._offered.get(month, who) or Tally(),
            shares_of(self._shares.get(month) or {}, who),
        )
        if new != old:
            self._standings.set(month, who, new)
            for location in new.held_kw:
                _put(batch, Table.POSITIONS, month, who, location, new.position(location))
            for zone in new.share_kw:
                _put(batch, Table.OBLIGATIONS, month, who, zone, new.obligation(market.zones, zone))
            for location in old.held_kw.keys() - new.held_kw.keys():
                batch.table(Table.POSITIONS).remove(row_id(month, who, location), who)
            for zone in old.share_kw.keys() - new.share_kw.keys():
                batch.table(Table.OBLIGATIONS).remove(row_id(month, who, zone), who)
            batch.tell("positions", who)
        if spot := self._setup.auction(auction_id("spot", month)):
            findings = watch.disregarded(market.zones, month, who, new)
            self.alerts.replace(batch, f"holder {month} {who}", findings, at, spot.opens)

    def _refresh_zones(self, batch: Batch, month: str, at: datetime) -> None:
        zones, standings = self._setup.definition.zones, self._standings.group(month)
        total, findings = added_up(standings.values()), dict[str, Finding]()
        for zone, curve in self._setup.curves.group(month).items():
            balance = {**total.within(zones, zone), "requirement_kw": curve.requirement_kw}
            supply_kw = balance["counted_kw"] + balance["offered_kw"]
            balance["shortfall_kw"] = max(0, curve.requirement_kw - supply_kw)
            row = {"month": month, "zone": zone, **balance}
            batch.table(Table.ZONES).put(row_id(month, zone), row, PUBLIC)
            batch.tell("zones")  # Not to participants, who would learn when others offer.
            findings |= watch.supply(zones, month, zone, balance, standings)
        if spot := self._setup.auction(auction_id("spot", month)):
            self.alerts.replace(batch, f"zones {month}", findings, at, spot.opens)

    def _close(self, batch: Batch, month: str, event: PricesSet) -> None:
        """Mark the live rows final. Settlement's own figures follow, for all that sold or owe."""
        self._past_gate.set(month, "", True)
        curves = self._setup.curves.group(month)
        for price in event.prices:
            changes = {
                "final": True,
                "cleared_kw": price.cleared_kw,
                "price_cents": price.price_cents,
                "shortfall_kw": max(0, curves[price.zone].requirement_kw - price.cleared_kw),
            }
            batch.table(Table.ZONES).patch(row_id(month, price.zone), changes)
        unsold = {"final": True, "sold_kw": 0, "must_offer_kw": 0}
        for who, standing in self._standings.group(month).items():
            for location in standing.held_kw:
                batch.table(Table.POSITIONS).patch(row_id(month, who, location), unsold)
        batch.tell("zones", PUBLIC)
        batch.tell("positions", PUBLIC)

    def _end(self, batch: Batch, month: str, at: datetime) -> None:
        self._stale[month].update(self._offered.group(month))
        self._offered.drop(month)
        self.refresh(batch, at)  # If it was cancelled, nothing is offered any more.
        self._past_gate.set(month, "", True)
        self.alerts.replace(batch, f"zones {month}", {}, at)
        for who in self._standings.group(month):
            self.alerts.replace(batch, f"holder {month} {who}", {}, at)
        for section in (self._holdings, self._shares, self._standings):
            section.drop(month)

    def _standing(self, month: str, participant: str) -> Standing:
        return self._standings.get(month, participant) or Standing()

    def _spot_month(self, name: str) -> str | None:
        auction = self._setup.auction(name)
        return auction.months if auction and auction.kind == "spot" else None


def _put(
    batch: Batch, table: Table, month: str, who: str, zone: str, figures: Mapping[str, int]
) -> None:
    row = {"month": month, "participant": who, "zone": zone, **figures}
    batch.table(table).put(row_id(month, who, zone), row, who)
