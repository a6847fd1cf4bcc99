"""Offers stacked by price, which every auction draws on cheapest first."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from capmarket_core.rules.orders import Offer, OrderKey, PriceSetter
from capmarket_core.rules.units import pro_rata
from capmarket_core.rules.zones import ZoneTree


class Supply:
    """The offers of one auction that are still unsold, by location and price."""

    def __init__(self, zones: ZoneTree, offers: Sequence[Offer]) -> None:
        self._zones = zones
        self._steps: dict[str, defaultdict[int, list[Offer]]] = {
            zone: defaultdict(list) for zone in zones.outermost_first
        }
        for offer in offers:
            self._steps[offer.zone][offer.price_cents].append(offer)
        self._part_sold_kw: dict[OrderKey, int] = {}

    def prices(self, zone: str) -> list[int]:
        """The prices at which something is left in a zone, cheapest first."""
        return sorted({price for inner in self._zones.within(zone) for price in self._steps[inner]})

    def left_kw(self, zone: str, price_cents: int) -> int:
        return sum(kw for _, kw in self._left(zone, price_cents))

    def cheapest(self, zone: str) -> PriceSetter | None:
        """The cheapest offer of which something is left in a zone."""
        prices = self.prices(zone)
        if not prices:
            return None
        offer = min(self._at(zone, prices[0]), key=lambda offer: offer.key)
        return PriceSetter("offer", offer.zone, offer.price_cents, offer.id, offer.participant)

    def take(self, zone: str, price_cents: int, most_kw: int | None) -> list[tuple[Offer, int]]:
        """Sell up to `most_kw` of what is left at one price. Equal offers share pro rata."""
        left = self._left(zone, price_cents)
        if most_kw is None or most_kw >= sum(kw for _, kw in left):
            for inner in self._zones.within(zone):
                self._steps[inner].pop(price_cents, None)
            return left
        parts = pro_rata(most_kw, {offer.key: kw for offer, kw in left})
        for key, kw in parts.items():
            self._part_sold_kw[key] = self._part_sold_kw.get(key, 0) + kw
        self._drop_sold_out(zone, price_cents)
        return [(offer, parts[offer.key]) for offer, _ in left if parts[offer.key]]

    def _at(self, zone: str, price_cents: int) -> list[Offer]:
        steps = (self._steps[inner].get(price_cents, ()) for inner in self._zones.within(zone))
        return [offer for step in steps for offer in step]

    def _left(self, zone: str, price_cents: int) -> list[tuple[Offer, int]]:
        sold_kw = self._part_sold_kw
        return [(o, o.kw - sold_kw.get(o.key, 0)) for o in self._at(zone, price_cents)]

    def _drop_sold_out(self, zone: str, price_cents: int) -> None:
        for inner in self._zones.within(zone):
            step = self._steps[inner].pop(price_cents, ())
            if unsold := [offer for offer in step if self._part_sold_kw[offer.key] < offer.kw]:
                self._steps[inner][price_cents] = unsold


def total_by_offer(sales: Iterable[tuple[Offer, int]]) -> list[tuple[Offer, int]]:
    """One figure per offer, in order of id: a locality and its parent may each take a part."""
    totals: dict[OrderKey, tuple[Offer, int]] = {}
    for offer, kw in sales:
        _, earlier_kw = totals.get(offer.key, (offer, 0))
        totals[offer.key] = offer, earlier_kw + kw
    return [totals[key] for key in sorted(totals)]


def total_by_location(sales: Iterable[tuple[Offer, int]]) -> dict[str, int]:
    totals: dict[str, int] = {}
    for offer, kw in sales:
        totals[offer.zone] = totals.get(offer.zone, 0) + kw
    return totals
