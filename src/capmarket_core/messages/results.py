"""What settlement makes of an auction, and the ledger. Long lists come in several events."""

from datetime import date
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from capmarket_core.messages.base import (
    Command,
    Event,
    Model,
    Name,
    Note,
    OneMonth,
    Participant,
    PositiveKw,
    ServiceName,
    SignedCents,
    added,
)
from capmarket_core.rules.counting import Position
from capmarket_core.rules.holdings import Parcel
from capmarket_core.rules.ledger import Line
from capmarket_core.rules.load_shifts import LoadShift
from capmarket_core.rules.months import Month, month_of, month_range, months_in
from capmarket_core.rules.obligations import Obligation, ZoneTarget
from capmarket_core.rules.orders import Award, Offer, ZonePrice
from capmarket_core.rules.supplemental import SupplementalFund


class CorrectionLine(Model):
    """One line of a correction. A positive amount is paid by `participant` or the operator."""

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


class ShiftLoad(Command):
    """Move peak load in one location from one LSE to another, for a run of days.

    Both days are included, and the spot auctions of their months must have cleared.
    """

    service: ClassVar[ServiceName] = "settlement"
    type: Literal["shift-load"] = "shift-load"
    from_participant: Participant
    to_participant: Participant
    zone: Name
    first_day: date
    last_day: date
    peak_kw: PositiveKw
    reason: Note | None = None

    @property
    def months(self) -> tuple[Month, ...]:
        return months_in(month_range(month_of(self.first_day), month_of(self.last_day)))

    @model_validator(mode="after")
    def _days_in_order(self) -> Self:
        if self.last_day < self.first_day or not self.months:
            raise ValueError("the last day must not come before the first")
        return self


class LoadShifted(Event):
    """Peak load moved between two LSEs for some days of one month. Its two lines follow."""

    type: Literal["load-shifted"] = "load-shifted"
    month: Month
    shift: LoadShift
    reason: str | None = None


class ImportsOffered(Event):
    """The $0 offers that settlement makes for obligated imports still unsold at the spot gate."""

    type: Literal["imports-offered"] = "imports-offered"
    auction: str
    offers: tuple[Offer, ...]


class PricesSet(Event):
    """An auction's prices. They are public, but the orders that set them stay sealed."""

    type: Literal["prices-set"] = "prices-set"
    auction: str
    prices: tuple[ZonePrice, ...]


class OrdersAwarded(Event):
    """Awards at the clearing price, before any price cap."""

    type: Literal["orders-awarded"] = "orders-awarded"
    auction: str
    awards: tuple[Award, ...]


class PositionsCounted(Event):
    """What each holder had counted, disregarded and sold at the spot gate."""

    type: Literal["positions-counted"] = "positions-counted"
    month: Month
    positions: tuple[Position, ...]


class TargetsSet(Event):
    """Each zone's target in a spot auction, and the fees charged for any shortfall."""

    type: Literal["targets-set"] = "targets-set"
    month: Month
    targets: tuple[ZoneTarget, ...]
    funds: tuple[SupplementalFund, ...]


class ObligationsSet(Event):
    """Each LSE's obligation in a spot auction, what it bought, and its shortfall."""

    type: Literal["obligations-set"] = "obligations-set"
    month: Month
    obligations: tuple[Obligation, ...]


class LinesPosted(Event):
    """Statement lines, numbered on from `first_number`. Only an auction's own have an `auction`.

    If `invoiced` is set, they go on their participants' next invoices. A `default_write_off` is
    the exception: it belongs to the invoice that it closes.
    """

    type: Literal["lines-posted"] = "lines-posted"
    month: Month
    first_number: int
    lines: tuple[Line, ...]
    auction: str | None = None
    reason: str | None = None
    invoiced: bool = added(False)


class Fill(Model):
    """How an auction changed what one participant may sell. Figures by location span its months."""

    participant: str
    sold: tuple[Parcel, ...] = ()
    bought_kw: dict[str, int] = Field(default_factory=dict)
    counted_kw: dict[str, int] = Field(default_factory=dict)


class AwardsDelivered(Event):
    """An auction's offers lapsed and these fills took their place, in one step.

    A long list of fills comes in parts. The offers lapse with the last, in which `more` is false.
    """

    type: Literal["awards-delivered"] = "awards-delivered"
    auction: str
    fills: tuple[Fill, ...]
    more: bool = added(False)
