"""Placing, amending and withdrawing orders, and closing the gate behind them."""

from dataclasses import replace

from capmarket_core.messages.trading import (
    AmendOrder,
    BidReferred,
    GateClosed,
    OfferAccepted,
    OrderWithdrawn,
    PlaceOrder,
    WithdrawOrder,
)
from capmarket_core.rules.calendar import Auction, auction_id
from capmarket_core.rules.holdings import Parcel, Tally, claim, parcel_of
from capmarket_core.rules.months import Month
from capmarket_core.rules.orders import Bid, Draw, Offer
from capmarket_core.rules.price_caps import PriceCap, binding_cap
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import show_dollars, show_mw
from capmarket_core.runtime.agenda import Deadline
from capmarket_core.runtime.routing import Address
from capmarket_core.runtime.service import Context, Outputs
from capmarket_intake.pipe import down_the_pipe
from capmarket_intake.selling import locate
from capmarket_intake.state import State


def place(state: State, command: PlaceOrder, ctx: Context) -> Outputs:
    auction = _require_open(state, command.auction, ctx)
    orders = state.orders(command.auction, command.participant)
    if command.order in orders.offers or (
        command.side == "sell" and command.order in orders.bid_ids
    ):
        message = f"the id {command.order} is already in use in {auction.id}"
        raise Refusal(Reason.DUPLICATE_ID, message)
    if command.side == "buy":
        referred = BidReferred(auction=command.auction, bid=_bid(state, auction, command))
        yield referred
        yield down_the_pipe(ctx, referred, owes_outcome=True)
        return
    zone = command.zone
    for month in auction.each_month:
        zone = locate(state, command.participant, month, zone, command.resource)
    assert zone is not None
    offer = Offer(
        command.order, command.participant, zone, command.kw, command.price_cents, command.resource
    )
    yield from _accept_offer(state, auction, offer, None, ctx)


def amend(state: State, command: AmendOrder, ctx: Context) -> Outputs:
    auction = _require_open(state, command.auction, ctx)
    if old := state.orders(command.auction, command.participant).offers.get(command.order):
        new = Offer(
            old.id, old.participant, old.zone, command.kw, command.price_cents, old.resource
        )
        yield from _accept_offer(state, auction, new, old, ctx)
    else:
        yield down_the_pipe(ctx, command, owes_outcome=True)


def withdraw(state: State, command: WithdrawOrder, ctx: Context) -> Outputs:
    _require_open(state, command.auction, ctx)
    if command.order in state.orders(command.auction, command.participant).offers:
        yield from _withdraw_offer(command.auction, command.participant, command.order, ctx)
    else:
        yield down_the_pipe(ctx, command, owes_outcome=True)


def withdraw_over_caps(state: State, ctx: Context) -> Outputs:
    """Caps are set before an auction opens, yet an offer can overtake them on their way here."""
    for name, book in state.books.items():
        auction = state.market.auctions[name]
        if ctx.now < auction.closes:
            for offer in [offer for orders in book.values() for offer in orders.offers.values()]:
                if any(_cap_passed(state, offer, month) for month in auction.each_month):
                    yield from _withdraw_offer(name, offer.participant, offer.id, ctx)


def close_gate(state: State, deadline: Deadline, ctx: Context) -> Outputs:
    closed = GateClosed(
        auction=deadline.subject,
        revision=state.market.auctions[deadline.subject].revision,
        source=str(Address("intake", ctx.partition)),
    )
    yield closed
    yield down_the_pipe(ctx, closed)


def _require_open(state: State, name: str, ctx: Context) -> Auction:
    market = state.market
    auction = market.require_auction(name)
    if ctx.now >= auction.closes:
        raise market.closed(auction)
    if ctx.now < auction.opens:
        when = market.calendar.show(auction.opens)
        raise Refusal(Reason.AUCTION_NOT_OPEN, f"{name} opens at {when}")
    if auction.kind == "supplemental" and auction_id("spot", auction.months) not in market.ended:
        raise Refusal(Reason.AUCTION_NOT_OPEN, f"{name} opens once its spot auction has cleared")
    return auction


def _bid(state: State, auction: Auction, command: PlaceOrder) -> Bid:
    if auction.kind not in ("strip", "monthly"):
        raise Refusal(Reason.OFFERS_ONLY, f"a {auction.kind} auction takes offers, not bids")
    if command.resource is not None:
        raise Refusal(Reason.WRONG_ZONE, "a bid may name a zone, but not a resource")
    zone = state.market.require_zone(command.zone or state.market.zones.root)
    return Bid(command.order, command.participant, zone, command.kw, command.price_cents)


def _accept_offer(
    state: State, auction: Auction, offer: Offer, replaces: Offer | None, ctx: Context
) -> Outputs:
    draws: list[Draw] = []
    for month in auction.each_month:
        _require_within_cap(state, offer, month)
        account = state.account(month, offer.participant)
        offered = account.offered
        if replaces is not None:
            offered = offered.without(parcel_of(replaces, month, replaces.kw))
        wanted = Parcel(month, offer.zone, offer.kw, offer.resource)
        draws += claim(account.holdings, offered, wanted, priced=offer.price_cents > 0).draws
        if auction.kind == "supplemental":
            _require_uncounted(state, offer, month, offered)
    if draws:
        offer = replace(offer, draws=tuple(draws))
    accepted = OfferAccepted(auction=auction.id, offer=offer)
    yield accepted
    yield down_the_pipe(ctx, accepted)


def _withdraw_offer(auction: str, participant: str, order: str, ctx: Context) -> Outputs:
    withdrawn = OrderWithdrawn(auction=auction, participant=participant, order=order, side="sell")
    yield withdrawn
    yield down_the_pipe(ctx, withdrawn)


def _cap_passed(state: State, offer: Offer, month: Month) -> PriceCap | None:
    if not (caps := state.caps.get(month)):
        return None
    cap = binding_cap(state.market.zones, caps, offer.participant, offer.zone, month)
    return cap if cap and offer.price_cents > cap.cents_in(month) else None


def _require_within_cap(state: State, offer: Offer, month: Month) -> None:
    if cap := _cap_passed(state, offer, month):
        raise Refusal(
            Reason.OVER_PRICE_CAP,
            f"{show_dollars(offer.price_cents)} is above the cap of "
            f"{show_dollars(cap.cents_in(month))} in {cap.owner.zone} for {month}",
        )


def _require_uncounted(state: State, offer: Offer, month: Month, offered: Tally) -> None:
    account, root = state.account(month, offer.participant), state.market.zones.root
    free_kw = account.holdings.held_kw(root).get(offer.zone, 0)
    free_kw -= account.counted_kw.get(offer.zone, 0) + offered.by_location.get(offer.zone, 0)
    if offer.zone == root:
        free_kw -= sum(offered.by_right.values())
    if offer.kw > free_kw:
        raise Refusal(
            Reason.OVER_HOLDINGS,
            f"{show_mw(offer.kw)} is more than the {show_mw(max(0, free_kw))} in {offer.zone} "
            f"that are neither sold, counted nor offered for {month}",
        )
