"""What credit remembers, and how each event changes it."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from capmarket_core.messages.base import Event
from capmarket_core.messages.credit import (
    BidsSettled,
    CollateralChanged,
    ExposureChanged,
    MarginCallCured,
    MarginCallOverdue,
    MarginCallRaised,
    PaymentRecorded,
    RequirementSet,
    RequirementsStarted,
    Standing,
    StandingsChanged,
)
from capmarket_core.messages.setup import AuctionEnded, AuctionScheduled, CurvesSet
from capmarket_core.messages.trading import BidAccepted, OrderWithdrawn
from capmarket_core.rules.credit import Exposure, ZoneRequirement
from capmarket_core.rules.curves import DemandCurve
from capmarket_core.rules.months import Month, months_in
from capmarket_core.runtime.service import ServiceState

SPOT_OPENS = "spot-opens"
CALL_DUE = "call-due"


@dataclass
class Account:
    """`bids` is by auction and id. `reported` is the exposure that the journal last stated."""

    collateral_cents: int = 0
    holds_cents: int = 0
    debts_cents: int = 0
    bids: dict[str, dict[str, BidAccepted]] = field(default_factory=dict)
    requirements: dict[Month, tuple[ZoneRequirement, ...]] = field(default_factory=dict)
    margin_call: bool = False
    reported: Exposure = field(default_factory=Exposure)

    @property
    def exposure(self) -> Exposure:
        required = sum(zone.total_cents for zones in self.requirements.values() for zone in zones)
        return Exposure(self.collateral_cents, self.holds_cents, self.debts_cents, required)


@dataclass
class SpotTerms:
    """What one month's spot bidding requirements are worked from."""

    curves: dict[str, DemandCurve] = field(default_factory=dict)
    monthly_cents: dict[str, int] = field(default_factory=dict)
    standings: dict[str, Standing] = field(default_factory=dict)


@dataclass
class State(ServiceState):
    """`started` holds the months whose spot auction has opened and not yet ended."""

    accounts: dict[str, Account] = field(default_factory=dict)
    terms: dict[Month, SpotTerms] = field(default_factory=dict)
    started: set[Month] = field(default_factory=set)

    def account(self, participant: str) -> Account:
        """To read: a participant with nothing gets an empty account that is not kept."""
        return self.accounts.get(participant) or Account()


def evolve(state: State, event: Event) -> None:
    match event:
        case BidAccepted():
            account = _account(state, event.bid.participant)
            bids = account.bids.setdefault(event.auction, {})
            if replaced := bids.get(event.bid.id):
                account.holds_cents -= replaced.hold_cents
            bids[event.bid.id] = event
            account.holds_cents += event.hold_cents
        case ExposureChanged():
            _account(state, event.participant).reported = event.exposure
        case OrderWithdrawn():
            account = _account(state, event.participant)
            account.holds_cents -= account.bids[event.auction].pop(event.order).hold_cents
        case CollateralChanged():
            _account(state, event.participant).collateral_cents += event.change_cents
        case PaymentRecorded():
            _account(state, event.participant).debts_cents -= event.amount_cents
        case StandingsChanged():
            _set_standings(state, event.standings)
        case BidsSettled():
            _settle(state, event)
        case CurvesSet():
            for month in months_in(event.months):
                _terms(state, month).curves |= event.curves
        case RequirementsStarted():
            state.started.add(event.month)
            state.agenda.drop(SPOT_OPENS, event.month)
        case RequirementSet():
            _account(state, event.participant).requirements[event.month] = event.zones
        case MarginCallRaised():
            _account(state, event.participant).margin_call = True
            state.agenda.set(CALL_DUE, event.participant, event.due)
        case MarginCallOverdue():
            state.agenda.drop(CALL_DUE, event.participant)
        case MarginCallCured():
            _account(state, event.participant).margin_call = False
            state.agenda.drop(CALL_DUE, event.participant)
        case AuctionScheduled(auction=auction):
            if auction.kind == "spot" and auction.months not in state.started:
                state.agenda.set(SPOT_OPENS, auction.months, auction.opens)
        case AuctionEnded():
            _release_holds(state, event.auction)
            if (auction := state.market.auctions[event.auction]).kind == "spot":
                _end_requirements(state, auction.months)


def _settle(state: State, event: BidsSettled) -> None:
    _release_holds(state, event.auction)
    for participant, cents in event.owed_cents.items():
        _account(state, participant).debts_cents += cents
    _set_standings(state, event.standings)
    if (auction := state.market.auctions[event.auction]).kind == "monthly":
        _terms(state, auction.months).monthly_cents = event.monthly_cents


def _release_holds(state: State, auction: str) -> None:
    for account in state.accounts.values():
        account.holds_cents -= sum(bid.hold_cents for bid in account.bids.pop(auction, {}).values())


def _end_requirements(state: State, month: Month) -> None:
    state.agenda.drop(SPOT_OPENS, month)
    state.started.discard(month)
    state.terms.pop(month, None)
    for account in state.accounts.values():
        account.requirements.pop(month, None)


def _set_standings(state: State, standings: Iterable[Standing]) -> None:
    for standing in standings:
        _account(state, standing.participant)
        _terms(state, standing.month).standings[standing.participant] = standing


def _account(state: State, participant: str) -> Account:
    return state.accounts.get(participant) or state.accounts.setdefault(participant, Account())


def _terms(state: State, month: Month) -> SpotTerms:
    return state.terms.setdefault(month, SpotTerms())
