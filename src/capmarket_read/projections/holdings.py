"""What each participant holds and has on offer in each month, and so each resource's free MW."""

from collections.abc import Iterable
from functools import cache
from typing import Self

from pydantic import Field

from capmarket_core.messages.imports import (
    RightAwarded,
    RightReceived,
    RightsReturned,
    TransferEnded,
)
from capmarket_core.messages.resources import ResourcesSet
from capmarket_core.messages.results import ImportsOffered, OrdersAwarded
from capmarket_core.messages.setup import AuctionEnded
from capmarket_core.messages.trading import BilateralTraded, OfferAccepted, OrderWithdrawn
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.holdings import Holdings, Tally, parcel_of
from capmarket_core.rules.icap import IcapRating
from capmarket_core.rules.months import Month, months_in
from capmarket_core.rules.orders import Offer
from capmarket_core.rules.price_caps import PriceCap, binding_cap
from capmarket_read.projection import Projection, on
from capmarket_read.projections.book import BookedOffer, takes_orders
from capmarket_read.projections.calendar import AuctionView, months_of
from capmarket_read.projections.caps import PriceCapView
from capmarket_read.reader import MarketReader
from capmarket_read.rows import Route, Row, RowSpec

_NOTHING = Tally()


class Holding(Row):
    """One participant's capacity in one month. `offered` is by each auction that has not ended."""

    spec = RowSpec(key=("month", "participant"), owners=("participant",), topic="positions")

    month: Month
    participant: str
    held: Holdings = Field(default_factory=Holdings)
    offered: dict[str, Tally] = Field(default_factory=dict)

    def offered_kw(self, resource: str) -> int:
        return sum(tally.by_resource.get(resource, 0) for tally in self.offered.values())

    def free_kw(self, name: str) -> int:
        """What an offer of one resource could still have, within its location or its rights."""
        held, resource, tallies = self.held, self.held.resources[name], self.offered.values()
        if resource.external:
            rights = [id for id, right in held.rights.items() if right.area == resource.zone]
            limit_kw = sum(held.free_on_right(id, _NOTHING) for id in rights)
            limit_kw -= sum(tally.by_right.get(id, 0) for tally in tallies for id in rights)
        else:
            limit_kw = held.free_at(resource.zone, _NOTHING)
            limit_kw -= sum(tally.by_location.get(resource.zone, 0) for tally in tallies)
        return max(0, min(limit_kw, held.free_on_resource(name, _NOTHING) - self.offered_kw(name)))


class ResourceView(Row):
    """A resource in one month. The `zone` of an external resource is its area.

    `sold_kw` and `offered_kw` count the sales and open offers that name it. `free_kw` is what an
    offer of it could still have, which is less than the rest where its owner has sold by zone
    alone, or lacks import rights. `cap_cents` is the price cap on it, if any, and `icap` has the
    figures that its UCAP was worked from, if they were given.
    """

    spec = RowSpec(
        key=("month", "participant", "resource"),
        owners=("participant",),
        topic="positions",
        page=2,
        route=Route(
            "resources",
            "resources",
            "Set-up",
            "Resources with their UCAP and what is sold, offered and free, by month and owner.",
            ("month", "participant", "resource"),
        ),
    )

    month: Month
    participant: str
    resource: str
    zone: str
    ucap_kw: int
    external: bool
    sold_kw: int = 0
    offered_kw: int = 0
    free_kw: int = 0
    cap_cents: int | None = None
    icap: IcapRating | None = None

    @classmethod
    def completed(cls, rows: list[Self], market: MarketReader) -> list[Self]:
        holdings = market.get_all(Holding, [(row.month, row.participant) for row in rows])

        @cache
        def caps_in(month: Month) -> list[PriceCap]:
            return [cap.terms for cap in market.rows(PriceCapView, month=month)]

        def complete(row: Self) -> Self:
            month, owner, name = row.month, row.participant, row.resource
            holding, zones = holdings[month, owner], market.definition_for(month).zones
            location = zones.root if row.external and zones.zones else row.zone
            cap = binding_cap(zones, caps_in(month), owner, location, month, name)
            return row.replace(
                sold_kw=holding.held.sold.by_resource.get(name, 0),
                offered_kw=holding.offered_kw(name),
                free_kw=holding.free_kw(name),
                cap_cents=None if cap is None else cap.cents_in(month),
            )

        return [complete(row) for row in rows]


class Resources(Projection):
    writes = (ResourceView,)

    @on("settlement")
    def set_resources(self, event: ResourcesSet, entry: Entry) -> None:
        for months, by_name in event.resources.items():
            ratings = event.icap.get(months, {})
            for month in months_in(months):
                for name, resource in by_name.items():
                    row = ResourceView.unchecked(
                        month=month,
                        participant=event.participant,
                        resource=name,
                        zone=resource.zone,
                        ucap_kw=resource.ucap_kw,
                        external=resource.external,
                        icap=ratings.get(name),
                    )
                    self.put(row)


class CapacityHeld(Projection):
    writes = (Holding,)
    reads = (AuctionView, BookedOffer)

    @on("settlement")
    def set_resources(self, event: ResourcesSet, entry: Entry) -> None:
        for months, by_name in event.resources.items():
            for month in months_in(months):
                held = self._edit(month, event.participant).held
                for name, resource in by_name.items():
                    held.set_resource(name, resource)

    @on("settlement")
    def trade(self, event: BilateralTraded, entry: Entry) -> None:
        parcel = event.parcel
        self._edit(parcel.month, event.seller).held.sold.add(parcel)
        self._edit(parcel.month, event.buyer).held.buy(parcel.zone, parcel.kw)

    @on("settlement")
    def gain_right(self, event: RightAwarded | RightReceived, entry: Entry) -> None:
        self._edit(event.month, event.participant).held.add_right(event.right)

    @on("settlement")
    def return_rights(self, event: RightsReturned, entry: Entry) -> None:
        for right in event.rights:
            self._edit(event.month, event.participant).held.remove_right(right)

    @on("settlement")
    def transfer_right(self, event: TransferEnded, entry: Entry) -> None:
        if event.status == "approved":
            transfer = event.transfer
            self._edit(transfer.month, transfer.participant).held.remove_right(transfer.right)

    @on("settlement")
    def offer(self, event: OfferAccepted, entry: Entry) -> None:
        if takes_orders(self, event.auction):
            self._take_back(event.auction, event.offer.participant, event.offer.id)
            self._add_offers(event.auction, [event.offer])

    @on("settlement")
    def offer_imports(self, event: ImportsOffered, entry: Entry) -> None:
        self._add_offers(event.auction, event.offers)

    @on("settlement")
    def withdraw(self, event: OrderWithdrawn, entry: Entry) -> None:
        if event.side == "sell":
            self._take_back(event.auction, event.participant, event.order)

    @on("settlement")
    def deliver(self, event: OrdersAwarded, entry: Entry) -> None:
        for month in months_in(months_of(event.auction)):
            names = {award.participant for award in event.awards}
            held = {name: self._edit(month, name).held for name in names}
            for award in event.awards:
                if award.side == "buy":
                    held[award.participant].buy(award.zone, award.kw)
                else:
                    booked = self.require(
                        BookedOffer, event.auction, award.participant, award.order
                    )
                    held[award.participant].sold.add(parcel_of(booked.offer, month, award.kw))

    @on("settlement")
    def end(self, event: AuctionEnded, entry: Entry) -> None:
        for month in months_in(months_of(event.auction)):
            for holding in self.group(Holding, month):
                if holding.offered.pop(event.auction, None) is not None:
                    self.put(holding)

    def _take_back(self, auction: str, participant: str, order: str) -> None:
        if booked := self.get(BookedOffer, auction, participant, order):
            self._add_offers(auction, [booked.offer], -1)

    def _add_offers(self, auction: str, offers: Iterable[Offer], sign: int = 1) -> None:
        for offer in offers:
            for month in months_in(months_of(auction)):
                offered = self._edit(month, offer.participant).offered
                tally = offered.get(auction) or offered.setdefault(auction, Tally())
                tally.add(parcel_of(offer, month, offer.kw), sign)

    def _edit(self, month: Month, participant: str) -> Holding:
        """A row to change in place, which costs less than a copy for each order."""
        holding = self.get(Holding, month, participant)
        self.put(holding := holding or Holding(month=month, participant=participant))
        return holding
