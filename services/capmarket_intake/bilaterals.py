"""Bilateral trades: the seller proposes, and the buyer's confirmation moves the capacity."""

from capmarket_core.messages.trading import (
    BilateralProposed,
    BilateralTraded,
    BilateralWithdrawn,
    ConfirmBilateral,
    ProposeBilateral,
    WithdrawBilateral,
)
from capmarket_core.rules.holdings import Parcel, claim
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.runtime.service import Context, Outputs
from capmarket_intake.pipe import down_the_pipe
from capmarket_intake.selling import locate
from capmarket_intake.state import State


def propose(state: State, command: ProposeBilateral, ctx: Context) -> Outputs:
    seller, month = command.participant, command.month
    state.market.require_participant(command.buyer)
    state.market.require_before_gate(month, ctx.now)
    if command.buyer == seller:
        raise Refusal(Reason.SELF_TRADE, f"{seller} cannot sell to itself")
    account = state.account(month, seller)
    if command.bilateral in account.proposals or command.bilateral in account.traded:
        raise Refusal(Reason.DUPLICATE_ID, f"the id {command.bilateral} is in use for {month}")
    zone = locate(state, seller, month, command.zone, command.resource)
    parcel = Parcel(month, zone, command.kw, command.resource)
    yield BilateralProposed(
        bilateral=command.bilateral, seller=seller, buyer=command.buyer, parcel=parcel
    )


def confirm(state: State, command: ConfirmBilateral, ctx: Context) -> Outputs:
    state.market.require_before_gate(command.month, ctx.now)
    account = state.account(command.month, command.seller)
    proposal = account.proposals.get(command.bilateral)
    if proposal is None or proposal.buyer != command.participant:
        raise Refusal(
            Reason.UNKNOWN_BILATERAL,
            f"{command.seller} has no proposal {command.bilateral} for {command.month} "
            f"that awaits {command.participant}",
        )
    wanted = proposal.parcel
    locate(state, proposal.seller, wanted.month, wanted.zone, wanted.resource)
    try:
        parcel = claim(account.holdings, account.offered, wanted)
    except Refusal as refusal:
        # The buyer reads this, and the figures would give away the seller's sealed offers.
        message = (
            f"{command.seller} does not hold that much unsold and unoffered for {wanted.month}"
        )
        raise Refusal(refusal.reason, message) from None
    traded = BilateralTraded(
        bilateral=proposal.bilateral, seller=proposal.seller, buyer=proposal.buyer, parcel=parcel
    )
    yield traded
    yield down_the_pipe(ctx, traded)


def withdraw(state: State, command: WithdrawBilateral) -> Outputs:
    proposal = state.account(command.month, command.participant).proposals.get(command.bilateral)
    if proposal is None:
        message = f"no proposal {command.bilateral} for {command.month} awaits confirmation"
        raise Refusal(Reason.UNKNOWN_BILATERAL, message)
    yield BilateralWithdrawn(
        bilateral=proposal.bilateral,
        seller=proposal.seller,
        buyer=proposal.buyer,
        month=command.month,
    )
