"""Orders and bilateral trades, and the gate that follows them down the pipe."""

from typing import ClassVar, Literal

from capmarket_core.messages.base import (
    AuctionId,
    Event,
    Name,
    OneMonth,
    Participant,
    ParticipantCommand,
    PositiveKw,
    PriceCents,
    ServiceName,
)
from capmarket_core.rules.holdings import Parcel
from capmarket_core.rules.months import Month
from capmarket_core.rules.orders import Bid, Offer, Side


class TradingCommand(ParticipantCommand):
    service: ClassVar[ServiceName] = "intake"


class OrderCommand(TradingCommand):
    """`order` is the participant's own id for it, unique among its open orders in the auction."""

    auction: AuctionId
    order: Name


class PlaceOrder(OrderCommand):
    """A bid with no zone takes any. An offer needs a zone or a resource."""

    type: Literal["place-order"] = "place-order"
    side: Side
    kw: PositiveKw
    price_cents: PriceCents
    zone: Name | None = None
    resource: Name | None = None


class AmendOrder(OrderCommand):
    """Change an order's quantity and price. If refused, the old order stands."""

    type: Literal["amend-order"] = "amend-order"
    kw: PositiveKw
    price_cents: PriceCents


class WithdrawOrder(OrderCommand):
    type: Literal["withdraw-order"] = "withdraw-order"


class ProposeBilateral(TradingCommand):
    """The seller's side of a trade. Nothing is reserved until the buyer confirms."""

    type: Literal["propose-bilateral"] = "propose-bilateral"
    bilateral: Name
    buyer: Participant
    month: OneMonth
    kw: PositiveKw
    zone: Name | None = None
    resource: Name | None = None


class ConfirmBilateral(TradingCommand):
    """The buyer's side. It goes to the seller's partition, which knows the holdings."""

    type: Literal["confirm-bilateral"] = "confirm-bilateral"
    bilateral: Name
    seller: Participant
    month: OneMonth

    @property
    def routed_by(self) -> str:
        return self.seller


class WithdrawBilateral(TradingCommand):
    """The seller takes back a proposal that is not yet confirmed."""

    type: Literal["withdraw-bilateral"] = "withdraw-bilateral"
    bilateral: Name
    month: OneMonth


class OfferAccepted(Event):
    """A new offer, or one that replaces the participant's offer of the same id."""

    type: Literal["offer-accepted"] = "offer-accepted"
    auction: str
    offer: Offer


class BidReferred(Event):
    """Intake found a bid in time and well formed. Credit decides it."""

    type: Literal["bid-referred"] = "bid-referred"
    auction: str
    bid: Bid


class BidAccepted(Event):
    """A new bid, or one that replaces the participant's bid of the same id."""

    type: Literal["bid-accepted"] = "bid-accepted"
    auction: str
    bid: Bid
    hold_cents: int


class OrderWithdrawn(Event):
    type: Literal["order-withdrawn"] = "order-withdrawn"
    auction: str
    participant: str
    order: str
    side: Side


class BilateralProposed(Event):
    type: Literal["bilateral-proposed"] = "bilateral-proposed"
    bilateral: str
    seller: str
    buyer: str
    parcel: Parcel


class BilateralWithdrawn(Event):
    type: Literal["bilateral-withdrawn"] = "bilateral-withdrawn"
    bilateral: str
    seller: str
    buyer: str
    month: Month


class BilateralTraded(Event):
    """The seller's capacity is now the buyer's."""

    type: Literal["bilateral-traded"] = "bilateral-traded"
    bilateral: str
    seller: str
    buyer: str
    parcel: Parcel


class CapacityReceived(Event):
    """A trade has flowed back to the buyer, who may now sell it on."""

    type: Literal["capacity-received"] = "capacity-received"
    participant: str
    month: Month
    zone: str
    kw: int


class GateClosed(Event):
    """Nothing more for this auction will follow from `source`: `intake/N`, or `imports`."""

    type: Literal["gate-closed"] = "gate-closed"
    auction: str
    revision: int
    source: str
