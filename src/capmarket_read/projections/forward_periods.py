"""Forward periods and their clock auctions. Prices are cents per MW-day."""

from datetime import datetime
from typing import Literal, Self, TypeAlias

from pydantic import Field

from capmarket_core.messages import forward as m
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.forward.clock import ClearedBy, Ration
from capmarket_core.rules.forward.demonstration import CoverageBudget
from capmarket_core.rules.forward.qualification import ForwardResource, StartCheck, total_kw
from capmarket_core.rules.forward.terms import ForwardTerms
from capmarket_read.projection import Projection, on
from capmarket_read.rows import Route, Row, RowSpec, View
from capmarket_read.tables import TableSpec, column
from capmarket_read.viewer import Viewer

Stage: TypeAlias = Literal[
    "qualifying", "clock", "committed", "demonstrated", "settled", "short", "cancelled"
]


class ClockResult(View):
    """The round at whose price the clock cleared. If `rationed`, it bought just the obligation."""

    round: int
    price_cents: int
    committed_kw: int
    cleared_by: ClearedBy
    rationed: bool = False


class ForwardFunds(View):
    """Where a period's funds went: funds + uplift = coverage + offset."""

    funds_cents: int
    coverage_cents: int
    offset_cents: int
    uplift_cents: int
    uncovered_kw: int
    unassigned_days: int


class ForwardPeriodView(Row):
    """A forward period. `round` is the latest one called, or 0.

    Participants are not shown the `start_check`, which adds up the qualified resources.
    """

    spec = RowSpec(
        key=("period",),
        public=True,
        topic="forward",
        route=Route(
            "forward/periods",
            "forward_periods",
            "Forward",
            "Forward periods with their stage and published results, by id.",
            ("period",),
        ),
    )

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

    def sealed_for(self, viewer: Viewer) -> Self:
        return self.replace(start_check=None)


class ForwardRoundView(Row):
    """A round of the clock auction. Its totals are published when it closes."""

    spec = RowSpec(
        key=("period", "round"),
        public=True,
        topic="forward",
        route=Route(
            "forward/rounds",
            "forward_rounds",
            "Forward",
            "The clock auction's rounds, by period and number. They are public.",
            ("period",),
        ),
    )

    period: str
    round: int
    price_cents: int
    status: Literal["open", "closed", "cancelled"]
    opened_at: datetime
    closes: datetime | None = None
    offered_kw: int | None = None
    excess_kw: int | None = None
    cost_cents: int | None = None


class ForwardOfferView(Row):
    """A participant in one round. Until it has `offered`, `kw` is its last quantity, or 0."""

    spec = RowSpec(
        key=("period", "round", "participant"),
        owners=("participant",),
        topic="forward",
        route=Route(
            "forward/offers",
            "forward_offers",
            "Forward",
            "Each participant's limit and quantity in each round, the open one included.",
            ("period", "round", "participant"),
        ),
    )

    period: str
    round: int
    participant: str
    limit_kw: int
    kw: int
    offered: bool


class CommitmentChange(View):
    """A change of a commitment to `committed_kw`. `reference` names the trade or the auction."""

    change_kw: int
    committed_kw: int
    cause: Literal["clock", "trade", "reconfiguration"]
    reference: str | None = None
    ration: Ration | None = None


class ForwardPosition(Row):
    """A supplier's qualified resources and its commitment, then what it demonstrated."""

    spec = RowSpec(
        key=("period", "participant"),
        owners=("participant",),
        topic="forward",
        route=Route(
            "forward/positions",
            "forward_positions",
            "Forward",
            "Qualified resources and commitments, by period and supplier.",
            ("period", "participant"),
        ),
    )

    period: str
    participant: str
    resources: list[ForwardResource] = Field(default_factory=list)
    qualified_kw: int = 0
    committed_kw: int = 0
    demonstrated_kw: int | None = None
    deficient_kw: int | None = None
    presumed: bool = False
    clock_kw: int = 0
    changes: list[CommitmentChange] = Field(default_factory=list)


class ForwardPeriods(Projection):
    writes = (ForwardPeriodView, ForwardRoundView, ForwardOfferView)
    reads = (ForwardPosition,)

    @on("forward")
    def open(self, event: m.ForwardPeriodOpened, entry: Entry) -> None:
        self.put(ForwardPeriodView(**dict(event), stage="qualifying"))

    @on("forward")
    def check_start(self, event: m.ForwardStartChecked, entry: Entry) -> None:
        self._change(event, start_check=event.check)

    @on("forward")
    def start(self, event: m.ForwardClockStarted, entry: Entry) -> None:
        self._change(event, stage="clock")

    @on("forward")
    def open_round(self, event: m.ForwardRoundOpened, entry: Entry) -> None:
        period, before = event.period, self.require(ForwardPeriodView, event.period).round
        self.put(ForwardRoundView(**dict(event), status="open", opened_at=entry.at))
        self._change(event, round=event.round, round_open=True)
        for position in self.group(ForwardPosition, period):
            last = self.get(ForwardOfferView, period, before, position.participant)
            kw = last.kw if last else 0
            row = ForwardOfferView(
                period=period,
                round=event.round,
                participant=position.participant,
                limit_kw=kw if before else position.qualified_kw,
                kw=kw,
                offered=False,
            )
            self.put(row)

    @on("forward")
    def offer(self, event: m.ForwardOfferAccepted, entry: Entry) -> None:
        old = self.get(ForwardOfferView, event.period, event.round, event.participant)
        self.put(ForwardOfferView(**dict(event), limit_kw=old.limit_kw if old else 0, offered=True))

    @on("forward")
    def close_round(self, event: m.ForwardRoundClosed, entry: Entry) -> None:
        self._end_round(
            event,
            status="closed",
            offered_kw=event.result.offered_kw,
            excess_kw=event.result.excess_kw,
            cost_cents=event.result.cost_cents,
        )

    @on("forward")
    def clear(self, event: m.ForwardClockCleared, entry: Entry) -> None:
        self._change(event, stage="committed", clearing=ClockResult(**dict(event)))

    @on("forward")
    def close_demonstration(self, event: m.ForwardDemonstrationClosed, entry: Entry) -> None:
        self._change(event, stage="demonstrated", budget=event.budget)

    @on("forward")
    def settle_funds(self, event: m.ForwardFundsSettled, entry: Entry) -> None:
        self._change(event, funds=ForwardFunds(**dict(event)))

    @on("forward")
    def end(self, event: m.ForwardPeriodEnded, entry: Entry) -> None:
        self._end_round(event, status="cancelled")
        self._change(event, stage=event.status, reason=event.reason)

    def _end_round(self, event: m.ForwardEvent, **changes: object) -> None:
        if (period := self.require(ForwardPeriodView, event.period)).round_open:
            self.put(self.require(ForwardRoundView, period.period, period.round).replace(**changes))
            self._change(event, round_open=False)

    def _change(self, event: m.ForwardEvent, **changes: object) -> None:
        self.put(self.require(ForwardPeriodView, event.period).replace(**changes))


class ForwardPositions(Projection):
    writes = (ForwardPosition,)

    @on("forward")
    def qualify(self, event: m.ForwardResourcesQualified, entry: Entry) -> None:
        qualified = {"resources": list(event.resources), "qualified_kw": total_kw(event.resources)}
        self.put(self._position(event).replace(**qualified))

    @on("forward")
    def commit(self, event: m.ForwardCommitmentChanged, entry: Entry) -> None:
        old = self._position(event)
        row = old.replace(
            committed_kw=event.committed_kw,
            clock_kw=old.clock_kw + (event.change_kw if event.cause == "clock" else 0),
            changes=[*old.changes, CommitmentChange(**dict(event))],
        )
        self.put(row)

    @on("forward")
    def demonstrate(self, event: m.ForwardCapacityDemonstrated, entry: Entry) -> None:
        self.put(self._position(event).replace(demonstrated_kw=total_kw(event.resources)))

    @on("forward")
    def assess(self, event: m.ForwardCommitmentAssessed, entry: Entry) -> None:
        self.put(self._position(event).replace(**event.model_dump(exclude={"type"})))

    def _position(self, event: m.PrivateForwardEvent) -> ForwardPosition:
        known = self.get(ForwardPosition, event.period, event.participant)
        return known or ForwardPosition(period=event.period, participant=event.participant)


PERIOD = column("period", "text", "The forward period's id; in a case, its first and last day")

FORWARD_ROUNDS = TableSpec(
    "forward_rounds",
    "Each round of the forward clock auction that was held",
    ForwardRoundView,
    (
        column("round", "count", "The round's number, from 1"),
        column("price", "price", "$/MW-day"),
        column("offered_mw", "mw", "All offers, those kept by silence included"),
        column("excess_mw", "mw", "Offered MW less the obligation"),
        column("cost_amount", "amount", "Price × offered MW × days"),
        PERIOD,
    ),
    lambda rows, _: [row for row in rows if row.status == "closed"],
)
