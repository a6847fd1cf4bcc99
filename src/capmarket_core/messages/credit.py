"""Collateral, debts, the spot bidding requirement and margin calls."""

from datetime import datetime
from typing import ClassVar, Literal

from pydantic import Field

from capmarket_core.messages.base import (
    Event,
    Model,
    ParticipantCommand,
    PositiveCents,
    ServiceName,
)
from capmarket_core.rules.credit import Exposure, ZoneRequirement
from capmarket_core.rules.months import Month


class CreditCommand(ParticipantCommand):
    """Only the operator can vouch that money has moved."""

    service: ClassVar[ServiceName] = "credit"
    operator_only: ClassVar[bool] = True
    amount_cents: PositiveCents


class PostCollateral(CreditCommand):
    type: Literal["post-collateral"] = "post-collateral"


class WithdrawCollateral(CreditCommand):
    """Return collateral, as far as it is free."""

    type: Literal["withdraw-collateral"] = "withdraw-collateral"


class RecordPayment(CreditCommand):
    """Record that a participant paid for auction purchases, which frees that much collateral."""

    type: Literal["record-payment"] = "record-payment"


class CollateralChanged(Event):
    type: Literal["collateral-changed"] = "collateral-changed"
    participant: str
    change_cents: int


class PaymentRecorded(Event):
    type: Literal["payment-recorded"] = "payment-recorded"
    participant: str
    amount_cents: int


class Standing(Model):
    """An LSE in one month: shares by zone, holdings by location. No shares means no LSE."""

    participant: str
    month: Month
    share_kw: dict[str, int]
    held_kw: dict[str, int]


class StandingsChanged(Event):
    type: Literal["standings-changed"] = "standings-changed"
    standings: tuple[Standing, ...]


class BidsSettled(Event):
    """To credit: an auction's holds become debts and its purchases holdings, in one step.

    `monthly_cents` gives a monthly auction's price in each zone where it sold capacity.
    """

    type: Literal["bids-settled"] = "bids-settled"
    auction: str
    owed_cents: dict[str, int]
    standings: tuple[Standing, ...]
    monthly_cents: dict[str, int] = Field(default_factory=dict)


class RequirementsStarted(Event):
    """A month's spot auction has opened."""

    type: Literal["requirements-started"] = "requirements-started"
    month: Month


class RequirementSet(Event):
    """An LSE's spot bidding requirement, as the auction opens or after a later change."""

    type: Literal["requirement-set"] = "requirement-set"
    participant: str
    month: Month
    zones: tuple[ZoneRequirement, ...]
    at_opening: bool


class ExposureChanged(Event):
    type: Literal["exposure-changed"] = "exposure-changed"
    participant: str
    exposure: Exposure


class MarginCallRaised(Event):
    type: Literal["margin-call-raised"] = "margin-call-raised"
    participant: str
    short_cents: int
    due: datetime


class MarginCallOverdue(Event):
    type: Literal["margin-call-overdue"] = "margin-call-overdue"
    participant: str
    short_cents: int


class MarginCallCured(Event):
    type: Literal["margin-call-cured"] = "margin-call-cured"
    participant: str
