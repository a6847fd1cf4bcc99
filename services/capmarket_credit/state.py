"""What credit remembers, and how each event changes it."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from capmarket_core.messages.base import Event
from capmarket_core.messages.credit import (
    BidsSettled,
    CollateralChanged,
    DebtsCorrected,
    ExposureChanged,
    MarginCallCured,
    MarginCallLapsed,
    MarginCallOverdue,
    MarginCallRaised,
    PaymentRecorded,
    RequirementSet,
    RequirementsStarted,
    Standing,
    StandingsChanged,
)
from capmarket_core.messages.invoices import (
    BalancesSet,
    DebtsHandedOver,
    DrawReferred,
    DrawRefused,
    DrawSettled,
    OpeningBalancesSet,
)
from capmarket_core.messages.setup import AuctionEnded, AuctionScheduled, CurvesSet
from capmarket_core.messages.trading import BidAccepted, OrderWithdrawn
from capmarket_core.rules.credit import Exposure, ZoneRequirement
from capmarket_core.rules.curves import DemandCurve
from capmarket_core.rules.invoices import Balance
from capmarket_core.rules.months import Month, months_in
from capmarket_core.runtime.service import ServiceState

SPOT_OPENS = "spot-opens"
CALL_DUE = "call-due"

REVERSIBLE_MOVEMENTS = 1000


@dataclass
class RecentMovements:
    """How many movements there have been, and the amounts of the latest by their references."""

    count: int = 0
    cents: dict[str, int] = field(default_factory=dict)

    def add(self, reference: str | None, cents: int, reversal_reason: str | None) -> None:
        if reference is None:  # Release 0.1.0 gave none.
            return
        if reversal_reason is not None:
            del self.cents[reference]
            return
        self.count += 1
        self.cents[reference] = cents
        if len(self.cents) > REVERSIBLE_MOVEMENTS:
            del self.cents[next(iter(self.cents))]


@dataclass
class CollateralAccount:
    """One participant's collateral and all that calls on it.

    `debts_cents` is owed for purchases in a market with no invoices, and is negative if a
    correction left it overpaid. With invoices, the debt is that of the last balance from
    settlement. `reserved_cents` of the collateral is set aside for draws. Holds and bids are by
    auction, and `reported` is the exposure that the journal last stated.
    """

    collateral_cents: int = 0
    holds_cents: dict[str, int] = field(default_factory=dict)
    debts_cents: int = 0
    bids: dict[str, dict[str, BidAccepted]] = field(default_factory=dict)
    requirements: dict[Month, tuple[ZoneRequirement, ...]] = field(default_factory=dict)
    margin_call: bool = False
    reported: Exposure = field(default_factory=Exposure)
    handed_over: bool = False
    billed_cents: int = 0
    overdue_cents: int = 0
    written_off_cents: int = 0
    reserved_cents: int = 0
    collateral_movements: RecentMovements = field(default_factory=RecentMovements)
    payments: RecentMovements = field(default_factory=RecentMovements)

    @property
    def exposure(self) -> Exposure:
        required = sum(zone.total_cents for zones in self.requirements.values() for zone in zones)
        debts_cents = max(0, self.debts_cents) + self.billed_cents
        return Exposure(
            self.collateral_cents, sum(self.holds_cents.values()), debts_cents, required
        )


@dataclass
class SpotTerms:
    """What one month's spot bidding requirements are worked from."""

    curves: dict[str, DemandCurve] = field(default_factory=dict)
    monthly_cents: dict[str, int] = field(default_factory=dict)
    standings: dict[str, Standing] = field(default_factory=dict)
    net_volume_kw: dict[str, int] = field(default_factory=dict)


@dataclass
class State(ServiceState):
    """Credit's state for one market in one partition.

    `started` holds the months whose spot auction has opened and not yet ended. An auction's result
    comes in several messages, which wait in `arriving` so that they take effect in one step.
    """

    accounts: dict[str, CollateralAccount] = field(default_factory=dict)
    terms: dict[Month, SpotTerms] = field(default_factory=dict)
    started: set[Month] = field(default_factory=set)
    arriving: list[BalancesSet | BidsSettled] = field(default_factory=list)

    def account(self, participant: str) -> CollateralAccount:
        """A participant's account, to read. One that has none gets an empty one."""
        return self.accounts.get(participant) or CollateralAccount()


def evolve(state: State, event: Event) -> None:
    match event:
        case BidAccepted():
            account = _account(state, event.bid.participant)
            bids = account.bids.setdefault(event.auction, {})
            held_cents = account.holds_cents.get(event.auction, 0)
            if replaced := bids.get(event.bid.id):
                held_cents -= replaced.hold_cents
            bids[event.bid.id] = event
            account.holds_cents[event.auction] = held_cents + event.hold_cents
        case ExposureChanged():
            _account(state, event.participant).reported = event.exposure
        case OrderWithdrawn():
            account = _account(state, event.participant)
            withdrawn = account.bids[event.auction].pop(event.order)
            account.holds_cents[event.auction] -= withdrawn.hold_cents
            if not account.bids[event.auction]:
                del account.bids[event.auction], account.holds_cents[event.auction]
        case CollateralChanged():
            account, cents = _account(state, event.participant), event.change_cents
            account.collateral_cents += cents
            if not event.drawn:
                account.collateral_movements.add(event.reference, cents, event.reversal_reason)
        case StandingsChanged():
            _set_standings(state, event.standings)
        case BidsSettled():
            state.arriving.append(event)
            if not event.more:
                _end_auction(state, event.auction)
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
        case MarginCallCured() | MarginCallLapsed():
            _account(state, event.participant).margin_call = False
            state.agenda.drop(CALL_DUE, event.participant)
        case AuctionScheduled(auction=auction):
            if auction.kind == "spot" and auction.months not in state.started:
                state.agenda.set(SPOT_OPENS, auction.months, auction.opens)
        case AuctionEnded():
            if not event.replaceable:  # Otherwise each bid is withdrawn.
                _end_auction(state, event.auction)
            if (auction := state.market.auctions[event.auction]).kind == "spot":
                _end_requirements(state, auction.months)
                if not event.replaceable:
                    state.terms.pop(auction.months, None)
        case _:
            _evolve_debts(state, event)


def _evolve_debts(state: State, event: Event) -> None:
    match event:
        case BalancesSet(auction=None):
            _set_balances(state, event.balances)
        case BalancesSet():
            state.arriving.append(event)
        case PaymentRecorded():
            account = _account(state, event.participant)
            account.debts_cents -= event.amount_cents
            account.payments.add(event.reference, event.amount_cents, event.reversal_reason)
        case DebtsCorrected():
            for participant, cents in event.change_cents.items():
                _account(state, participant).debts_cents += cents
        case DebtsHandedOver():
            for participant in event.debts_cents:
                state.accounts[participant].handed_over = True
        case OpeningBalancesSet():
            _set_balances(state, event.balances)
            for balance in event.balances:
                state.accounts[balance.participant].debts_cents = 0
        case DrawReferred():
            state.accounts[event.participant].reserved_cents += event.reserved_cents
        case DrawRefused():
            state.accounts[event.participant].reserved_cents -= event.reserved_cents
        case DrawSettled():
            _set_balances(state, [event.balance])
            state.accounts[event.balance.participant].reserved_cents -= event.reserved_cents


def _set_balances(state: State, balances: Iterable[Balance]) -> None:
    for balance in balances:
        account = _account(state, balance.participant)
        account.billed_cents, account.overdue_cents = balance.debt_cents, balance.overdue_cents
        account.written_off_cents = balance.written_off_cents


def _end_auction(state: State, auction: str) -> None:
    """Release an auction's holds, and take in the debts and holdings that replace them."""
    _release_holds(state, auction)
    for part in state.arriving:
        if isinstance(part, BalancesSet):
            _set_balances(state, part.balances)
        else:
            _settle(state, part)
    state.arriving.clear()


def _settle(state: State, event: BidsSettled) -> None:
    for participant, cents in event.owed_cents.items():
        _account(state, participant).debts_cents += cents
    _set_standings(state, event.standings)
    if (auction := state.market.auctions[event.auction]).kind == "monthly":
        terms = _terms(state, auction.months)
        terms.monthly_cents, terms.net_volume_kw = event.monthly_cents, event.net_volume_kw


def _release_holds(state: State, auction: str) -> None:
    for account in state.accounts.values():
        account.bids.pop(auction, None)
        account.holds_cents.pop(auction, None)


def _end_requirements(state: State, month: Month) -> None:
    state.agenda.drop(SPOT_OPENS, month)
    state.started.discard(month)
    for account in state.accounts.values():
        account.requirements.pop(month, None)


def _set_standings(state: State, standings: Iterable[Standing]) -> None:
    for standing in standings:
        _account(state, standing.participant)
        _terms(state, standing.month).standings[standing.participant] = standing


def _account(state: State, participant: str) -> CollateralAccount:
    return state.accounts.get(participant) or state.accounts.setdefault(
        participant, CollateralAccount()
    )


def _terms(state: State, month: Month) -> SpotTerms:
    return state.terms.setdefault(month, SpotTerms())
