"""One participant's capacity in one month: what it holds, and what of that is on offer."""

from bisect import bisect_left, insort
from dataclasses import dataclass, field

from capmarket_core.messages.imports import Transfer
from capmarket_core.messages.trading import BilateralProposed
from capmarket_core.rules.holdings import Holdings, Parcel, Right, Tally
from capmarket_core.rules.orders import Draw


@dataclass
class AreaRights:
    """Totals of a holder's import rights from one area, kept so that no sale has to add them up.

    `queue` has the `sale_order` of each right with MW left to sell, sorted. `in_window` is set
    while a window has some of the holder's MW.
    """

    held_kw: int = 0
    free_kw: int = 0
    queue: list[tuple[int, str]] = field(default_factory=list)
    in_window: bool = False


@dataclass
class Account:
    """One participant in one month. Change `holdings.sold`, rights and `offered` by its methods.

    `offered` includes MW reserved for a transfer or for a replacement of orders. `unreported`
    names the provisional rights whose use has changed since imports was last told.
    """

    holdings: Holdings = field(default_factory=Holdings)
    offered: Tally = field(default_factory=Tally)
    counted_kw: dict[str, int] = field(default_factory=dict)
    proposals: dict[str, BilateralProposed] = field(default_factory=dict)
    traded: set[str] = field(default_factory=set)
    reserved: set[str] = field(default_factory=set)
    reserved_kw: dict[str, int] = field(default_factory=dict)
    areas: dict[str, AreaRights] = field(default_factory=dict)
    free_kw: dict[str, int] = field(default_factory=dict)
    rights_by_request: dict[str, list[str]] = field(default_factory=dict)
    unreported: set[str] = field(default_factory=set)

    def area(self, name: str) -> AreaRights:
        return self.areas.get(name) or AreaRights()

    def used_kw(self, right: str) -> int:
        """How much of a right is sold or on offer. A transfer's reservation is neither."""
        unused_kw = self.free_kw[right] + self.reserved_kw.get(right, 0)
        return self.holdings.rights[right].kw - unused_kw

    def offer(self, parcel: Parcel, sign: int = 1) -> None:
        self.offered.add(parcel, sign)
        for draw in parcel.draws:
            self._recount_use(draw.right)

    def hold(self, tally: Tally, sign: int = 1) -> None:
        self.offered.add_tally(tally, sign)
        for right in tally.by_right:
            self._recount_use(right)

    def sell(self, parcel: Parcel) -> None:
        self.holdings.sold.add(parcel)
        for draw in parcel.draws:
            self._recount_use(draw.right)

    def add_right(self, change: Right) -> None:
        """Add to a right, or with negative kW take from it."""
        if change.id not in self.holdings.rights and change.basis != "grandfathered":
            self.rights_by_request.setdefault(change.request, []).append(change.id)
        self.holdings.add_right(change)
        self.areas.setdefault(change.area, AreaRights()).held_kw += change.kw
        self._recount(self.holdings.rights[change.id])

    def reserve(self, transfer: Transfer, sign: int = 1) -> None:
        """Keep a transfer's MW from sale, or with a `sign` of -1 free them."""
        right = transfer.right
        if sign > 0:
            self.reserved.add(transfer.id)
        else:
            self.reserved.discard(transfer.id)
        self.reserved_kw[right.id] = self.reserved_kw.get(right.id, 0) + sign * right.kw
        draw = Draw(transfer.month, right.id, right.kw)
        self.offer(Parcel(transfer.month, right.area, right.kw, draws=(draw,)), sign)

    def _recount_use(self, name: str) -> None:
        # An auction's result can name an obligated right before news of its award gets here.
        if right := self.holdings.rights.get(name):
            self._recount(right)
            if right.basis == "provisional":
                self.unreported.add(name)

    def _recount(self, right: Right) -> None:
        area, was_kw = self.areas[right.area], self.free_kw.get(right.id, 0)
        now_kw = self.free_kw[right.id] = self.holdings.free_on_right(right.id, self.offered)
        area.free_kw += now_kw - was_kw
        if was_kw <= 0 < now_kw:
            insort(area.queue, right.sale_order)
        elif now_kw <= 0 < was_kw:
            del area.queue[bisect_left(area.queue, right.sale_order)]
