"""Replacing all of a participant's orders in an auction, all or nothing.

Intake decides offers and credit decides bids. Where both are involved, intake checks the offers
and holds their MW, credit then decides the bids, and its answer tells intake whether the offers
take effect. The auction's gate waits for that answer.
"""

from collections.abc import Sequence

from capmarket_core.messages.trading import BidsAnswered, BidsReferred, OffersHeld, ReplaceOrders
from capmarket_core.rules.calendar import Auction
from capmarket_core.rules.orders import Bid, Offer
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.runtime.service import Context, Outputs, in_chunks
from capmarket_intake import gates, offers, orders, rights
from capmarket_intake.offers import OfferCheck
from capmarket_intake.pipe import through_credit
from capmarket_intake.state import State


def replace_orders(state: State, command: ReplaceOrders, ctx: Context) -> Outputs:
    who = command.participant
    auction = gates.require_open(state, command.auction, who, ctx)
    if command.orders:
        state.market.require_active(who)
    for side, what in (("buy", "bids"), ("sell", "offers")):
        count = sum(terms.side == side for terms in command.orders)
        orders.require_order_quota(state, auction, count, what)
    bids, new_offers = _checked(state, auction, command, ctx)
    if bids or state.orders(auction.id, who).bid_ids:
        referred = BidsReferred(
            auction=auction.id, participant=who, bids=tuple(bids), check_only=command.check_only
        )
        if not command.check_only:
            for some in in_chunks(new_offers):
                yield OffersHeld(auction=auction.id, participant=who, offers=some)
            yield referred
        yield through_credit(ctx, referred, owes_outcome=True)
    elif not command.check_only:
        yield from _replace_offers(state, auction, who, new_offers, ctx)


def finish(state: State, answer: BidsAnswered, ctx: Context) -> Outputs:
    """Act on credit's answer, and give the command its outcome."""
    who, auction = answer.participant, state.market.auctions[answer.auction]
    if not answer.check_only:
        replacement = state.replacements[auction.id][who]
        yield answer
        if replacement.old_are_void:
            yield from offers.withdraw_all(state, auction.id, who, ctx)
        if auction.id not in state.market.ended:
            if answer.refusal is None:
                yield from _replace_offers(state, auction, who, replacement.offers, ctx)
            yield from offers.withdraw_over_caps(state, auction, who, ctx)
        yield from rights.report_use(state, ctx)
        yield from gates.close_held(state, ctx)
    if answer.refusal is not None:
        raise answer.refusal.refusal()
    state.market.require_auction(auction.id)  # It may have been cancelled meanwhile.


def _checked(
    state: State, auction: Auction, command: ReplaceOrders, ctx: Context
) -> tuple[list[Bid], list[Offer]]:
    who = command.participant
    check = OfferCheck(state, auction, who, ctx, state.orders(auction.id, who).offered)
    ids: set[str] = set()
    bids: list[Bid] = []
    new_offers: list[Offer] = []
    for terms in command.orders:
        try:
            if terms.order in ids:
                raise Refusal(Reason.DUPLICATE_ID, "its id is given twice")
            ids.add(terms.order)
            if terms.kw == "rest":
                new_offers += filter(None, [check.rest(terms)])
            elif terms.side == "sell":
                new_offers.append(check.new(terms, terms.kw))
            else:
                bids.append(orders.bid_of(state, auction, who, terms, terms.kw))
        except Refusal as refusal:
            raise Refusal(refusal.reason, f"order {terms.order}: {refusal.message}") from None
    return bids, new_offers


def _replace_offers(
    state: State, auction: Auction, seller: str, new: Sequence[Offer], ctx: Context
) -> Outputs:
    old = dict(state.orders(auction.id, seller).offers)
    for order in sorted(old.keys() - {offer.id for offer in new}):
        yield from offers.withdraw(auction.id, seller, order, ctx)
    for offer in new:
        if offer != old.get(offer.id):
            yield from offers.accept(auction.id, offer, ctx)
