"""Imports: keeps requests for import rights, the windows that ration them, and the rights."""

from capmarket_core.messages import imports as m
from capmarket_core.messages.base import Message
from capmarket_core.messages.resources import SetExternalCapacity
from capmarket_core.messages.setup import AuctionEnded, MarketAmended, SetupFact
from capmarket_core.messages.trading import GateClosed
from capmarket_core.rules.months import Month
from capmarket_core.runtime.agenda import Deadline
from capmarket_core.runtime.service import Context, Outputs, Service, unexpected
from capmarket_imports import amendments, backing, recalls, requests, transfers, windows
from capmarket_imports.evolve import evolve
from capmarket_imports.state import AUCTION_OPENS, WINDOW_CLOSES, State


def service() -> Service[State]:
    return Service("imports", State, _decide, evolve, _on_deadline)


def _decide(state: State, message: Message, ctx: Context) -> Outputs:
    match message:
        case m.RequestImport():
            yield from requests.request(state, message, ctx)
        case m.WithdrawImport():
            yield from requests.withdraw(state, message, ctx)
        case m.OptInImport():
            yield from requests.opt_in(state, message, ctx)
        case SetExternalCapacity():
            yield from backing.set_capacity(state, message, ctx)
        case m.RightReserved():
            yield from transfers.request(state, message.transfer, ctx)
        case m.AnswerTransfer():
            yield from transfers.answer(state, message, ctx)
        case m.DecideTransfer():
            yield from transfers.decide(state, message, ctx)
            yield from windows.announce(state, message.month, ctx)  # A move takes up room.
        case m.RightsReturned():
            yield from recalls.take_back(state, message, ctx)
        case m.RightsUsed():
            if message.month in state.months:
                yield message
        case MarketAmended():
            yield from amendments.apply(state, message, ctx)
        case AuctionEnded(status="cancelled", replaceable=False):
            if (auction := state.market.auctions[message.auction]).kind == "spot":
                yield from _fix_rights(state, auction.months, "the spot auction was cancelled", ctx)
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
    yield from _fix_rights(state, auction.months, "the spot auction closed first", ctx)
    closed = GateClosed(auction=auction.id, revision=auction.revision, source="imports")
    yield closed
    yield ctx.send("settlement", closed)


def _fix_rights(state: State, month: Month, reason: str, ctx: Context) -> Outputs:
    """Close a month's window and end its transfers, since its rights can no longer change."""
    if state.month(month).window_areas:
        yield from windows.close(state, month, ctx)
    yield from transfers.lapse(state, month, reason, ctx)
