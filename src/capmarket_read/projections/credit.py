"""Collateral and all that calls on it."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Literal, NamedTuple, Self, TypeAlias

from capmarket_core.messages.credit import (
    ExposureChanged,
    MarginCallCured,
    MarginCallLapsed,
    MarginCallOverdue,
    MarginCallRaised,
    RequirementSet,
)
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.credit import ZoneRequirement
from capmarket_core.rules.months import Month
from capmarket_core.rules.units import show_dollars
from capmarket_read.projection import Projection, on
from capmarket_read.projections.alerts import ALERT_ROWS, Alerting, Finding
from capmarket_read.projections.calendar import spot_auctions
from capmarket_read.reader import MarketReader
from capmarket_read.rows import Route, Row, RowSpec, View
from capmarket_read.tables import MONTH, PARTICIPANT, TableSpec, column

MarginCallStatus: TypeAlias = Literal["open", "overdue", "cured"]
ExactMarginCallStatus: TypeAlias = Literal[MarginCallStatus, "cured-late", "lapsed"]


class MarginCallView(Row):
    """A margin call. `short_cents` is `overdue_cents` if it fell overdue, or else `raised_cents`.

    `status` is `cured`, and `cured_at` is set, however it ended. `exact_status` says whether it
    was met in time, was met late, or lapsed unmet when the requirement behind it ended. `number`
    counts a participant's calls within one instant.
    """

    spec = RowSpec(
        key=("raised_at", "participant", "number"),
        owners=("participant",),
        topic="credit",
        newest_first=True,
        route=Route(
            "margin-calls",
            "margin_calls",
            "Credit",
            "Margin calls, newest first.",
            ("participant", "status", "exact_status"),
        ),
    )

    participant: str
    short_cents: int
    raised_at: datetime
    due: datetime
    status: MarginCallStatus
    cured_at: datetime | None = None
    exact_status: ExactMarginCallStatus
    raised_cents: int
    overdue_cents: int | None = None
    number: int = 1


class OpenCall(Row):
    """A participant's margin call that has not ended."""

    spec = RowSpec(key=("participant",))

    participant: str
    call: MarginCallView


class ExposureView(Row):
    """A participant's collateral and the calls on it, after one instant at which they changed."""

    spec = RowSpec(
        key=("participant", "changed_at"),
        owners=("participant",),
        route=Route(
            "credit/exposure",
            "exposure",
            "Credit",
            "Each change of collateral and of the calls on it, by participant and time.",
            ("participant",),
        ),
    )

    participant: str
    changed_at: datetime
    collateral_cents: int
    holds_cents: int
    debts_cents: int
    requirement_cents: int
    free_cents: int


class CreditAccount(Row):
    """A participant's collateral. `free_cents` is that less holds, debts and requirement."""

    spec = RowSpec(
        key=("participant",),
        owners=("participant",),
        topic="credit",
        route=Route(
            "credit",
            "credit_accounts",
            "Credit",
            "Each participant's collateral and exposure, with its margin call if one is open.",
            ("participant",),
        ),
    )

    participant: str
    collateral_cents: int
    holds_cents: int
    debts_cents: int
    requirement_cents: int
    free_cents: int
    margin_call: MarginCallView | None = None

    @classmethod
    def completed(cls, rows: list[Self], market: MarketReader) -> list[Self]:
        calls = market.get_all(OpenCall, [(row.participant,) for row in rows])
        return [
            row.replace(margin_call=found.call) if (found := calls.get((row.participant,))) else row
            for row in rows
        ]


class FirstRequirement(View):
    """A requirement as it was first set: as the auction opened, or when its LSE gained load."""

    zones: list[ZoneRequirement]
    at: datetime
    at_opening: bool


class RequirementView(Row):
    """An LSE's latest spot bidding requirement. It is `active` until that auction ends."""

    spec = RowSpec(
        key=("month", "participant"),
        owners=("participant",),
        topic="credit",
        route=Route(
            "credit/requirements",
            "requirements",
            "Credit",
            "Spot bidding requirements with their working, by month and LSE.",
            ("month", "participant"),
        ),
    )

    month: Month
    participant: str
    total_cents: int
    zones: list[ZoneRequirement]
    active: bool = True
    updated_at: datetime
    first: FirstRequirement

    @classmethod
    def completed(cls, rows: list[Self], market: MarketReader) -> list[Self]:
        spots = spot_auctions(market, (row.month for row in rows))
        ended = {month for month, spot in spots.items() if spot.ended_at}
        return [row.replace(active=False) if row.month in ended else row for row in rows]


class Accounts(Projection):
    writes = (ExposureView, CreditAccount)

    @on("credit")
    def change(self, event: ExposureChanged, entry: Entry) -> None:
        exposure = event.exposure
        row = ExposureView.unchecked(
            participant=event.participant,
            changed_at=entry.at,
            collateral_cents=exposure.collateral_cents,
            holds_cents=exposure.holds_cents,
            debts_cents=exposure.debts_cents,
            requirement_cents=exposure.requirement_cents,
            free_cents=exposure.free_cents,
        )
        self.put(row)

    def finish(self, at: datetime) -> None:
        for changes in self.changed(ExposureView).values():
            if latest := changes[max(changes)]:
                self.put(CreditAccount(**vars(latest)))


class Requirements(Projection):
    writes = (RequirementView,)

    @on("credit")
    def set_requirement(self, event: RequirementSet, entry: Entry) -> None:
        zones = list(event.zones)
        old = (
            None if event.at_opening else self.get(RequirementView, event.month, event.participant)
        )
        first = FirstRequirement(zones=zones, at=entry.at, at_opening=event.at_opening)
        row = RequirementView(
            month=event.month,
            participant=event.participant,
            total_cents=sum(zone.total_cents for zone in zones),
            zones=zones,
            updated_at=entry.at,
            first=old.first if old else first,
        )
        self.put(row)


class MarginCalls(Alerting):
    writes = (MarginCallView, OpenCall, *ALERT_ROWS)

    @on("credit")
    def raise_call(self, event: MarginCallRaised, entry: Entry) -> None:
        same_instant = self.group(MarginCallView, entry.at)
        call = MarginCallView(
            participant=event.participant,
            short_cents=event.short_cents,
            raised_cents=event.short_cents,
            raised_at=entry.at,
            due=event.due,
            status="open",
            exact_status="open",
            number=1 + sum(each.participant == event.participant for each in same_instant),
        )
        self._keep_open(call)

    @on("credit")
    def fall_overdue(self, event: MarginCallOverdue, entry: Entry) -> None:
        who, cents = event.participant, event.short_cents
        call = self.require(OpenCall, who).call.replace(
            status="overdue", exact_status="overdue", short_cents=cents, overdue_cents=cents
        )
        self._keep_open(call)
        message = f"{who} has not met its margin call, and was {show_dollars(cents)} short when it"
        finding = Finding(
            "margin-call-overdue",
            "critical",
            f"{message} fell due.",
            who,
            figures={"short_cents": cents},
        )
        self.set_alert("margin calls", who, finding, entry.at)

    @on("credit")
    def end(self, event: MarginCallCured | MarginCallLapsed, entry: Entry) -> None:
        self.remove(known := self.require(OpenCall, event.participant))
        met = "cured" if known.call.status == "open" else "cured-late"
        exact_status = "lapsed" if isinstance(event, MarginCallLapsed) else met
        self.put(known.call.replace(status="cured", exact_status=exact_status, cured_at=entry.at))
        self.set_alert("margin calls", event.participant, None, entry.at)

    def _keep_open(self, call: MarginCallView) -> None:
        self.put(call)
        self.put(OpenCall(participant=call.participant, call=call))


class _OpeningPart(NamedTuple):
    month: Month
    participant: str
    part: ZoneRequirement


def _opening_parts(rows: list[RequirementView], _: MarketReader) -> Iterator[_OpeningPart]:
    for row in rows:
        for part in row.first.zones if row.first.at_opening else ():
            yield _OpeningPart(row.month, row.participant, part)


def _by_participant(rows: list[MarginCallView], _: MarketReader) -> Iterable[MarginCallView]:
    return sorted(rows, key=lambda row: (row.participant, row.raised_at, row.number))


CREDIT = TableSpec(
    "credit",
    "Each LSE's spot bidding requirement as each spot auction opens.",
    RequirementView,
    (
        MONTH,
        PARTICIPANT,
        column("zone", "text", "The zone", "part.zone"),
        column(
            "price", "price", "$/kW-month put on the deficiency and the excess", "part.price.cents"
        ),
        column(
            "deficient_mw",
            "mw",
            "Share less holdings, net of the zone's localities",
            "part.deficient_kw",
        ),
        column(
            "deficiency_amount",
            "amount",
            "Collateral needed for the deficiency",
            "part.deficiency_cents",
        ),
        column(
            "excess_amount",
            "amount",
            "Collateral needed for the excess that it may be billed",
            "part.excess_cents",
        ),
    ),
    _opening_parts,
)

EXPOSURE = TableSpec(
    "exposure",
    "Each participant's collateral and the calls on it, after each instant at which they changed.",
    ExposureView,
    (
        PARTICIPANT,
        column("changed_at", "time", "When"),
        column("collateral_amount", "amount", "Posted"),
        column("holds_amount", "amount", "Held for open bids"),
        column(
            "debts_amount", "amount", "Its debt: with no invoices, for strip and monthly purchases"
        ),
        column("requirement_amount", "amount", "The spot bidding requirement"),
        column("free_amount", "amount", "Collateral less the other three"),
    ),
)

MARGIN_CALLS = TableSpec(
    "margin_calls",
    "Margin calls, which arise only where credit is enforced.",
    MarginCallView,
    (
        PARTICIPANT,
        column("raised_at", "time", "When collateral fell short"),
        column("short_amount", "amount", "By how much, then", "raised_cents"),
        column("due_at", "time", "The deadline to cure it", "due"),
        column("status", "text", "open, overdue, cured, cured-late or lapsed", "exact_status"),
        column(
            "cured_at",
            "time",
            "When it was cured; blank if it lapsed",
            lambda row: None if row.exact_status == "lapsed" else row.cured_at,
        ),
        column("overdue_amount", "amount", "How short it was when it fell overdue, if it did"),
        column("ended_at", "time", "When it was cured or lapsed", "cured_at"),
    ),
    _by_participant,
)
