"""An auction clears on exactly the orders that were accepted, and within their terms."""

from collections import Counter, defaultdict

from capmarket_core.rules.orders import Offer
from tests.simulator.audit.base import Auditor, Violation, on


class Books(Auditor):
    """`accepted` is what intake and credit told participants, by auction, participant and id."""

    def __init__(self, world, counts):
        self._counts = counts
        self._definitions = {"": world.definition}
        self.suspended, self.waited_in_gateway = set(), set()
        self._replaceable, self._last_gate, self._received_at = set(), {}, {}
        self.auctions, self.ended, self._heard_at = {}, {}, {}
        self.accepted = defaultdict(dict)
        self._booked = defaultdict(dict)
        self._calendars, self._voided = defaultdict(dict), defaultdict(set)
        self._awarded_kw = defaultdict(Counter)
        self._net_kw = Counter()

    def pending(self):
        return [auction for name, auction in self.auctions.items() if name not in self.ended]

    def has_ended(self, name):
        """Whether it is over for good. One cancelled before it opened may be scheduled again."""
        return name in self.ended and name not in self._replaceable

    def definition_for(self, month):
        return self._definitions[max(first for first in self._definitions if first <= month)]

    @on("settlement", "market-amended")
    def _amended(self, event, seen):
        self._definitions[event.from_month] = event.definition

    @on("settlement", "participant-suspended", "participant-reinstated")
    def _suspended(self, event, seen):
        self.suspended ^= {event.participant}

    @on("intake", "gate-closed")
    def _gate_closed(self, event, seen):
        closes = self._calendars[seen.partition][event.auction].closes
        # No order could have made a gate that intake heard of only after it had passed.
        if self._heard_at[seen.partition, event.auction] < closes:
            self._last_gate[seen.partition] = closes

    @on("intake", "command-received")
    def _received(self, event, seen):
        self._received_at[seen.origin] = seen.at
        if (seen.origin.key, event.appended_at) in self.waited_in_gateway:
            self._counts["commands that waited in the gateway"] += 1
            if event.appended_at < self._last_gate.get(seen.partition, event.appended_at):
                raise Violation("gate-waits", f"a gate closed before {event!r} was decided")

    @on("settlement", "auction-scheduled")
    def _scheduled(self, event, seen):
        if event.auction.id in self._replaceable:
            self._replaceable.remove(event.auction.id)
            del self.ended[event.auction.id]
        self._counts["gates moved"] += event.auction.id in self.auctions
        self.auctions[event.auction.id] = event.auction

    @on("intake", "auction-scheduled")
    def _heard(self, event, seen):
        self._calendars[seen.partition][event.auction.id] = event.auction
        self._heard_at[seen.partition, event.auction.id] = seen.at

    @on("intake", "auction-ended")
    def _heard_of_end(self, event, seen):
        if event.replaceable:
            self._voided[seen.partition].add(event.auction)

    @on("intake", "offer-accepted", "bid-referred", "order-withdrawn")
    def _timed(self, event, seen):
        if event.type == "order-withdrawn" and event.auction in self._voided[seen.partition]:
            return  # It withdraws the offers of an auction that was cancelled before it opened.
        auction = self._calendars[seen.partition][event.auction]
        # A replacement takes effect once credit has answered, and the gate waits for that.
        if not auction.opens <= self._received_at[seen.origin] < auction.closes:
            raise Violation("gate-holds", f"{event!r} passed at {seen.at}")

    @on("intake", "offer-accepted", "order-withdrawn")
    @on("credit", "bid-accepted", "order-withdrawn")
    def _accepted(self, event, seen):
        if self.ended.get(event.auction) == "cleared":
            raise Violation("book-complete", f"{event!r} came after the clearing")
        _enter(self.accepted[event.auction], event)

    @on("settlement", "offer-accepted", "bid-accepted", "order-withdrawn")
    def _reached_settlement(self, event, seen):
        _enter(self._booked[event.auction], event)

    @on("settlement", "imports-offered")
    def _offered_for_holders(self, event, seen):
        for offer in event.offers:
            for book in (self.accepted[event.auction], self._booked[event.auction]):
                book[offer.participant, offer.id] = offer

    @on("settlement", "orders-awarded")
    def _awarded(self, event, seen):
        self._require_complete(event.auction)
        awarded_kw = self._awarded_kw[event.auction]
        for award in event.awards:
            key, sign = (award.participant, award.order), 1 if award.side == "buy" else -1
            order = self.accepted[event.auction][key]
            awarded_kw[key] += award.kw
            self._net_kw[event.auction] += sign * award.kw
            if awarded_kw[key] > order.kw or sign * (award.price_cents - order.price_cents) > 0:
                raise Violation("awards-fit-orders", f"{award} does not fit {order}")

    @on("settlement", "auction-ended")
    def _ended(self, event, seen):
        name, kind = event.auction, self.auctions[event.auction].kind
        self.ended[name] = event.status
        if event.replaceable:
            self._replaceable.add(name)
        self._counts[f"auctions {event.status}"] += 1
        self._counts[f"{kind} auctions with awards"] += bool(self._awarded_kw[name])
        if event.status == "cleared":
            self._require_complete(name)
        if kind in ("strip", "monthly") and self._net_kw[name]:
            raise Violation("awards-fit-orders", f"{name} bought {self._net_kw[name]} kW net")

    def _require_complete(self, name):
        if differing := self.accepted[name].items() ^ self._booked[name].items():
            keys = sorted({key for key, _ in differing})
            raise Violation("book-complete", f"{name} cleared without the latest of {keys}")


def _enter(book, event):
    if event.type == "order-withdrawn":
        # In a replacement an id can change sides, and its new order can overtake the withdrawal.
        if isinstance(book[event.participant, event.order], Offer) == (event.side == "sell"):
            del book[event.participant, event.order]
    else:
        order = event.bid if event.type == "bid-accepted" else event.offer
        book[order.participant, order.id] = order
