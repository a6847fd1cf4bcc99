"""What imports remembers, and how each event changes it."""

from collections import Counter
from dataclasses import dataclass, field, replace

from capmarket_core.messages.base import Event
from capmarket_core.messages.imports import (
    AuctionOpeningSeen,
    ImportOptedIn,
    ImportRequested,
    ImportWithdrawn,
    RightAwarded,
    RightReceived,
    Transfer,
    TransferEnded,
    TransferRequested,
    WindowAnnounced,
    WindowClosed,
)
from capmarket_core.messages.setup import AuctionEnded, AuctionScheduled, ResourcesSet
from capmarket_core.messages.trading import GateClosed
from capmarket_core.rules.holdings import Holdings
from capmarket_core.rules.imports import ImportRequest, Room, import_room
from capmarket_core.rules.months import Month
from capmarket_core.runtime.service import ServiceState

WINDOW_CLOSES = "window-closes"
AUCTION_OPENS = "auction-opens"
SPOT_GATE = "spot-gate"
# A window that closes as an auction opens or shuts has its awards in first.
_RANK = {WINDOW_CLOSES: 0, AUCTION_OPENS: 1, SPOT_GATE: 2}


@dataclass
class Allocation:
    """One month. `made_by` names who made each request, decided or not."""

    undecided: dict[str, ImportRequest] = field(default_factory=dict)
    made_by: dict[str, str] = field(default_factory=dict)
    opted_in: set[str] = field(default_factory=set)
    window_areas: tuple[str, ...] = ()
    holdings: dict[str, Holdings] = field(default_factory=dict)
    transfers: list[Transfer] = field(default_factory=list)


@dataclass
class State(ServiceState):
    months: dict[Month, Allocation] = field(default_factory=dict)
    opened: set[str] = field(default_factory=set)

    def month(self, month: Month) -> Allocation:
        """To read: a month with nothing in it is not kept."""
        return self.months.get(month) or Allocation()

    def room(self, month: Month) -> Room:
        awarded_kw: Counter[str] = Counter()
        for holdings in self.month(month).holdings.values():
            for right in holdings.rights.values():
                awarded_kw[right.area] += right.kw
        return import_room(self.market.definition.imports, awarded_kw)


def evolve(state: State, event: Event) -> None:
    match event:
        case ImportRequested(request=request):
            _month(state, event.month).undecided[request.id] = request
            _month(state, event.month).made_by[request.id] = request.participant
        case ImportWithdrawn():
            del _month(state, event.month).undecided[event.request.id]
        case ImportOptedIn():
            _month(state, event.month).opted_in.add(event.request.id)
        case WindowAnnounced():
            _month(state, event.month).window_areas = event.areas
            state.agenda.set(WINDOW_CLOSES, event.month, event.closes, _RANK[WINDOW_CLOSES])
        case WindowClosed():
            _month(state, event.month).window_areas = ()
            _month(state, event.month).opted_in.clear()
            state.agenda.drop(WINDOW_CLOSES, event.month)
        case RightAwarded():
            del _month(state, event.month).undecided[event.right.request]
            _holdings(state, event.month, event.participant).add_right(event.right)
        case RightReceived():
            _holdings(state, event.month, event.participant).add_right(event.right)
        case TransferRequested():
            _month(state, event.transfer.month).transfers.append(event.transfer)
        case TransferEnded(transfer=transfer):
            if transfer in (awaiting := state.month(transfer.month).transfers):
                awaiting.remove(transfer)
            if event.status == "approved":
                leaving = replace(transfer.right, kw=-transfer.right.kw)
                _holdings(state, transfer.month, transfer.participant).add_right(leaving)
        case ResourcesSet():
            for month, name, resource in event.each():
                _holdings(state, month, event.participant).set_resource(name, resource)
        case AuctionScheduled(auction=auction) if auction.kind != "supplemental":
            if auction.id not in state.opened:
                state.agenda.set(AUCTION_OPENS, auction.id, auction.opens, _RANK[AUCTION_OPENS])
            if auction.kind == "spot":
                state.agenda.set(SPOT_GATE, auction.id, auction.closes, _RANK[SPOT_GATE])
        case AuctionOpeningSeen():
            state.opened.add(event.auction)
            state.agenda.drop(AUCTION_OPENS, event.auction)
        case GateClosed():
            state.agenda.drop(SPOT_GATE, event.auction)
        case AuctionEnded():
            state.opened.discard(event.auction)
            state.agenda.drop(AUCTION_OPENS, event.auction)
            state.agenda.drop(SPOT_GATE, event.auction)
            if finished := state.market.month_finished_by(event):
                state.months.pop(finished, None)


def _month(state: State, month: Month) -> Allocation:
    return state.months.setdefault(month, Allocation())


def _holdings(state: State, month: Month, participant: str) -> Holdings:
    return _month(state, month).holdings.setdefault(participant, Holdings())
