"""Credit: keeps open bids and their holds, collateral, debts and margin calls."""

from capmarket_core.messages.base import Message
from capmarket_core.messages.credit import (
    BidsSettled,
    PostCollateral,
    RecordPayment,
    StandingsChanged,
    WithdrawCollateral,
)
from capmarket_core.messages.setup import AuctionEnded, CurvesSet, ResourcesSet, SetupFact
from capmarket_core.messages.trading import (
    AmendOrder,
    BidReferred,
    BilateralTraded,
    GateClosed,
    OfferAccepted,
    OrderWithdrawn,
    WithdrawOrder,
)
from capmarket_core.runtime.service import Context, Outputs, Service, unexpected
from capmarket_credit import bids, collateral, review
from capmarket_credit.state import State, evolve


def service() -> Service[State]:
    return Service("credit", State, _decide, evolve, review.on_deadline)


def _decide(state: State, message: Message, ctx: Context) -> Outputs:
    match message:
        case OfferAccepted() | OrderWithdrawn() | BilateralTraded() | ResourcesSet() | GateClosed():
            yield ctx.send("settlement", message)
        case BidReferred():
            yield from bids.place(state, message, ctx)
        case AmendOrder():
            yield from bids.amend(state, message, ctx)
        case WithdrawOrder():
            yield from bids.withdraw(state, message, ctx)
        case PostCollateral():
            yield from collateral.post(state, message, ctx)
        case WithdrawCollateral():
            yield from collateral.withdraw(state, message, ctx)
        case RecordPayment():
            yield from collateral.record_payment(state, message, ctx)
        case StandingsChanged():
            yield message
            yield from review.requirements(state, {s.participant for s in message.standings}, ctx)
        case BidsSettled():
            yield message
            yield from review.requirements(state, state.accounts, ctx)
        case CurvesSet():
            yield message  # Every LSE's new standing follows, and prompts the review.
        case AuctionEnded():
            yield from review.requirements(state, state.accounts, ctx)
        case SetupFact():
            pass
        case _:
            raise unexpected(message)
