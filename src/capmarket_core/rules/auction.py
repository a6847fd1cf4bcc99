"""Strip and monthly auctions: sealed bids against sealed offers, over nested zones.

Zones are matched innermost first. A locality hands its parent two kinds of supply: the offers
that it left, and the capacity that its accepted bids would give up to a higher bid. Matching
greedily against both maximises gains from trade, since a wider bid can use anything that a
narrower one can.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from capmarket_core.rules.demand import Demand
from capmarket_core.rules.orders import Award, Bid, Offer, PriceSetter, ZonePrice
from capmarket_core.rules.supply import Supply, total_by_location, total_by_offer
from capmarket_core.rules.units import pro_rata
from capmarket_core.rules.zones import ZoneTree

_Accepted: TypeAlias = Mapping[str, Sequence[tuple[Bid, int]]]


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
    sales = [sale for zone in zones.innermost_first for sale in _match(zone, supply, demand)]
    sold_kw = total_by_location(sales)
    accepted = {zone: demand.accepted_bids(zone) for zone in zones.outermost_first}
    prices = _price_zones(zones, supply, accepted, sold_kw)
    cents = _cents(prices)
    awards = [
        Award(offer.id, offer.participant, "sell", offer.zone, kw, cents[offer.zone])
        for offer, kw in total_by_offer(sales)
    ]
    awards += _deliver(zones, accepted, sold_kw, cents)
    return Clearing(prices, tuple(awards))


def _match(zone: str, supply: Supply, demand: Demand) -> Iterator[tuple[Offer, int]]:
    """Fill a zone's own bids, dearest first, from the cheapest capacity inside it."""
    held_kw = demand.held_in_localities(zone)
    # At one price an offer comes before a narrower bid, which yields only to a higher bid.
    sources = sorted(
        [(price, False) for price in supply.prices(zone)] + [(price, True) for price in held_kw]
    )
    bids = demand.dearest_first(zone)
    (bid_cents, wanted_kw), filled_kw = next(bids, (-1, 0)), 0
    for cost_cents, from_bid in sources:
        least_cents = cost_cents + 1 if from_bid else cost_cents
        if bid_cents < least_cents:
            return
        available_kw = held_kw[cost_cents] if from_bid else supply.left_kw(zone, cost_cents)
        taken_kw = 0
        while bid_cents >= least_cents and taken_kw < available_kw:
            kw = min(wanted_kw - filled_kw, available_kw - taken_kw)
            taken_kw += kw
            filled_kw += kw
            demand.accept(zone, bid_cents, filled_kw)
            if filled_kw == wanted_kw:
                (bid_cents, wanted_kw), filled_kw = next(bids, (-1, 0)), 0
        if from_bid:
            demand.give_up(zone, cost_cents, taken_kw)
        else:
            yield from supply.take(zone, cost_cents, taken_kw)


def _price_zones(
    zones: ZoneTree, supply: Supply, accepted: _Accepted, sold_kw: Mapping[str, int]
) -> dict[str, ZonePrice]:
    """Price each zone at the cost of one more kW there."""
    bought_kw = {zone: sum(kw for _, kw in bids) for zone, bids in accepted.items()}
    lowest_bids = {zone: _lowest_bid(bids) for zone, bids in accepted.items()}
    prices: dict[str, ZonePrice] = {}
    for zone in zones.outermost_first:
        could_give = [supply.cheapest(zone), *(lowest_bids[inner] for inner in zones.within(zone))]
        own = min(filter(None, could_give), key=lambda setter: setter.price_cents, default=None)
        cleared_kw, parent = zones.total(zone, sold_kw), zones[zone].parent
        # While wider bids hold some of a locality's capacity, its parent can spare the kW.
        if parent is not None and cleared_kw > zones.total(zone, bought_kw):
            outer = prices[parent]
            prices[zone] = ZonePrice(zone, outer.price_cents, cleared_kw, outer.set_by, own, True)
        else:
            prices[zone] = ZonePrice(zone, own.price_cents if own else None, cleared_kw, own, own)
    return prices


def _cents(prices: Mapping[str, ZonePrice]) -> dict[str, int]:
    return {zone: p.price_cents for zone, p in prices.items() if p.price_cents is not None}


def _lowest_bid(accepted: Sequence[tuple[Bid, int]]) -> PriceSetter | None:
    bid = min((bid for bid, _ in accepted), key=lambda bid: bid.price_cents, default=None)
    if bid is None:
        return None
    return PriceSetter("bid", bid.zone, bid.price_cents, bid.id, bid.participant)


def _deliver(
    zones: ZoneTree, accepted: _Accepted, sold_kw: Mapping[str, int], cents: Mapping[str, int]
) -> Iterator[Award]:
    """Give each buyer the same mix of what was sold in its zone and left by narrower bids."""
    left_kw = dict(sold_kw)
    for zone in zones.innermost_first:
        mix = {inner: left_kw[inner] for inner in zones.within(zone) if left_kw.get(inner)}
        for bid, kw in accepted[zone]:
            for location, part_kw in pro_rata(kw, mix).items():
                if part_kw:
                    mix[location] -= part_kw
                    yield Award(bid.id, bid.participant, "buy", location, part_kw, cents[zone])
        left_kw |= mix
    assert not any(left_kw.values()), "capacity was sold but not delivered"
