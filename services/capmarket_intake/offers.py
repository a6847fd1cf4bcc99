"""Checking offers against what their seller may sell, and passing them on to settlement."""

from collections.abc import Mapping
from dataclasses import replace

from capmarket_core.messages.trading import (
    OfferAccepted,
    OfferRest,
    OrderTerms,
    OrderWithdrawn,
    PlaceOrder,
)
from capmarket_core.rules.calendar import Auction
from capmarket_core.rules.holdings import Parcel, Tally
from capmarket_core.rules.months import Month
from capmarket_core.rules.orders import Draw, Offer
from capmarket_core.runtime.service import Context, Outputs
from capmarket_intake import caps
from capmarket_intake.pipe import through_credit
from capmarket_intake.selling import Available, locate
from capmarket_intake.state import State


class OfferCheck:
    """Checks the offers of one command in one auction, each net of those before it.

    `released` adds up, for each month, the open offers that the command replaces.
    """

    def __init__(
        self,
        state: State,
        auction: Auction,
        seller: str,
        ctx: Context,
        released: Mapping[Month, Tally] | None = None,
    ) -> None:
        self._state, self._seller = state, seller
        self._months = {
            month: Available(state, seller, month, ctx, released.get(month) if released else None)
            for month in auction.each_month
        }

    def new(self, terms: PlaceOrder | OfferRest | OrderTerms, kw: int) -> Offer:
        """A checked offer of `kw` on these terms."""
        zone = self._locate(terms)
        return self.checked(
            Offer(terms.order, self._seller, zone, kw, terms.price_cents, terms.resource)
        )

    def rest(self, terms: OfferRest | OrderTerms) -> Offer | None:
        """A checked offer of all that could be offered on these terms, unless that is nothing."""
        state, seller, resource = self._state, self._seller, terms.resource
        # A unit that is out of service in a month leaves nothing. An unknown name is an error.
        if resource in state.resource_names.get(seller, ()) and any(
            resource not in state.account(month, seller).holdings.resources
            for month in self._months
        ):
            return None
        zone = self._locate(terms)
        kw = min(available.most_kw(zone, resource) for available in self._months.values())
        return self.new(terms, kw) if kw else None

    def checked(self, offer: Offer) -> Offer:
        """The offer with the import rights that carry it. Refuses it if it is not allowed."""
        draws: list[Draw] = []
        for month, available in self._months.items():
            caps.require_within_cap(self._state, offer, month)
            wanted = Parcel(month, offer.zone, offer.kw, offer.resource)
            draws += available.take(wanted, priced=offer.price_cents > 0).draws
        return replace(offer, draws=tuple(draws)) if draws else offer

    def _locate(self, terms: PlaceOrder | OfferRest | OrderTerms) -> str:
        zone = terms.zone
        for month in self._months:
            zone = locate(self._state, self._seller, month, zone, terms.resource)
        assert zone is not None
        return zone


def accept(auction: str, offer: Offer, ctx: Context) -> Outputs:
    accepted = OfferAccepted(auction=auction, offer=offer)
    yield accepted
    yield through_credit(ctx, accepted)


def withdraw(auction: str, participant: str, order: str, ctx: Context) -> Outputs:
    withdrawn = OrderWithdrawn(auction=auction, participant=participant, order=order, side="sell")
    yield withdrawn
    yield through_credit(ctx, withdrawn)


def withdraw_all(state: State, auction: str, seller: str, ctx: Context) -> Outputs:
    for order in list(state.orders(auction, seller).offers):
        yield from withdraw(auction, seller, order, ctx)


def withdraw_over_caps(state: State, auction: Auction, seller: str, ctx: Context) -> Outputs:
    """Withdraw a seller's offers that its price caps would have refused.

    Caps are set before an auction opens, but an offer can reach intake before they do.
    """
    for offer in list(state.orders(auction.id, seller).offers.values()):
        if any(_evades_cap(state, offer, month) for month in auction.each_month):
            yield from withdraw(auction.id, seller, offer.id, ctx)


def _evades_cap(state: State, offer: Offer, month: Month) -> bool:
    if caps.cap_exceeded(state, offer, month):
        return True
    place = state, offer.participant, month, offer.zone
    capped = caps.capped_resources(*place)
    if not capped or offer.draws or offer.resource in capped:
        return False
    return caps.uncapped_free_kw(*place) < 0
