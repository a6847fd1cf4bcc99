"""What intake remembers, and how each event changes it."""

from dataclasses import dataclass, field, replace

from capmarket_core.messages.base import Event
from capmarket_core.messages.imports import (
    RightAwarded,
    RightReceived,
    RightReserved,
    Transfer,
    TransferEnded,
)
from capmarket_core.messages.results import AwardsDelivered
from capmarket_core.messages.setup import AuctionEnded, AuctionScheduled, PriceCapsSet, ResourcesSet
from capmarket_core.messages.trading import (
    BidReferred,
    BilateralProposed,
    BilateralTraded,
    BilateralWithdrawn,
    CapacityReceived,
    GateClosed,
    OfferAccepted,
    OrderWithdrawn,
)
from capmarket_core.rules.calendar import auction_id
from capmarket_core.rules.holdings import Holdings, Parcel, Tally, parcel_of
from capmarket_core.rules.months import Month, months_in
from capmarket_core.rules.orders import Draw, Offer
from capmarket_core.rules.price_caps import PriceCap
from capmarket_core.runtime.service import ServiceState

GATE = "gate"


@dataclass
class Account:
    """One participant in one month. `offered` includes rights reserved for a transfer."""

    holdings: Holdings = field(default_factory=Holdings)
    offered: Tally = field(default_factory=Tally)
    counted_kw: dict[str, int] = field(default_factory=dict)
    proposals: dict[str, BilateralProposed] = field(default_factory=dict)
    traded: set[str] = field(default_factory=set)
    reserved: set[str] = field(default_factory=set)


@dataclass
class Orders:
    """One participant in one auction. Credit keeps the bids; their ids say what to refer to it."""

    offers: dict[str, Offer] = field(default_factory=dict)
    bid_ids: set[str] = field(default_factory=set)


@dataclass
class State(ServiceState):
    accounts: dict[Month, dict[str, Account]] = field(default_factory=dict)
    books: dict[str, dict[str, Orders]] = field(default_factory=dict)
    caps: dict[Month, tuple[PriceCap, ...]] = field(default_factory=dict)

    def account(self, month: Month, participant: str) -> Account:
        """To read: a participant with nothing gets an empty account that is not kept."""
        return self.accounts.get(month, {}).get(participant) or Account()

    def orders(self, auction: str, participant: str) -> Orders:
        return self.books.get(auction, {}).get(participant) or Orders()


def evolve(state: State, event: Event) -> None:
    match event:
        case OfferAccepted(auction=auction, offer=offer):
            offers = _orders(state, auction, offer.participant).offers
            if replaced := offers.get(offer.id):
                _tally(state, auction, replaced, -1)
            offers[offer.id] = offer
            _tally(state, auction, offer, 1)
        case BidReferred():
            _orders(state, event.auction, event.bid.participant).bid_ids.add(event.bid.id)
        case OrderWithdrawn():
            offer = _orders(state, event.auction, event.participant).offers.pop(event.order)
            _tally(state, event.auction, offer, -1)
        case BilateralProposed():
            _account(state, event.parcel.month, event.seller).proposals[event.bilateral] = event
        case BilateralWithdrawn():
            del _account(state, event.month, event.seller).proposals[event.bilateral]
        case BilateralTraded():
            account = _account(state, event.parcel.month, event.seller)
            del account.proposals[event.bilateral]
            account.traded.add(event.bilateral)
            account.holdings.sold.add(event.parcel)
        case CapacityReceived():
            _account(state, event.month, event.participant).holdings.buy(event.zone, event.kw)
        case AwardsDelivered():
            _deliver(state, event)
        case ResourcesSet():
            for month, name, resource in event.each():
                _account(state, month, event.participant).holdings.set_resource(name, resource)
        case RightAwarded() | RightReceived():
            _account(state, event.month, event.participant).holdings.add_right(event.right)
        case RightReserved(transfer=transfer):
            account = _account(state, transfer.month, transfer.participant)
            account.reserved.add(transfer.id)
            account.offered.add(_reservation(transfer))
        case TransferEnded(transfer=transfer):
            account = _account(state, transfer.month, transfer.participant)
            account.reserved.discard(transfer.id)
            account.offered.remove(_reservation(transfer))
            if event.status == "approved":
                account.holdings.add_right(replace(transfer.right, kw=-transfer.right.kw))
        case PriceCapsSet():
            state.caps |= dict.fromkeys(months_in(event.months), event.caps)
        case AuctionScheduled():
            state.agenda.set(GATE, event.auction.id, event.auction.closes, event.auction.rank)
        case GateClosed():
            state.agenda.drop(GATE, event.auction)
        case AuctionEnded():
            state.agenda.drop(GATE, event.auction)
            _release(state, event.auction)
            if finished := state.market.month_finished_by(event):
                state.accounts.pop(finished, None)
                state.caps.pop(finished, None)


def _deliver(state: State, event: AwardsDelivered) -> None:
    _release(state, event.auction)
    for fill in event.fills:
        for parcel in fill.sold:
            _account(state, parcel.month, fill.participant).holdings.sold.add(parcel)
        for month in state.market.auctions[event.auction].each_month:
            account = _account(state, month, fill.participant)
            account.counted_kw |= fill.counted_kw
            for location, kw in fill.bought_kw.items():
                account.holdings.buy(location, kw)


def _release(state: State, auction: str) -> None:
    for orders in state.books.pop(auction, {}).values():
        for offer in orders.offers.values():
            _tally(state, auction, offer, -1)


def _tally(state: State, auction: str, offer: Offer, sign: int) -> None:
    for month in state.market.auctions[auction].each_month:
        _account(state, month, offer.participant).offered.add(
            parcel_of(offer, month, offer.kw), sign
        )


def _reservation(transfer: Transfer) -> Parcel:
    draw = Draw(transfer.month, transfer.right.id, transfer.right.kw)
    return Parcel(transfer.month, transfer.right.area, draw.kw, draws=(draw,))


def _account(state: State, month: Month, participant: str) -> Account:
    """What was on its way when a month was called off lands in an account that is not kept."""
    if month not in state.accounts and auction_id("supplemental", month) in state.market.ended:
        return Account()
    accounts = state.accounts.setdefault(month, {})
    return accounts.get(participant) or accounts.setdefault(participant, Account())


def _orders(state: State, auction: str, participant: str) -> Orders:
    book = state.books.setdefault(auction, {})
    return book.get(participant) or book.setdefault(participant, Orders())
