"""Demonstration, daily loads, and the settlement of a forward period."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from capmarket_core.messages.base import Kw, Model, Participant, PositiveKw
from capmarket_core.messages.forward.base import (
    Day,
    ForwardEvent,
    PeriodCommand,
    PrivateForwardEvent,
)
from capmarket_core.messages.forward.clock import ResourcesCommand
from capmarket_core.rules.forward.demonstration import CoverageBudget
from capmarket_core.rules.forward.lines import ForwardLine
from capmarket_core.rules.forward.qualification import ForwardResource


class DemonstrateForwardCapacity(ResourcesCommand):
    """Record all the capacity that a supplier has shown to be available for the period."""

    type: Literal["demonstrate-forward-capacity"] = "demonstrate-forward-capacity"


class CloseForwardDemonstration(PeriodCommand):
    """Fix commitments, deficiencies and the coverage funds.

    A supplier with no demonstration is wholly deficient, or with `presume_covered` not at all.
    """

    type: Literal["close-forward-demonstration"] = "close-forward-demonstration"
    presume_covered: bool = False


class ForwardLoad(Model):
    """An LSE's part of the obligation."""

    participant: Participant
    kw: Kw


class SetForwardLoads(PeriodCommand):
    """Replace every LSE's load on these days, both included. They add up to the obligation."""

    type: Literal["set-forward-loads"] = "set-forward-loads"
    first_day: Day
    last_day: Day
    loads: Annotated[tuple[ForwardLoad, ...], Field(max_length=10_000)]


class MoveForwardLoad(PeriodCommand):
    """Move load from one LSE to another on these days, both included."""

    type: Literal["move-forward-load"] = "move-forward-load"
    first_day: Day
    last_day: Day
    from_participant: Participant
    to_participant: Participant
    kw: PositiveKw


class SettleForwardPeriod(PeriodCommand):
    """Issue the period's statements and end it.

    Days with no loads refuse this, or with `allow_unassigned_load` are charged to the operator.
    """

    type: Literal["settle-forward-period"] = "settle-forward-period"
    allow_unassigned_load: bool = False


class ForwardCapacityDemonstrated(PrivateForwardEvent):
    """The operator recorded the capacity that a supplier has shown."""

    type: Literal["forward-capacity-demonstrated"] = "forward-capacity-demonstrated"
    resources: tuple[ForwardResource, ...]


class ForwardCommitmentAssessed(PrivateForwardEvent):
    """A supplier's commitment was fixed, and compared with what it demonstrated.

    `presumed` is set where it was taken as covered without a demonstration.
    """

    type: Literal["forward-commitment-assessed"] = "forward-commitment-assessed"
    committed_kw: int
    demonstrated_kw: int
    deficient_kw: int
    presumed: bool = False


class ForwardDemonstrationClosed(ForwardEvent):
    """Demonstration closed, which fixed the funds and the cap for coverage."""

    type: Literal["forward-demonstration-closed"] = "forward-demonstration-closed"
    budget: CoverageBudget


class ForwardLoadSet(PrivateForwardEvent):
    """An LSE's load was set for each of these days, in place of what it was."""

    type: Literal["forward-load-set"] = "forward-load-set"
    first_day: date
    last_day: date
    kw: int


class ForwardLinesPosted(PrivateForwardEvent):
    """Lines were posted to one account's statement. A long one takes several events."""

    type: Literal["forward-lines-posted"] = "forward-lines-posted"
    lines: tuple[ForwardLine, ...]


class ForwardFundsSettled(ForwardEvent):
    """The funds were settled: funds + uplift = coverage + offset."""

    type: Literal["forward-funds-settled"] = "forward-funds-settled"
    funds_cents: int
    coverage_cents: int
    offset_cents: int
    uplift_cents: int
    uncovered_kw: int
    unassigned_days: int
