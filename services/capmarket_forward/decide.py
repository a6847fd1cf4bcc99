"""Which decision each command, and each deadline, calls for."""

from datetime import datetime

from capmarket_core.messages import forward as m
from capmarket_core.messages.base import Message
from capmarket_core.messages.forward.base import OwnPeriodCommand, PeriodCommand
from capmarket_core.messages.setup import RetirementCheck, SetupFact
from capmarket_core.rules.months import month_of
from capmarket_core.rules.quotas import require_within_quota
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.runtime.agenda import Deadline
from capmarket_core.runtime.market import MarketSetup
from capmarket_core.runtime.retirement import pass_on
from capmarket_core.runtime.service import Context, Outputs, unexpected
from capmarket_forward import auctions, clock, deals, delivery
from capmarket_forward.state import ForwardState, Period


def decide(state: ForwardState, message: Message, context: Context) -> Outputs:
    if isinstance(message, m.OpenForwardPeriod):
        yield _open_period(state, message)
    elif isinstance(message, PeriodCommand | OwnPeriodCommand):
        period = state.require_period(message.period)
        _require_sound(state.market, message, context.now)
        _require_allowed(state.market, period, message)
        yield from _in_period(period, message)
    elif isinstance(message, RetirementCheck):
        involved = (n for n, each in state.periods.items() if each.involves(message.participant))
        yield pass_on(message, (f"a stake in the forward period {name}" for name in involved))
    elif not isinstance(message, SetupFact):
        raise unexpected(message)


def on_deadline(state: ForwardState, deadline: Deadline, context: Context) -> Outputs:
    period = state.periods[deadline.subject]
    if (called := period.clock.open_round) is not None:
        return clock.close_round(period, called.round)
    assert period.open_auction is not None, "a gate is due with nothing open"
    return auctions.close(period, period.open_auction)


def _open_period(state: ForwardState, command: m.OpenForwardPeriod) -> m.ForwardPeriodOpened:
    if command.period in state.periods or command.period in state.ended:
        raise Refusal(Reason.DUPLICATE_ID, f"the id {command.period} already names a period")
    terms = command.terms(state.market.definition_for(month_of(command.first_day)).settings)
    return m.ForwardPeriodOpened(
        period=command.period, terms=terms, obligation_kw=terms.obligation_kw
    )


def _require_sound(market: MarketSetup, command: Message, now: datetime) -> None:
    """Check what a command says of the market at large: other participants, and the time."""
    match command:
        case m.ProposeForwardTrade() | m.ProposeForwardContract():
            _require_two(market, command.participant, command.counterparty)
        case m.MoveForwardLoad():
            _require_two(market, command.from_participant, command.to_participant)
        case m.SetForwardLoads():
            for load in command.loads:
                market.require_participant(load.participant)
        case m.OpenForwardRound() | m.OpenForwardAuction():
            if command.closes is not None and command.closes <= now:
                when = market.calendar.show(command.closes)
                raise Refusal(Reason.BAD_CALENDAR, f"the closing time, {when}, has passed")


def _require_allowed(market: MarketSetup, period: Period, command: Message) -> None:
    """Refuse new business from a participant that is suspended or has reached a quota."""
    settings = market.definition_for(month_of(period.terms.first_day)).settings
    match command:
        case m.OfferInForwardRound(participant=who):
            # Silence keeps the last quantity, so a suspended supplier must be able to lower it.
            if command.kw > period.clock.quantities_kw.get(who, 0):
                market.require_active(who)
        case m.PlaceForwardOrder(participant=who):
            market.require_active(who)
            count = period.orders_of(who).count[command.side] + 1
            what = f"open orders to {command.side} in period {period.id}"
            require_within_quota(settings.open_orders, count, what)
        case m.ProposeForwardTrade() | m.ProposeForwardContract():
            market.require_active(command.participant)
            count = period.open_proposals[command.participant] + 1
            what = f"open proposals in period {period.id}"
            require_within_quota(settings.open_proposals, count, what)
        case m.ConfirmForwardTrade() | m.ConfirmForwardContract():
            market.require_active(command.participant)
            if command.proposer in market.suspended:
                deals.proposal_for(period, command)  # Only its counterparty may learn of this.
                raise Refusal(Reason.SUSPENDED, f"{command.proposer} cannot trade at present")


def _require_two(market: MarketSetup, one: str, other: str) -> None:
    market.require_participant(one)
    market.require_participant(other)
    if one == other:
        raise Refusal(Reason.SELF_TRADE, f"{one} is on both sides")


def _in_period(period: Period, command: Message) -> Outputs:
    match command:
        case m.CancelForwardPeriod():
            return clock.cancel(period, command)
        case m.QualifyForwardResources():
            return clock.qualify(period, command)
        case m.StartForwardClock():
            return clock.start(period)
        case m.OpenForwardRound():
            return clock.open_round(period, command)
        case m.OfferInForwardRound():
            return clock.offer(period, command)
        case m.CloseForwardRound():
            return clock.close_round(period, command.round)
        case m.StopForwardClock():
            return clock.stop(period)
        case m.ProposeForwardTrade():
            return deals.propose_trade(period, command)
        case m.ConfirmForwardTrade():
            return deals.confirm_trade(period, command)
        case m.WithdrawForwardTrade():
            return deals.withdraw_trade(period, command)
        case m.ProposeForwardContract():
            return deals.propose_contract(period, command)
        case m.ConfirmForwardContract():
            return deals.confirm_contract(period, command)
        case m.WithdrawForwardContract():
            return deals.withdraw_contract(period, command)
        case m.OpenForwardAuction():
            return auctions.announce(period, command)
        case m.PlaceForwardOrder():
            return auctions.place_order(period, command)
        case m.WithdrawForwardOrder():
            return auctions.withdraw_order(period, command)
        case m.CloseForwardAuction():
            return auctions.close(period, command.auction)
        case m.DemonstrateForwardCapacity():
            return delivery.demonstrate(period, command)
        case m.CloseForwardDemonstration():
            return delivery.close_demonstration(period, command)
        case m.SetForwardLoads():
            return delivery.set_loads(period, command)
        case m.MoveForwardLoad():
            return delivery.move_load(period, command)
        case m.SettleForwardPeriod():
            return delivery.settle(period, command)
    raise unexpected(command)
