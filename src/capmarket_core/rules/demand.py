"""An auction's bids, which it accepts dearest first."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from capmarket_core.rules.orders import Bid, PriceSetter
from capmarket_core.rules.stack import in_order_of_id, lowest_price, stack_by_zone
from capmarket_core.rules.units import pro_rata
from capmarket_core.rules.zones import ZoneTree


class Demand:
    """An auction's bids by zone. `accepted_kw` is how much each zone has taken, dearest first."""

    def __init__(self, zones: ZoneTree, bids: Iterable[Bid]) -> None:
        self._zones = zones
        self._stacks = stack_by_zone(zones, bids)
        self.accepted_kw = dict.fromkeys(self._stacks, 0)
        self.top_cents = max((stack.top_cents for stack in self._stacks.values()), default=0)

    def wanted_kw(self, zone: str, price_cents: int) -> int:
        """What a zone's own bids want at this price."""
        return self._stacks[zone].total_kw - self._stacks[zone].kw_below(price_cents)

    def held_below(self, zone: str, price_cents: int) -> int:
        """What accepted bids in a zone's localities would give up to a bid at this price."""
        return sum(self._held_below(inner, price_cents) for inner in self._zones.localities(zone))

    def give_up(self, zone: str, kw: int) -> None:
        """Take capacity from the lowest bids in a zone's localities; of equal ones, the widest."""
        margin_cents = lowest_price(lambda c: self.held_below(zone, c + 1) >= kw, self.top_cents)
        marginal_by_depth: defaultdict[int, dict[str, int]] = defaultdict(dict)
        for inner in self._zones.localities(zone):
            lower_kw = self._held_below(inner, margin_cents)
            self.accepted_kw[inner] -= lower_kw
            kw -= lower_kw
            marginal_kw = self._held_below(inner, margin_cents + 1)
            marginal_by_depth[self._zones.depth(inner)][inner] = marginal_kw
        for held_kw in marginal_by_depth.values():
            for inner, part_kw in pro_rata(min(kw, sum(held_kw.values())), held_kw).items():
                self.accepted_kw[inner] -= part_kw
                kw -= part_kw

    def lowest_accepted(self, zone: str) -> PriceSetter | None:
        """The lowest of a zone's own bids that bought anything."""
        if not (shares := self._marginal_shares(zone)):
            return None
        bid = in_order_of_id(shares)[0]
        return PriceSetter("bid", bid.zone, bid.price_cents, bid.id, bid.participant)

    def purchases(self, zone: str) -> Iterator[tuple[Bid, int]]:
        """Each of a zone's own bids that bought anything, with its kW, in order of id."""
        if not (shares := self._marginal_shares(zone)):
            return
        margin_cents = next(iter(shares)).price_cents
        for bid in in_order_of_id([*self._stacks[zone].above(margin_cents), *shares]):
            yield bid, shares[bid] if bid.price_cents == margin_cents else bid.kw

    def _held_below(self, zone: str, price_cents: int) -> int:
        return max(0, self.accepted_kw[zone] - self.wanted_kw(zone, price_cents))

    def _marginal_shares(self, zone: str) -> dict[Bid, int]:
        """What a zone's lowest accepted bids bought. Every higher bid is accepted whole."""
        stack = self._stacks[zone]
        margin_cents = stack.price_after(stack.total_kw - self.accepted_kw[zone])
        if margin_cents is None:
            return {}
        marginal = stack.at(margin_cents)
        parts = pro_rata(self._held_below(zone, margin_cents + 1), {b.key: b.kw for b in marginal})
        return {bid: parts[bid.key] for bid in marginal if parts[bid.key]}
