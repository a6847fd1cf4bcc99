"""What each seller has left to sell, read from the market's rows while a case is played."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

from capmarket_core.messages.trading import OfferRest, PlaceOrder, ProposeBilateral
from capmarket_core.messages.wire import Record
from capmarket_core.rules.holdings import Parcel, Tally
from capmarket_core.rules.months import Month, months_in
from capmarket_core.rules.orders import Draw
from capmarket_read.memory import MemorySource
from capmarket_read.projections.calendar import months_of
from capmarket_read.projections.holdings import Holding
from capmarket_read.reader import MarketReader

Sale: TypeAlias = PlaceOrder | OfferRest | ProposeBilateral

_NOT_YET_SENT = "(not yet sent)"


class Unsold:
    """Holdings as the records so far have them, less what has been taken since `refresh`."""

    def __init__(self, records: Sequence[Record]) -> None:
        self._source = MemorySource(records)
        self._reader: MarketReader | None = None
        self._holdings: dict[tuple[Month, str], Holding] = {}

    def refresh(self) -> None:
        self._reader = None
        self._holdings.clear()

    def parcels(self, sale: Sale) -> list[Parcel]:
        """An empty parcel for each month, or none if the sale names something that is not there."""
        months = sale.month if isinstance(sale, ProposeBilateral) else months_of(sale.auction)
        parcels = []
        for month in months_in(months):
            zones = self._market.definition_for(month).zones
            if sale.resource is None:
                location = zones.resolve(sale.zone or "")
            elif found := self._holding(month, sale.participant).held.resources.get(sale.resource):
                location = zones.root if found.external and zones.zones else found.zone
            else:
                location = None
            if not location:
                return []
            parcels.append(Parcel(month, location, 0, sale.resource))
        return parcels

    def free_kw(self, seller: str, parcels: Sequence[Parcel]) -> int:
        """The most that a sale of these could be."""
        return min(_free_kw(self._holding(each.month, seller), each) for each in parcels)

    def take(self, seller: str, parcels: Sequence[Parcel], kw: int) -> None:
        for parcel in parcels if kw else ():
            holding = self._holding(parcel.month, seller)
            resource = holding.held.resources.get(parcel.resource or "")
            area = resource.zone if resource and resource.external else None
            # Only an area's total matters here, so any one of its rights can carry an import.
            rights = [id for id, right in holding.held.rights.items() if right.area == area]
            draws = tuple(Draw(parcel.month, right, kw) for right in rights[:1])
            holding.offered[_NOT_YET_SENT].add(replace(parcel, kw=kw, draws=draws))

    @property
    def _market(self) -> MarketReader:
        self._reader = self._reader or self._source.reader()
        return self._reader

    def _holding(self, month: Month, seller: str) -> Holding:
        if (month, seller) not in self._holdings:
            row = self._market.get(Holding, month, seller)
            row = row or Holding(month=month, participant=seller)
            offered = {**row.offered, _NOT_YET_SENT: Tally()}
            self._holdings[month, seller] = row.replace(offered=offered)
        return self._holdings[month, seller]


def _free_kw(holding: Holding, parcel: Parcel) -> int:
    if parcel.resource is not None:
        return holding.free_kw(parcel.resource)
    offered_kw = sum(tally.by_location.get(parcel.zone, 0) for tally in holding.offered.values())
    return max(0, holding.held.free_at(parcel.zone, Tally()) - offered_kw)
