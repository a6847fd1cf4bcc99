"""Settlement: the market's set-up and calendar, clearing, holdings, the ledger and invoices."""

from collections.abc import Callable
from typing import Any

from capmarket_core.messages.base import Message
from capmarket_core.messages.credit import RecordPayment, WithdrawCollateral
from capmarket_core.messages.invoices import (
    DebtsHandedOver,
    DrawReferred,
    ReverseCash,
    ReverseWriteOff,
    WithdrawalReturned,
    WriteOffInvoice,
)
from capmarket_core.messages.results import PostCorrection, ShiftLoad
from capmarket_core.messages.setup import (
    AdvanceClock,
    AmendMarket,
    CancelAuction,
    OpenMarket,
    PostponeAuction,
    RegisterParticipants,
    ReinstateParticipant,
    RetirementCheck,
    RetireParticipant,
    ScheduleAuction,
    SetCurves,
    SetLoads,
    SetMitigation,
    SuspendParticipant,
)
from capmarket_core.messages.trading import BidAccepted, GateClosed, OfferAccepted, OrderWithdrawn
from capmarket_core.runtime.service import Context, Outputs, Service, unexpected
from capmarket_settlement import (
    amendments,
    calendar,
    cash,
    gates,
    holdings,
    invoicing,
    ledger,
    load_shifts,
    participants,
    requirements,
    setup,
    write_offs,
)
from capmarket_settlement.state import State, evolve

_HANDLERS: dict[type[Message], Callable[[State, Any, Context], Outputs]] = {
    OpenMarket: setup.open_market,
    AmendMarket: amendments.amend,
    AdvanceClock: setup.advance_clock,
    RegisterParticipants: participants.register,
    SuspendParticipant: participants.suspend,
    ReinstateParticipant: participants.reinstate,
    RetireParticipant: participants.start_retirement,
    RetirementCheck: participants.finish_retirement,
    SetCurves: requirements.set_curves,
    SetLoads: requirements.set_loads,
    SetMitigation: setup.set_mitigation,
    ScheduleAuction: calendar.schedule,
    PostponeAuction: calendar.postpone,
    CancelAuction: calendar.cancel,
    GateClosed: gates.close,
    PostCorrection: ledger.correct,
    ShiftLoad: load_shifts.shift_load,
    RecordPayment: cash.record_payment,
    DrawReferred: cash.draw,
    ReverseCash: cash.reverse,
    DebtsHandedOver: cash.take_over_debts,
    WriteOffInvoice: write_offs.write_off,
    ReverseWriteOff: write_offs.reverse,
}


def service() -> Service[State]:
    return Service("settlement", State, _decide, evolve, invoicing.on_deadline)


def _decide(state: State, message: Message, ctx: Context) -> Outputs:
    if isinstance(message, (OfferAccepted, BidAccepted, OrderWithdrawn)):
        assert state.market.ended.get(message.auction) != "cleared", "it came after its gate"
        yield message
    elif handler := _HANDLERS.get(type(message)):
        yield from handler(state, message, ctx)
    elif isinstance(message, holdings.Change):
        yield from holdings.record(state, message, ctx)
    elif isinstance(message, WithdrawCollateral):
        returned = WithdrawalReturned(withdrawal=message)
        yield ctx.send("credit", returned, message.participant, owes_outcome=True)
    else:
        raise unexpected(message)
