"""Settlement's book of each auction that has not ended, from which its results are derived."""

from capmarket_core.messages.results import ImportsOffered
from capmarket_core.messages.setup import AuctionEnded
from capmarket_core.messages.trading import BidAccepted, OfferAccepted, OrderWithdrawn
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.orders import Bid, Offer
from capmarket_read.projection import Projection, on
from capmarket_read.projections.calendar import AuctionView
from capmarket_read.rows import Row, RowSpec


class BookedOffer(Row):
    """An offer that stands in settlement's book."""

    spec = RowSpec(key=("auction", "offer.participant", "offer.id"), page=2)

    auction: str
    offer: Offer


class BookedBid(Row):
    """A bid that stands in settlement's book."""

    spec = RowSpec(key=("auction", "bid.participant", "bid.id"), page=2)

    auction: str
    bid: Bid


class Book(Projection):
    """It comes after the projections that read it, so they see the book before each event."""

    writes = (BookedOffer, BookedBid)
    reads = (AuctionView,)

    @on("settlement")
    def offer(self, event: OfferAccepted, entry: Entry) -> None:
        if takes_orders(self, event.auction):
            self.put(BookedOffer.unchecked(auction=event.auction, offer=event.offer))

    @on("settlement")
    def bid(self, event: BidAccepted, entry: Entry) -> None:
        if takes_orders(self, event.auction):
            self.put(BookedBid.unchecked(auction=event.auction, bid=event.bid))

    @on("settlement")
    def offer_imports(self, event: ImportsOffered, entry: Entry) -> None:
        for offer in event.offers:
            self.put(BookedOffer(auction=event.auction, offer=offer))

    @on("settlement")
    def withdraw(self, event: OrderWithdrawn, entry: Entry) -> None:
        kind = BookedBid if event.side == "buy" else BookedOffer
        if booked := self.get(kind, event.auction, event.participant, event.order):
            self.remove(booked)

    @on("settlement")
    def end(self, event: AuctionEnded, entry: Entry) -> None:
        for kind in self.writes:
            for booked in [*self.group(kind, event.auction)]:
                self.remove(booked)


def takes_orders(projection: Projection, auction: str) -> bool:
    """False for an order that was on its way when its auction was cancelled."""
    return projection.require(AuctionView, auction).ended_at is None
