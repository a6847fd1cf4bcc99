"""Bids, each of which holds collateral from acceptance until it is withdrawn or cleared."""

from collections.abc import Sequence
from dataclasses import replace

from capmarket_core.messages.trading import (
    AmendOrder,
    BidAccepted,
    BidReferred,
    BidsReferred,
    OrderWithdrawn,
    WithdrawOrder,
)
from capmarket_core.rules.credit import bid_hold
from capmarket_core.rules.orders import Bid
from capmarket_core.rules.quotas import require_within_quota
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import show_dollars
from capmarket_core.runtime.routing import Address
from capmarket_core.runtime.service import Context, Outputs, Send
from capmarket_credit import review
from capmarket_credit.state import State


def place(state: State, referred: BidReferred, ctx: Context) -> Outputs:
    bid, auction = referred.bid, referred.auction
    open_bids = state.account(bid.participant).bids.get(auction, {})
    if bid.id in open_bids:
        raise Refusal(Reason.DUPLICATE_ID, f"the id {bid.id} is already in use in {auction}")
    new = _with_hold(state, auction, bid)
    _require_quota(state, auction, len(open_bids) + 1)
    _require_credit(state, auction, bid.participant, new.hold_cents, 0)
    yield from _record(state, bid.participant, [new], ctx)


def amend(state: State, command: AmendOrder, ctx: Context) -> Outputs:
    """Change a bid. A change that does not raise its hold needs no credit."""
    old, name = _require_bid(state, command), command.participant
    bid = replace(old.bid, kw=command.kw, price_cents=command.price_cents)
    new = _with_hold(state, command.auction, bid)
    if new.hold_cents > old.hold_cents:
        _require_credit(state, command.auction, name, new.hold_cents, old.hold_cents)
    yield from _record(state, name, [new], ctx)


def withdraw(state: State, command: WithdrawOrder, ctx: Context) -> Outputs:
    yield from _record(state, command.participant, [_withdrawn(_require_bid(state, command))], ctx)


def withdraw_void(state: State, auction: str, ctx: Context) -> Outputs:
    """Withdraw the bids in an auction that was cancelled, and that may be scheduled again.

    Bids still on their way to settlement must not end up in the new auction's book.
    """
    for name, account in state.accounts.items():
        if void := [_withdrawn(bid) for bid in account.bids.get(auction, {}).values()]:
            yield from _record(state, name, void, ctx)


def replace_all(state: State, referred: BidsReferred, ctx: Context) -> Outputs:
    """Replace all of a participant's bids in an auction, or none, and tell intake which."""
    name = referred.participant
    try:
        new = _replacement(state, referred)
    except Refusal as refusal:
        answer = referred.answer(refusal)
    else:
        answer = referred.answer()
        if not referred.check_only:
            old = state.account(name).bids.get(referred.auction, {})
            withdrawn = [_withdrawn(bid) for key, bid in old.items() if key not in new]
            placed = [bid for key, bid in new.items() if bid != old.get(key)]
            yield from _record(state, name, [*withdrawn, *placed], ctx)
    yield Send(Address("intake", ctx.partition), answer, owes_outcome=True)


def _replacement(state: State, referred: BidsReferred) -> dict[str, BidAccepted]:
    """The new bids by id, if they are allowed."""
    auction, name = referred.auction, referred.participant
    state.market.require_auction(auction)
    old = state.account(name).bids.get(auction, {})
    new = {bid.id: _with_hold(state, auction, bid) for bid in referred.bids}
    _require_quota(state, auction, len(new))
    if any(key not in old or bid.hold_cents > old[key].hold_cents for key, bid in new.items()):
        needed_cents = sum(bid.hold_cents for bid in new.values())
        held_cents = state.account(name).holds_cents.get(auction, 0)
        _require_credit(state, auction, name, needed_cents, held_cents, "the bids need")
    return new


def _with_hold(state: State, auction: str, bid: Bid) -> BidAccepted:
    hold_cents = bid_hold(bid, len(state.market.require_auction(auction).each_month))
    return BidAccepted(auction=auction, bid=bid, hold_cents=hold_cents)


def _withdrawn(old: BidAccepted) -> OrderWithdrawn:
    return OrderWithdrawn(
        auction=old.auction, participant=old.bid.participant, order=old.bid.id, side="buy"
    )


def _record(
    state: State, participant: str, changes: Sequence[BidAccepted | OrderWithdrawn], ctx: Context
) -> Outputs:
    for change in changes:
        yield change
        yield ctx.send("settlement", change)
    yield from review.exposure(state, participant, ctx)


def _require_bid(state: State, command: AmendOrder | WithdrawOrder) -> BidAccepted:
    state.market.require_auction(command.auction)
    bid = state.account(command.participant).bids.get(command.auction, {}).get(command.order)
    if bid is None:
        message = f"{command.participant} has no open order {command.order} in {command.auction}"
        raise Refusal(Reason.UNKNOWN_ORDER, message)
    return bid


def _require_quota(state: State, auction: str, count: int) -> None:
    quota = state.market.definition_of(auction).settings.open_orders
    require_within_quota(quota, count, f"open bids in {auction}")


def _require_credit(
    state: State,
    auction: str,
    participant: str,
    needed_cents: int,
    held_cents: int,
    needs: str = "the bid needs",
) -> None:
    """Refuse new or raised bids that lack credit. `held_cents` is the hold that they replace."""
    account = state.account(participant)
    if account.overdue_cents:
        message = f"{show_dollars(account.overdue_cents)} of invoices is overdue"
        raise Refusal(Reason.INVOICE_OVERDUE, f"{message}, and no bid is taken until it is paid")
    if not state.market.definition_of(auction).credit_enforced:
        return
    free_cents = account.exposure.free_cents
    if account.margin_call:
        message = f"a margin call is open: collateral is {show_dollars(-free_cents)} short"
        raise Refusal(Reason.MARGIN_CALL, message)
    if needed_cents > free_cents + held_cents:
        raise Refusal(
            Reason.OVER_CREDIT,
            f"{needs} {show_dollars(needed_cents)} of collateral, "
            f"and {show_dollars(free_cents + held_cents)} is free",
        )
