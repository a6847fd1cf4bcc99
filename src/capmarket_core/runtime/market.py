"""The set-up that every service knows: definition, participants, calendar and sandbox clock."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

from capmarket_core.messages.setup import (
    AuctionEnded,
    AuctionScheduled,
    ClockAdvanced,
    MarketOpened,
    ParticipantsRegistered,
    SetupFact,
)
from capmarket_core.rules.calendar import Auction, Calendar, auction_id
from capmarket_core.rules.market import MarketDefinition
from capmarket_core.rules.months import Month
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.zones import ZoneTree


@dataclass
class MarketSetup:
    """`ended` gives the status of each auction that has cleared or been cancelled."""

    opened: MarketOpened | None = None
    participants: set[str] = field(default_factory=set)
    auctions: dict[str, Auction] = field(default_factory=dict)
    ended: dict[str, str] = field(default_factory=dict)
    sandbox_clock: ClockAdvanced | None = None

    def evolve(self, fact: SetupFact) -> None:
        match fact:
            case MarketOpened():
                self.opened = fact
                if fact.simulated_from is not None:
                    self.sandbox_clock = ClockAdvanced(to=fact.simulated_from)
            case ParticipantsRegistered():
                self.participants.update(fact.participants)
            case AuctionScheduled():
                self.auctions[fact.auction.id] = fact.auction
            case AuctionEnded():
                self.ended[fact.auction] = fact.status
            case ClockAdvanced():
                self.sandbox_clock = fact

    @property
    def definition(self) -> MarketDefinition:
        assert self.opened is not None, "the market is not open"
        return self.opened.definition

    @property
    def zones(self) -> ZoneTree:
        return self.definition.zones

    @property
    def calendar(self) -> Calendar:
        return self.definition.calendar

    def due_through(self, now: datetime) -> datetime:
        """The latest deadline that should have fired by now."""
        if self.sandbox_clock is not None and self.sandbox_clock.before_deadlines:
            return now - timedelta(microseconds=1)
        return now

    def require_participant(self, name: str) -> None:
        if name not in self.participants:
            raise Refusal(Reason.UNKNOWN_PARTICIPANT, f"{name} is not a registered participant")

    def require_zone(self, name: str) -> str:
        """The zone that a name or alias stands for."""
        zone = self.zones.resolve(name)
        if zone is None:
            known = ", ".join(self.zones.outermost_first) or "none"
            raise Refusal(Reason.UNKNOWN_ZONE, f"{name} is not a zone; the zones are {known}")
        return zone

    def require_area(self, name: str) -> str:
        if name not in (areas := self.definition.imports.areas):
            known = ", ".join(areas) or "none"
            raise Refusal(Reason.UNKNOWN_AREA, f"{name} is not an external area; they are {known}")
        return name

    def require_auction(self, name: str) -> Auction:
        """An auction that has neither cleared nor been cancelled."""
        if name not in self.auctions:
            raise Refusal(Reason.UNKNOWN_AUCTION, f"no auction {name} is on the calendar")
        if self.ended.get(name) == "cancelled":
            raise Refusal(Reason.AUCTION_CANCELLED, f"{name} was cancelled")
        if name in self.ended:
            raise self.closed(self.auctions[name])
        return self.auctions[name]

    def require_before_gate(self, month: Month, now: datetime) -> None:
        """A month's holdings, loads and curves are fixed once its spot auction closes."""
        if (name := auction_id("spot", month)) in self.auctions:
            spot = self.require_auction(name)
            if now >= spot.closes:
                raise self.closed(spot)

    def closed(self, auction: Auction) -> Refusal:
        when = self.calendar.show(auction.closes)
        return Refusal(Reason.AUCTION_CLOSED, f"{auction.id} closed at {when}")

    def month_finished_by(self, fact: AuctionEnded) -> Month | None:
        """The month that nothing but a correction can change once this auction has ended."""
        auction = self.auctions[fact.auction]
        return auction.months if auction.kind == "supplemental" else None
