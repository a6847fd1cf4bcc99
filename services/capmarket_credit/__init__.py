"""Credit: keeps open bids and their holds, collateral, debts and margin calls."""

from collections.abc import Iterator

from capmarket_core.messages.base import Message
from capmarket_core.messages.credit import (
    BidsSettled,
    DebtsCorrected,
    PostCollateral,
    RecordPayment,
    ReverseCollateral,
    StandingsChanged,
    WithdrawCollateral,
)
from capmarket_core.messages.invoices import (
    BalancesSet,
    DrawCollateral,
    DrawRefused,
    DrawSettled,
    OpeningBalancesSet,
    ReverseCash,
    ReverseWriteOff,
    WithdrawalReturned,
    WriteOffInvoice,
)
from capmarket_core.messages.resources import ResourcesSet
from capmarket_core.messages.setup import (
    AuctionEnded,
    CurvesSet,
    MarketAmended,
    RetirementCheck,
    SetupFact,
)
from capmarket_core.messages.trading import (
    AmendOrder,
    BidReferred,
    BidsReferred,
    BilateralTraded,
    GateClosed,
    OfferAccepted,
    OrderWithdrawn,
    WithdrawOrder,
)
from capmarket_core.rules.units import show_dollars
from capmarket_core.runtime.retirement import pass_on
from capmarket_core.runtime.service import Context, Outputs, Service, unexpected
from capmarket_credit import bids, collateral, debts, review
from capmarket_credit.state import CollateralAccount, State, evolve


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
        case BidsReferred():
            yield from bids.replace_all(state, message, ctx)
        case StandingsChanged():
            yield message
            yield from review.requirements(state, {s.participant for s in message.standings}, ctx)
        case BidsSettled():
            yield message
            if not message.more:
                yield from review.requirements(state, state.accounts, ctx)
        case CurvesSet():
            yield message  # Every LSE's new standing follows, and prompts the review.
        case AuctionEnded():
            if message.replaceable:
                yield from bids.withdraw_void(state, message.auction, ctx)
            lapses = (
                state.market.auctions[message.auction].kind == "spot" and ctx.rules_version >= 2
            )
            yield from review.requirements(state, state.accounts, ctx, lapses=lapses)
        case MarketAmended():
            yield from debts.hand_over(state, ctx)
        case RetirementCheck():
            yield pass_on(message, _still_has(state.account(message.participant)))
        case SetupFact():
            pass
        case _:
            yield from _decide_money(state, message, ctx)


def _decide_money(state: State, message: Message, ctx: Context) -> Outputs:
    invoices = state.market.invoices_from is not None
    match message:
        case WriteOffInvoice() | ReverseWriteOff():
            yield ctx.send("settlement", message, owes_outcome=True)
        case RecordPayment() | ReverseCash() | WithdrawCollateral() if invoices:
            yield ctx.send("settlement", message, owes_outcome=True)
        case RecordPayment():
            yield from debts.record_payment(state, message, ctx)
        case ReverseCash():
            yield from debts.reverse_payment(state, message, ctx)
        case PostCollateral():
            yield from collateral.post(state, message, ctx)
        case WithdrawCollateral():
            yield from collateral.withdraw(state, message, ctx)
        case WithdrawalReturned():
            yield from collateral.withdraw(state, message.withdrawal, ctx)
        case ReverseCollateral():
            yield from collateral.reverse(state, message, ctx)
        case DrawCollateral():
            yield from collateral.refer_draw(state, message, ctx)
        case DrawSettled():
            yield from collateral.settle_draw(state, message, ctx)
        case DrawRefused():
            yield message
        case BalancesSet():
            yield from debts.take_balances(state, message, ctx)
        case DebtsCorrected():
            yield message
            yield from review.requirements(state, message.change_cents, ctx)
        case OpeningBalancesSet():
            yield message
            yield from review.requirements(state, (b.participant for b in message.balances), ctx)
        case _:
            raise unexpected(message)


def _still_has(account: CollateralAccount) -> Iterator[str]:
    """What keeps a participant from being retired, of all that only credit knows."""
    if account.collateral_cents:
        yield f"{show_dollars(account.collateral_cents)} of collateral"
    if account.debts_cents > 0:
        yield f"a debt of {show_dollars(account.debts_cents)}"
