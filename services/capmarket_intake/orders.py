"""Placing, amending and withdrawing one order."""

from capmarket_core.messages.trading import (
    AmendOrder,
    BidReferred,
    NothingToOffer,
    OfferRest,
    OrderTerms,
    PlaceOrder,
    WithdrawOrder,
)
from capmarket_core.rules.calendar import Auction
from capmarket_core.rules.holdings import tally_of
from capmarket_core.rules.orders import Bid, Offer
from capmarket_core.rules.quotas import require_within_quota
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.runtime.service import Context, Outputs
from capmarket_intake import offers
from capmarket_intake.gates import require_open
from capmarket_intake.offers import OfferCheck
from capmarket_intake.pipe import through_credit
from capmarket_intake.state import State


def place(state: State, command: PlaceOrder, ctx: Context) -> Outputs:
    auction = require_open(state, command.auction, command.participant, ctx)
    state.market.require_active(command.participant)
    if command.side == "sell":
        _require_room_for_offer(state, auction, command)
        offer = OfferCheck(state, auction, command.participant, ctx).new(command, command.kw)
        yield from offers.accept(auction.id, offer, ctx)
        return
    if command.order in state.orders(auction.id, command.participant).offers:
        raise _id_in_use(command)
    bid = bid_of(state, auction, command.participant, command, command.kw)
    referred = BidReferred(auction=command.auction, bid=bid)
    yield referred
    yield through_credit(ctx, referred, owes_outcome=True)


def offer_rest(state: State, command: OfferRest, ctx: Context) -> Outputs:
    auction = require_open(state, command.auction, command.participant, ctx)
    state.market.require_active(command.participant)
    _require_room_for_offer(state, auction, command)
    if offer := OfferCheck(state, auction, command.participant, ctx).rest(command):
        yield from offers.accept(auction.id, offer, ctx)
    else:
        yield NothingToOffer(
            auction=auction.id, participant=command.participant, order=command.order
        )


def amend(state: State, command: AmendOrder, ctx: Context) -> Outputs:
    seller = command.participant
    auction = require_open(state, command.auction, seller, ctx)
    state.market.require_active(seller)
    if old := state.orders(auction.id, seller).offers.get(command.order):
        released = {month: tally_of([old], month) for month in auction.each_month}
        new = Offer(old.id, seller, old.zone, command.kw, command.price_cents, old.resource)
        offer = OfferCheck(state, auction, seller, ctx, released).checked(new)
        yield from offers.accept(auction.id, offer, ctx)
    else:
        yield through_credit(ctx, command, owes_outcome=True)


def withdraw(state: State, command: WithdrawOrder, ctx: Context) -> Outputs:
    require_open(state, command.auction, command.participant, ctx)
    if command.order in state.orders(command.auction, command.participant).offers:
        yield from offers.withdraw(command.auction, command.participant, command.order, ctx)
    else:
        yield through_credit(ctx, command, owes_outcome=True)


def enforce_caps(state: State, ctx: Context) -> Outputs:
    """Apply new price caps to the offers in every open auction."""
    for name, book in state.books.items():
        auction = state.market.auctions[name]
        if ctx.now < auction.closes:
            for seller in book:
                if not state.is_replacing(name, seller):  # That is checked when it ends.
                    yield from offers.withdraw_over_caps(state, auction, seller, ctx)


def withdraw_void(state: State, auction: str, ctx: Context) -> Outputs:
    """Withdraw the offers in an auction that was cancelled, and that may be scheduled again.

    Settlement cancelled it before it opened, but intake may have opened it before hearing so.
    Offers still on their way to settlement must not end up in the new auction's book.
    """
    for seller in list(state.books.get(auction, {})):
        if not state.is_replacing(auction, seller):  # That is done when it ends.
            yield from offers.withdraw_all(state, auction, seller, ctx)


def bid_of(
    state: State, auction: Auction, participant: str, terms: PlaceOrder | OrderTerms, kw: int
) -> Bid:
    """A well-formed bid on these terms. Whether it has the collateral is for credit to decide."""
    if auction.kind not in ("strip", "monthly"):
        raise Refusal(Reason.OFFERS_ONLY, f"a {auction.kind} auction takes offers, not bids")
    if terms.resource is not None:
        raise Refusal(Reason.WRONG_ZONE, "a bid may name a zone, but not a resource")
    market, month = state.market, auction.each_month[0]
    zone = market.require_zone(terms.zone or market.zones_for(month).root, month)
    return Bid(terms.order, participant, zone, kw, terms.price_cents)


def require_order_quota(state: State, auction: Auction, count: int, what: str) -> None:
    if quota := state.market.definition_for(auction.months[:7]).settings.open_orders:
        require_within_quota(quota, count, f"open {what} in {auction.id}")


def _require_room_for_offer(
    state: State, auction: Auction, command: PlaceOrder | OfferRest
) -> None:
    orders = state.orders(command.auction, command.participant)
    if command.order in orders.offers or command.order in orders.bid_ids:
        raise _id_in_use(command)
    require_order_quota(state, auction, len(orders.offers) + 1, "offers")


def _id_in_use(command: PlaceOrder | OfferRest) -> Refusal:
    message = f"the id {command.order} is already in use in {command.auction}"
    return Refusal(Reason.DUPLICATE_ID, message)
