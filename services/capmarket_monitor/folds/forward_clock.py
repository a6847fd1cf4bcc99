"""From the forward service: a period's stage, its rounds, and each supplier's position."""

from capmarket_core.messages import forward as m
from capmarket_core.messages.base import Event
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.forward.qualification import total_kw
from capmarket_monitor.alerts import Alerts
from capmarket_monitor.batch import Batch, Row
from capmarket_monitor.folds.base import Fold
from capmarket_monitor.memory import Memory
from capmarket_read.views.layout import PUBLIC, Table, numbered, row_id
from capmarket_read.views.models.forward import ForwardOfferView, ForwardPosition


class ClockFold(Fold):
    def __init__(self, memory: Memory, alerts: Alerts) -> None:
        super().__init__(memory, alerts)
        self._positions = memory.section("positions", ForwardPosition)
        self._latest_offers = memory.section("offers", ForwardOfferView)
        self._open_round = memory.section("open-round", int)

    def take(self, batch: Batch, entry: Entry, event: Event) -> None:
        match event:
            case m.ForwardPeriodOpened():
                row = {**fields_of(event), "stage": "qualifying"}
                batch.table(Table.PERIODS).put(row_id(event.period), row, PUBLIC)
            case m.ForwardStartChecked():
                patch_period(batch, event.period, start_check=event.check)
            case m.ForwardClockStarted():
                patch_period(batch, event.period, stage="clock")
            case m.ForwardRoundOpened():
                self._open(batch, entry, event)
            case m.ForwardOfferAccepted():
                old = self._latest_offers.get(event.period, event.participant)
                limit_kw = old.limit_kw if old else 0
                self._offer(
                    batch, ForwardOfferView(**fields_of(event), limit_kw=limit_kw, offered=True)
                )
            case m.ForwardRoundClosed(result=result):
                self._close(
                    batch,
                    event.period,
                    status="closed",
                    offered_kw=result.offered_kw,
                    excess_kw=result.excess_kw,
                    cost_cents=result.cost_cents,
                )
            case m.ForwardClockCleared():
                patch_period(batch, event.period, stage="committed", clearing=fields_of(event))
            case m.ForwardPeriodEnded():
                self._close(batch, event.period, status="cancelled")
                patch_period(batch, event.period, stage=event.status, reason=event.reason)
                self._positions.drop(event.period)
                self._latest_offers.drop(event.period)
            case m.ForwardResourcesQualified(resources=resources):
                self._move(
                    batch, event, resources=list(resources), qualified_kw=total_kw(resources)
                )
            case m.ForwardCommitmentChanged():
                self._move(batch, event, committed_kw=event.committed_kw)
            case m.ForwardCapacityDemonstrated():
                self._move(batch, event, demonstrated_kw=total_kw(event.resources))
            case m.ForwardCommitmentAssessed():
                self._move(batch, event, **fields_of(event))

    def _open(self, batch: Batch, entry: Entry, event: m.ForwardRoundOpened) -> None:
        period, row = event.period, {**fields_of(event), "status": "open", "opened_at": entry.at}
        batch.table(Table.ROUNDS).put(row_id(period, numbered(event.round)), row, PUBLIC)
        patch_period(batch, period, round=event.round, round_open=True)
        self._open_round.set(period, "", event.round)
        for who, position in self._positions.group(period).items():
            last = self._latest_offers.get(period, who)
            kw = last.kw if last else 0
            offer = ForwardOfferView(
                period=period,
                round=event.round,
                participant=who,
                limit_kw=position.qualified_kw if event.round == 1 else kw,
                kw=kw,
                offered=False,
            )
            self._offer(batch, offer)

    def _close(self, batch: Batch, period: str, **changes: object) -> None:
        if (number := self._open_round.get(period)) is not None:
            batch.table(Table.ROUNDS).patch(row_id(period, numbered(number)), changes)
            patch_period(batch, period, round_open=False)
            self._open_round.drop(period)

    def _offer(self, batch: Batch, offer: ForwardOfferView) -> None:
        self._latest_offers.set(offer.period, offer.participant, offer)
        name = row_id(offer.period, numbered(offer.round), offer.participant)
        batch.table(Table.FORWARD_OFFERS).put(name, dict(offer), offer.participant)

    def _move(self, batch: Batch, event: m.PrivateForwardEvent, /, **changes: object) -> None:
        period, who = event.period, event.participant
        old = self._positions.get(period, who) or ForwardPosition(period=period, participant=who)
        self._positions.set(period, who, new := old.model_copy(update=changes))
        batch.table(Table.FORWARD_POSITIONS).put(row_id(period, who), dict(new), who)


def patch_period(batch: Batch, period: str, **changes: object) -> None:
    batch.table(Table.PERIODS).patch(row_id(period), changes)


def fields_of(event: Event) -> Row:
    return event.model_dump(exclude={"type"})
