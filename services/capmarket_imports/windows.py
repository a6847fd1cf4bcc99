"""Announcing and closing windows, and granting the requests that no window caught."""

from capmarket_core.messages.imports import (
    AuctionOpeningSeen,
    RightAwarded,
    WindowAnnounced,
    WindowClosed,
)
from capmarket_core.rules.calendar import Auction, auction_id
from capmarket_core.rules.holdings import Right
from capmarket_core.rules.imports import ImportRequest, allocate_imports, oversubscribed_areas
from capmarket_core.rules.months import Month
from capmarket_core.runtime.service import Context, Outputs
from capmarket_imports.state import State

_BUSINESS_DAYS_OPEN = 2


def announce(state: State, month: Month, ctx: Context) -> Outputs:
    """Open a window, or extend the open one, if an area that it does not name is oversubscribed."""
    allocation = state.month(month)
    areas = oversubscribed_areas(state.room(month), allocation.undecided.values())
    if not set(areas) <= set(allocation.window_areas):
        closes = state.market.calendar.close_of_business(ctx.now, _BUSINESS_DAYS_OPEN)
        spot = state.market.auctions.get(auction_id("spot", month))
        yield WindowAnnounced(
            month=month,
            areas=tuple(sorted({*areas, *allocation.window_areas})),
            closes=min(closes, spot.closes) if spot else closes,  # No right may follow the gate.
        )


def close(state: State, month: Month, ctx: Context) -> Outputs:
    allocation = state.month(month)
    caught = [
        request
        for _, request in sorted(allocation.undecided.items())
        if request.area in allocation.window_areas or request.id in allocation.opted_in
    ]
    scaled = allocate_imports(state.room(month), caught)
    yield WindowClosed(month=month, areas=scaled.areas, total_room_kw=scaled.total_room_kw)
    for request in caught:
        yield from _award(month, request, scaled.awarded_kw[request.id], ctx, obligated=True)


def grant_uncaught(state: State, auction: Auction, ctx: Context) -> Outputs:
    yield AuctionOpeningSeen(auction=auction.id)
    for month in auction.each_month:
        allocation = state.month(month)
        spot = state.market.auctions.get(auction_id("spot", month))
        # News of a strip or monthly auction can arrive after the month's gate has shut.
        too_late = spot is not None and spot != auction and ctx.now >= spot.closes
        if not (allocation.window_areas or too_late):
            assert not oversubscribed_areas(state.room(month), allocation.undecided.values())
            for _, request in sorted(allocation.undecided.items()):
                yield from _award(month, request, request.kw, ctx, obligated=False)


def _award(
    month: Month, request: ImportRequest, kw: int, ctx: Context, *, obligated: bool
) -> Outputs:
    awarded = RightAwarded(
        month=month,
        participant=request.participant,
        right=Right(request.id, request.area, obligated, kw),
        requested_kw=request.kw,
    )
    yield awarded
    yield ctx.send("intake", awarded, request.participant)
    yield ctx.send("settlement", awarded)
