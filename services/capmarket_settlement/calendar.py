"""Scheduling, moving, postponing and cancelling auctions."""

from dataclasses import replace

from capmarket_core.messages.setup import (
    AuctionEnded,
    AuctionScheduled,
    CancelAuction,
    PostponeAuction,
    ScheduleAuction,
)
from capmarket_core.rules.amendments import same_zones
from capmarket_core.rules.calendar import Auction, auction_id, default_auction, supplemental_after
from capmarket_core.rules.months import season_of
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.runtime.service import Context, Outputs
from capmarket_settlement import clearing, gates
from capmarket_settlement.requirements import require_shares
from capmarket_settlement.setup import publish
from capmarket_settlement.state import State


def schedule(state: State, command: ScheduleAuction, ctx: Context) -> Outputs:
    market = state.market
    definition = market.definition_for(command.months[:7])
    if not definition.zones.zones:
        raise Refusal(Reason.INCOMPLETE_SETUP, "a market with no zones holds no such auctions")
    default = default_auction(definition.calendar, command.kind, command.months)
    if command.kind == "supplemental":
        market.require_before_gate(command.months, ctx.now)
        default = market.require_auction(default.id)  # It came with its spot auction.
    auction = replace(
        default, opens=command.opens or default.opens, closes=command.closes or default.closes
    )
    if old := market.auctions.get(auction.id):
        if auction.kind != "supplemental":
            _require_movable(state, old, auction, ctx)
        auction = replace(auction, revision=old.revision + 1)
    months = auction.each_month
    if auction.kind == "strip" and season_of(months[0]) != season_of(months[-1]):
        raise Refusal(Reason.BAD_CALENDAR, "a strip must lie within one summer or one winter")
    if auction.kind != "strip" and auction.months != months[0]:
        message = f"a {auction.kind} auction is for one month, such as {months[0]}"
        raise Refusal(Reason.BAD_CALENDAR, message)
    if not same_zones(map(market.zones_for, months)):
        message = f"the zones change within {auction.months}, and a strip cannot span two sets"
        raise Refusal(Reason.BAD_CALENDAR, message)
    for month in months:
        market.require_before_gate(month, ctx.now)
    if auction.kind == "spot":
        require_shares(auction.months, state.zones_without_shares(auction.months))
    yield from _put_on_calendar(state, auction, None, ctx)


def _require_movable(state: State, old: Auction, new: Auction, ctx: Context) -> None:
    """Only an auction that has not opened can be moved, or replaced once it is cancelled."""
    if old.id in state.market.replaceable:
        return
    if old.id in state.market.ended or old.opens <= ctx.now or ctx.rules_version < 2:
        message = f"{old.id} is already on the calendar and has opened, so it cannot be replaced"
        raise Refusal(Reason.DUPLICATE_ID, message)
    if (old.opens, old.closes) == (new.opens, new.closes):
        raise Refusal(Reason.DUPLICATE_ID, f"{old.id} is already on the calendar at these times")


def postpone(state: State, command: PostponeAuction, ctx: Context) -> Outputs:
    old = state.market.require_auction(command.auction)
    if command.closes <= old.closes:
        when = state.market.calendar.show(old.closes)
        raise Refusal(Reason.BAD_CALENDAR, f"{old.id} closes at {when}; give a later time")
    new = replace(old, closes=command.closes, revision=old.revision + 1)
    yield from _put_on_calendar(state, new, command.reason, ctx)


def cancel(state: State, command: CancelAuction, ctx: Context) -> Outputs:
    auction = state.market.require_auction(command.auction)
    if earlier := gates.waits_for(state, auction):
        raise Refusal(Reason.BAD_CALENDAR, f"{earlier[0].id} must clear or be cancelled first")
    names = [auction.id]
    if auction.kind == "spot":
        names.append(auction_id("supplemental", auction.months))
    elif auction.kind == "supplemental":
        yield from clearing.spend_supplemental_fees(state, auction, [], ctx)
    unopened = ctx.now < auction.opens and auction.kind != "supplemental" and ctx.rules_version >= 2
    for name in names:
        ended = AuctionEnded(
            auction=name, status="cancelled", reason=command.reason, replaceable=unopened
        )
        yield from publish(ended, ctx)
    yield from gates.clear_ready(state, ctx)


def _put_on_calendar(state: State, auction: Auction, reason: str | None, ctx: Context) -> Outputs:
    """Publish an auction's times. Only a postponement has a `reason`."""
    postponed = reason is not None
    _require_in_order(state, auction, ctx)
    yield from publish(AuctionScheduled(auction=auction, reason=reason), ctx)
    if auction.kind == "spot":
        calendar = state.market.definition_for(auction.months).calendar
        supplemental = supplemental_after(calendar, auction)
        if old := state.market.auctions.get(supplemental.id):
            # A postponement keeps a later gate that the supplemental auction was given itself.
            closes = max(supplemental.closes, old.closes) if postponed else supplemental.closes
            supplemental = replace(supplemental, closes=closes, revision=old.revision + 1)
        yield from publish(AuctionScheduled(auction=supplemental, reason=reason), ctx)


def _require_in_order(state: State, auction: Auction, ctx: Context) -> None:
    show = state.market.calendar.show
    if auction.closes <= max(auction.opens, ctx.now):
        raise Refusal(
            Reason.BAD_CALENDAR,
            f"{auction.id} must close after it opens and in the future, not {show(auction.closes)}",
        )
    last_month = auction.each_month[-1]
    if state.market.month_at(auction.closes) > last_month and ctx.rules_version >= 2:
        raise Refusal(
            Reason.BAD_CALENDAR,
            f"{auction.id} must close before {last_month} is over, not at {show(auction.closes)}",
        )
    others = [state.market.auctions[name] for name in state.books]
    pairs = [(earlier, auction) for earlier in gates.waits_for(state, auction)]
    if auction.kind in ("strip", "monthly"):
        pairs += [
            (auction, o) for o in others if o.kind == "spot" and o.months in auction.each_month
        ]
    for earlier, later in pairs:
        if earlier.closes > later.closes:
            raise Refusal(
                Reason.BAD_CALENDAR,
                f"{earlier.id} would close at {show(earlier.closes)}, "
                f"after {later.id} at {show(later.closes)}",
            )
