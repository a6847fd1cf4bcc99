"""Strip and monthly auctions: sealed bids against sealed offers, over nested zones.

Zones are matched innermost first. A locality hands its parent two kinds of supply: the offers
that it left, and the capacity that its accepted bids would give up to a higher bid. Matching
greedily against both maximises gains from trade, since a wider bid can use anything that a
narrower one can.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from capmarket_core.rules.demand import Demand
from capmarket_core.rules.orders import Award, Bid, Offer, ZonePrice
from capmarket_core.rules.stack import lowest_price, traded_kw
from capmarket_core.rules.supply import Supply
from capmarket_core.rules.units import split
from capmarket_core.rules.zones import ZoneTree


@dataclass(frozen=True)
class Clearing:
    """An auction's prices by zone, outermost first, and its awards, sellers first."""

    prices: dict[str, ZonePrice]
    awards: tuple[Award, ...]

    @property
    def price_cents(self) -> dict[str, int]:
        """The price of each zone that has one."""
        return _cents(self.prices)


def clear_auction(zones: ZoneTree, bids: Sequence[Bid], offers: Sequence[Offer]) -> Clearing:
    """Clear a two-sided auction.

    >>> from capmarket_core.rules.zones import Zone
    >>> zones = ZoneTree((Zone("NYCA"),))
    >>> bid, offer = Bid("b", "LSE", "NYCA", 20_000, 500), Offer("o", "GEN", "NYCA", 30_000, 300)
    >>> price = clear_auction(zones, [bid], [offer]).prices["NYCA"]
    >>> price.price_cents, price.cleared_kw, price.set_by.order
    (300, 20000, 'o')
    """
    supply, demand = Supply(zones, offers), Demand(zones, bids)
    for zone in zones.innermost_first:
        _match(zone, supply, demand)
    prices = _price_zones(zones, supply, demand)
    cents = _cents(prices)
    awards = [
        Award(offer.id, offer.participant, "sell", offer.zone, kw, cents[offer.zone])
        for offer, kw in supply.sales()
    ]
    return Clearing(prices, (*awards, *_deliver(zones, demand, supply.sold_kw, cents)))


def _match(zone: str, supply: Supply, demand: Demand) -> None:
    """Fill a zone's own bids from the cheapest capacity inside it."""

    def available_kw(cents: int) -> int:
        """The kW on offer at a price, plus those that narrower bids below it would give up."""
        return supply.left_kw(zone, cents) + demand.held_below(zone, cents)

    kw = traded_kw(partial(demand.wanted_kw, zone), available_kw, demand.top_cents)
    margin_cents = lowest_price(lambda cents: available_kw(cents) >= kw, demand.top_cents)
    cheaper_offers_kw = supply.left_kw(zone, margin_cents - 1)
    from_bids_kw = min(demand.held_below(zone, margin_cents), kw - cheaper_offers_kw)
    demand.give_up(zone, from_bids_kw)
    supply.sell(zone, kw - from_bids_kw)
    demand.accepted_kw[zone] = kw


def _price_zones(zones: ZoneTree, supply: Supply, demand: Demand) -> dict[str, ZonePrice]:
    """Price each zone at the cost of one more kW there."""
    lowest_bids = {zone: demand.lowest_accepted(zone) for zone in zones.outermost_first}
    prices: dict[str, ZonePrice] = {}
    for zone in zones.outermost_first:
        could_give = [supply.cheapest(zone), *(lowest_bids[inner] for inner in zones.within(zone))]
        own = min(filter(None, could_give), key=lambda setter: setter.price_cents, default=None)
        cleared_kw, parent = zones.total(zone, supply.sold_kw), zones[zone].parent
        # While wider bids hold some of a locality's capacity, its parent can spare the kW.
        if parent is not None and cleared_kw > zones.total(zone, demand.accepted_kw):
            outer = prices[parent]
            prices[zone] = ZonePrice(zone, outer.price_cents, cleared_kw, outer.set_by, own, True)
        else:
            prices[zone] = ZonePrice(zone, own.price_cents if own else None, cleared_kw, own, own)
    return prices


def _cents(prices: Mapping[str, ZonePrice]) -> dict[str, int]:
    return {zone: p.price_cents for zone, p in prices.items() if p.price_cents is not None}


def _deliver(
    zones: ZoneTree, demand: Demand, sold_kw: Mapping[str, int], cents: Mapping[str, int]
) -> list[Award]:
    """Give each buyer the same mix of what was sold in its zone and left by narrower bids."""
    awards: list[Award] = []
    left_kw = dict(sold_kw)
    for zone in zones.innermost_first:
        if demand.accepted_kw[zone]:
            locations = sorted(inner for inner in zones.within(zone) if left_kw[inner])
            mix_kw = [left_kw[location] for location in locations]
            awards += _deal(demand.purchases(zone), cents[zone], locations, mix_kw)
            left_kw.update(zip(locations, mix_kw, strict=True))
    assert not any(left_kw.values()), "capacity was sold but not delivered"
    return awards


def _deal(
    purchases: Iterable[tuple[Bid, int]], cents: int, locations: list[str], mix_kw: list[int]
) -> Iterator[Award]:
    """Deal whole kW to each buyer in turn, taking them out of `mix_kw`."""
    if len(locations) == 1:  # Most localities have nothing to mix.
        for bid, kw in purchases:
            mix_kw[0] -= kw
            yield Award(bid.id, bid.participant, "buy", locations[0], kw, cents)
        return
    for bid, kw in purchases:
        for place, part_kw in enumerate(split(kw, mix_kw)):
            if part_kw:
                mix_kw[place] -= part_kw
                yield Award(bid.id, bid.participant, "buy", locations[place], part_kw, cents)
