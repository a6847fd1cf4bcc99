"""Moving commitments, the reconfiguration and coverage auctions, and contracts for differences."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field

from capmarket_core.messages.base import Instant, Name, Participant, PositiveKw, PriceCents, added
from capmarket_core.messages.forward.base import (
    ForwardDealEvent,
    ForwardEvent,
    OwnPeriodCommand,
    PeriodCommand,
    PrivateForwardEvent,
)
from capmarket_core.rules.forward.clock import Ration
from capmarket_core.rules.orders import Side

COVERAGE = "coverage"

ForwardAuctionId = Annotated[
    str,
    Field(pattern=r"^(?:coverage|reconfiguration-[0-9]{1,9})$", examples=["reconfiguration-1"]),
]


class ProposeForwardTrade(OwnPeriodCommand):
    """Propose that `counterparty` take over MW of this participant's commitment."""

    type: Literal["propose-forward-trade"] = "propose-forward-trade"
    trade: Name
    counterparty: Participant
    kw: PositiveKw


class ConfirmForwardTrade(OwnPeriodCommand):
    """Take on the commitment that `proposer` offered, up to uncommitted qualified MW."""

    type: Literal["confirm-forward-trade"] = "confirm-forward-trade"
    trade: Name
    proposer: Participant


class WithdrawForwardTrade(OwnPeriodCommand):
    """Take back a proposed trade that is not yet confirmed."""

    type: Literal["withdraw-forward-trade"] = "withdraw-forward-trade"
    trade: Name


class ProposeForwardContract(OwnPeriodCommand):
    """Propose to sell `counterparty` a contract for differences, at a price per MW-day."""

    type: Literal["propose-forward-contract"] = "propose-forward-contract"
    contract: Name
    counterparty: Participant
    kw: PositiveKw
    price_cents: PriceCents


class ConfirmForwardContract(OwnPeriodCommand):
    """Buy the contract for differences that `proposer` offered."""

    type: Literal["confirm-forward-contract"] = "confirm-forward-contract"
    contract: Name
    proposer: Participant


class WithdrawForwardContract(OwnPeriodCommand):
    """Take back a proposed contract that is not yet confirmed."""

    type: Literal["withdraw-forward-contract"] = "withdraw-forward-contract"
    contract: Name


class OpenForwardAuction(PeriodCommand):
    """Open a reconfiguration or coverage auction. Without `closes` it stays open until closed."""

    type: Literal["open-forward-auction"] = "open-forward-auction"
    auction: ForwardAuctionId
    closes: Instant | None = None


class PlaceForwardOrder(OwnPeriodCommand):
    """Place an order in a reconfiguration or coverage auction, at a price per MW-day.

    Buy to shed a commitment. Sell to take one on, or to supply coverage.
    """

    type: Literal["place-forward-order"] = "place-forward-order"
    auction: ForwardAuctionId
    order: Name
    side: Side
    kw: PositiveKw
    price_cents: PriceCents


class WithdrawForwardOrder(OwnPeriodCommand):
    """Take an order out of an open reconfiguration or coverage auction."""

    type: Literal["withdraw-forward-order"] = "withdraw-forward-order"
    auction: ForwardAuctionId
    order: Name


class CloseForwardAuction(PeriodCommand):
    """Close a reconfiguration or coverage auction, and clear it."""

    type: Literal["close-forward-auction"] = "close-forward-auction"
    auction: ForwardAuctionId


class ForwardCommitmentChanged(PrivateForwardEvent):
    """A commitment changed, and `committed_kw` is its new total.

    `reference` names the trade or the auction. `ration` shows how a rationed clock gave it.
    """

    type: Literal["forward-commitment-changed"] = "forward-commitment-changed"
    change_kw: int
    committed_kw: int
    cause: Literal["clock", "trade", "reconfiguration"]
    reference: str | None = None
    ration: Ration | None = added(None)


class ForwardTradeChanged(ForwardDealEvent):
    """A trade was proposed, confirmed or withdrawn.

    Once it is confirmed, the MW of commitment pass from `participant` to `counterparty`.
    """

    type: Literal["forward-trade-changed"] = "forward-trade-changed"
    trade: str
    status: Literal["proposed", "confirmed", "withdrawn"]
    kw: int


class ForwardContractChanged(ForwardDealEvent):
    """A contract for differences was proposed, confirmed or withdrawn.

    `participant` sells it, and `counterparty` buys it.
    """

    type: Literal["forward-contract-changed"] = "forward-contract-changed"
    contract: str
    status: Literal["proposed", "confirmed", "withdrawn"]
    kw: int
    price_cents: int


class ForwardAuctionOpened(ForwardEvent):
    """A reconfiguration or coverage auction opened."""

    type: Literal["forward-auction-opened"] = "forward-auction-opened"
    auction: str
    closes: datetime | None = None


class ForwardOrderAccepted(PrivateForwardEvent):
    """An order was accepted in a reconfiguration or coverage auction."""

    type: Literal["forward-order-accepted"] = "forward-order-accepted"
    auction: str
    order: str
    side: Side
    kw: int
    price_cents: int


class ForwardOrderWithdrawn(PrivateForwardEvent):
    """An order left a reconfiguration or coverage auction."""

    type: Literal["forward-order-withdrawn"] = "forward-order-withdrawn"
    auction: str
    order: str


class ForwardAuctionCleared(ForwardEvent):
    """A reconfiguration or coverage auction cleared. Its orders lapse, and the awards follow.

    There is no price where nothing could set one.
    """

    type: Literal["forward-auction-cleared"] = "forward-auction-cleared"
    auction: str
    price_cents: int | None
    cleared_kw: int


class ForwardOrderAwarded(PrivateForwardEvent):
    """An order cleared for these MW, at the auction's price."""

    type: Literal["forward-order-awarded"] = "forward-order-awarded"
    auction: str
    order: str
    side: Side
    kw: int
    price_cents: int
