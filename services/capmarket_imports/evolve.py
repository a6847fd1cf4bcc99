"""How each event changes imports' state."""

from dataclasses import replace

from capmarket_core.messages import imports as m
from capmarket_core.messages.base import Event
from capmarket_core.messages.resources import ResourcesSet
from capmarket_core.messages.setup import AuctionEnded, AuctionScheduled
from capmarket_core.messages.trading import GateClosed
from capmarket_core.rules.holdings import Right
from capmarket_core.rules.imports import ImportRequest
from capmarket_core.rules.months import Month
from capmarket_imports.state import (
    AUCTION_OPENS,
    SPOT_GATE,
    WINDOW_CLOSES,
    Importer,
    MonthState,
    PendingTransfer,
    State,
    key_of,
    request_key,
)

# A window that closes as an auction opens or closes makes its awards first.
_RANK = {WINDOW_CLOSES: 0, AUCTION_OPENS: 1, SPOT_GATE: 2}


def evolve(state: State, event: Event) -> None:
    _evolve_requests(state, event)
    _evolve_rights(state, event)
    _evolve_agenda(state, event)


def _evolve_requests(state: State, event: Event) -> None:
    match event:
        case m.ImportRequested(request=request):
            importer = _importer(state, event.month, request.participant)
            importer.origins[request.id] = key_of(request.id, request.participant)
            importer.requests_made += 1
            _add_outstanding(state, event.month, request)
        case m.ImportWithdrawn():
            _end_outstanding(state, event.month, event.request)
        case m.ImportOptedIn():
            _month(state, event.month).opted_in.add(request_key(event.request))
        case m.WindowAnnounced():
            _month(state, event.month).window_areas = event.areas
        case m.WindowClosed():
            _month(state, event.month).window_areas = ()
            _month(state, event.month).opted_in.clear()
        case ResourcesSet():
            for month, name, resource in event.each():
                importer = _importer(state, month, event.participant)
                if old := importer.resources.get(name):
                    importer.capacity_kw[old.zone] -= old.ucap_kw
                importer.capacity_kw[resource.zone] += resource.ucap_kw
                importer.resources[name] = resource


def _evolve_rights(state: State, event: Event) -> None:
    match event:
        case m.RightAwarded():
            _end_outstanding(state, event.month, ImportRequest.of(event.participant, event.right))
            _add_right(state, event.month, event.participant, event.right, 1)
        case m.RightReceived():
            _add_right(state, event.month, event.participant, event.right, 1)
        case m.RightsRecalled():
            _importer(state, event.month, event.participant).recalled = True
        case m.RightsReturned():
            _importer(state, event.month, event.participant).recalled = False
            for right in event.rights:
                _add_right(state, event.month, event.participant, right, -1)
                if right.basis == "provisional":
                    _add_outstanding(state, event.month, ImportRequest.of(event.participant, right))
        case m.RightsUsed():
            importer = _importer(state, event.month, event.participant)
            for name, kw in event.used_kw.items():
                change_kw = kw - importer.used_kw.get(name, 0)
                _month(state, event.month).unused_kw[importer.rights[name].area] -= change_kw
                importer.used_kw[name] = kw
        case m.TransferRequested(transfer=transfer) | m.TransferAccepted(transfer=transfer):
            needs_consent = isinstance(event, m.TransferRequested) and event.needs_consent
            key = key_of(transfer.participant, transfer.id)
            _month(state, transfer.month).transfers[key] = PendingTransfer(transfer, needs_consent)
        case m.TransferEnded(transfer=transfer):
            now = state.month(transfer.month)
            now.transfers.pop(key_of(transfer.participant, transfer.id), None)
            if event.status == "approved":
                origin = now.importer(transfer.participant).origins[transfer.right.request]
                recipient = _importer(state, transfer.month, transfer.to_participant)
                recipient.origins[now.id_for_recipient(transfer)] = origin
                _add_right(state, transfer.month, transfer.participant, transfer.right, -1)


def _evolve_agenda(state: State, event: Event) -> None:
    match event:
        case m.WindowAnnounced():
            state.agenda.set(WINDOW_CLOSES, event.month, event.closes, _RANK[WINDOW_CLOSES])
        case m.WindowClosed():
            state.agenda.drop(WINDOW_CLOSES, event.month)
        case AuctionScheduled(auction=auction) if auction.kind != "supplemental":
            if auction.id not in state.opened:
                state.agenda.set(AUCTION_OPENS, auction.id, auction.opens, _RANK[AUCTION_OPENS])
            if auction.kind == "spot":
                state.agenda.set(SPOT_GATE, auction.id, auction.closes, _RANK[SPOT_GATE])
        case m.AuctionOpeningSeen():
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


def _add_outstanding(state: State, month: Month, request: ImportRequest) -> None:
    now, key = _month(state, month), request_key(request)
    _count_requested(state, month, request, 1)
    earlier_kw = now.outstanding[key].kw if key in now.outstanding else 0
    now.outstanding[key] = replace(request, kw=earlier_kw + request.kw)


def _end_outstanding(state: State, month: Month, request: ImportRequest) -> None:
    _count_requested(state, month, _month(state, month).outstanding.pop(request_key(request)), -1)


def _count_requested(state: State, month: Month, request: ImportRequest, sign: int) -> None:
    _month(state, month).requested_kw[request.area] += sign * request.kw
    _importer(state, month, request.participant).requested_kw[request.area] += sign * request.kw


def _add_right(state: State, month: Month, holder: str, right: Right, sign: int) -> None:
    now, importer, kw = _month(state, month), _importer(state, month, holder), sign * right.kw
    importer.rights[right.id] = replace(right, kw=importer.held_kw(right) + kw)
    importer.rights_kw[right.area] += kw
    (now.grandfathered_kw if right.basis == "grandfathered" else now.awarded_kw)[right.area] += kw
    if right.basis == "provisional":
        now.unused_kw[right.area] += kw


def _month(state: State, month: Month) -> MonthState:
    return state.months.get(month) or state.months.setdefault(month, MonthState())


def _importer(state: State, month: Month, participant: str) -> Importer:
    importers = _month(state, month).importers
    return importers.get(participant) or importers.setdefault(participant, Importer())
