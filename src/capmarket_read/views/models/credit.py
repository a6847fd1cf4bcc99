"""Collateral and all that calls on it."""

from datetime import datetime
from typing import Literal, TypeAlias

from capmarket_core.rules.credit import ZoneRequirement
from capmarket_core.rules.months import Month
from capmarket_read.views.models.base import View

MarginCallStatus: TypeAlias = Literal["open", "overdue", "cured"]


class MarginCallView(View):
    """`short_cents` is the gap when the call was raised, or when it fell overdue."""

    participant: str
    short_cents: int
    raised_at: datetime
    due: datetime
    status: MarginCallStatus
    cured_at: datetime | None = None


class CreditAccount(View):
    """`free_cents` is the headroom: collateral less holds, debts and requirement."""

    participant: str
    collateral_cents: int
    holds_cents: int
    debts_cents: int
    requirement_cents: int
    free_cents: int
    margin_call: MarginCallView | None = None


class RequirementView(View):
    """An LSE's latest spot bidding requirement. It is `active` until that auction ends."""

    month: Month
    participant: str
    total_cents: int
    zones: list[ZoneRequirement]
    active: bool = True
    updated_at: datetime
