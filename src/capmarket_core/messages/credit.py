"""Collateral, debts, the spot bidding requirement and margin calls."""

from datetime import datetime
from typing import ClassVar, Literal

from pydantic import Field

from capmarket_core.messages.base import (
    Event,
    Model,
    Name,
    Note,
    ParticipantCommand,
    PositiveCents,
    ServiceName,
    added,
)
from capmarket_core.rules.credit import Exposure, ZoneRequirement
from capmarket_core.rules.months import Month


class AccountCommand(ParticipantCommand):
    """A command about a participant's money, which only the operator may send."""

    service: ClassVar[ServiceName] = "credit"
    operator_only: ClassVar[bool] = True


class CreditCommand(AccountCommand):
    """Money that the operator has seen move. With no `reference`, the market gives it one."""

    amount_cents: PositiveCents
    reference: Name | None = added(None)


class PostCollateral(CreditCommand):
    """Record collateral that a participant has posted."""

    type: Literal["post-collateral"] = "post-collateral"


class WithdrawCollateral(CreditCommand):
    """Return collateral to a participant. Only free collateral can be returned."""

    type: Literal["withdraw-collateral"] = "withdraw-collateral"


class RecordPayment(CreditCommand):
    """Record a participant's payment of any amount up to its debt. It settles the oldest first."""

    type: Literal["record-payment"] = "record-payment"


class ReverseCollateral(AccountCommand):
    """Reverse a posting or a return of collateral that was recorded in error."""

    type: Literal["reverse-collateral"] = "reverse-collateral"
    reference: Name
    reason: Note


class CollateralChanged(Event):
    """Collateral was posted, returned or `drawn` on.

    A reversal has the reference of what it reverses, the opposite sign and a `reversal_reason`.
    """

    type: Literal["collateral-changed"] = "collateral-changed"
    participant: str
    change_cents: int
    reference: str | None = added(None)
    reversal_reason: str | None = added(None)
    drawn: bool = added(False)


class PaymentRecorded(Event):
    """A participant paid for strip or monthly purchases, in a market that issues no invoices.

    A reversal has the reference of what it reverses, a negative amount and a `reversal_reason`.
    """

    type: Literal["payment-recorded"] = "payment-recorded"
    participant: str
    amount_cents: int
    reference: str | None = added(None)
    reversal_reason: str | None = added(None)


class DebtsCorrected(Event):
    """A correction changed what participants owe for purchases that are not invoiced."""

    type: Literal["debts-corrected"] = "debts-corrected"
    month: Month
    change_cents: dict[str, int]


class Standing(Model):
    """An LSE in one month: shares by zone, holdings by location. No shares means no LSE."""

    participant: str
    month: Month
    share_kw: dict[str, int]
    held_kw: dict[str, int]


class StandingsChanged(Event):
    """The shares or holdings of some LSEs changed."""

    type: Literal["standings-changed"] = "standings-changed"
    standings: tuple[Standing, ...]


class BidsSettled(Event):
    """An auction's holds became debts and its purchases holdings, in one step.

    `owed_cents` has only what is not invoiced. `monthly_cents` gives a monthly auction's price in
    each zone where it sold capacity, and `net_volume_kw` how much changed hands there. A long
    result comes in parts, which take effect with the last, in which `more` is false.
    """

    type: Literal["bids-settled"] = "bids-settled"
    auction: str
    owed_cents: dict[str, int]
    standings: tuple[Standing, ...]
    monthly_cents: dict[str, int] = Field(default_factory=dict)
    net_volume_kw: dict[str, int] = added({})
    more: bool = added(False)


class RequirementsStarted(Event):
    """A month's spot auction has opened, so its bidding requirements apply."""

    type: Literal["requirements-started"] = "requirements-started"
    month: Month


class RequirementSet(Event):
    """An LSE's spot bidding requirement was set, as the auction opened or after a later change."""

    type: Literal["requirement-set"] = "requirement-set"
    participant: str
    month: Month
    zones: tuple[ZoneRequirement, ...]
    at_opening: bool


class ExposureChanged(Event):
    """A participant's collateral, holds, debts or requirement changed."""

    type: Literal["exposure-changed"] = "exposure-changed"
    participant: str
    exposure: Exposure


class MarginCallRaised(Event):
    """A participant's collateral fell below what it needs."""

    type: Literal["margin-call-raised"] = "margin-call-raised"
    participant: str
    short_cents: int
    due: datetime


class MarginCallOverdue(Event):
    """A margin call was still open at its due time."""

    type: Literal["margin-call-overdue"] = "margin-call-overdue"
    participant: str
    short_cents: int


class MarginCallCured(Event):
    """A participant's collateral covers what it needs again."""

    type: Literal["margin-call-cured"] = "margin-call-cured"
    participant: str


class MarginCallLapsed(Event):
    """A margin call ended unmet, because a spot requirement ended or a debt was written off."""

    type: Literal["margin-call-lapsed"] = "margin-call-lapsed"
    participant: str
