"""A case once it has been read: whole kW, whole cents, UTC instants, zones by name."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import date, datetime
from decimal import Decimal
from typing import TYPE_CHECKING, Literal, Protocol

from capmarket._case.warning import emit
from capmarket_core.messages.base import Command
from capmarket_core.rules.calendar import AuctionKind, Calendar
from capmarket_core.rules.curves import DemandCurve
from capmarket_core.rules.icap import IcapCurve, IcapRating
from capmarket_core.rules.ledger import OPERATOR
from capmarket_core.rules.market import MarketDefinition
from capmarket_core.rules.months import Month, Months
from capmarket_core.rules.orders import Side

if TYPE_CHECKING:
    import pandas

OTHER_SUPPLY, OTHER_LOAD = "(other supply)", "(other load)"
"""The stand-ins for the part of a market that a case gives only as totals."""

_PARTICIPANT_FIELDS = ("participant", "seller", "buyer", "from_participant", "to_participant")


@dataclass(frozen=True, slots=True, kw_only=True)
class Row:
    """A row of a case. `line` counts from 1 in `file`, the header and any title included."""

    file: str
    line: int


@dataclass(frozen=True, slots=True, kw_only=True)
class SetupRow(Row):
    """A row of the market's set-up. One with a `time` then replaces what was set before."""

    time: datetime | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class CurveRow(SetupRow):
    """A zone's requirement and demand curve, in the terms given. `icap.ucap` is what is played.

    `requirement_ratio` is set only where the requirement was worked from `peak_kw`.
    """

    months: Months
    zone: str
    curve: DemandCurve
    derating: Decimal = Decimal(0)
    price_derating: Decimal | None = None
    price_accreditation: Decimal = Decimal(1)
    peak_kw: int | None = None
    requirement_ratio: Decimal | None = None

    @property
    def icap(self) -> IcapCurve:
        return IcapCurve(
            self.curve,
            self.derating,
            self.price_derating,
            self.price_accreditation,
            None if self.requirement_ratio is None else self.peak_kw,
            self.requirement_ratio,
        )


@dataclass(frozen=True, slots=True, kw_only=True)
class LoadRow(SetupRow):
    """A peak load. Rows for one LSE, zone and month add up, as when aliases name a zone's parts."""

    months: Months
    participant: str
    zone: str
    peak_kw: int


@dataclass(frozen=True, slots=True, kw_only=True)
class ResourceRow(SetupRow):
    """A resource in a zone or an external area. `icap` is what `ucap_kw` was worked from."""

    months: Months
    resource: str
    participant: str
    zone: str
    ucap_kw: int
    icap: IcapRating | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class AuctionRow(SetupRow):
    auction: AuctionKind
    months: Months
    opens: datetime
    closes: datetime


@dataclass(frozen=True, slots=True, kw_only=True)
class AuctionChangeRow(Row):
    time: datetime
    action: Literal["postpone", "cancel"]
    auction: AuctionKind
    months: Months
    closes: datetime | None = None
    reason: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class ParticipantRow(SetupRow):
    participant: str
    action: Literal["register", "suspend", "reinstate", "retire"] = "register"
    reason: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class OwnerChangeRow(SetupRow):
    from_month: Month
    resource: str
    from_participant: str
    to_participant: str
    reason: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class OrderChangeRow(Row):
    time: datetime
    action: Literal["amend", "withdraw"]
    participant: str
    auction: AuctionKind
    months: Months
    order: str
    kw: int | None = None
    price_cents: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class LoadShiftRow(Row):
    first_day: date
    last_day: date
    from_participant: str
    to_participant: str
    zone: str
    peak_kw: int
    time: datetime | None = None
    reason: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class CorrectionRow(Row):
    """One line of a correction. Rows that differ only in participant and amount belong together."""

    corrects: str
    participant: str
    amount_cents: int
    reason: str
    month: Month | None = None
    time: datetime | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class CommandRow(Row):
    """A command of the API for which a case has no table."""

    time: datetime
    command: Command


@dataclass(frozen=True, slots=True, kw_only=True)
class OrderRow(Row):
    """A bid or an offer. An offer with no `kw` is for the rest of what its seller holds."""

    participant: str
    auction: AuctionKind
    months: Months
    side: Side
    kw: int | None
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
    """Collateral posted (or, if negative, withdrawn), or a payment."""

    participant: str
    amount_cents: int
    time: datetime | None = None
    reference: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class AccountChangeRow(Row):
    """A draw, a write-off or a reversal. For a write-off, `reference` is the invoice."""

    time: datetime
    action: Literal["draw", "write-off", "reverse-cash", "reverse-collateral", "reverse-write-off"]
    participant: str
    amount_cents: int | None = None
    reference: str | None = None
    reason: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class MitigationRow(SetupRow):
    participant: str
    zone: str
    summer_kw: int
    winter_kw: int
    annual_cap_cents: int
    resource: str | None = None
    months: Months | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class ImportRow(Row):
    """An action on an import request. For a transfer or a move, `area` is where the right goes."""

    time: datetime
    action: Literal["request", "withdraw", "opt-in", "transfer", "move"]
    request: str
    participant: str
    area: str | None = None
    months: Months | None = None
    kw: int | None = None
    to_participant: str | None = None


@dataclass(frozen=True, kw_only=True)
class ForwardPeriod:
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
    settings: ForwardPeriod
    resources: tuple[ForwardResourceRow, ...] = ()
    offers: tuple[ForwardOfferRow, ...] = ()
    trades: tuple[ForwardTradeRow, ...] = ()
    orders: tuple[ForwardOrderRow, ...] = ()
    demonstrations: tuple[ForwardResourceRow, ...] = ()
    loads: tuple[ForwardLoadRow, ...] = ()
    contracts: tuple[ForwardContractRow, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Amendment(SetupRow):
    """The market's whole definition from a month on."""

    from_month: Month
    reason: str
    definition: MarketDefinition


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    """What is played besides a case's rows: the `[assume]` table, and the stand-ins' offers.

    `unoffered` is None where the case does not say. Unoffered supply is then disregarded, with a
    warning. `stand_ins` says that totals have added rows for `OTHER_SUPPLY` or `OTHER_LOAD`.
    """

    unoffered: Literal["disregard", "offer-at-zero"] | None = None
    payments: Literal["when-due", "as-recorded"] = "when-due"
    end_time: datetime | None = None
    stand_ins: bool = False


class Source(Protocol):
    """What a case was read from."""

    def frame(self, name: str, calendar: Calendar) -> "pandas.DataFrame": ...

    def load_with(
        self, tables: Mapping[str, "pandas.DataFrame | str | None"], settings: Mapping[str, object]
    ) -> "Case": ...


@dataclass(frozen=True, kw_only=True, repr=False)
class Case:
    """One market's inputs, as `load_case` gives them.

    Its public attributes are `name`, `note` and `warnings`.
    """

    definition: MarketDefinition
    amendments: tuple[Amendment, ...] = ()
    assume: Assumptions = Assumptions()
    curves: tuple[CurveRow, ...] = ()
    loads: tuple[LoadRow, ...] = ()
    resources: tuple[ResourceRow, ...] = ()
    auctions: tuple[AuctionRow, ...] | None = None  # None stands for the default calendar.
    orders: tuple[OrderRow, ...] = ()
    bilaterals: tuple[BilateralRow, ...] = ()
    collateral: tuple[MoneyRow, ...] = ()
    payments: tuple[MoneyRow, ...] = ()
    mitigation: tuple[MitigationRow, ...] = ()
    import_requests: tuple[ImportRow, ...] = ()
    participants: tuple[ParticipantRow, ...] = ()
    owner_changes: tuple[OwnerChangeRow, ...] = ()
    auction_changes: tuple[AuctionChangeRow, ...] = ()
    order_changes: tuple[OrderChangeRow, ...] = ()
    account_changes: tuple[AccountChangeRow, ...] = ()
    load_shifts: tuple[LoadShiftRow, ...] = ()
    corrections: tuple[CorrectionRow, ...] = ()
    commands: tuple[CommandRow, ...] = ()
    forward: ForwardCase | None = None
    note: str = field(default="", compare=False)
    warnings: tuple[str, ...] = field(default=(), compare=False)
    source: Source | None = field(default=None, compare=False)

    @property
    def name(self) -> str:
        """The market's name."""
        return self.definition.name

    def frame(self, name: str) -> "pandas.DataFrame":
        """One of the case's tables as a data frame, in the columns and units of its file."""
        return self._require_source().frame(name, self.definition.calendar)

    def replace(
        self,
        *,
        settings: Mapping[str, object] | None = None,
        **tables: "pandas.DataFrame | str | None",
    ) -> "Case":
        """A copy with other tables or settings, as in `case.replace(loads=frame)`.

        None drops a table. The copy is checked as any case is, so this may raise `CaseError`.
        """
        case = self._require_source().load_with(tables, settings or {})
        emit(warning for warning in case.warnings if warning not in self.warnings)
        return case

    def definition_in(self, month: Month) -> MarketDefinition:
        """The definition that holds for a month, once all amendments are made."""
        return definition_in(self.definition, self.amendments, month)

    @property
    def definitions(self) -> tuple[MarketDefinition, ...]:
        """The definition that the market opens with, and then each amendment's."""
        return self.definition, *(amendment.definition for amendment in self.amendments)

    def _require_source(self) -> Source:
        if self.source is None:
            raise ValueError("this case was not made by load_case, so it has no tables to give")
        return self.source

    def __repr__(self) -> str:
        return (
            f"<Case {self.name!r}: {len(self.resources)} resource rows, {len(self.orders)} orders>"
        )


def definition_in(
    opened: MarketDefinition, amendments: Sequence[Amendment], month: Month
) -> MarketDefinition:
    """A month's definition: that of the amendment that starts last before it, or was made last."""
    holding = (each for each in reversed(amendments) if each.from_month <= month)
    latest = max(holding, key=lambda each: each.from_month, default=None)
    return opened if latest is None else latest.definition


def rows_of(case: Case | ForwardCase) -> Iterator[Row]:
    """Every row of every table."""
    for each in fields(case):
        if isinstance(part := getattr(case, each.name), ForwardCase):
            yield from rows_of(part)
        elif isinstance(part, tuple):
            yield from (row for row in part if isinstance(row, Row))


def named_in(rows: Iterable[Row]) -> set[str]:
    """The participants that some rows name."""
    names = {getattr(row, name, None) for row in rows for name in _PARTICIPANT_FIELDS}
    return {name for name in names if name is not None and name != OPERATOR}


def participants_of(case: Case) -> set[str]:
    """Everyone that a case names. They need no declaring."""
    names = named_in(rows_of(case))
    names.update(filter(None, (row.command.acting_for for row in case.commands)))
    for definition in case.definitions:
        names |= {holder for area in definition.imports.areas.values() for holder in area.holders}
    return names - {OPERATOR}
