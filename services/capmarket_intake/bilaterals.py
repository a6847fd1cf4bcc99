"""Bilateral trades: the seller proposes, and the buyer's confirmation moves the capacity."""

from typing import Literal

from capmarket_core.messages.trading import (
    BilateralProposed,
    BilateralTraded,
    BilateralWithdrawn,
    BuyerCommand,
    ConfirmBilateral,
    DeclineBilateral,
    ProposeBilateral,
    WithdrawBilateral,
)
from capmarket_core.rules.holdings import Parcel
from capmarket_core.rules.months import Month
from capmarket_core.rules.quotas import require_within_quota
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import show_mw
from capmarket_core.runtime.service import Context, Outputs
from capmarket_intake import caps
from capmarket_intake.pipe import through_credit
from capmarket_intake.selling import Available, locate
from capmarket_intake.state import State


def propose(state: State, command: ProposeBilateral, ctx: Context) -> Outputs:
    market, seller, month = state.market, command.participant, command.month
    market.require_participant(command.buyer)
    market.require_active(seller)
    _require_in_time(state, month, ctx)
    if command.buyer == seller:
        raise Refusal(Reason.SELF_TRADE, f"{seller} cannot sell to itself")
    account = state.account(month, seller)
    if command.bilateral in account.proposals or command.bilateral in account.traded:
        raise Refusal(Reason.DUPLICATE_ID, f"the id {command.bilateral} is in use for {month}")
    quota = market.definition_for(month).settings.open_proposals
    require_within_quota(quota, state.open_proposals.get(seller, 0) + 1, "open proposals")
    zone = locate(state, seller, month, command.zone, command.resource)
    parcel = Parcel(month, zone, command.kw, command.resource)
    yield BilateralProposed(
        bilateral=command.bilateral, seller=seller, buyer=command.buyer, parcel=parcel
    )


def confirm(state: State, command: ConfirmBilateral, ctx: Context) -> Outputs:
    state.market.require_active(command.participant)
    _require_in_time(state, command.month, ctx)
    proposal = _proposal_to(state, command)
    _require_same_terms(state, proposal, command)
    parcel = _deliverable(state, proposal, ctx)
    cap = caps.cap_on(state, proposal.seller, parcel.month, parcel.zone, parcel.resource)
    traded = BilateralTraded(
        bilateral=proposal.bilateral,
        seller=proposal.seller,
        buyer=proposal.buyer,
        parcel=parcel,
        capped=cap is not None,
    )
    yield traded
    yield through_credit(ctx, traded)


def decline(state: State, command: DeclineBilateral) -> Outputs:
    yield _ended(_proposal_to(state, command), "declined")


def withdraw(state: State, command: WithdrawBilateral) -> Outputs:
    proposal = state.account(command.month, command.participant).proposals.get(command.bilateral)
    if proposal is None:
        message = f"no proposal {command.bilateral} for {command.month} awaits confirmation"
        raise Refusal(Reason.UNKNOWN_BILATERAL, message)
    yield _ended(proposal, None)


def lapse_month(state: State, month: Month, ctx: Context) -> Outputs:
    """End a month's open proposals, once its spot auction has closed or been cancelled."""
    if ctx.rules_version >= 2:  # Before, they stayed open, though none could be confirmed.
        for proposal in _open_proposals(state, month):
            yield _ended(proposal, "lapsed")


def lapse_party(state: State, participant: str) -> Outputs:
    """End the open proposals made by or to a participant that has left the market."""
    for month in sorted(state.accounts):
        for proposal in _open_proposals(state, month):
            if participant in (proposal.seller, proposal.buyer):
                yield _ended(proposal, "lapsed")


def _require_in_time(state: State, month: Month, ctx: Context) -> None:
    state.market.require_before_gate(month, ctx.now)
    if month < state.market.month_at(ctx.now) and ctx.rules_version >= 2:
        raise Refusal(Reason.AUCTION_CLOSED, f"{month} is over, so it can no longer be traded")


def _proposal_to(state: State, command: BuyerCommand) -> BilateralProposed:
    proposal = state.account(command.month, command.seller).proposals.get(command.bilateral)
    if proposal is None or proposal.buyer != command.participant:
        raise Refusal(
            Reason.UNKNOWN_BILATERAL,
            f"{command.seller} has no proposal {command.bilateral} for {command.month} "
            f"that awaits {command.participant}",
        )
    return proposal


def _require_same_terms(
    state: State, proposal: BilateralProposed, command: ConfirmBilateral
) -> None:
    parcel = proposal.parcel
    zone = state.market.require_zone(command.zone, parcel.month) if command.zone else parcel.zone
    if (kw := command.kw or parcel.kw) != parcel.kw or zone != parcel.zone:
        raise Refusal(
            Reason.TERMS_DIFFER,
            f"proposal {proposal.bilateral} is for {show_mw(parcel.kw)} in {parcel.zone}, "
            f"not {show_mw(kw)} in {zone}",
        )


def _deliverable(state: State, proposal: BilateralProposed, ctx: Context) -> Parcel:
    """The capacity that the seller gives up.

    The buyer reads any refusal, so it has none of the seller's figures: they would give away
    its sealed offers.
    """
    seller, wanted = proposal.seller, proposal.parcel
    state.market.require_participant(seller)
    if seller in state.market.suspended:
        raise Refusal(Reason.SUSPENDED, f"{seller} cannot trade at present")
    try:
        if locate(state, seller, wanted.month, wanted.zone, wanted.resource) != wanted.zone:
            raise Refusal(Reason.UNKNOWN_ZONE, "an amendment has removed the zone")
        return Available(state, seller, wanted.month, ctx).take(wanted)
    except Refusal as refusal:
        message = f"{seller} cannot deliver that much in {wanted.zone} for {wanted.month}"
        raise Refusal(refusal.reason, message) from None


def _open_proposals(state: State, month: Month) -> list[BilateralProposed]:
    accounts = state.accounts.get(month, {})
    return [each for seller in sorted(accounts) for each in accounts[seller].proposals.values()]


def _ended(
    proposal: BilateralProposed, cause: Literal["declined", "lapsed"] | None
) -> BilateralWithdrawn:
    return BilateralWithdrawn(
        bilateral=proposal.bilateral,
        seller=proposal.seller,
        buyer=proposal.buyer,
        month=proposal.parcel.month,
        cause=cause,
    )
