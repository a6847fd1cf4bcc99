"""What settlement makes of an auction, and the ledger. Long lists come in several events."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from capmarket_core.messages.base import (
    Command,
    Event,
    Model,
    Name,
    Note,
    OneMonth,
    ServiceName,
    SignedCents,
)
from capmarket_core.rules.counting import Position
from capmarket_core.rules.holdings import Parcel
from capmarket_core.rules.ledger import Line
from capmarket_core.rules.months import Month
from capmarket_core.rules.obligations import Obligation, ZoneTarget
from capmarket_core.rules.orders import Award, Offer, ZonePrice
from capmarket_core.rules.supplemental import SupplementalFund


class CorrectionLine(Model):
    """`participant` may be the operator's account. A positive amount is paid by it."""

    participant: Name
    amount_cents: SignedCents


class PostCorrection(Command):
    """Correct an entry with new lines that sum to zero, on the statement of `month`."""

    service: ClassVar[ServiceName] = "settlement"
    type: Literal["post-correction"] = "post-correction"
    month: OneMonth
    corrects: Name
    lines: Annotated[tuple[CorrectionLine, ...], Field(min_length=2)]
    reason: Note


class ImportsOffered(Event):
    """The $0 offers that settlement makes for obligated imports still unsold at the spot gate."""

    type: Literal["imports-offered"] = "imports-offered"
    auction: str
    offers: tuple[Offer, ...]


class PricesSet(Event):
    """Prices are public, but the orders that set them stay sealed."""

    type: Literal["prices-set"] = "prices-set"
    auction: str
    prices: tuple[ZonePrice, ...]


class OrdersAwarded(Event):
    """Awards at the clearing price, before any price cap."""

    type: Literal["orders-awarded"] = "orders-awarded"
    auction: str
    awards: tuple[Award, ...]


class PositionsCounted(Event):
    type: Literal["positions-counted"] = "positions-counted"
    month: Month
    positions: tuple[Position, ...]


class TargetsSet(Event):
    type: Literal["targets-set"] = "targets-set"
    month: Month
    targets: tuple[ZoneTarget, ...]
    funds: tuple[SupplementalFund, ...]


class ObligationsSet(Event):
    type: Literal["obligations-set"] = "obligations-set"
    month: Month
    obligations: tuple[Obligation, ...]


class LinesPosted(Event):
    """Statement lines, numbered on from `first_number`. A correction has no auction."""

    type: Literal["lines-posted"] = "lines-posted"
    month: Month
    first_number: int
    lines: tuple[Line, ...]
    auction: str | None = None
    reason: str | None = None


class Fill(Model):
    """How an auction changed what one participant may sell. Figures by location span its months."""

    participant: str
    sold: tuple[Parcel, ...] = ()
    bought_kw: dict[str, int] = Field(default_factory=dict)
    counted_kw: dict[str, int] = Field(default_factory=dict)


class AwardsDelivered(Event):
    """To intake: the auction's offers lapse and these fills take their place, in one step."""

    type: Literal["awards-delivered"] = "awards-delivered"
    auction: str
    fills: tuple[Fill, ...]
