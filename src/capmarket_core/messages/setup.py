"""Setting a market up, and repairing it."""

from collections.abc import Mapping
from datetime import datetime
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, TypeAdapter, field_validator, model_validator

from capmarket_core.messages.base import (
    AuctionId,
    Command,
    Event,
    Instant,
    Kw,
    Message,
    Model,
    MonthRange,
    Name,
    Note,
    OneMonth,
    Participant,
    ParticipantCommand,
    PositiveKw,
    PriceCents,
    ServiceName,
    added,
)
from capmarket_core.messages.resources import ResourcesSet as ResourcesSet
from capmarket_core.messages.resources import SetExternalCapacity as SetExternalCapacity
from capmarket_core.messages.resources import SetUcap as SetUcap
from capmarket_core.messages.resources import Ucap as Ucap
from capmarket_core.rules.calendar import Auction, AuctionKind
from capmarket_core.rules.curves import DemandCurve
from capmarket_core.rules.icap import IcapCurve
from capmarket_core.rules.market import MarketDefinition
from capmarket_core.rules.months import Month, Months
from capmarket_core.rules.price_caps import CapWarning, PriceCap
from capmarket_core.rules.units import MAX_KW, MAX_PRICE_CENTS


class SetupCommand(Command):
    service: ClassVar[ServiceName] = "settlement"


def _with_plain_names(definition: MarketDefinition) -> MarketDefinition:
    zones = [name for zone in definition.zones.zones for name in (zone.name, *zone.aliases)]
    holders = [name for area in definition.imports.areas.values() for name in area.holders]
    adapter: TypeAdapter[str] = TypeAdapter(Name)
    for name in (definition.name, *zones, *definition.imports.areas, *holders):
        try:
            adapter.validate_python(name)
        except ValueError:
            raise ValueError(f"{name!r} must be a short name on one line") from None
    return definition


Definition = Annotated[MarketDefinition, AfterValidator(_with_plain_names)]


class OpenMarket(SetupCommand):
    """Open a market. With `simulated_from` it is a sandbox, whose clock moves only by command."""

    type: Literal["open-market"] = "open-market"
    definition: Definition
    simulated_from: Instant | None = None


class AmendMarket(SetupCommand):
    """Change the market's definition from a month on.

    `definition` is the whole definition for `from_month`. What it changes is carried into any
    later amendment, except where that amendment changed the same setting.
    """

    type: Literal["amend-market"] = "amend-market"
    from_month: OneMonth
    definition: Definition
    reason: Note


class RegisterParticipants(SetupCommand):
    """Admit participants. A name that is already registered stays as it is.

    A name that differs from another only in case, spacing or invisible characters is refused,
    unless `allow_similar` is set.
    """

    type: Literal["register-participants"] = "register-participants"
    participants: Annotated[tuple[Participant, ...], Field(min_length=1)]
    allow_similar: bool = added(False)


class MembershipCommand(ParticipantCommand):
    service: ClassVar[ServiceName] = "settlement"
    operator_only: ClassVar[bool] = True
    reason: Note


class SuspendParticipant(MembershipCommand):
    """Bar a participant from new orders, trades and requests. Its load is still billed."""

    type: Literal["suspend-participant"] = "suspend-participant"


class ReinstateParticipant(MembershipCommand):
    """End a participant's suspension."""

    type: Literal["reinstate-participant"] = "reinstate-participant"


class RetireParticipant(MembershipCommand):
    """Remove a participant that holds and owes nothing. Its history stays."""

    type: Literal["retire-participant"] = "retire-participant"


class SetCurves(SetupCommand):
    """Set or correct demand curves, in UCAP terms and by zone, before their spot gate.

    `icap` may give the published figures that a zone's curve came from, for explanations.
    """

    type: Literal["set-curves"] = "set-curves"
    months: MonthRange
    curves: Annotated[dict[Name, DemandCurve], Field(min_length=1)]
    reason: Note | None = None
    icap: dict[Name, IcapCurve] = added({})

    @model_validator(mode="after")
    def _icap_gives_the_curves(self) -> Self:
        for zone, icap in self.icap.items():
            if icap.ucap != self.curves.get(zone):
                raise ValueError(f"the ICAP figures of {zone} do not give its curve")
        return self

    @field_validator("curves")
    @classmethod
    def _within_limits(cls, curves: dict[str, DemandCurve]) -> dict[str, DemandCurve]:
        for zone, curve in curves.items():
            too_large = max([curve.requirement_kw, *(point.kw for point in curve.points)]) > MAX_KW
            if too_large or curve.corners[0][1] > MAX_PRICE_CENTS:
                raise ValueError(f"the curve of {zone} exceeds the limit on quantities or prices")
        return curves


class Load(Model):
    participant: Participant
    zone: Name
    peak_kw: Kw


class SetLoads(SetupCommand):
    """Set or correct peak loads before their spot gate. Loads not named stay as they are."""

    type: Literal["set-loads"] = "set-loads"
    months: MonthRange
    loads: Annotated[tuple[Load, ...], Field(min_length=1)]
    reason: Note | None = None


class Mitigation(Model):
    """A mitigated owner in one zone. If `resources` names any, only their sales are capped."""

    participant: Participant
    zone: Name
    summer_kw: PositiveKw
    winter_kw: Kw
    annual_cap_cents: PriceCents
    resources: tuple[Name, ...] = added(())


class SetMitigation(SetupCommand):
    """Name all the mitigated owners for some months, before any auction for those opens."""

    type: Literal["set-mitigation"] = "set-mitigation"
    months: MonthRange
    owners: tuple[Mitigation, ...]


class ScheduleAuction(SetupCommand):
    """Put an auction on the calendar; without times, at the default ones.

    A spot auction brings its supplemental auction with it. An auction that has not opened can be
    scheduled again, to move it or to replace it after a cancellation.
    """

    type: Literal["schedule-auction"] = "schedule-auction"
    kind: AuctionKind
    months: MonthRange
    opens: Instant | None = None
    closes: Instant | None = None


class PostponeAuction(SetupCommand):
    """Move a gate later. Orders stand."""

    type: Literal["postpone-auction"] = "postpone-auction"
    auction: AuctionId
    closes: Instant
    reason: Note


class CancelAuction(SetupCommand):
    """Call off an auction, releasing its offers and holds. If it has opened, that is final."""

    type: Literal["cancel-auction"] = "cancel-auction"
    auction: AuctionId
    reason: Note


class AdvanceClock(SetupCommand):
    """Move a sandbox's clock. With `before_deadlines`, what is due at that instant waits."""

    type: Literal["advance-clock"] = "advance-clock"
    to: Instant
    before_deadlines: bool = False


class SetupFact(Event):
    """A change to the set-up. Settlement sends it to every partition, and each journals it."""


class MarketOpened(SetupFact):
    """A market was opened. With `simulated_from` it is a sandbox."""

    type: Literal["market-opened"] = "market-opened"
    definition: MarketDefinition
    simulated_from: datetime | None = None


class MarketAmended(SetupFact):
    """The definition that holds from `from_month` until the month of the next amendment."""

    type: Literal["market-amended"] = "market-amended"
    from_month: Month
    definition: MarketDefinition
    reason: str


class ParticipantsRegistered(SetupFact):
    """New participants were admitted, or retired ones admitted again."""

    type: Literal["participants-registered"] = "participants-registered"
    participants: tuple[str, ...]


class ParticipantSuspended(SetupFact):
    """A participant may make no new orders, trades or requests."""

    type: Literal["participant-suspended"] = "participant-suspended"
    participant: str
    reason: str


class ParticipantReinstated(SetupFact):
    """A participant's suspension has ended."""

    type: Literal["participant-reinstated"] = "participant-reinstated"
    participant: str
    reason: str


class RetirementStarted(SetupFact):
    """Every command that names the participant is refused while the services check its affairs."""

    type: Literal["retirement-started"] = "retirement-started"
    participant: str


class RetirementCheck(Message):
    """Asks each partition on `route` in turn what a participant still holds or owes there."""

    type: Literal["retirement-check"] = "retirement-check"
    participant: str
    reason: str
    route: tuple[tuple[ServiceName, int], ...]
    obstacles: tuple[str, ...] = ()


class RetirementAbandoned(SetupFact):
    """The participant still holds or owes something, and carries on as before."""

    type: Literal["retirement-abandoned"] = "retirement-abandoned"
    participant: str


class ParticipantRetired(SetupFact):
    """A participant has left the market."""

    type: Literal["participant-retired"] = "participant-retired"
    participant: str
    reason: str


class AuctionScheduled(SetupFact):
    """An auction was scheduled, or moved under a new revision. A postponement has a reason."""

    type: Literal["auction-scheduled"] = "auction-scheduled"
    auction: Auction
    reason: str | None = None


class AuctionEnded(SetupFact):
    """An auction cleared or was cancelled.

    One that is `replaceable` was cancelled before it opened. Its months stay open for trade, and
    it can be scheduled again.
    """

    type: Literal["auction-ended"] = "auction-ended"
    auction: str
    status: Literal["cleared", "cancelled"]
    reason: str | None = None
    replaceable: bool = added(False)


class ClockAdvanced(SetupFact):
    """A sandbox's clock was moved."""

    type: Literal["clock-advanced"] = "clock-advanced"
    to: datetime
    before_deadlines: bool = False


class CurvesSet(Event):
    """Demand curves were set, by zone. `icap` has the published figures behind any of them."""

    type: Literal["curves-set"] = "curves-set"
    months: Months
    curves: dict[str, DemandCurve]
    reason: str | None = None
    icap: dict[str, IcapCurve] = added({})


class LoadsSet(Event):
    """Peak loads were set or corrected. Zones are given by name here, never by alias."""

    type: Literal["loads-set"] = "loads-set"
    months: Months
    loads: tuple[Load, ...]
    reason: str | None = None

    def applied_to(self, peak_kw: Mapping[str, Mapping[str, int]]) -> dict[str, dict[str, int]]:
        """One month's peak loads, by LSE and location, once these have replaced their like."""
        updated = {lse: dict(by_location) for lse, by_location in peak_kw.items()}
        for load in self.loads:
            updated.setdefault(load.participant, {})[load.zone] = load.peak_kw
        return updated


class SharesSet(Event):
    """A month's shares, in kW by zone and LSE, after any change to its curves or loads."""

    type: Literal["shares-set"] = "shares-set"
    month: Month
    shares: dict[str, dict[str, int]]


class SpotIncomplete(Event):
    """A scheduled spot auction cannot clear until these zones have both a curve and load.

    An amendment that adds a zone leaves it so. After its gate it must be postponed or cancelled.
    """

    type: Literal["spot-incomplete"] = "spot-incomplete"
    auction: str
    zones: tuple[str, ...]


class SharedResource(Model):
    """A resource's name that another participant also has, from `month` at the earliest."""

    resource: str
    other_owner: str
    month: Month


class ResourcesShared(Event):
    """A participant was given resources under names that others have, so MW may count twice."""

    type: Literal["resources-shared"] = "resources-shared"
    participant: str
    shared: tuple[SharedResource, ...]


class PriceCapsSet(Event):
    """The price caps of all the mitigated owners were set for some months."""

    type: Literal["price-caps-set"] = "price-caps-set"
    months: Months
    caps: tuple[PriceCap, ...]
    warnings: tuple[CapWarning, ...] = ()
