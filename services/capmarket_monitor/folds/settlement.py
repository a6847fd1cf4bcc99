"""Settlement's stream, which alone sees every order and holding. This keeps its books."""

from capmarket_core.messages.base import Event
from capmarket_core.messages.results import ImportsOffered, OrdersAwarded, PricesSet
from capmarket_core.messages.setup import AuctionEnded
from capmarket_core.messages.trading import BidAccepted, GateClosed, OfferAccepted, OrderWithdrawn
from capmarket_core.messages.wire import Entry, Record
from capmarket_core.rules.holdings import parcel_of
from capmarket_core.rules.orders import Bid, Offer, Order
from capmarket_monitor.alerts import Alerts
from capmarket_monitor.batch import Batch
from capmarket_monitor.folds.base import Fold
from capmarket_monitor.folds.capacity import CapacityFold
from capmarket_monitor.folds.orders import put_order
from capmarket_monitor.folds.results import ResultsFold, put_curves
from capmarket_monitor.folds.setup import SetupFold
from capmarket_monitor.memory import Memory
from capmarket_read.views.layout import PUBLIC, Table, row_id


class SettlementFold(Fold):
    def __init__(self, memory: Memory, alerts: Alerts) -> None:
        super().__init__(memory, alerts)
        self._bids = memory.section("bids", Bid)
        self._offers = memory.section("offers", Offer)
        self._setup = SetupFold(memory, alerts)
        self._results = ResultsFold(memory, alerts)
        self._capacity = CapacityFold(memory, alerts, self._setup)

    def take(self, batch: Batch, entry: Entry, event: Event) -> None:
        if type(event) is OfferAccepted:
            self._set_offer(event.auction, event.offer.participant, event.offer.id, event.offer)
            _trail(
                batch, entry, event.auction, event.offer.participant, event.offer.id, event.offer
            )
        elif type(event) is BidAccepted:
            if self._setup.auction(event.auction):
                self._bids.set(
                    event.auction, row_id(event.bid.participant, event.bid.id), event.bid
                )
            _trail(batch, entry, event.auction, event.bid.participant, event.bid.id, event.bid)
        elif type(event) is OrderWithdrawn:
            if event.side == "sell":
                self._set_offer(event.auction, event.participant, event.order, None)
            else:
                self._bids.drop(event.auction, row_id(event.participant, event.order))
            _trail(batch, entry, event.auction, event.participant, event.order, None)
        else:
            self._capacity.take(batch, entry, event)
            self._clear(batch, entry, event)
            self._results.take(batch, entry, event)
            self._setup.take(batch, entry, event)

    def finish(self, batch: Batch, record: Record) -> None:
        if record.entries:
            self._capacity.refresh(batch, record.entries[-1].at)

    def _clear(self, batch: Batch, entry: Entry, event: Event) -> None:
        match event:
            case GateClosed():
                batch.tell("calendar", PUBLIC)
            case ImportsOffered():
                for offer in event.offers:
                    self._set_offer(event.auction, offer.participant, offer.id, offer)
                    more = {"resource": offer.resource, "automatic": True}
                    put_order(batch, event.auction, "sell", offer, entry.at, **more)
                    _trail(batch, entry, event.auction, offer.participant, offer.id, offer)
            case PricesSet() if auction := self._setup.auction(event.auction):
                spot = auction.months if auction.kind == "spot" else ""
                put_curves(
                    batch,
                    self._setup.definition.zones,
                    event,
                    self._bids.group(event.auction).values(),
                    self._offers.group(event.auction).values(),
                    self._capacity.counted_kw(spot),
                    self._setup.curves.group(spot),
                )
            case OrdersAwarded() if auction := self._setup.auction(event.auction):
                # From the spot gate on, a month's positions stay as they came to the auction.
                for month in auction.each_month if auction.kind in ("strip", "monthly") else ():
                    self._deliver(month, event)
            case AuctionEnded():
                self._bids.drop(event.auction)
                self._offers.drop(event.auction)

    def _deliver(self, month: str, event: OrdersAwarded) -> None:
        offers = self._offers.group(event.auction)
        for award in event.awards:
            holdings = self._capacity.holdings(month, award.participant)
            if award.side == "buy":
                holdings.buy(award.zone, award.kw)
            else:
                offer = offers[row_id(award.participant, award.order)]
                holdings.sold.add(parcel_of(offer, month, award.kw))

    def _set_offer(self, name: str, participant: str, order: str, offer: Offer | None) -> None:
        if (auction := self._setup.auction(name)) is None:
            return  # It was on its way when the auction was cancelled.
        key = row_id(participant, order)
        if auction.kind == "spot":
            offered = self._capacity.offered(auction.months, participant)
            if old := self._offers.get(name, key):
                offered.add(parcel_of(old, auction.months, old.kw), -1)
            if offer is not None:
                offered.add(parcel_of(offer, auction.months, offer.kw))
        if offer is None:
            self._offers.drop(name, key)
        else:
            self._offers.set(name, key, offer)


def _trail(
    batch: Batch, entry: Entry, auction: str, participant: str, name: str, order: Order | None
) -> None:
    """Note that an order entered the book or, with None, left it."""
    origin = entry.origin
    step = {
        "at": entry.at,
        "step": "removed",
        "actor": origin and origin.actor,
        "key": origin and origin.key,
    }
    if order is not None:
        step.update(step="booked", zone=order.zone, kw=order.kw, price_cents=order.price_cents)
    batch.table(Table.TRAILS).values.append(row_id(auction, participant, name), step)
