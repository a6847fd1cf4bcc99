"""Intake: keeps the gates, the open offers, and what each participant may still sell."""

from capmarket_core.messages.base import Message
from capmarket_core.messages.imports import (
    RightAwarded,
    RightReceived,
    TransferEnded,
    TransferRight,
)
from capmarket_core.messages.results import AwardsDelivered
from capmarket_core.messages.setup import (
    PriceCapsSet,
    ResourcesSet,
    SetExternalCapacity,
    SetUcap,
    SetupFact,
)
from capmarket_core.messages.trading import (
    AmendOrder,
    CapacityReceived,
    ConfirmBilateral,
    PlaceOrder,
    ProposeBilateral,
    WithdrawBilateral,
    WithdrawOrder,
)
from capmarket_core.runtime.service import Context, Outputs, Service, unexpected
from capmarket_intake import bilaterals, orders, resources, transfers
from capmarket_intake.state import State, evolve


def service() -> Service[State]:
    return Service("intake", State, _decide, evolve, orders.close_gate)


def _decide(state: State, message: Message, ctx: Context) -> Outputs:
    match message:
        case PlaceOrder():
            yield from orders.place(state, message, ctx)
        case AmendOrder():
            yield from orders.amend(state, message, ctx)
        case WithdrawOrder():
            yield from orders.withdraw(state, message, ctx)
        case ProposeBilateral():
            yield from bilaterals.propose(state, message, ctx)
        case ConfirmBilateral():
            yield from bilaterals.confirm(state, message, ctx)
        case WithdrawBilateral():
            yield from bilaterals.withdraw(state, message)
        case SetUcap():
            yield from resources.set_ucap(state, message, ctx)
        case SetExternalCapacity():
            yield from resources.refer_external(state, message, ctx)
        case TransferRight():
            yield from transfers.reserve(state, message, ctx)
        case PriceCapsSet():
            yield message
            yield from orders.withdraw_over_caps(state, ctx)
        case (
            AwardsDelivered()
            | CapacityReceived()
            | ResourcesSet()
            | RightAwarded()
            | RightReceived()
            | TransferEnded()
        ):
            yield message
        case SetupFact():
            pass
        case _:
            raise unexpected(message)
