"""Bids, each of which holds collateral from acceptance until it is withdrawn or cleared."""

from dataclasses import replace

from capmarket_core.messages.trading import (
    AmendOrder,
    BidAccepted,
    BidReferred,
    OrderWithdrawn,
    WithdrawOrder,
)
from capmarket_core.rules.credit import bid_hold
from capmarket_core.rules.orders import Bid
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import show_dollars
from capmarket_core.runtime.service import Context, Outputs
from capmarket_credit import review
from capmarket_credit.state import State


def place(state: State, referred: BidReferred, ctx: Context) -> Outputs:
    bid = referred.bid
    if bid.id in state.account(bid.participant).bids.get(referred.auction, {}):
        message = f"the id {bid.id} is already in use in {referred.auction}"
        raise Refusal(Reason.DUPLICATE_ID, message)
    yield from _accept(state, referred.auction, bid, None, ctx)


def amend(state: State, command: AmendOrder, ctx: Context) -> Outputs:
    old = _require_bid(state, command)
    bid = replace(old.bid, kw=command.kw, price_cents=command.price_cents)
    yield from _accept(state, command.auction, bid, old.hold_cents, ctx)


def withdraw(state: State, command: WithdrawOrder, ctx: Context) -> Outputs:
    _require_bid(state, command)
    withdrawn = OrderWithdrawn(
        auction=command.auction, participant=command.participant, order=command.order, side="buy"
    )
    yield withdrawn
    yield ctx.send("settlement", withdrawn)
    yield from review.exposure(state, command.participant, ctx)


def _require_bid(state: State, command: AmendOrder | WithdrawOrder) -> BidAccepted:
    state.market.require_auction(command.auction)
    bid = state.account(command.participant).bids.get(command.auction, {}).get(command.order)
    if bid is None:
        message = f"{command.participant} has no open order {command.order} in {command.auction}"
        raise Refusal(Reason.UNKNOWN_ORDER, message)
    return bid


def _accept(state: State, auction: str, bid: Bid, held_cents: int | None, ctx: Context) -> Outputs:
    """`held_cents` is the hold of the bid that this one replaces. Lowering a hold always works."""
    hold_cents = bid_hold(bid, len(state.market.require_auction(auction).each_month))
    if state.market.definition.credit_enforced and (held_cents is None or hold_cents > held_cents):
        account = state.account(bid.participant)
        free_cents = account.exposure.free_cents
        if account.margin_call:
            message = f"a margin call is open: collateral is {show_dollars(-free_cents)} short"
            raise Refusal(Reason.MARGIN_CALL, message)
        if hold_cents > (free_cents := free_cents + (held_cents or 0)):
            raise Refusal(
                Reason.OVER_CREDIT,
                f"the bid needs {show_dollars(hold_cents)} of collateral, "
                f"and {show_dollars(free_cents)} is free",
            )
    accepted = BidAccepted(auction=auction, bid=bid, hold_cents=hold_cents)
    yield accepted
    yield ctx.send("settlement", accepted)
    yield from review.exposure(state, bid.participant, ctx)
