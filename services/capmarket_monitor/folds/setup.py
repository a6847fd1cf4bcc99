"""From settlement: the market itself, its calendar, curves, loads, resources and price caps."""

from dataclasses import dataclass
from datetime import datetime

from capmarket_core.messages.base import Event
from capmarket_core.messages.setup import (
    AuctionEnded,
    AuctionScheduled,
    ClockAdvanced,
    CurvesSet,
    LoadsSet,
    MarketOpened,
    ParticipantsRegistered,
    PriceCapsSet,
    ResourcesSet,
)
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.calendar import Auction
from capmarket_core.rules.curves import CurvePoint, DemandCurve
from capmarket_core.rules.market import MarketDefinition
from capmarket_core.rules.months import months_in
from capmarket_core.rules.units import round_half_up, show_dollars
from capmarket_monitor.alerts import Alerts, Finding
from capmarket_monitor.batch import Batch, Row
from capmarket_monitor.folds.base import Fold
from capmarket_monitor.memory import Memory
from capmarket_read.views.layout import PUBLIC, Table, row_id


@dataclass
class Opened:
    """`clock` is a sandbox's own, and None in a live market."""

    definition: MarketDefinition
    clock: datetime | None


class SetupFold(Fold):
    def __init__(self, memory: Memory, alerts: Alerts) -> None:
        super().__init__(memory, alerts)
        self._opened = memory.section("market", Opened)
        self._auctions = memory.section("auctions", Auction)
        self._capped = memory.section("capped", tuple[str, str])
        self.curves = memory.section("curves", DemandCurve)

    @property
    def definition(self) -> MarketDefinition:
        return self._opened.group("")[""].definition

    def auction(self, name: str) -> Auction | None:
        """An auction that has not ended."""
        return self._auctions.get("", name)

    def take(self, batch: Batch, entry: Entry, event: Event) -> None:
        match event:
            case MarketOpened():
                self._opened.set("", "", Opened(event.definition, event.simulated_from))
                batch.hash(batch.keys.markets).put(batch.market, self._opened.get(""))
                batch.tell("market", PUBLIC)
            case ClockAdvanced():
                self._opened.edit("").clock = event.to
                batch.hash(batch.keys.markets).put(batch.market, self._opened.get(""))
                batch.tell("clock", PUBLIC)
            case ParticipantsRegistered():
                for name in event.participants:
                    batch.table(Table.PARTICIPANTS).put(row_id(name), {"participant": name}, PUBLIC)
                batch.tell("market", PUBLIC)
            case AuctionScheduled(auction=auction):
                self._auctions.set("", auction.id, auction)
                row = {**vars(auction), "id": auction.id, "reason": event.reason}
                batch.table(Table.AUCTIONS).put(row_id(auction.id), row, PUBLIC)
                batch.tell("calendar", PUBLIC)
            case AuctionEnded():
                self._end(batch, entry, event)
            case CurvesSet():
                self._set_curves(batch, event)
            case LoadsSet():
                for month in months_in(event.months):
                    for load in event.loads:
                        name = row_id(month, load.participant, load.zone)
                        row = {"month": month, **dict(load)}
                        batch.table(Table.LOADS).put(name, row, load.participant)
                batch.tell("market", *(load.participant for load in event.loads))
            case ResourcesSet():
                _put_resources(batch, event)
            case PriceCapsSet():
                for month in months_in(event.months):
                    self._set_caps(batch, entry, month, event)

    def _end(self, batch: Batch, entry: Entry, event: AuctionEnded) -> None:
        auction = self._auctions.group("")[event.auction]
        self._auctions.drop("", event.auction)
        changes: Row = {"ended": event.status, "ended_at": entry.at}
        if event.reason is not None:
            changes["reason"] = event.reason
        batch.table(Table.AUCTIONS).patch(row_id(auction.id), changes)
        batch.tell("calendar", PUBLIC)
        batch.tell("orders", PUBLIC)
        if auction.kind == "spot":
            batch.tell("bilaterals", PUBLIC)
            self.curves.drop(auction.months)
            self._capped.drop(auction.months)
            self.alerts.replace(batch, f"caps {auction.months}", {}, entry.at)

    def _set_curves(self, batch: Batch, event: CurvesSet) -> None:
        for zone, curve in event.curves.items():
            figures = {
                "zone": zone,
                "requirement_kw": curve.requirement_kw,
                "reference_cents": curve.reference_cents,
                "curve": {
                    "requirement_kw": curve.requirement_kw,
                    "line": curve.line,
                    "points": curve.points,
                },
                "points": corners(curve),
            }
            for month in months_in(event.months):
                self.curves.set(month, zone, curve)
                row = {"month": month, **figures}
                batch.table(Table.CURVES).put(row_id(month, zone), row, PUBLIC)
        batch.tell("market", PUBLIC)
        batch.tell("zones", PUBLIC)

    def _set_caps(self, batch: Batch, entry: Entry, month: str, event: PriceCapsSet) -> None:
        caps = batch.table(Table.PRICE_CAPS)
        for owner, zone in self._capped.group(month).values():
            caps.remove(row_id(month, owner, zone), owner)
            batch.tell("market", owner)
        self._capped.drop(month)
        for cap in event.caps:
            owner, zone = cap.owner.participant, cap.owner.zone
            row = {
                "month": month,
                "participant": owner,
                "zone": zone,
                "cap_cents": cap.cents_in(month),
                "summer_cents": cap.summer_cents,
                "winter_cents": cap.winter_cents,
                "annual_cap_cents": cap.owner.annual_cap_cents,
            }
            caps.put(row_id(month, owner, zone), row, owner)
            self._capped.set(month, row_id(owner, zone), (owner, zone))
            batch.tell("market", owner)
        findings = {
            row_id(each.participant, each.zone): Finding(
                "cap-warning",
                "warning",
                f"The cap of {show_dollars(each.cap_cents)}/kW-month on {each.participant} is not "
                f"below the reference price of {show_dollars(each.reference_cents)} in {each.zone} "
                f"for {month}.",
                each.participant,
                month,
                each.zone,
                figures={"cap_cents": each.cap_cents, "reference_cents": each.reference_cents},
            )
            for each in event.warnings
            if each.month == month
        }
        self.alerts.replace(batch, f"caps {month}", findings, entry.at)


def corners(curve: DemandCurve) -> list[CurvePoint]:
    """A curve to draw, from 0 kW to where it reaches $0."""
    points = [CurvePoint(0, curve.price_cents(0))]
    points += [CurvePoint(round_half_up(kw), cents) for kw, cents in curve.corners if kw > 0]
    return [*points, CurvePoint(points[-1].kw, 0)] if points[-1].price_cents else points


def _put_resources(batch: Batch, event: ResourcesSet) -> None:
    for month, name, resource in event.each():
        row = {
            "month": month,
            "participant": event.participant,
            "resource": name,
            "zone": resource.zone,
            "ucap_kw": resource.ucap_kw,
            "external": resource.external,
        }
        batch.table(Table.RESOURCES).put(
            row_id(month, event.participant, name), row, event.participant
        )
    batch.tell("positions", event.participant)
