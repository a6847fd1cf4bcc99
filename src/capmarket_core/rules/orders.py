"""Orders, and what auctions make of them."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from capmarket_core.rules.months import Month

Side: TypeAlias = Literal["buy", "sell"]
OrderKey: TypeAlias = tuple[str, str]


@dataclass(frozen=True, slots=True)
class Order:
    """A sealed, divisible order. Its id is its participant's own, within one auction."""

    id: str
    participant: str
    zone: str
    kw: int
    price_cents: int

    @property
    def key(self) -> OrderKey:
        """The order's key within its auction. The lower key wins a tie."""
        return self.id, self.participant


@dataclass(frozen=True, slots=True)
class Bid(Order):
    """An order to buy capacity that lies anywhere in `zone`."""


@dataclass(frozen=True, slots=True)
class Draw:
    """The part of a sale that one import right carries in one month."""

    month: Month
    right: str
    kw: int


@dataclass(frozen=True, slots=True)
class Offer(Order):
    """An order to sell capacity in `zone`. An import lists its rights, obligated ones first."""

    resource: str | None = None
    draws: tuple[Draw, ...] = ()


# Not frozen only because that makes one four times as slow to build, and auctions build many.
@dataclass(slots=True)
class Award:
    """What an order bought or sold in one location, and the price it pays or is paid."""

    order: str
    participant: str
    side: Side
    zone: str
    kw: int
    price_cents: int


@dataclass(frozen=True, slots=True)
class PriceSetter:
    """What set a price. `zone` is where that order or curve lies."""

    kind: Literal["offer", "bid", "curve"]
    zone: str
    price_cents: int
    order: str | None = None
    participant: str | None = None


@dataclass(frozen=True, slots=True)
class ZonePrice:
    """A zone's result, its localities included. With no offers in it, there is no price.

    `own` is what would have set the price had the zone stood alone. Where `from_parent` is
    true, the zone around it set the price instead, and `set_by` is that zone's.
    """

    zone: str
    price_cents: int | None
    cleared_kw: int
    set_by: PriceSetter | None
    own: PriceSetter | None
    from_parent: bool = False
