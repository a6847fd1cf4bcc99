"""Orders, bilateral trades, and the closing of a gate."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from capmarket_core.messages.base import (
    AuctionId,
    Event,
    Model,
    Name,
    OneMonth,
    Participant,
    ParticipantCommand,
    PositiveKw,
    PriceCents,
    ServiceName,
    added,
)
from capmarket_core.rules.holdings import Parcel
from capmarket_core.rules.months import Month
from capmarket_core.rules.orders import Bid, Offer, Side
from capmarket_core.rules.refusals import Reason, Refusal

MAX_REPLACED_ORDERS = 5000


class TradingCommand(ParticipantCommand):
    """A participant's command about its own orders or bilateral trades."""

    service: ClassVar[ServiceName] = "intake"


class OrderCommand(TradingCommand):
    """A command about one order, whose id is unique among its sender's orders in the auction."""

    auction: AuctionId
    order: Name


class PlaceOrder(OrderCommand):
    """Place a bid or an offer in an open auction.

    A bid with no zone takes capacity from anywhere. An offer needs a zone or a resource.
    """

    type: Literal["place-order"] = "place-order"
    side: Side
    kw: PositiveKw
    price_cents: PriceCents
    zone: Name | None = None
    resource: Name | None = None


class OfferRest(OrderCommand):
    """Offer all that the seller could offer now, of a resource or else in a location.

    In a strip that is the least over its months. If it is nothing, the command is accepted and
    places no order.
    """

    type: Literal["offer-rest"] = "offer-rest"
    price_cents: PriceCents
    zone: Name | None = None
    resource: Name | None = None


class AmendOrder(OrderCommand):
    """Change an order's quantity and price. If this is refused, the old order stands."""

    type: Literal["amend-order"] = "amend-order"
    kw: PositiveKw
    price_cents: PriceCents


class WithdrawOrder(OrderCommand):
    """Take an order out of an open auction."""

    type: Literal["withdraw-order"] = "withdraw-order"


class OrderTerms(Model):
    """One order of a replacement. An offer's quantity may be `rest`, as in `offer-rest`."""

    order: Name
    side: Side
    kw: PositiveKw | Literal["rest"]
    price_cents: PriceCents
    zone: Name | None = None
    resource: Name | None = None

    @model_validator(mode="after")
    def _only_offers_have_a_rest(self) -> Self:
        if self.side == "buy" and self.kw == "rest":
            raise ValueError("only an offer's quantity can be rest")
        return self


class ReplaceOrders(TradingCommand):
    """Replace all of the participant's bids and offers in an auction, all or nothing.

    The new orders are checked in the order given, as if the old ones were gone. An empty list
    withdraws everything. With `check_only` the outcome is the same, and nothing changes.
    """

    type: Literal["replace-orders"] = "replace-orders"
    auction: AuctionId
    orders: Annotated[tuple[OrderTerms, ...], Field(max_length=MAX_REPLACED_ORDERS)]
    check_only: bool = False


class ProposeBilateral(TradingCommand):
    """Propose to sell capacity to a buyer. Nothing is reserved until the buyer confirms."""

    type: Literal["propose-bilateral"] = "propose-bilateral"
    bilateral: Name
    buyer: Participant
    month: OneMonth
    kw: PositiveKw
    zone: Name | None = None
    resource: Name | None = None


class BuyerCommand(TradingCommand):
    """A buyer's answer to a proposal. It goes to the seller's partition, which has the holdings."""

    bilateral: Name
    seller: Participant
    month: OneMonth

    @property
    def routed_by(self) -> str:
        return self.seller


class ConfirmBilateral(BuyerCommand):
    """Buy the capacity that a seller proposed.

    Repeat `kw` and `zone` to be refused if the proposal's terms are not the ones that you saw.
    """

    type: Literal["confirm-bilateral"] = "confirm-bilateral"
    kw: PositiveKw | None = added(None)
    zone: Name | None = added(None)


class DeclineBilateral(BuyerCommand):
    """Turn down a seller's proposal."""

    type: Literal["decline-bilateral"] = "decline-bilateral"


class WithdrawBilateral(TradingCommand):
    """Take back a proposal that the buyer has not yet confirmed."""

    type: Literal["withdraw-bilateral"] = "withdraw-bilateral"
    bilateral: Name
    month: OneMonth


class OfferAccepted(Event):
    """An offer was accepted. It replaces any offer of the participant's with the same id."""

    type: Literal["offer-accepted"] = "offer-accepted"
    auction: str
    offer: Offer


class NothingToOffer(Event):
    """An offer of the rest came to nothing, so no order was placed."""

    type: Literal["nothing-to-offer"] = "nothing-to-offer"
    auction: str
    participant: str
    order: str


class BidReferred(Event):
    """Intake found a bid in time and well formed, and passed it to credit to decide."""

    type: Literal["bid-referred"] = "bid-referred"
    auction: str
    bid: Bid


class BidAccepted(Event):
    """A bid was accepted. It replaces any bid of the participant's with the same id."""

    type: Literal["bid-accepted"] = "bid-accepted"
    auction: str
    bid: Bid
    hold_cents: int


class OrderWithdrawn(Event):
    """A bid or an offer left its auction."""

    type: Literal["order-withdrawn"] = "order-withdrawn"
    auction: str
    participant: str
    order: str
    side: Side


class Refused(Model):
    """A refusal, on its way back to the service that owes the command's outcome."""

    reason: str
    message: str

    @classmethod
    def of(cls, refusal: Refusal) -> Self:
        return cls(reason=refusal.reason.value, message=refusal.message)

    def refusal(self) -> Refusal:
        return Refusal(Reason(self.reason), self.message)


class OffersHeld(Event):
    """Some offers of a replacement passed their checks, and wait for credit to decide its bids."""

    type: Literal["offers-held"] = "offers-held"
    auction: str
    participant: str
    offers: tuple[Offer, ...]


class BidsAnswered(Event):
    """Credit decided the bids of a replacement. Its offers take effect unless it was refused."""

    type: Literal["bids-answered"] = "bids-answered"
    auction: str
    participant: str
    check_only: bool = False
    refusal: Refused | None = None


class BidsReferred(Event):
    """Intake asked credit to replace all of a participant's bids in an auction with these."""

    type: Literal["bids-referred"] = "bids-referred"
    auction: str
    participant: str
    bids: tuple[Bid, ...]
    check_only: bool = False

    def answer(self, refusal: Refusal | None = None) -> BidsAnswered:
        return BidsAnswered(
            auction=self.auction,
            participant=self.participant,
            check_only=self.check_only,
            refusal=None if refusal is None else Refused.of(refusal),
        )


class BilateralProposed(Event):
    """A seller proposed a bilateral trade."""

    type: Literal["bilateral-proposed"] = "bilateral-proposed"
    bilateral: str
    seller: str
    buyer: str
    parcel: Parcel


class BilateralWithdrawn(Event):
    """A proposal ended with no trade. With no `cause`, its seller withdrew it."""

    type: Literal["bilateral-withdrawn"] = "bilateral-withdrawn"
    bilateral: str
    seller: str
    buyer: str
    month: Month
    cause: Literal["declined", "lapsed"] | None = added(None)


class BilateralTraded(Event):
    """A buyer confirmed a proposal, and the capacity passed to it.

    `capped` flags, for the operator, MW that would have been under a price cap in an auction.
    """

    type: Literal["bilateral-traded"] = "bilateral-traded"
    bilateral: str
    seller: str
    buyer: str
    parcel: Parcel
    capped: bool = added(False)


class CapacityReceived(Event):
    """A bilateral trade reached the buyer's partition, so the buyer may now resell it."""

    type: Literal["capacity-received"] = "capacity-received"
    participant: str
    month: Month
    zone: str
    kw: int


class GateHeld(Event):
    """A gate's time came, and its closing waits for a command that arrived in time to finish."""

    type: Literal["gate-held"] = "gate-held"
    auction: str


class GateClosed(Event):
    """One source closed an auction's gate, and sends nothing more for it.

    `source` is `intake/N`, or `imports`.
    """

    type: Literal["gate-closed"] = "gate-closed"
    auction: str
    revision: int
    source: str
