"""Orders, bilateral trades, and the results of auctions."""

from datetime import datetime
from typing import Literal, TypeAlias

from pydantic import Field

from capmarket_core.rules.curves import CurvePoint
from capmarket_core.rules.months import Month
from capmarket_core.rules.orders import PriceSetter, Side
from capmarket_read.views.models.base import View
from capmarket_read.views.models.statements import LineView

OrderState: TypeAlias = Literal[
    "open", "withdrawn", "filled", "partly-filled", "unfilled", "cancelled"
]
BilateralStatus: TypeAlias = Literal["proposed", "withdrawn", "traded", "lapsed"]
StepKind: TypeAlias = Literal[
    "received", "accepted", "refused", "booked", "removed", "awarded", "lapsed", "cancelled"
]


class AwardView(View):
    """What an order bought or sold in one location, at the price before any cap."""

    auction: str
    participant: str
    order: str
    side: Side
    zone: str
    kw: int
    price_cents: int


class OrderView(View):
    """An order as last amended. It is `automatic` if made at $0 for an obligated import."""

    auction: str
    participant: str
    order: str
    side: Side
    zone: str
    kw: int
    price_cents: int
    resource: str | None = None
    hold_cents: int | None = None
    automatic: bool = False
    state: OrderState = "open"
    awarded_kw: int = 0
    awards: list[AwardView] = Field(default_factory=list)
    updated_at: datetime


class TrailStep(View):
    """Steps that come from one command share its `actor` and `key`."""

    at: datetime
    step: StepKind
    service: str
    command: str | None = None
    actor: str | None = None
    key: str | None = None
    side: Side | None = None
    zone: str | None = None
    kw: int | None = None
    price_cents: int | None = None
    reason: str | None = None
    message: str | None = None


class AuditTrail(View):
    """An order from receipt to statement. `order` is None if every attempt was refused.

    A line adds up all that the participant bought or sold in one location at one price, so it
    may cover its other orders too. Corrections to those lines follow them.
    """

    order: OrderView | None
    steps: list[TrailStep]
    lines: list[LineView]


class BilateralView(View):
    """A proposal lapses at its month's spot gate. The buyer is not shown the `resource`."""

    month: Month
    bilateral: str
    seller: str
    buyer: str
    zone: str
    kw: int
    resource: str | None = None
    status: BilateralStatus
    updated_at: datetime


class PriceView(View):
    """A zone's result. `own` is what would have set its price had it stood alone.

    A participant is not shown `own`, nor whose order set the price unless it was its own.
    """

    auction: str
    zone: str
    price_cents: int | None
    cleared_kw: int
    set_by: PriceSetter | None
    own: PriceSetter | None
    from_parent: bool
    at: datetime


class AuctionCurves(View):
    """Supply and demand in one zone of a cleared auction, its localities included.

    Each point of `supply` gives the kW offered at its price or less, counted capacity at $0
    among them. A spot auction's `demand` is the corners of its curve, to be joined by straight
    lines. In other auctions it is `stepped`: each point gives the kW bid at its price or more.
    A locality with a higher price cleared apart, so what it cleared is supply at $0 and, where
    demand is stepped, stands in for its bids, at its own price.
    """

    auction: str
    zone: str
    price_cents: int | None
    cleared_kw: int
    requirement_kw: int | None
    supply: list[CurvePoint]
    demand: list[CurvePoint]
    stepped: bool
