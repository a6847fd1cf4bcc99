"""What settlement remembers, and how each event changes it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from capmarket_core.messages.base import Event
from capmarket_core.messages.credit import DebtsCorrected
from capmarket_core.messages.imports import (
    RightAwarded,
    RightReceived,
    RightsReturned,
    TransferEnded,
)
from capmarket_core.messages.resources import ResourcesSet
from capmarket_core.messages.results import (
    ImportsOffered,
    LinesPosted,
    LoadShifted,
    OrdersAwarded,
    PricesSet,
    TargetsSet,
)
from capmarket_core.messages.setup import (
    AuctionEnded,
    AuctionScheduled,
    CurvesSet,
    LoadsSet,
    MarketAmended,
    PriceCapsSet,
    SharesSet,
)
from capmarket_core.messages.trading import (
    BidAccepted,
    BilateralTraded,
    GateClosed,
    OfferAccepted,
    OrderWithdrawn,
)
from capmarket_core.rules.curves import DemandCurve
from capmarket_core.rules.holdings import Holdings, parcel_of
from capmarket_core.rules.ledger import RETENTION_MONTHS, parse_entry_id
from capmarket_core.rules.months import Month, add_months, months_in
from capmarket_core.rules.orders import Bid, Offer
from capmarket_core.rules.price_caps import PriceCap
from capmarket_core.rules.supplemental import SupplementalFund
from capmarket_core.runtime.service import ServiceState
from capmarket_settlement.accounts import BillingAccounts
from capmarket_settlement.statements import SpotResult, Statement


@dataclass
class Book:
    """An auction's open orders by participant and id, and the last revision each source closed."""

    bids: dict[str, dict[str, Bid]] = field(default_factory=dict)
    offers: dict[str, dict[str, Offer]] = field(default_factory=dict)
    closed: dict[str, int] = field(default_factory=dict)

    def all_bids(self) -> list[Bid]:
        return [bid for bids in self.bids.values() for bid in bids.values()]

    def all_offers(self) -> list[Offer]:
        return [offer for offers in self.offers.values() for offer in offers.values()]


@dataclass
class MonthState:
    """A month that is still being traded. `peak_kw` is by LSE, and `shares` by zone, first."""

    curves: dict[str, DemandCurve] = field(default_factory=dict)
    peak_kw: dict[str, dict[str, int]] = field(default_factory=dict)
    shares: dict[str, dict[str, int]] = field(default_factory=dict)
    caps: tuple[PriceCap, ...] = ()
    holdings: dict[str, Holdings] = field(default_factory=dict)
    funds: dict[str, SupplementalFund] = field(default_factory=dict)

    def has_capacity(self, participant: str) -> bool:
        held = self.holdings.get(participant) or Holdings()
        return (
            any(held.owned_kw.values())
            or any(resource.ucap_kw for resource in held.resources.values())
            or any(right.kw for right in held.rights.values())
        )

    def uses(self) -> Iterator[tuple[str, str]]:
        """Each zone or external area that is in use, with what uses it."""
        for lse, by_location in self.peak_kw.items():
            yield from ((zone, f"load of {lse}") for zone, kw in by_location.items() if kw)
        for holder, held in self.holdings.items():
            for name, resource in held.resources.items():
                if resource.ucap_kw:
                    yield resource.zone, f"the resource {name} of {holder}"
            yield from ((zone, f"capacity that {holder} bought") for zone in held.owned_kw)
        yield from ((cap.owner.zone, f"a cap on {cap.owner.participant}") for cap in self.caps)


@dataclass
class State(ServiceState):
    """Settlement's state for one market.

    `books` has one for each auction that has not ended. `statements` and `spot_results` go back
    `RETENTION_MONTHS` from the latest month that is finished.
    """

    books: dict[str, Book] = field(default_factory=dict)
    months: dict[Month, MonthState] = field(default_factory=dict)
    lines_posted: dict[Month, int] = field(default_factory=dict)
    statements: dict[Month, Statement] = field(default_factory=dict)
    spot_results: dict[Month, SpotResult] = field(default_factory=dict)
    accounts: BillingAccounts = field(default_factory=BillingAccounts)

    def month(self, month: Month) -> MonthState:
        """A month's state, to read. A month with nothing in it gets an empty one."""
        return self.months.get(month) or MonthState()

    def zones_without_shares(self, month: Month) -> tuple[str, ...]:
        """The zones that lack the curve or the load that a spot auction needs."""
        zones = self.market.zones_for(month).outermost_first
        return tuple(zone for zone in zones if zone not in self.month(month).shares)

    def is_traded(self, entry: str) -> bool:
        """Whether a line that is not invoiced comes from a strip or monthly auction."""
        month, number = parse_entry_id(entry) or ("", 0)
        return month in self.statements and self.statements[month].is_traded(number)


def evolve(state: State, event: Event) -> None:
    match event:
        case OfferAccepted():
            _add_offer(_book(state, event.auction), event.offer)
        case BidAccepted(bid=bid):
            _book(state, event.auction).bids.setdefault(bid.participant, {})[bid.id] = bid
        case OrderWithdrawn():
            book = _book(state, event.auction)
            orders = book.bids if event.side == "buy" else book.offers
            orders.get(event.participant, {}).pop(event.order, None)
        case GateClosed():
            _book(state, event.auction).closed[event.source] = event.revision
        case ImportsOffered():
            for offer in event.offers:
                _add_offer(state.books[event.auction], offer)
        case OrdersAwarded():
            _award(state, event)
        case BilateralTraded(parcel=parcel):
            _holdings(state, parcel.month, event.seller).sold.add(parcel)
            _holdings(state, parcel.month, event.buyer).buy(parcel.zone, parcel.kw)
        case ResourcesSet():
            for month, name, resource in event.each():
                _holdings(state, month, event.participant).set_resource(name, resource)
        case RightAwarded() | RightReceived():
            _holdings(state, event.month, event.participant).add_right(event.right)
        case RightsReturned():
            for right in event.rights:
                _holdings(state, event.month, event.participant).remove_right(right)
        case TransferEnded(transfer=transfer):
            leaving = replace(transfer.right, kw=-transfer.right.kw)
            _holdings(state, transfer.month, transfer.participant).add_right(leaving)
        case LinesPosted():
            _post(state, event)
        case DebtsCorrected():
            for participant, cents in event.change_cents.items():
                _add_debt(state, event.month, participant, cents)
        case PricesSet():
            _keep_spot_result(state, event)
        case LoadShifted():
            state.spot_results[event.month].shift(event.shift)
        case MarketAmended():
            _change_to_invoices(state)
        case TargetsSet():
            _month(state, event.month).funds = {fund.zone: fund for fund in event.funds}
        case CurvesSet():
            for month in months_in(event.months):
                _month(state, month).curves |= event.curves
        case LoadsSet():
            for month in months_in(event.months):
                _month(state, month).peak_kw = event.applied_to(state.month(month).peak_kw)
        case SharesSet():
            _month(state, event.month).shares = event.shares
        case PriceCapsSet():
            for month in months_in(event.months):
                _month(state, month).caps = event.caps
        case AuctionScheduled():
            state.books.setdefault(event.auction.id, Book())
        case AuctionEnded():
            del state.books[event.auction]
            if finished := state.market.month_finished_by(event):
                _finish(state, finished)
        case _:
            state.accounts.evolve(event, state.agenda)


def _post(state: State, event: LinesPosted) -> None:
    state.lines_posted[event.month] = event.first_number + len(event.lines) - 1
    if event.invoiced:
        state.accounts.evolve(event, state.agenda)
        return
    if event.auction is None:
        traded = state.is_traded(event.lines[0].corrects or "")
    else:
        traded = state.market.auctions[event.auction].kind in ("strip", "monthly")
    state.statements.setdefault(event.month, Statement()).add(event, traded=traded)
    for line in event.lines:
        if line.item in ("strip_purchase", "monthly_purchase"):
            _add_debt(state, event.month, line.participant, line.amount_cents)


def _add_debt(state: State, month: Month, participant: str, cents: int) -> None:
    """Note a debt that is not invoiced. Credit keeps their total until the change to invoices."""
    debts_cents = state.statements[month].debts_cents
    debts_cents[participant] = debts_cents.get(participant, 0) + cents
    if state.market.invoices_from is not None:
        state.accounts.add_to_opening(participant, cents)


def _change_to_invoices(state: State) -> None:
    """Move the lines of months that are now invoiced, such as a strip's, to the accounts."""
    for month in [month for month in state.statements if state.market.is_invoiced(month)]:
        statement = state.statements.pop(month)
        for participant, lines in statement.lines.items():
            unbilled = state.accounts.to_invoice(month, participant)
            unbilled.amount_cents += lines.amount_cents
            unbilled.lines += lines.lines
        for participant, cents in statement.debts_cents.items():
            state.accounts.add_to_opening(participant, -cents)


def _keep_spot_result(state: State, event: PricesSet) -> None:
    if (auction := state.market.auctions[event.auction]).kind == "spot":
        state.spot_results[auction.months] = SpotResult(
            {price.zone: price.price_cents or 0 for price in event.prices},
            {price.zone: price.cleared_kw for price in event.prices},
            state.month(auction.months).peak_kw,
        )


def _finish(state: State, month: Month) -> None:
    """Drop what only trading needed of a month, and all of the months long before it."""
    state.months.pop(month, None)
    if month in state.spot_results and month in state.statements:
        state.statements[month].lines.clear()
    oldest = add_months(month, -RETENTION_MONTHS)
    state.statements = {m: kept for m, kept in state.statements.items() if m >= oldest}
    state.spot_results = {m: kept for m, kept in state.spot_results.items() if m >= oldest}


def _award(state: State, event: OrdersAwarded) -> None:
    offers = state.books[event.auction].offers
    for month in state.market.auctions[event.auction].each_month:
        for award in event.awards:
            holdings = _holdings(state, month, award.participant)
            if award.side == "buy":
                holdings.buy(award.zone, award.kw)
            else:
                holdings.sold.add(
                    parcel_of(offers[award.participant][award.order], month, award.kw)
                )


def _add_offer(book: Book, offer: Offer) -> None:
    book.offers.setdefault(offer.participant, {})[offer.id] = offer


def _book(state: State, auction: str) -> Book:
    """An auction's book. Orders that arrive after a cancellation go in one that is not kept."""
    return state.books.get(auction) or Book()


def _month(state: State, month: Month) -> MonthState:
    """A month's state, to change. Late changes to a finished month go in one that is not kept."""
    if month not in state.months and not state.market.is_finished(month):
        state.months[month] = MonthState()
    return state.month(month)


def _holdings(state: State, month: Month, participant: str) -> Holdings:
    holdings = _month(state, month).holdings
    return holdings.get(participant) or holdings.setdefault(participant, Holdings())
