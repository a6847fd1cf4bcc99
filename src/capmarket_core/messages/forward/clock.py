"""Opening a period, qualifying for it, and its clock auction. Prices are cents per MW-day."""

from datetime import datetime
from decimal import Decimal
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from capmarket_core.messages.base import Instant, Kw, Model, Note, PositiveKw, PriceCents, added
from capmarket_core.messages.forward.base import (
    Day,
    ForwardEvent,
    OwnPeriodCommand,
    PeriodCommand,
    PrivateForwardEvent,
)
from capmarket_core.rules.editions import EDITIONS, CoverageOffers, Overshoot, Settings
from capmarket_core.rules.forward.clock import ClearedBy, Round
from capmarket_core.rules.forward.qualification import ForwardResource, ResourceKind, StartCheck
from capmarket_core.rules.forward.terms import CoverageCap, ForwardTerms, ShortMarket

MAX_RESOURCES = 1000

RoundNumber = Annotated[int, Field(strict=True, ge=1, le=10**6)]


class OpenForwardPeriod(PeriodCommand):
    """Announce a period to be procured. Both days are in it, and its id is never used again.

    `coverage_offers` and `overshoot` default to the market's settings for the period's first month.
    """

    type: Literal["open-forward-period"] = "open-forward-period"
    first_day: Day
    last_day: Day
    forecast_load_kw: PositiveKw
    pool_requirement: Annotated[Decimal, Field(gt=0, le=100, examples=["1.077"])]
    bandwidth_kw: Kw = 0
    deficiency_multiple: Annotated[Decimal, Field(ge=0, le=100)] = Decimal(2)
    coverage_cap: CoverageCap = "per-mw-needed"
    short_market: ShortMarket = "do-not-start"
    min_excess_kw: Kw | None = None
    max_planned_share: Annotated[Decimal, Field(ge=0, le=1)] | None = None
    max_import_kw: Kw | None = None
    coverage_offers: CoverageOffers | None = added(None)
    overshoot: Overshoot | None = added(None)

    def terms(self, market: Settings = EDITIONS[1]) -> ForwardTerms:
        """The period's terms, with the market's settings for those that the command leaves out."""
        return ForwardTerms(
            **self.model_dump(exclude={"type", "period", "coverage_offers", "overshoot"}),
            coverage_offers=self.coverage_offers or market.coverage_offers,
            overshoot=self.overshoot or market.overshoot,
        )

    @model_validator(mode="after")
    def _terms_are_sound(self) -> Self:
        self.terms()
        return self


class CancelForwardPeriod(PeriodCommand):
    """Call off a period whose clock auction has not cleared."""

    type: Literal["cancel-forward-period"] = "cancel-forward-period"
    reason: Note


class ForwardCapacity(Model):
    """Some capacity of one kind."""

    kind: ResourceKind
    kw: Kw
    imported: bool = False


class ResourcesCommand(OwnPeriodCommand):
    """The operator's list of a participant's capacity, which replaces any given before."""

    operator_only: ClassVar[bool] = True
    resources: Annotated[tuple[ForwardCapacity, ...], Field(max_length=MAX_RESOURCES)]

    def listed(self) -> tuple[ForwardResource, ...]:
        return tuple(ForwardResource(each.kind, each.kw, each.imported) for each in self.resources)


class QualifyForwardResources(ResourcesCommand):
    """Set all of a participant's qualified resources, before the clock runs or after it clears."""

    type: Literal["qualify-forward-resources"] = "qualify-forward-resources"


class StartForwardClock(PeriodCommand):
    """Start the clock auction if the start conditions hold. If not, qualification stays open."""

    type: Literal["start-forward-clock"] = "start-forward-clock"


class OpenForwardRound(PeriodCommand):
    """Call the next round at a lower price. Without `closes` it stays open until closed."""

    type: Literal["open-forward-round"] = "open-forward-round"
    round: RoundNumber
    price_cents: PriceCents
    closes: Instant | None = None


class OfferInForwardRound(OwnPeriodCommand):
    """Offer MW at the open round's price, or change that offer. Silence keeps the last quantity."""

    type: Literal["offer-in-forward-round"] = "offer-in-forward-round"
    round: RoundNumber
    kw: Kw


class CloseForwardRound(PeriodCommand):
    """Close the open round and publish its total, which may clear the auction."""

    type: Literal["close-forward-round"] = "close-forward-round"
    round: RoundNumber


class StopForwardClock(PeriodCommand):
    """Call no further round, and so clear at the last one closed, which covered the obligation."""

    type: Literal["stop-forward-clock"] = "stop-forward-clock"


class ForwardPeriodOpened(ForwardEvent):
    """A period was opened on these terms, which it keeps."""

    type: Literal["forward-period-opened"] = "forward-period-opened"
    terms: ForwardTerms
    obligation_kw: int


class ForwardPeriodEnded(ForwardEvent):
    """A period ended for good. `short` means that round one fell short."""

    type: Literal["forward-period-ended"] = "forward-period-ended"
    status: Literal["settled", "short", "cancelled"]
    reason: str | None = None


class ForwardResourcesQualified(PrivateForwardEvent):
    """The operator set a participant's qualified resources."""

    type: Literal["forward-resources-qualified"] = "forward-resources-qualified"
    resources: tuple[ForwardResource, ...]


class ForwardStartChecked(PrivateForwardEvent):
    """The start conditions were tested. Only the operator sees this, since it has totals."""

    type: Literal["forward-start-checked"] = "forward-start-checked"
    check: StartCheck


class ForwardClockStarted(ForwardEvent):
    """The clock auction started."""

    type: Literal["forward-clock-started"] = "forward-clock-started"


class ForwardRoundOpened(ForwardEvent):
    """A round opened at this price."""

    type: Literal["forward-round-opened"] = "forward-round-opened"
    round: int
    price_cents: int
    closes: datetime | None = None


class ForwardOfferAccepted(PrivateForwardEvent):
    """A participant's quantity in the open round was accepted."""

    type: Literal["forward-offer-accepted"] = "forward-offer-accepted"
    round: int
    kw: int


class ForwardRoundClosed(ForwardEvent):
    """A round closed with these totals."""

    type: Literal["forward-round-closed"] = "forward-round-closed"
    result: Round


class ForwardClockCleared(ForwardEvent):
    """The clock auction cleared at this round's price. Each commitment follows as an event.

    The commitments are the round's offers or, if `rationed`, add up to the obligation exactly.
    """

    type: Literal["forward-clock-cleared"] = "forward-clock-cleared"
    round: int
    price_cents: int
    committed_kw: int
    cleared_by: ClearedBy
    rationed: bool = added(False)
