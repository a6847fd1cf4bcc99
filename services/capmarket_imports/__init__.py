"""Imports: keeps requests for import rights, the windows that ration them, and the rights."""

from capmarket_core.messages.base import Message
from capmarket_core.messages.imports import (
    DecideTransfer,
    OptInImport,
    RequestImport,
    RightReserved,
    WithdrawImport,
)
from capmarket_core.messages.setup import AuctionEnded, SetExternalCapacity, SetupFact
from capmarket_core.messages.trading import GateClosed
from capmarket_core.rules.months import Month
from capmarket_core.runtime.agenda import Deadline
from capmarket_core.runtime.service import Context, Outputs, Service, unexpected
from capmarket_imports import backing, requests, transfers, windows
from capmarket_imports.state import AUCTION_OPENS, WINDOW_CLOSES, State, evolve


def service() -> Service[State]:
    return Service("imports", State, _decide, evolve, _on_deadline)


def _decide(state: State, message: Message, ctx: Context) -> Outputs:
    match message:
        case RequestImport():
            yield from requests.request(state, message, ctx)
        case WithdrawImport():
            yield from requests.withdraw(state, message)
        case OptInImport():
            yield from requests.opt_in(state, message)
        case SetExternalCapacity():
            yield from backing.set_capacity(state, message, ctx)
        case RightReserved():
            yield from transfers.request(state, message.transfer, ctx)
        case DecideTransfer():
            yield from transfers.decide(state, message, ctx)
        case AuctionEnded(status="cancelled"):
            if (auction := state.market.auctions[message.auction]).kind == "spot":
                yield from _shut(state, auction.months, "the spot auction was cancelled", ctx)
        case SetupFact():
            pass
        case _:
            raise unexpected(message)


def _on_deadline(state: State, deadline: Deadline, ctx: Context) -> Outputs:
    if deadline.kind == WINDOW_CLOSES:
        yield from windows.close(state, deadline.subject, ctx)
        return
    auction = state.market.auctions[deadline.subject]
    if deadline.kind == AUCTION_OPENS:
        yield from windows.grant_uncaught(state, auction, ctx)
        return
    yield from _shut(state, auction.months, "the spot auction closed first", ctx)
    closed = GateClosed(auction=auction.id, revision=auction.revision, source="imports")
    yield closed
    yield ctx.send("settlement", closed)


def _shut(state: State, month: Month, reason: str, ctx: Context) -> Outputs:
    """A month's rights are fixed from here on, so no window or transfer may stay open."""
    if state.month(month).window_areas:
        yield from windows.close(state, month, ctx)
    yield from transfers.lapse(state, month, reason, ctx)
