"""Orders stacked by price, and the point where supply meets demand."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import accumulate
from operator import attrgetter
from typing import Generic, TypeVar

from capmarket_core.rules.orders import Order
from capmarket_core.rules.zones import ZoneTree

OrderType = TypeVar("OrderType", bound=Order)


class Stack(Generic[OrderType]):
    """One zone's own bids or offers, with running totals by price to search, cheapest first.

    Only the prices are sorted: there are far fewer of them than orders.
    """

    def __init__(self, orders: Sequence[OrderType], kw_at: Mapping[int, int]) -> None:
        self._orders = orders
        self._at: dict[int, list[OrderType]] = {}
        self._prices = sorted(kw_at)
        self._running_kw = list(accumulate(map(kw_at.__getitem__, self._prices), initial=0))
        self.total_kw = self._running_kw[-1]
        self.top_cents = self._prices[-1] if self._prices else 0

    def kw_below(self, price_cents: int) -> int:
        return self._running_kw[bisect_left(self._prices, price_cents)]

    def price_after(self, kw: int) -> int | None:
        """The price of the next kW once `kw` have been counted off, if any is left."""
        place = bisect_right(self._running_kw, kw) - 1
        return self._prices[place] if place < len(self._prices) else None

    def at(self, price_cents: int) -> list[OrderType]:
        if price_cents not in self._at:
            self._at[price_cents] = [o for o in self._orders if o.price_cents == price_cents]
        return self._at[price_cents]

    def below(self, price_cents: int) -> list[OrderType]:
        return [order for order in self._orders if order.price_cents < price_cents]

    def above(self, price_cents: int) -> list[OrderType]:
        return [order for order in self._orders if order.price_cents > price_cents]


def stack_by_zone(zones: ZoneTree, orders: Iterable[OrderType]) -> dict[str, Stack[OrderType]]:
    by_zone: dict[str, list[OrderType]] = {zone: [] for zone in zones.outermost_first}
    kw_at = {zone: defaultdict[int, int](int) for zone in by_zone}
    for order in orders:
        by_zone[order.zone].append(order)
        kw_at[order.zone][order.price_cents] += order.kw
    return {zone: Stack(own, kw_at[zone]) for zone, own in by_zone.items()}


def in_order_of_id(orders: Collection[OrderType]) -> list[OrderType]:
    """Sort by `Order.key`. Ids seldom repeat, and comparing them alone takes half the time."""
    ids_repeat = len({order.id for order in orders}) < len(orders)
    return sorted(orders, key=attrgetter("key" if ids_repeat else "id"))


def lowest_price(is_enough: Callable[[int], bool], top_cents: int) -> int:
    """The lowest price that is enough, where all higher ones are too; past the top if none is."""
    return bisect_left(range(top_cents + 1), True, key=is_enough)


def traded_kw(wanted: Callable[[int], int], offered: Callable[[int], int], top_cents: int) -> int:
    """The most kW that are both wanted and offered at one price. Above the top, none is wanted."""
    cents = lowest_price(lambda cents: offered(cents) >= wanted(cents), top_cents)
    return max(wanted(cents), offered(cents - 1))
