"""The set-up that every service knows: definition, participants, calendar and sandbox clock."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

from capmarket_core.messages.setup import (
    AuctionEnded,
    AuctionScheduled,
    ClockAdvanced,
    MarketAmended,
    MarketOpened,
    ParticipantReinstated,
    ParticipantRetired,
    ParticipantsRegistered,
    ParticipantSuspended,
    RetirementAbandoned,
    RetirementStarted,
    SetupFact,
)
from capmarket_core.rules.calendar import Auction, Calendar, auction_id
from capmarket_core.rules.market import MarketDefinition
from capmarket_core.rules.months import Month, Months, month_of, months_in, runs_of
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.zones import ZoneTree


@dataclass
class MarketSetup:
    """One market's set-up, folded from the facts that settlement publishes.

    `ended` gives the status of each auction that has cleared or been cancelled, and `replaceable`
    those that were cancelled before they opened. `amendments` is by the month from which each
    holds, earliest first.
    """

    opened: MarketOpened | None = None
    participants: set[str] = field(default_factory=set)
    auctions: dict[str, Auction] = field(default_factory=dict)
    ended: dict[str, str] = field(default_factory=dict)
    sandbox_clock: ClockAdvanced | None = None
    amendments: dict[Month, MarketAmended] = field(default_factory=dict)
    suspended: set[str] = field(default_factory=set)
    retiring: set[str] = field(default_factory=set)
    replaceable: set[str] = field(default_factory=set)

    def evolve(self, fact: SetupFact) -> None:
        match fact:
            case MarketOpened():
                self.opened = fact
                if fact.simulated_from is not None:
                    self.sandbox_clock = ClockAdvanced(to=fact.simulated_from)
            case ParticipantsRegistered():
                self.participants.update(fact.participants)
            case MarketAmended():
                self.amendments = dict(sorted((self.amendments | {fact.from_month: fact}).items()))
            case ParticipantSuspended():
                self.suspended.add(fact.participant)
            case ParticipantReinstated():
                self.suspended.discard(fact.participant)
            case RetirementStarted():
                self.retiring.add(fact.participant)
            case RetirementAbandoned():
                self.retiring.discard(fact.participant)
            case ParticipantRetired():
                for names in (self.participants, self.suspended, self.retiring):
                    names.discard(fact.participant)
            case AuctionScheduled():
                self.auctions[fact.auction.id] = fact.auction
                self.ended.pop(fact.auction.id, None)
                self.replaceable.discard(fact.auction.id)
            case AuctionEnded():
                self.ended[fact.auction] = fact.status
                if fact.replaceable:
                    self.replaceable.add(fact.auction)
            case ClockAdvanced():
                self.sandbox_clock = fact

    @property
    def definition(self) -> MarketDefinition:
        """The definition that the market opened with. Rules ask `definition_for` their month."""
        assert self.opened is not None, "the market is not open"
        return self.opened.definition

    @property
    def zones(self) -> ZoneTree:
        """The zones that the market opened with. Rules ask for `zones_for` their month."""
        return self.definition.zones

    @property
    def calendar(self) -> Calendar:
        """The calendar for showing times. Holidays can be amended, but the time zone cannot."""
        return self.definition.calendar

    def definition_for(self, month: Month) -> MarketDefinition:
        """The definition that holds for a month."""
        for from_month in reversed(self.amendments):
            if from_month <= month:
                return self.amendments[from_month].definition
        return self.definition

    def definition_at(self, now: datetime) -> MarketDefinition:
        """The definition that holds at an instant, for what belongs to no month of delivery."""
        return self.definition_for(self.month_at(now)) if self.amendments else self.definition

    def definition_of(self, auction: str) -> MarketDefinition:
        """The definition under which an auction is held: that of its first month."""
        return self.definition_for(self.auctions[auction].months[:7])

    def definitions_from(self, month: Month) -> dict[Month, MarketDefinition]:
        """The definition for a month and each later one, by the month from which it holds."""
        later = {m: amended.definition for m, amended in self.amendments.items() if m > month}
        return {month: self.definition_for(month)} | later

    def spans(self, months: Months) -> list[Months]:
        """A range of months, cut wherever an amendment starts."""
        if not self.amendments:
            return [months]
        return [span for span, _ in runs_of({m: self.definition_for(m) for m in months_in(months)})]

    @property
    def invoices_from(self) -> Month | None:
        """The first month that is invoiced. It is empty text if all are, and None if none is."""
        definitions = self.definitions_from("").items()
        return next((m for m, each in definitions if each.settings.billing == "invoices"), None)

    def is_invoiced(self, month: Month) -> bool:
        return self.definition_for(month).settings.billing == "invoices"

    def zones_for(self, month: Month) -> ZoneTree:
        return self.definition_for(month).zones

    def month_at(self, now: datetime) -> Month:
        return month_of(self.calendar.local(now).date())

    def due_through(self, now: datetime) -> datetime:
        """The latest deadline that should have fired by now."""
        if self.sandbox_clock is not None and self.sandbox_clock.before_deadlines:
            return now - timedelta(microseconds=1)
        return now

    def require_participant(self, name: str) -> None:
        if name not in self.participants:
            raise Refusal(Reason.UNKNOWN_PARTICIPANT, f"{name} is not a registered participant")
        if name in self.retiring:
            raise Refusal(Reason.UNKNOWN_PARTICIPANT, f"{name} is being retired")

    def require_active(self, name: str) -> None:
        """Refuse a new order, trade or request from a participant that is suspended."""
        if name in self.suspended:
            message = f"{name} is suspended, and may make no new orders, trades or requests"
            raise Refusal(Reason.SUSPENDED, message)

    def require_zone(self, name: str, month: Month = "") -> str:
        """The zone that a name or alias stands for in a month."""
        zones = self.zones_for(month)
        if (zone := zones.resolve(name)) is None:
            known = ", ".join(zones.outermost_first) or "none"
            message = f"{name} is not a zone{self._in(month)}; the zones are {known}"
            raise Refusal(Reason.UNKNOWN_ZONE, message)
        return zone

    def require_area(self, name: str, month: Month = "") -> str:
        if name not in (areas := self.definition_for(month).imports.areas):
            known = ", ".join(areas) or "none"
            message = f"{name} is not an external area{self._in(month)}; they are {known}"
            raise Refusal(Reason.UNKNOWN_AREA, message)
        return name

    def _in(self, month: Month) -> str:
        """Names the month in a refusal, if the definition differs from month to month."""
        return f" in {month}" if self.amendments else ""

    def require_auction(self, name: str) -> Auction:
        """An auction that has neither cleared nor been cancelled."""
        if name not in self.auctions:
            raise Refusal(Reason.UNKNOWN_AUCTION, f"no auction {name} is on the calendar")
        if self.ended.get(name) == "cancelled":
            raise Refusal(Reason.AUCTION_CANCELLED, f"{name} was cancelled")
        if name in self.ended:
            raise self.closed(self.auctions[name])
        return self.auctions[name]

    def is_before_gate(self, month: Month, now: datetime) -> bool:
        """Whether a month's holdings, loads and curves can still change."""
        name = auction_id("spot", month)
        if name not in self.auctions or name in self.replaceable:
            return True
        return name not in self.ended and now < self.auctions[name].closes

    def require_before_gate(self, month: Month, now: datetime) -> None:
        """Refuse a change to a month's holdings, loads or curves once its spot auction closes."""
        if not self.is_before_gate(month, now):
            raise self.closed(self.require_auction(auction_id("spot", month)))

    def has_opened(self, auction: Auction, now: datetime) -> bool:
        """Whether an auction has opened, and was not cancelled."""
        return auction.opens <= now and self.ended.get(auction.id) != "cancelled"

    def is_finished(self, month: Month) -> bool:
        """Whether all trading for a month is over."""
        name = auction_id("supplemental", month)
        return name in self.ended and name not in self.replaceable

    def closed(self, auction: Auction) -> Refusal:
        when = self.calendar.show(auction.closes)
        return Refusal(Reason.AUCTION_CLOSED, f"{auction.id} closed at {when}")

    def month_finished_by(self, fact: AuctionEnded) -> Month | None:
        """The month that nothing but a correction can change once this auction has ended."""
        auction = self.auctions[fact.auction]
        return auction.months if auction.kind == "supplemental" and not fact.replaceable else None
