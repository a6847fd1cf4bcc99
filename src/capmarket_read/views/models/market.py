"""A market's set-up."""

from datetime import datetime
from typing import Literal, TypeAlias

from capmarket_core.rules.calendar import AuctionKind
from capmarket_core.rules.curves import CurvePoint, DemandCurve
from capmarket_core.rules.market import MarketDefinition
from capmarket_core.rules.months import Month, Months
from capmarket_read.views.models.base import View

AuctionStatus: TypeAlias = Literal["scheduled", "open", "closed", "cleared", "cancelled"]


class MarketSummary(View):
    """`now` is the market's time: a sandbox's own clock, and otherwise the real one."""

    id: str
    name: str
    sandbox: bool
    timezone: str
    now: datetime


class MarketView(MarketSummary):
    definition: MarketDefinition
    participants: list[str]


class AuctionView(View):
    """A closed auction has passed its gate and has yet to clear. `reason` is for its repair."""

    id: str
    kind: AuctionKind
    months: Months
    opens: datetime
    closes: datetime
    revision: int
    status: AuctionStatus
    reason: str | None = None


class CurveView(View):
    """A demand curve in UCAP terms. `points` are its corners to the nearest kW, for drawing."""

    month: Month
    zone: str
    requirement_kw: int
    reference_cents: int
    curve: DemandCurve
    points: list[CurvePoint]


class LoadView(View):
    month: Month
    participant: str
    zone: str
    peak_kw: int


class ResourceView(View):
    """The `zone` of an external resource is its area."""

    month: Month
    participant: str
    resource: str
    zone: str
    ucap_kw: int
    external: bool


class PriceCapView(View):
    """`cap_cents` is whichever of the summer and winter caps applies in the month."""

    month: Month
    participant: str
    zone: str
    cap_cents: int
    summer_cents: int
    winter_cents: int
    annual_cap_cents: int
