"""How each event changes intake's state."""

from dataclasses import replace
from typing import TypeVar

from capmarket_core.messages.base import Event
from capmarket_core.messages.imports import (
    RightAwarded,
    RightReceived,
    RightReserved,
    RightsReturned,
    RightsUsed,
    TransferEnded,
)
from capmarket_core.messages.resources import OwnerChangeAnswered, OwnerChangeReferred, ResourcesSet
from capmarket_core.messages.results import AwardsDelivered
from capmarket_core.messages.setup import AuctionEnded, AuctionScheduled, PriceCapsSet
from capmarket_core.messages.trading import (
    BidReferred,
    BidsAnswered,
    BidsReferred,
    BilateralProposed,
    BilateralTraded,
    BilateralWithdrawn,
    CapacityReceived,
    GateClosed,
    GateHeld,
    OfferAccepted,
    OffersHeld,
    OrderWithdrawn,
)
from capmarket_core.rules.holdings import Tally, parcel_of, tally_of
from capmarket_core.rules.months import Month, months_in
from capmarket_core.rules.orders import Offer
from capmarket_intake.account import Account
from capmarket_intake.state import GATE, Orders, Replacement, State

Value = TypeVar("Value")


def evolve(state: State, event: Event) -> None:
    match event:
        case OfferAccepted(auction=auction, offer=offer):
            orders = _orders(state, auction, offer.participant)
            if replaced := orders.offers.get(offer.id):
                _tally(state, auction, orders, replaced, -1)
            orders.offers[offer.id] = offer
            _tally(state, auction, orders, offer, 1)
        case BidReferred():
            _orders(state, event.auction, event.bid.participant).bid_ids.add(event.bid.id)
        case OrderWithdrawn():
            orders = _orders(state, event.auction, event.participant)
            _tally(state, event.auction, orders, orders.offers.pop(event.order), -1)
            if not orders.offers and event.auction in state.market.ended:
                _take(state.books, event.auction, event.participant)
        case BilateralProposed():
            _account(state, event.parcel.month, event.seller).proposals[event.bilateral] = event
            _count_proposals(state, event.seller, 1)
        case BilateralWithdrawn():
            del _account(state, event.month, event.seller).proposals[event.bilateral]
            _count_proposals(state, event.seller, -1)
        case BilateralTraded(parcel=parcel):
            account = _account(state, parcel.month, event.seller)
            del account.proposals[event.bilateral]
            _count_proposals(state, event.seller, -1)
            account.traded.add(event.bilateral)
            account.sell(parcel)
            _note_unreported(state, parcel.month, event.seller, account)
        case CapacityReceived():
            _account(state, event.month, event.participant).holdings.buy(event.zone, event.kw)
        case AwardsDelivered():
            _deliver(state, event)
        case ResourcesSet():
            names = state.resource_names.setdefault(event.participant, set())
            for month, name, resource in event.each():
                _account(state, month, event.participant).holdings.set_resource(name, resource)
                names.add(name)
        case PriceCapsSet():
            state.caps |= dict.fromkeys(months_in(event.months), event.caps)
        case _:
            _evolve_gates(state, event)
            _evolve_rights(state, event)
            _evolve_pending(state, event)


def _evolve_gates(state: State, event: Event) -> None:
    match event:
        case AuctionScheduled(auction=auction):
            state.agenda.set(GATE, auction.id, auction.closes, auction.rank)
            state.held_gates.discard(auction.id)
        case GateHeld():
            state.agenda.drop(GATE, event.auction)
            state.held_gates.add(event.auction)
        case GateClosed():
            state.agenda.drop(GATE, event.auction)
            state.held_gates.discard(event.auction)
        case AuctionEnded():
            state.agenda.drop(GATE, event.auction)
            state.held_gates.discard(event.auction)
            if event.replaceable:
                _void_orders(state, event.auction)
            else:
                _release(state, event.auction)
            if finished := state.market.month_finished_by(event):
                for seller, account in state.accounts.pop(finished, {}).items():
                    _count_proposals(state, seller, -len(account.proposals))
                state.caps.pop(finished, None)
                state.unreported.pop(finished, None)


def _evolve_rights(state: State, event: Event) -> None:
    match event:
        case RightAwarded() | RightReceived():
            account = _account(state, event.month, event.participant)
            account.add_right(event.right)
            if isinstance(event, RightAwarded):
                account.areas[event.right.area].in_window = False
        case RightsReturned():
            account = _account(state, event.month, event.participant)
            for right in event.rights:
                account.add_right(replace(right, kw=-right.kw))
                account.areas[right.area].in_window |= event.cause == "window" and right.kw > 0
        case RightsUsed():
            account = _account(state, event.month, event.participant)
            account.unreported.difference_update(event.used_kw)
            if not account.unreported:
                state.unreported[event.month].discard(event.participant)
                if not state.unreported[event.month]:
                    del state.unreported[event.month]
        case RightReserved(transfer=transfer) | TransferEnded(transfer=transfer):
            account = _account(state, transfer.month, transfer.participant)
            account.reserve(transfer, 1 if isinstance(event, RightReserved) else -1)
            if isinstance(event, TransferEnded) and event.status == "approved":
                account.add_right(replace(transfer.right, kw=-transfer.right.kw))
            _note_unreported(state, transfer.month, transfer.participant, account)


def _evolve_pending(state: State, event: Event) -> None:
    """Fold the events of commands that wait for another partition's answer."""
    match event:
        case OffersHeld():
            _replacement(state, event.auction, event.participant).offers += event.offers
        case BidsReferred():
            replacement = _replacement(state, event.auction, event.participant)
            replacement.bid_ids = {bid.id for bid in event.bids}
            old = state.orders(event.auction, event.participant).offered
            for month in state.market.auctions[event.auction].each_month:
                new = tally_of(replacement.offers, month)
                replacement.held[month] = new.beyond(old.get(month) or Tally())
            _hold(state, event.participant, replacement, 1)
        case BidsAnswered():
            replacement = _take(state.replacements, event.auction, event.participant)
            _hold(state, event.participant, replacement, -1)
            if event.refusal is None and event.auction not in state.market.ended:
                _orders(state, event.auction, event.participant).bid_ids = replacement.bid_ids
        case OwnerChangeReferred():
            state.incoming.setdefault(event.participant, {})[event.resource] = event
        case OwnerChangeAnswered():
            _take(state.incoming, event.participant, event.resource)


def _deliver(state: State, event: AwardsDelivered) -> None:
    if not event.more:
        _release(state, event.auction)
    for fill in event.fills:
        for parcel in fill.sold:
            account = _account(state, parcel.month, fill.participant)
            account.sell(parcel)
            _note_unreported(state, parcel.month, fill.participant, account)
        for month in state.market.auctions[event.auction].each_month:
            account = _account(state, month, fill.participant)
            account.counted_kw |= fill.counted_kw
            for location, kw in fill.bought_kw.items():
                account.holdings.buy(location, kw)


def _release(state: State, auction: str) -> None:
    for participant, orders in state.books.pop(auction, {}).items():
        for month, offered in orders.offered.items():
            account = _account(state, month, participant)
            account.hold(offered, -1)
            _note_unreported(state, month, participant, account)


def _void_orders(state: State, auction: str) -> None:
    """Forget an auction's bids. Its offers stay until `orders.withdraw_void` withdraws them."""
    for participant, orders in state.books.pop(auction, {}).items():
        if orders.offers:
            orders.bid_ids = set()
            state.books.setdefault(auction, {})[participant] = orders
    for replacement in state.replacements.get(auction, {}).values():
        replacement.old_are_void = True


def _tally(state: State, auction: str, orders: Orders, offer: Offer, sign: int) -> None:
    for month in state.market.auctions[auction].each_month:
        account = _account(state, month, offer.participant)
        parcel = parcel_of(offer, month, offer.kw)
        account.offer(parcel, sign)
        (orders.offered.get(month) or orders.offered.setdefault(month, Tally())).add(parcel, sign)
        _note_unreported(state, month, offer.participant, account)


def _hold(state: State, participant: str, replacement: Replacement, sign: int) -> None:
    for month, held in replacement.held.items():
        account = _account(state, month, participant)
        account.hold(held, sign)
        _note_unreported(state, month, participant, account)


def _note_unreported(state: State, month: Month, participant: str, account: Account) -> None:
    if account.unreported:
        state.unreported.setdefault(month, set()).add(participant)


def _count_proposals(state: State, seller: str, change: int) -> None:
    if count := state.open_proposals.pop(seller, 0) + change:
        state.open_proposals[seller] = count


def _take(nested: dict[str, dict[str, Value]], outer: str, inner: str) -> Value:
    """Remove a value from a dictionary of dictionaries, and leave no empty one behind."""
    value = nested[outer].pop(inner)
    if not nested[outer]:
        del nested[outer]
    return value


def _account(state: State, month: Month, participant: str) -> Account:
    """An account to change. One for a month that has ended or was cancelled is not kept."""
    if month not in state.accounts and state.market.is_finished(month):
        return Account()
    accounts = state.accounts.setdefault(month, {})
    return accounts.get(participant) or accounts.setdefault(participant, Account())


def _orders(state: State, auction: str, participant: str) -> Orders:
    book = state.books.setdefault(auction, {})
    return book.get(participant) or book.setdefault(participant, Orders())


def _replacement(state: State, auction: str, participant: str) -> Replacement:
    return state.replacements.setdefault(auction, {}).setdefault(participant, Replacement())
