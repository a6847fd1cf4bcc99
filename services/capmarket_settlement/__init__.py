"""Settlement: the market's set-up and calendar, the books, clearing, holdings and the ledger."""

from capmarket_core.messages.base import Message
from capmarket_core.messages.imports import RightAwarded, RightReceived, TransferEnded
from capmarket_core.messages.results import PostCorrection
from capmarket_core.messages.setup import (
    AdvanceClock,
    CancelAuction,
    OpenMarket,
    PostponeAuction,
    RegisterParticipants,
    ResourcesSet,
    ScheduleAuction,
    SetCurves,
    SetLoads,
    SetMitigation,
)
from capmarket_core.messages.trading import (
    BidAccepted,
    BilateralTraded,
    GateClosed,
    OfferAccepted,
    OrderWithdrawn,
)
from capmarket_core.runtime.service import Context, Outputs, Service, unexpected
from capmarket_settlement import calendar, gates, holdings, ledger, requirements, setup
from capmarket_settlement.state import State, evolve


def service() -> Service[State]:
    return Service("settlement", State, _decide, evolve)


def _decide(state: State, message: Message, ctx: Context) -> Outputs:
    match message:
        case OfferAccepted() | BidAccepted() | OrderWithdrawn():
            assert state.market.ended.get(message.auction) != "cleared", "it came after its gate"
            yield message
        case GateClosed():
            yield message
            yield from gates.clear_ready(state, ctx)
        case (
            BilateralTraded() | ResourcesSet() | RightAwarded() | RightReceived() | TransferEnded()
        ):
            yield from holdings.record(state, message, ctx)
        case AdvanceClock():
            yield from setup.advance_clock(state, message, ctx)
        case OpenMarket():
            yield from setup.open_market(state, message, ctx)
        case RegisterParticipants():
            yield from setup.register(state, message, ctx)
        case SetCurves():
            yield from requirements.set_curves(state, message, ctx)
        case SetLoads():
            yield from requirements.set_loads(state, message, ctx)
        case SetMitigation():
            yield from setup.set_mitigation(state, message, ctx)
        case ScheduleAuction():
            yield from calendar.schedule(state, message, ctx)
        case PostponeAuction():
            yield from calendar.postpone(state, message, ctx)
        case CancelAuction():
            yield from calendar.cancel(state, message, ctx)
        case PostCorrection():
            yield from ledger.correct(state, message)
        case _:
            raise unexpected(message)
