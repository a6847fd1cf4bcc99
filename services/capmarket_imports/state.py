"""What imports remembers. Totals are kept as they change, so that no request has to add them up."""

from collections import Counter
from dataclasses import dataclass, field

from capmarket_core.messages.imports import Transfer
from capmarket_core.rules.holdings import Resource, Right
from capmarket_core.rules.imports import ImportRequest, Room, import_room
from capmarket_core.rules.months import Month
from capmarket_core.runtime.service import ServiceState

WINDOW_CLOSES = "window-closes"
AUCTION_OPENS = "auction-opens"
SPOT_GATE = "spot-gate"


def key_of(*names: str) -> str:
    """One text key for several names, which sorts by the first name, then the second, and so on."""
    return "\0".join(names)


def request_key(request: ImportRequest) -> str:
    """The key of an outstanding request. A right that was moved can be one in each of two areas."""
    return key_of(request.id, request.participant, request.area)


@dataclass
class Importer:
    """One participant in one month. The totals are by area, and `used_kw` is by right.

    `origins` has every id that the participant uses, for a request of its own or a right that it
    received, with the `key_of` the original request's id and maker. `used_kw` is what intake last
    reported as sold or on offer. `recalled` is set while intake has yet to answer a recall.
    """

    resources: dict[str, Resource] = field(default_factory=dict)
    rights: dict[str, Right] = field(default_factory=dict)
    origins: dict[str, str] = field(default_factory=dict)
    requests_made: int = 0
    capacity_kw: Counter[str] = field(default_factory=Counter)
    requested_kw: Counter[str] = field(default_factory=Counter)
    rights_kw: Counter[str] = field(default_factory=Counter)
    used_kw: dict[str, int] = field(default_factory=dict)
    recalled: bool = False

    def spare_kw(self, area: str) -> int:
        """Its capacity in an area that backs no outstanding request and no right."""
        return self.capacity_kw[area] - self.requested_kw[area] - self.rights_kw[area]

    def held_kw(self, right: Right) -> int:
        return self.rights[right.id].kw if right.id in self.rights else 0


@dataclass
class PendingTransfer:
    """A transfer or move that awaits the operator, and perhaps first its recipient."""

    transfer: Transfer
    needs_consent: bool


@dataclass
class MonthState:
    """One month. `outstanding` and `opted_in` are by `request_key`, and the totals by area.

    `awarded_kw` leaves out grandfathered rights. `unused_kw` is the part of it that is provisional
    and, as intake last reported, neither sold nor on offer.
    """

    importers: dict[str, Importer] = field(default_factory=dict)
    outstanding: dict[str, ImportRequest] = field(default_factory=dict)
    opted_in: set[str] = field(default_factory=set)
    window_areas: tuple[str, ...] = ()
    transfers: dict[str, PendingTransfer] = field(default_factory=dict)
    requested_kw: Counter[str] = field(default_factory=Counter)
    awarded_kw: Counter[str] = field(default_factory=Counter)
    unused_kw: Counter[str] = field(default_factory=Counter)
    grandfathered_kw: Counter[str] = field(default_factory=Counter)

    def importer(self, participant: str) -> Importer:
        """An importer to read. A participant with nothing gets an empty one that is not kept."""
        return self.importers.get(participant) or Importer()

    def is_caught(self, request: ImportRequest) -> bool:
        """Whether the open window, if there is one, will decide this request."""
        return request.area in self.window_areas or request_key(request) in self.opted_in

    def id_for_recipient(self, transfer: Transfer) -> str:
        """What a transferred right is called: as before, unless the recipient uses that id."""
        name = request = transfer.right.request
        origin = self.importer(transfer.participant).origins[request]
        taken, number = self.importer(transfer.to_participant).origins, 1
        while taken.get(name, origin) != origin:
            number += 1
            name = f"{request[:100]} ({number})"
        return name


@dataclass
class State(ServiceState):
    """`months` has those that have not ended, and `opened` the auctions that are under way."""

    months: dict[Month, MonthState] = field(default_factory=dict)
    opened: set[str] = field(default_factory=set)

    def month(self, month: Month) -> MonthState:
        """A month to read. One with nothing in it is not kept."""
        return self.months.get(month) or MonthState()

    def room(self, month: Month, *, with_unused: bool = False) -> Room:
        """What can be awarded now or, `with_unused`, once provisional rights have been recalled."""
        now, limits = self.month(month), self.market.definition_for(month).imports
        taken_kw = now.awarded_kw - now.unused_kw if with_unused else now.awarded_kw.copy()
        # An amendment can cross an award or a sale on its way here, and so leave too little room.
        for name, area in limits.areas.items():
            taken_kw[name] += max(0, now.grandfathered_kw[name] - area.grandfathered_kw)
        room = import_room(limits, taken_kw)
        by_area_kw = {area: max(0, kw) for area, kw in room.by_area_kw.items()}
        return Room(by_area_kw, max(0, room.total_kw))
