"""The gate barrier: an auction clears only when no order for it can still be on its way."""

from capmarket_core.messages.setup import AuctionEnded
from capmarket_core.messages.trading import GateClosed
from capmarket_core.rules.calendar import Auction
from capmarket_core.runtime.routing import Address
from capmarket_core.runtime.service import Context, Outputs
from capmarket_settlement import clearing
from capmarket_settlement.requirements import report_incomplete
from capmarket_settlement.setup import publish
from capmarket_settlement.state import State


def close(state: State, closed: GateClosed, ctx: Context) -> Outputs:
    """Note that one source has closed a gate, and clear what that makes ready."""
    yield closed
    auction = state.market.auctions[closed.auction]
    if (
        auction.kind == "spot"
        and auction.id in state.books
        and is_closed_everywhere(state, auction, ctx)
    ):
        yield from report_incomplete(state, auction.months)
    yield from clear_ready(state, ctx)


def clear_ready(state: State, ctx: Context) -> Outputs:
    """Clear each auction whose gate has closed everywhere, in the calendar's order.

    A spot auction that lacks a new zone's curve or load waits to be postponed or cancelled.
    """
    begun = [state.market.auctions[name] for name, book in state.books.items() if book.closed]
    for auction in sorted(begun, key=lambda each: (each.closes, each.rank, each.months)):
        if auction.kind == "spot" and state.zones_without_shares(auction.months):
            continue
        if is_closed_everywhere(state, auction, ctx) and not waits_for(state, auction):
            yield from clearing.clear(state, auction, ctx)
            yield from publish(AuctionEnded(auction=auction.id, status="cleared"), ctx)


def is_closed_everywhere(state: State, auction: Auction, ctx: Context) -> bool:
    """Whether every source has closed the gate. A closing from before a move does not count."""
    sources = [str(Address("intake", partition)) for partition in range(ctx.partitions)]
    if auction.kind == "spot":
        sources.append("imports")
    closed = state.books[auction.id].closed
    return all(closed.get(source) == auction.revision for source in sources)


def waits_for(state: State, auction: Auction) -> list[Auction]:
    """The auctions not yet ended whose results this one builds on."""
    if auction.kind in ("strip", "monthly"):
        return []
    others = (state.market.auctions[name] for name in state.books)
    return [
        each for each in others if each.rank < auction.rank and auction.months in each.each_month
    ]
