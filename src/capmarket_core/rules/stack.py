"""Orders stacked by price, and the point where supply meets demand."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from itertools import accumulate
from operator import attrgetter, eq
from typing import Generic, TypeVar

from capmarket_core.rules.orders import Order
from capmarket_core.rules.zones import ZoneTree

OrderType = TypeVar("OrderType", bound=Order)

_ID, _PRICE = attrgetter("id"), attrgetter("price_cents")


class Stack(Generic[OrderType]):
    """One zone's own bids or offers, cheapest first, with running totals to search."""

    def __init__(self, orders: Iterable[OrderType]) -> None:
        self._orders = sorted(orders, key=_PRICE)
        self._running_kw = list(accumulate(map(attrgetter("kw"), self._orders), initial=0))
        self.total_kw = self._running_kw[-1]
        self.top_cents: int = self._orders[-1].price_cents if self._orders else 0

    def kw_below(self, price_cents: int) -> int:
        return self._running_kw[self._place(price_cents)]

    def price_after(self, kw: int) -> int | None:
        """The price of the next kW once `kw` have been counted off, if any is left."""
        place = bisect_right(self._running_kw, kw) - 1
        return self._orders[place].price_cents if place < len(self._orders) else None

    def around(self, price_cents: int) -> tuple[list[OrderType], list[OrderType], list[OrderType]]:
        """The orders below a price, at it, and above it."""
        start, end = self._place(price_cents), self._place(price_cents + 1)
        return self._orders[:start], self._orders[start:end], self._orders[end:]

    def _place(self, price_cents: int) -> int:
        return bisect_left(self._orders, price_cents, key=_PRICE)


def stack_by_zone(zones: ZoneTree, orders: Iterable[OrderType]) -> dict[str, Stack[OrderType]]:
    by_zone: dict[str, list[OrderType]] = {zone: [] for zone in zones.outermost_first}
    for order in orders:
        by_zone[order.zone].append(order)
    return {zone: Stack(own) for zone, own in by_zone.items()}


def in_order_of_id(orders: Iterable[OrderType]) -> list[OrderType]:
    """Sort by `Order.key`. Ids seldom repeat, and comparing them alone takes half the time."""
    ordered = sorted(orders, key=_ID)
    ids = list(map(_ID, ordered))
    return sorted(ordered, key=attrgetter("key")) if any(map(eq, ids, ids[1:])) else ordered


def lowest_price(is_enough: Callable[[int], bool], top_cents: int) -> int:
    """The lowest price that is enough, where all higher ones are too; past the top if none is."""
    return bisect_left(range(top_cents + 1), True, key=is_enough)


def traded_kw(wanted: Callable[[int], int], offered: Callable[[int], int], top_cents: int) -> int:
    """The most kW that are both wanted and offered at one price. Above the top, none is wanted."""
    cents = lowest_price(lambda cents: offered(cents) >= wanted(cents), top_cents)
    return max(wanted(cents), offered(cents - 1))
