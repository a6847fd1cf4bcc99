"""The forward market. Prices are cents per MW-day."""

from datetime import date, datetime
from typing import Literal, TypeAlias

from pydantic import Field

from capmarket_core.rules.forward.clock import ClearedBy
from capmarket_core.rules.forward.demonstration import CoverageBudget
from capmarket_core.rules.forward.lines import ForwardLine
from capmarket_core.rules.forward.qualification import ForwardResource, StartCheck
from capmarket_core.rules.forward.terms import ForwardTerms
from capmarket_core.rules.orders import Side
from capmarket_read.views.models.base import View
from capmarket_read.views.models.trading import OrderState

Stage: TypeAlias = Literal[
    "qualifying", "clock", "committed", "demonstrated", "settled", "short", "cancelled"
]


class ClockResult(View):
    round: int
    price_cents: int
    committed_kw: int
    cleared_by: ClearedBy


class ForwardFunds(View):
    """`funds_cents` + `uplift_cents` = `coverage_cents` + `offset_cents`."""

    funds_cents: int
    coverage_cents: int
    offset_cents: int
    uplift_cents: int
    uncovered_kw: int
    unassigned_days: int


class ForwardPeriodView(View):
    """`round` is the latest one called, or 0. Participants are not shown the `start_check`."""

    period: str
    terms: ForwardTerms
    obligation_kw: int
    stage: Stage
    reason: str | None = None
    round: int = 0
    round_open: bool = False
    start_check: StartCheck | None = None
    clearing: ClockResult | None = None
    budget: CoverageBudget | None = None
    funds: ForwardFunds | None = None


class ForwardRoundView(View):
    """The totals are published when the round closes."""

    period: str
    round: int
    price_cents: int
    status: Literal["open", "closed", "cancelled"]
    opened_at: datetime
    closes: datetime | None = None
    offered_kw: int | None = None
    excess_kw: int | None = None
    cost_cents: int | None = None


class ForwardOfferView(View):
    """A participant in one round. Until it has `offered`, `kw` is its last quantity, or 0."""

    period: str
    round: int
    participant: str
    limit_kw: int
    kw: int
    offered: bool


class ForwardPosition(View):
    """A supplier's qualified resources and its commitment, then what it demonstrated."""

    period: str
    participant: str
    resources: list[ForwardResource] = Field(default_factory=list)
    qualified_kw: int = 0
    committed_kw: int = 0
    demonstrated_kw: int | None = None
    deficient_kw: int | None = None
    presumed: bool = False


class ForwardAuctionView(View):
    """A reconfiguration or coverage auction."""

    period: str
    auction: str
    status: Literal["open", "cleared"]
    closes: datetime | None = None
    price_cents: int | None = None
    cleared_kw: int | None = None


class ForwardOrderView(View):
    period: str
    auction: str
    participant: str
    order: str
    side: Side
    kw: int
    price_cents: int
    state: OrderState
    awarded_kw: int = 0
    awarded_price_cents: int | None = None


class ForwardDealView(View):
    """A trade of commitment, or a contract for differences, that `participant` proposed."""

    period: str
    kind: Literal["trade", "contract"]
    id: str
    participant: str
    counterparty: str
    status: Literal["proposed", "confirmed", "withdrawn"]
    kw: int
    price_cents: int | None = None


class ForwardLoadView(View):
    """An LSE's load on a run of days, both ends included."""

    period: str
    participant: str
    first_day: date
    last_day: date
    kw: int


class ForwardStatement(View):
    """A positive amount is paid by the participant."""

    period: str
    participant: str
    total_cents: int
    lines: list[ForwardLine]
