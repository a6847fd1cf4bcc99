"""Auction gates: whether a command is in time, and closing the gate behind those that were."""

from capmarket_core.messages.trading import GateClosed, GateHeld
from capmarket_core.rules.calendar import Auction, auction_id
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.runtime.agenda import Deadline
from capmarket_core.runtime.routing import Address
from capmarket_core.runtime.service import Context, Outputs
from capmarket_intake import bilaterals
from capmarket_intake.pipe import through_credit
from capmarket_intake.state import State


def require_open(state: State, name: str, participant: str, ctx: Context) -> Auction:
    """An auction in which a participant may change its orders now."""
    market = state.market
    auction = market.require_auction(name)
    if ctx.now >= auction.closes:
        raise market.closed(auction)
    if ctx.now < auction.opens:
        when = market.calendar.show(auction.opens)
        raise Refusal(Reason.AUCTION_NOT_OPEN, f"{name} opens at {when}")
    if auction.kind == "supplemental" and auction_id("spot", auction.months) not in market.ended:
        raise Refusal(Reason.AUCTION_NOT_OPEN, f"{name} opens once its spot auction has cleared")
    if state.is_replacing(name, participant):
        raise Refusal(
            Reason.CHANGE_PENDING,
            f"{participant}'s orders in {name} are being replaced; "
            "send this again once that command has its outcome",
        )
    return auction


def on_deadline(state: State, deadline: Deadline, ctx: Context) -> Outputs:
    auction = state.market.auctions[deadline.subject]
    if _must_wait(state, auction):
        yield GateHeld(auction=auction.id)
    else:
        yield from _close(state, auction, ctx)


def close_held(state: State, ctx: Context) -> Outputs:
    """Close each gate that was held and has nothing more to wait for."""
    for name in sorted(state.held_gates):
        if not _must_wait(state, auction := state.market.auctions[name]):
            yield from _close(state, auction, ctx)


def _must_wait(state: State, auction: Auction) -> bool:
    """Whether a command that came in time, and affects this auction, still awaits an answer."""
    if auction.id in state.replacements:
        return True
    return auction.kind == "spot" and any(
        change.from_month <= auction.months and auction.months not in change.closed
        for changes in state.incoming.values()
        for change in changes.values()
    )


def _close(state: State, auction: Auction, ctx: Context) -> Outputs:
    if auction.kind == "spot":
        yield from bilaterals.lapse_month(state, auction.months, ctx)
    source = str(Address("intake", ctx.partition))
    closed = GateClosed(auction=auction.id, revision=auction.revision, source=source)
    yield closed
    yield through_credit(ctx, closed)
