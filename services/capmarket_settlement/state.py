"""What settlement remembers, and how each event changes it."""

from dataclasses import dataclass, field, replace

from capmarket_core.messages.base import Event
from capmarket_core.messages.imports import RightAwarded, RightReceived, TransferEnded
from capmarket_core.messages.results import ImportsOffered, LinesPosted, OrdersAwarded, TargetsSet
from capmarket_core.messages.setup import (
    AuctionEnded,
    AuctionScheduled,
    CurvesSet,
    LoadsSet,
    PriceCapsSet,
    ResourcesSet,
    SharesSet,
)
from capmarket_core.messages.trading import (
    BidAccepted,
    BilateralTraded,
    GateClosed,
    OfferAccepted,
    OrderWithdrawn,
)
from capmarket_core.rules.calendar import auction_id
from capmarket_core.rules.curves import DemandCurve
from capmarket_core.rules.holdings import Holdings, parcel_of
from capmarket_core.rules.months import Month, months_in
from capmarket_core.rules.orders import Bid, Offer
from capmarket_core.rules.price_caps import PriceCap
from capmarket_core.rules.supplemental import SupplementalFund
from capmarket_core.runtime.service import ServiceState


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
    """`peak_kw` is by LSE and location, and `shares` by zone and LSE."""

    curves: dict[str, DemandCurve] = field(default_factory=dict)
    peak_kw: dict[str, dict[str, int]] = field(default_factory=dict)
    shares: dict[str, dict[str, int]] = field(default_factory=dict)
    caps: tuple[PriceCap, ...] = ()
    holdings: dict[str, Holdings] = field(default_factory=dict)
    funds: dict[str, SupplementalFund] = field(default_factory=dict)


@dataclass
class State(ServiceState):
    """`books` has one for each auction that has not ended."""

    books: dict[str, Book] = field(default_factory=dict)
    months: dict[Month, MonthState] = field(default_factory=dict)
    lines_posted: dict[Month, int] = field(default_factory=dict)

    def month(self, month: Month) -> MonthState:
        """To read: a month with nothing in it is not kept."""
        return self.months.get(month) or MonthState()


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
        case TransferEnded(transfer=transfer):
            leaving = replace(transfer.right, kw=-transfer.right.kw)
            _holdings(state, transfer.month, transfer.participant).add_right(leaving)
        case LinesPosted():
            state.lines_posted[event.month] = event.first_number + len(event.lines) - 1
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
                state.months.pop(finished, None)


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
    """What was on its way when an auction was cancelled lands in a book that is not kept."""
    return state.books.get(auction) or Book()


def _month(state: State, month: Month) -> MonthState:
    """What was on its way when a month was called off lands in a state that is not kept."""
    if month not in state.months and auction_id("supplemental", month) not in state.market.ended:
        state.months[month] = MonthState()
    return state.month(month)


def _holdings(state: State, month: Month, participant: str) -> Holdings:
    holdings = _month(state, month).holdings
    return holdings.get(participant) or holdings.setdefault(participant, Holdings())
