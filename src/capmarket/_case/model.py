"""A case once it has been read: whole kW, whole cents, UTC instants, zones by name."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from capmarket_core.rules.calendar import AuctionKind
from capmarket_core.rules.curves import DemandCurve
from capmarket_core.rules.market import MarketDefinition
from capmarket_core.rules.months import Months
from capmarket_core.rules.orders import Side


@dataclass(frozen=True, slots=True, kw_only=True)
class Row:
    """`line` counts from 1 in `file`, the header and anything above it included."""

    file: str
    line: int


@dataclass(frozen=True, slots=True, kw_only=True)
class CurveRow(Row):
    """`curve` is in the terms given, with its points if it has any. Playing it derates it."""

    months: Months
    zone: str
    curve: DemandCurve
    derating: Decimal = Decimal(0)
    price_derating: Decimal | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class LoadRow(Row):
    """Rows for one participant, zone and month add up, as when aliases name parts of a zone."""

    months: Months
    participant: str
    zone: str
    peak_kw: int


@dataclass(frozen=True, slots=True, kw_only=True)
class ResourceRow(Row):
    """`zone` may be an external area."""

    months: Months
    resource: str
    participant: str
    zone: str
    ucap_kw: int


@dataclass(frozen=True, slots=True, kw_only=True)
class AuctionRow(Row):
    auction: AuctionKind
    months: Months
    opens: datetime
    closes: datetime


@dataclass(frozen=True, slots=True, kw_only=True)
class OrderRow(Row):
    participant: str
    auction: AuctionKind
    months: Months
    side: Side
    kw: int
    price_cents: int
    zone: str | None = None
    resource: str | None = None
    order: str | None = None
    time: datetime | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class BilateralRow(Row):
    months: Months
    seller: str
    buyer: str
    zone: str | None
    kw: int
    resource: str | None = None
    time: datetime | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class MoneyRow(Row):
    """Collateral posted (or, if negative, withdrawn), or a payment for auction purchases."""

    participant: str
    amount_cents: int
    time: datetime | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class MitigationRow(Row):
    participant: str
    zone: str
    summer_kw: int
    winter_kw: int
    annual_cap_cents: int


@dataclass(frozen=True, slots=True, kw_only=True)
class ImportRow(Row):
    """For a transfer or a move, `area` is where the right goes."""

    time: datetime
    action: Literal["request", "withdraw", "opt-in", "transfer", "move"]
    request: str
    participant: str
    area: str | None = None
    months: Months | None = None
    kw: int | None = None
    to_participant: str | None = None


@dataclass(frozen=True, kw_only=True)
class ForwardSettings:
    """The `[forward]` table. Both dates are in the period; prices are cents per MW-day."""

    start: date
    end: date
    forecast_load_kw: int
    pool_requirement: Decimal
    prices_cents: tuple[int, ...]
    bandwidth_kw: int = 0
    deficiency_multiple: Decimal = Decimal(2)
    coverage_cap: Literal["per-mw-needed", "per-clearing-price"] = "per-mw-needed"
    short_market: Literal["do-not-start", "clear-at-start-price"] = "do-not-start"
    min_excess_kw: int | None = None
    max_planned_share: Decimal | None = None
    max_import_kw: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class ForwardResourceRow(Row):
    """A resource that qualifies or, without `imported`, one that is demonstrated."""

    participant: str
    kind: Literal[
        "installed_generation", "capacity_credits", "planned_generation", "planned_load_management"
    ]
    kw: int
    imported: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class ForwardOfferRow(Row):
    round: int
    participant: str
    kw: int


@dataclass(frozen=True, slots=True, kw_only=True)
class ForwardTradeRow(Row):
    from_participant: str
    to_participant: str
    kw: int


@dataclass(frozen=True, slots=True, kw_only=True)
class ForwardOrderRow(Row):
    """`auction` is `coverage`, or `reconfiguration-1` and so on."""

    auction: str
    participant: str
    side: Side
    kw: int
    price_cents: int


@dataclass(frozen=True, slots=True, kw_only=True)
class ForwardLoadRow(Row):
    first_day: date
    last_day: date
    participant: str
    kw: int


@dataclass(frozen=True, slots=True, kw_only=True)
class ForwardContractRow(Row):
    buyer: str
    seller: str
    kw: int
    price_cents: int


@dataclass(frozen=True, kw_only=True)
class ForwardCase:
    settings: ForwardSettings
    resources: tuple[ForwardResourceRow, ...] = ()
    offers: tuple[ForwardOfferRow, ...] = ()
    trades: tuple[ForwardTradeRow, ...] = ()
    orders: tuple[ForwardOrderRow, ...] = ()
    demonstrations: tuple[ForwardResourceRow, ...] = ()
    loads: tuple[ForwardLoadRow, ...] = ()
    contracts: tuple[ForwardContractRow, ...] = ()


@dataclass(frozen=True, kw_only=True, repr=False)
class Case:
    """One market's inputs. `auctions` is None where the default calendar applies."""

    definition: MarketDefinition
    curves: tuple[CurveRow, ...] = ()
    loads: tuple[LoadRow, ...] = ()
    resources: tuple[ResourceRow, ...] = ()
    auctions: tuple[AuctionRow, ...] | None = None
    orders: tuple[OrderRow, ...] = ()
    bilaterals: tuple[BilateralRow, ...] = ()
    collateral: tuple[MoneyRow, ...] = ()
    payments: tuple[MoneyRow, ...] = ()
    mitigation: tuple[MitigationRow, ...] = ()
    import_requests: tuple[ImportRow, ...] = ()
    forward: ForwardCase | None = None

    @property
    def name(self) -> str:
        return self.definition.name

    def __repr__(self) -> str:
        return (
            f"<Case {self.name!r}: {len(self.resources)} resource rows, {len(self.orders)} orders>"
        )
