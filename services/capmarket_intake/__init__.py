"""Intake: keeps the gates, the open offers, and what each participant may still sell."""

from capmarket_core.messages import imports, trading
from capmarket_core.messages.base import Message
from capmarket_core.messages.resources import (
    ChangeOwner,
    OwnerChangeAnswered,
    OwnerChangeReferred,
    ResourcesSet,
    SetExternalCapacity,
    SetUcap,
)
from capmarket_core.messages.results import AwardsDelivered
from capmarket_core.messages.setup import (
    AuctionEnded,
    ParticipantRetired,
    PriceCapsSet,
    RetirementCheck,
    SetupFact,
)
from capmarket_core.runtime.retirement import pass_on
from capmarket_core.runtime.service import Context, Outputs, Service, unexpected
from capmarket_intake import bilaterals, gates, orders, owners, replacing, resources, rights
from capmarket_intake.evolve import evolve
from capmarket_intake.state import State


def service() -> Service[State]:
    return Service("intake", State, _decide, evolve, gates.on_deadline)


def _decide(state: State, message: Message, ctx: Context) -> Outputs:
    match message:
        case trading.PlaceOrder():
            yield from orders.place(state, message, ctx)
        case trading.OfferRest():
            yield from orders.offer_rest(state, message, ctx)
        case trading.AmendOrder():
            yield from orders.amend(state, message, ctx)
        case trading.WithdrawOrder():
            yield from orders.withdraw(state, message, ctx)
        case trading.ReplaceOrders():
            yield from replacing.replace_orders(state, message, ctx)
        case trading.ProposeBilateral():
            yield from bilaterals.propose(state, message, ctx)
        case trading.ConfirmBilateral():
            yield from bilaterals.confirm(state, message, ctx)
        case trading.DeclineBilateral():
            yield from bilaterals.decline(state, message)
        case trading.WithdrawBilateral():
            yield from bilaterals.withdraw(state, message)
        case SetUcap():
            yield from resources.set_ucap(state, message, ctx)
        case SetExternalCapacity():
            yield from resources.refer_external(state, message, ctx)
        case ChangeOwner():
            yield from owners.start(state, message, ctx)
        case imports.TransferRight():
            yield from rights.reserve(state, message, ctx)
        case _:
            yield from _react(state, message, ctx)
    if state.unreported:
        yield from rights.report_use(state, ctx)


def _react(state: State, message: Message, ctx: Context) -> Outputs:
    """Decide a message from another service, or from another partition of intake."""
    match message:
        case (
            AwardsDelivered()
            | ResourcesSet()
            | trading.CapacityReceived()
            | imports.RightAwarded()
            | imports.RightReceived()
            | imports.TransferEnded()
        ):
            yield message
        case trading.BidsAnswered():
            yield from replacing.finish(state, message, ctx)
        case OwnerChangeReferred():
            yield from owners.give_up(state, message, ctx)
        case OwnerChangeAnswered():
            yield from owners.finish(state, message, ctx)
        case imports.RightsRecalled():
            yield from rights.answer_recall(state, message, ctx)
        case PriceCapsSet():
            yield message
            yield from orders.enforce_caps(state, ctx)
        case AuctionEnded(replaceable=True):
            yield from orders.withdraw_void(state, message.auction, ctx)
        case AuctionEnded(status="cancelled"):
            if (auction := state.market.auctions[message.auction]).kind == "spot":
                yield from bilaterals.lapse_month(state, auction.months, ctx)
        case RetirementCheck():
            incoming = sorted(state.incoming.get(message.participant, ()))
            yield pass_on(message, (f"{name} passing to it" for name in incoming))
        case ParticipantRetired():
            yield from bilaterals.lapse_party(state, message.participant)
        case SetupFact():
            pass
        case _:
            raise unexpected(message)
