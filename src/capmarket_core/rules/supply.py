"""An auction's offers, which it sells cheapest first."""

from collections import Counter
from collections.abc import Iterable, Iterator

from capmarket_core.rules.orders import Offer, OrderKey, PriceSetter
from capmarket_core.rules.stack import in_order_of_id, lowest_price, stack_by_zone
from capmarket_core.rules.units import pro_rata
from capmarket_core.rules.zones import ZoneTree


class Supply:
    """An auction's offers by location. `sold_kw` is how much each has sold, cheapest first."""

    def __init__(self, zones: ZoneTree, offers: Iterable[Offer]) -> None:
        self._zones = zones
        self._stacks = stack_by_zone(zones, offers)
        self._shared_kw: Counter[OrderKey] = Counter()
        self.sold_kw = dict.fromkeys(self._stacks, 0)
        self.top_cents = max((stack.top_cents for stack in self._stacks.values()), default=0)

    def left_kw(self, zone: str, up_to_cents: int) -> int:
        """What is still offered in a zone at this price or less."""
        return sum(self._left_at(location, up_to_cents) for location in self._zones.within(zone))

    def sell(self, zone: str, kw: int) -> None:
        """Sell the cheapest kW left in a zone. Equal offers at the margin share pro rata."""
        margin_cents = lowest_price(lambda cents: self.left_kw(zone, cents) >= kw, self.top_cents)
        marginal = []
        for location in self._zones.within(zone):
            cheaper_kw = self._left_at(location, margin_cents - 1)
            self.sold_kw[location] += cheaper_kw
            kw -= cheaper_kw
            if self._left_at(location, margin_cents):
                marginal += self._stacks[location].at(margin_cents)
        parts = pro_rata(kw, {o.key: o.kw - self._shared_kw[o.key] for o in marginal})
        for offer in marginal:
            self._shared_kw[offer.key] += parts[offer.key]
            self.sold_kw[offer.zone] += parts[offer.key]

    def cheapest(self, zone: str) -> PriceSetter | None:
        """The cheapest offer of which something is left in a zone."""
        marginal = (
            offer
            for inner in self._zones.within(zone)
            for offer in self._stacks[inner].at(self._margin_cents(inner))
        )
        left = [offer for offer in marginal if self._shared_kw[offer.key] < offer.kw]
        if not left:
            return None
        offer = min(left, key=lambda offer: (offer.price_cents, offer.key))
        return PriceSetter("offer", offer.zone, offer.price_cents, offer.id, offer.participant)

    def sales(self) -> Iterator[tuple[Offer, int]]:
        """Each offer that sold anything, with its kW, in an order that arrival does not affect."""
        for location, stack in self._stacks.items():
            margin_cents = self._margin_cents(location)
            for offer in in_order_of_id(stack.below(margin_cents)):
                yield offer, offer.kw
            for offer in in_order_of_id(stack.at(margin_cents)):
                if kw := self._shared_kw[offer.key]:
                    yield offer, kw

    def _left_at(self, location: str, up_to_cents: int) -> int:
        return max(0, self._stacks[location].kw_below(up_to_cents + 1) - self.sold_kw[location])

    def _margin_cents(self, location: str) -> int:
        """The price below which a location's offers are sold whole."""
        stack = self._stacks[location]
        margin_cents = stack.price_after(self.sold_kw[location])
        return stack.top_cents + 1 if margin_cents is None else margin_cents
