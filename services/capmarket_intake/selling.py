"""What a participant may still sell in a month, and which import rights carry a sale."""

from collections.abc import Iterator
from heapq import merge
from itertools import groupby

from capmarket_core.rules.holdings import Parcel, Right, Tally
from capmarket_core.rules.months import Month
from capmarket_core.rules.orders import Draw
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import show_mw
from capmarket_core.runtime.service import Context
from capmarket_intake import caps
from capmarket_intake.account import Account
from capmarket_intake.state import State

MAX_SPLITS = 250
"""How often one command's sales in a month may run on from one import right to the next.

This bounds the work and the size of its messages, however many rights the seller holds.
"""

_NOTHING = Tally()


def locate(state: State, seller: str, month: Month, zone: str | None, resource: str | None) -> str:
    """The location of a sale: the named zone or the named resource's, which must agree."""
    market = state.market
    if resource is None:
        if zone is None:
            raise Refusal(Reason.WRONG_ZONE, "a sale must name a zone or a resource")
        return market.require_zone(zone, month)
    found = state.account(month, seller).holdings.resources.get(resource)
    if found is None:
        raise Refusal(Reason.OVER_HOLDINGS, f"{seller} has no resource {resource} in {month}")
    zones = market.zones_for(month)
    if found.external and not zones.zones:
        raise Refusal(Reason.UNKNOWN_ZONE, "this market has no zone to import into")
    location = zones.root if found.external else found.zone
    if zones.resolve(location) != location:
        message = f"{resource} lies in {location}, which is no longer a zone in {month}"
        raise Refusal(Reason.UNKNOWN_ZONE, message)
    if zone not in (None, found.zone) and zones.resolve(zone or "") != location:
        raise Refusal(Reason.WRONG_ZONE, f"{resource} lies in {found.zone} in {month}, not {zone}")
    return location


class Available:
    """A seller's unsold, unoffered MW in one month, less what one command has taken so far.

    `released` adds up the offers that the command replaces. The seller's account is not changed.
    """

    def __init__(
        self, state: State, seller: str, month: Month, ctx: Context, released: Tally | None = None
    ) -> None:
        self._state, self._seller, self._month, self._ctx = state, seller, month, ctx
        self._account = state.account(month, seller)
        self._released, self._taken = released or _NOTHING, Tally()
        self._queues: dict[str, _Queue] = {}
        self._splits = 0

    def most_kw(self, zone: str, resource: str | None) -> int:
        """The largest sale that `take` would allow."""
        return max(0, min(kw for kw, _ in self._limits(zone, resource)))

    def take(self, wanted: Parcel, *, priced: bool = False) -> Parcel:
        """Check that a parcel is there to sell, and choose the rights that carry it if imported.

        `priced` marks an offer above $0, which obligated imports may not make.
        """
        for free_kw, what in self._limits(wanted.zone, wanted.resource):
            if wanted.kw > free_kw:
                raise self._over_holdings(wanted, free_kw, what)
        if (area := self._area_of(wanted.resource)) is not None:
            draws = tuple(self._draws(area, wanted.kw, priced))
            wanted = Parcel(wanted.month, wanted.zone, wanted.kw, wanted.resource, draws)
        self._taken.add(wanted)
        return wanted

    def _limits(self, zone: str, resource: str | None) -> Iterator[tuple[int, str]]:
        """Each limit on a sale: the kW that it leaves, and what they are kW of."""
        if resource is not None:
            yield self._on_resource(resource), resource
        if (area := self._area_of(resource)) is not None:
            yield self._queue(area).free_kw, f"import rights from {area}"
        else:
            yield (free_kw := self._at(zone)), f"capacity in {zone}"
            capped = caps.capped_resources(self._state, self._seller, self._month, zone)
            if capped and resource not in capped:
                capped_kw = sum(map(self._on_resource, capped))
                yield free_kw - capped_kw, f"capacity in {zone}, other than capped resources,"
        if self._account.counted_kw:
            yield self._uncounted_kw(zone), f"uncounted capacity in {zone}"

    def _uncounted_kw(self, zone: str) -> int:
        """What the spot auction did not count, which is all that a supplemental offer may sell."""
        account, kw = self._account, self._at(zone)
        if zone == self._state.market.zones_for(self._month).root:
            used_kw = account.holdings.sold.imported_kw + account.offered.imported_kw
            kw += account.holdings.rights_kw - used_kw
            kw += self._released.imported_kw - self._taken.imported_kw
        return kw - account.counted_kw.get(zone, 0)

    def _at(self, zone: str) -> int:
        kw = self._account.holdings.free_at(zone, self._account.offered)
        return kw + self._released.by_location.get(zone, 0) - self._taken.by_location.get(zone, 0)

    def _on_resource(self, name: str) -> int:
        kw = self._account.holdings.free_on_resource(name, self._account.offered)
        return kw + self._released.by_resource.get(name, 0) - self._taken.by_resource.get(name, 0)

    def _area_of(self, resource: str | None) -> str | None:
        found = None if resource is None else self._account.holdings.resources[resource]
        return found.zone if found and found.external else None

    def _queue(self, area: str) -> "_Queue":
        if area not in self._queues:
            self._queues[area] = _Queue(self._account, area, self._released)
        return self._queues[area]

    def _draws(self, area: str, kw: int, priced: bool) -> Iterator[Draw]:
        queue = self._queue(area)
        while kw:
            right, free_kw = queue.first()
            if right.obligated and priced:
                raise Refusal(
                    Reason.OBLIGATED_IMPORT,
                    f"{show_mw(free_kw)} from {area} are obligated for {self._month}: "
                    "offer them at $0 or sell them bilaterally first",
                )
            queue.take(drawn_kw := min(kw, free_kw))
            yield Draw(self._month, right.id, drawn_kw)
            kw -= drawn_kw
            self._splits += kw > 0
            if self._splits > MAX_SPLITS and self._ctx.rules_version >= 2:
                raise Refusal(
                    Reason.TOO_LARGE,
                    f"this would sell on more than {MAX_SPLITS} import rights for {self._month} "
                    "at once; sell it in smaller parts",
                )

    def _over_holdings(self, wanted: Parcel, free_kw: int, what: str) -> Refusal:
        message = (
            f"{show_mw(wanted.kw)} is more than the {show_mw(max(0, free_kw))} of {what} "
            f"still unsold and unoffered for {self._month}"
        )
        area = self._area_of(wanted.resource)
        if area is not None and self._account.area(area).in_window:
            message += "; MW that a window has caught cannot be sold until it closes"
        return Refusal(Reason.OVER_HOLDINGS, message)


class _Queue:
    """The rights from one area that have MW to sell, in the order in which sales draw on them."""

    def __init__(self, account: Account, area: str, released: Tally) -> None:
        rights = account.holdings.rights
        released_kw = {n: kw for n, kw in released.by_right.items() if rights[n].area == area}
        order = merge(account.area(area).queue, sorted(rights[n].sale_order for n in released_kw))
        self.free_kw = account.area(area).free_kw + sum(released_kw.values())
        self._rest = (
            (rights[name], account.free_kw[name] + released_kw.get(name, 0))
            for (_, name), _ in groupby(order)
        )
        self._first: tuple[Right, int] | None = None

    def first(self) -> tuple[Right, int]:
        """The next right to draw on, and its free kW."""
        while self._first is None or self._first[1] <= 0:
            self._first = next(self._rest)
        return self._first

    def take(self, kw: int) -> None:
        right, free_kw = self.first()
        self._first = right, free_kw - kw
        self.free_kw -= kw
