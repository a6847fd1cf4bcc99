"""Folding the forward market's events into its state."""

from datetime import datetime

from capmarket_core.messages import forward as m
from capmarket_core.messages.base import Event
from capmarket_core.rules.forward.auctions import ForwardOrder
from capmarket_core.rules.forward.demonstration import Demonstration
from capmarket_core.rules.forward.loads import day_slice
from capmarket_core.rules.forward.qualification import total_kw
from capmarket_forward.state import GATE, Clock, ForwardState, OpenOrders, Period


def evolve(state: ForwardState, event: Event) -> None:
    match event:
        case m.ForwardPeriodOpened():
            state.periods[event.period] = Period(event.period, event.terms)
        case m.ForwardPeriodEnded():
            del state.periods[event.period]
            state.ended[event.period] = event.status
            state.agenda.drop(GATE, event.period)
        case m.ForwardEvent():
            period = state.periods[event.period]
            _keep_agenda(state, event)
            _evolve_clock(period, event)
            _evolve_trading(period, event)
            _evolve_delivery(period, event)


def _keep_agenda(state: ForwardState, event: m.ForwardEvent) -> None:
    match event:
        case (
            m.ForwardRoundOpened(closes=datetime() as closes)
            | m.ForwardAuctionOpened(closes=datetime() as closes)
        ):
            state.agenda.set(GATE, event.period, closes)
        case m.ForwardRoundClosed() | m.ForwardAuctionCleared():
            state.agenda.drop(GATE, event.period)


def _evolve_clock(period: Period, event: m.ForwardEvent) -> None:
    clock = period.clock
    match event:
        case m.ForwardResourcesQualified():
            period.resources[event.participant] = event.resources
        case m.ForwardClockStarted():
            period.stage = "clock"
        case m.ForwardRoundOpened():
            clock.open_round, clock.previous_kw = event, dict(clock.quantities_kw)
        case m.ForwardOfferAccepted():
            clock.quantities_kw[event.participant] = event.kw
        case m.ForwardRoundClosed():
            clock.open_round = None
            clock.rounds.append(event.result)
        case m.ForwardClockCleared():
            period.stage, period.price_cents = "commitment", event.price_cents
            period.clock = Clock()


def _evolve_trading(period: Period, event: m.ForwardEvent) -> None:
    match event:
        case m.ForwardCommitmentChanged():
            period.committed_kw[event.participant] = event.committed_kw
        case m.ForwardTradeChanged():
            period.trades.setdefault(event.participant, {})[event.trade] = event
            period.open_proposals[event.participant] += 1 if event.status == "proposed" else -1
        case m.ForwardContractChanged():
            period.contracts.setdefault(event.participant, {})[event.contract] = event
            period.open_proposals[event.participant] += 1 if event.status == "proposed" else -1
        case m.ForwardAuctionOpened():
            period.open_auction = event.auction
        case m.ForwardOrderAccepted():
            period.orders.setdefault(event.participant, OpenOrders()).add(_order(event))
        case m.ForwardOrderWithdrawn():
            period.orders[event.participant].remove(event.order)
        case m.ForwardAuctionCleared():
            period.open_auction, period.orders = None, {}
            period.awards[event.auction] = []
        case m.ForwardOrderAwarded():
            period.awards[event.auction].append(_order(event))


def _evolve_delivery(period: Period, event: m.ForwardEvent) -> None:
    match event:
        case m.ForwardCapacityDemonstrated():
            period.demonstrated_kw[event.participant] = total_kw(event.resources)
        case m.ForwardCommitmentAssessed():
            assessed = Demonstration(event.participant, event.committed_kw, event.demonstrated_kw)
            period.assessed[event.participant] = assessed
        case m.ForwardDemonstrationClosed():
            period.stage, period.budget = "delivery", event.budget
        case m.ForwardLoadSet():
            days = day_slice(period.terms, event.first_day, event.last_day)
            daily_kw = period.loads_kw[event.participant] = period.daily_kw(event.participant)
            daily_kw[days] = [event.kw] * (days.stop - days.start)


def _order(event: m.ForwardOrderAccepted | m.ForwardOrderAwarded) -> ForwardOrder:
    return ForwardOrder(event.order, event.participant, event.side, event.kw, event.price_cents)
