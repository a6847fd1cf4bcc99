"""Announcing and closing windows, and granting the requests that no window caught."""

from collections.abc import Collection
from dataclasses import replace

from capmarket_core.messages.imports import (
    AuctionOpeningSeen,
    RightAwarded,
    WindowAnnounced,
    WindowClosed,
)
from capmarket_core.rules.calendar import Auction, auction_id
from capmarket_core.rules.holdings import Right
from capmarket_core.rules.imports import ImportRequest, allocate_imports, areas_over_room
from capmarket_core.rules.months import Month
from capmarket_core.runtime.service import Context, Outputs
from capmarket_imports import backing, recalls, transfers
from capmarket_imports.state import State, request_key

_BUSINESS_DAYS_OPEN = 2


def announce(state: State, month: Month, ctx: Context) -> Outputs:
    """Open a window, or extend the open one, if an area that it does not name is oversubscribed.

    Whether the unsold MW of a provisional right count as awarded or as requested, an area is
    oversubscribed by the same amount. So this need not know what intake has sold.
    """
    named = state.month(month).window_areas
    if further := set(_oversubscribed(state, month)) - set(named):
        calendar = state.market.definition_for(month).calendar
        closes = calendar.close_of_business(ctx.now, _BUSINESS_DAYS_OPEN)
        spot = _spot(state, month)
        yield WindowAnnounced(
            month=month,
            areas=tuple(sorted({*further, *named})),
            closes=min(closes, spot.closes) if spot else closes,  # No right may follow the gate.
        )
        yield from _catch_provisional(state, month, further, ctx)


def close(state: State, month: Month, ctx: Context) -> Outputs:
    now = state.month(month)
    caught = [request for _, request in sorted(now.outstanding.items()) if now.is_caught(request)]
    # Two participants may use the same id, so the requests are scaled under their keys.
    scaled = allocate_imports(state.room(month), [replace(r, id=request_key(r)) for r in caught])
    yield WindowClosed(month=month, areas=scaled.areas, total_room_kw=scaled.total_room_kw)
    for request in caught:
        right = Right(request.id, request.area, True, scaled.awarded_kw[request_key(request)])
        yield from _award(month, request, right, ctx)
    yield from backing.grant_grandfathered(state, [month], ctx)


def grant_uncaught(state: State, auction: Auction, ctx: Context) -> Outputs:
    yield AuctionOpeningSeen(auction=auction.id)
    for month in auction.each_month:
        now, settings = state.month(month), state.market.definition_for(month).settings
        spot = _spot(state, month)
        # News of a strip or monthly auction can arrive after the month's gate has closed.
        too_late = spot is not None and spot != auction and ctx.now >= spot.closes
        if now.window_areas or too_late:
            continue
        assert not _oversubscribed(state, month)
        for _, request in sorted(now.outstanding.items()):
            right = Right(request.id, request.area, False, request.kw)
            if settings.unobligated_rights == "provisional":
                right = replace(right, basis="provisional")
            yield from _award(month, request, right, ctx)


def _spot(state: State, month: Month) -> Auction | None:
    """The month's spot auction, unless it has yet to be scheduled, or scheduled again."""
    name = auction_id("spot", month)
    return None if name in state.market.replaceable else state.market.auctions.get(name)


def _oversubscribed(state: State, month: Month) -> tuple[str, ...]:
    return areas_over_room(state.room(month), +state.month(month).requested_kw)


def _catch_provisional(state: State, month: Month, areas: Collection[str], ctx: Context) -> Outputs:
    """Recall the provisional rights from areas that a window has just named."""

    def is_caught(right: Right) -> bool:
        return right.basis == "provisional" and right.area in areas and right.kw > 0

    # These end first, or a transfer that nobody decides would keep its MW out of the window.
    for pending in list(state.month(month).transfers.values()):
        if is_caught(pending.transfer.right):
            yield from transfers.end(pending.transfer, "lapsed", "a window caught the right", ctx)
    for holder, importer in sorted(state.month(month).importers.items()):
        rights = [right for _, right in sorted(importer.rights.items()) if is_caught(right)]
        yield from recalls.recall(month, holder, rights, "window", ctx)


def _award(month: Month, request: ImportRequest, right: Right, ctx: Context) -> Outputs:
    awarded = RightAwarded(
        month=month, participant=request.participant, right=right, requested_kw=request.kw
    )
    yield awarded
    yield ctx.send("intake", awarded, request.participant)
    yield ctx.send("settlement", awarded)
