"""What each seller has left to sell, followed from intake's journal as a case is played."""

from collections import defaultdict
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from typing import TypeAlias

from capmarket._play.embedded import EmbeddedSandbox
from capmarket_core.messages.setup import SetupFact
from capmarket_core.messages.trading import PlaceOrder, ProposeBilateral
from capmarket_core.rules.holdings import Holdings, Parcel, Tally, claim
from capmarket_core.rules.months import Month
from capmarket_core.rules.refusals import Refusal
from capmarket_core.runtime.routing import partition_of
from capmarket_intake.selling import locate
from capmarket_intake.state import State, evolve

Sale: TypeAlias = PlaceOrder | ProposeBilateral


class Unsold:
    """Holdings as of the last `catch_up`, less what has been taken since."""

    def __init__(self, sandbox: EmbeddedSandbox) -> None:
        self._sandbox = sandbox
        self._intake: defaultdict[int, State] = defaultdict(State)
        self._records_read = 0
        self._offered: dict[tuple[str, Month], Tally] = {}

    def catch_up(self) -> None:
        records = self._sandbox.records()
        for record in records[self._records_read :]:
            if record.service == "intake":
                state = self._intake[record.partition]
                for event in (event for entry in record.entries for event in entry.events):
                    if isinstance(event, SetupFact):
                        state.market.evolve(event)
                    evolve(state, event)
        self._records_read = len(records)
        self._offered.clear()

    def parcels(self, sale: Sale) -> list[Parcel]:
        """A parcel for each month, or none if the sale names something that is not there."""
        seller, state = sale.participant, self._state(sale.participant)
        try:
            if isinstance(sale, PlaceOrder):
                months = state.market.require_auction(sale.auction).each_month
            else:
                months = (sale.month,)
            zones = {m: locate(state, seller, m, sale.zone, sale.resource) for m in months}
        except Refusal:
            return []
        return [Parcel(month, zone, sale.kw, sale.resource) for month, zone in zones.items()]

    def free_kw(self, seller: str, parcels: Sequence[Parcel]) -> int:
        limits = [_free_kw(*self._account(seller, each.month), each) for each in parcels]
        return max(0, min(*limits, self._uncounted_kw(seller, parcels[0])))

    def take(self, seller: str, parcels: Sequence[Parcel], kw: int) -> None:
        for parcel in parcels:
            held, offered = self._account(seller, parcel.month)
            offered.add(claim(held, offered, replace(parcel, kw=kw)))

    def _uncounted_kw(self, seller: str, parcel: Parcel) -> int:
        """What the spot auction counted cannot then be offered as supplemental supply."""
        state, zone = self._state(seller), parcel.zone
        root, (held, offered) = state.market.zones.root, self._account(seller, parcel.month)
        imports_kw = sum(offered.by_right.values()) if zone == root else 0
        counted_kw = state.account(parcel.month, seller).counted_kw.get(zone, 0)
        used_kw = counted_kw + offered.by_location.get(zone, 0) + imports_kw
        return held.held_kw(root).get(zone, 0) - used_kw

    def _state(self, seller: str) -> State:
        partitions = self._sandbox.runtime.store.partitions
        return self._intake[partition_of(self._sandbox.market, seller, partitions)]

    def _account(self, seller: str, month: Month) -> tuple[Holdings, Tally]:
        account = self._state(seller).account(month, seller)
        if (seller, month) not in self._offered:
            self._offered[seller, month] = deepcopy(account.offered)
        return account.holdings, self._offered[seller, month]


def _free_kw(held: Holdings, offered: Tally, parcel: Parcel) -> int:
    free_kw = held.free_at(parcel.zone, offered)
    if parcel.resource is None:
        return free_kw
    if (resource := held.resources[parcel.resource]).external:
        rights = (right for right in held.rights.values() if right.area == resource.zone)
        free_kw = sum(held.free_on_right(right.id, offered) for right in rights)
    return min(free_kw, held.free_on_resource(parcel.resource, offered))
