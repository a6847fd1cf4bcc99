"""From imports: requests, windows, rights, transfers, and the room that they use."""

from dataclasses import dataclass, field, replace

from capmarket_core.messages.base import Event
from capmarket_core.messages.imports import (
    AuctionOpeningSeen,
    ImportOptedIn,
    ImportRequested,
    ImportWithdrawn,
    RightAwarded,
    RightReceived,
    TransferEnded,
    TransferRequested,
    WindowAnnounced,
    WindowClosed,
)
from capmarket_core.messages.trading import GateClosed
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.holdings import Right
from capmarket_core.rules.imports import ImportRequest
from capmarket_monitor.alerts import Alerts
from capmarket_monitor.batch import Batch, Row
from capmarket_monitor.folds.base import Fold
from capmarket_monitor.memory import Memory
from capmarket_read.views.layout import PUBLIC, Table, numbered, row_id


@dataclass
class Allocation:
    """One month. `windows` counts those that have closed."""

    month: str
    awarded_kw: dict[str, int] = field(default_factory=dict)
    requested_kw: dict[str, int] = field(default_factory=dict)
    windows: int = 0
    window_is_open: bool = False


class ImportsFold(Fold):
    def __init__(self, memory: Memory, alerts: Alerts) -> None:
        super().__init__(memory, alerts)
        self._months = memory.section("allocations", Allocation)
        self._rights_kw = memory.section("rights", int)
        self._transfers_ended = memory.section("transfers", int)

    def take(self, batch: Batch, entry: Entry, event: Event) -> None:
        match event:
            case ImportRequested(request=request):
                row = {
                    "month": event.month,
                    "participant": request.participant,
                    "request": request.id,
                    "area": request.area,
                    "kw": request.kw,
                    "status": "pending",
                    "updated_at": entry.at,
                }
                name = row_id(event.month, request.participant, request.id)
                batch.table(Table.REQUESTS).put(name, row, request.participant)
                batch.tell("imports", request.participant)
                _add(self._month(batch, event.month).requested_kw, request.area, request.kw)
            case ImportOptedIn():
                _patch_request(batch, entry, event.month, event.request, {"opted_in": True})
            case ImportWithdrawn():
                self._decide(batch, entry, event.month, event.request, {"status": "withdrawn"})
            case RightAwarded(right=right):
                asked = ImportRequest(
                    right.request, event.participant, right.area, event.requested_kw
                )
                status = "awarded" if right.obligated else "granted"
                self._decide(
                    batch, entry, event.month, asked, {"status": status, "awarded_kw": right.kw}
                )
                self._add_right(batch, event.month, event.participant, right)
                batch.tell("imports", PUBLIC)
            case RightReceived():
                self._add_right(batch, event.month, event.participant, event.right)
            case TransferRequested() | TransferEnded():
                self._transfer(batch, entry, event)
            case WindowAnnounced() | WindowClosed():
                self._window(batch, entry, event)
            case AuctionOpeningSeen():
                batch.tell("calendar", PUBLIC)
            case GateClosed():
                batch.tell("imports", PUBLIC)

    def _month(self, batch: Batch, month: str) -> Allocation:
        """To change in place, which the batch sees since it is serialised last."""
        allocation = self._months.edit(month, "", lambda: Allocation(month))
        batch.table(Table.IMPORT_ROOM).put(row_id(month), vars(allocation), PUBLIC)
        return allocation

    def _decide(
        self, batch: Batch, entry: Entry, month: str, request: ImportRequest, changes: Row
    ) -> None:
        _patch_request(batch, entry, month, request, changes)
        _add(self._month(batch, month).requested_kw, request.area, -request.kw)

    def _add_right(self, batch: Batch, month: str, holder: str, change: Right) -> None:
        _add(self._month(batch, month).awarded_kw, change.area, change.kw)
        name = row_id(month, holder, change.request, change.area)
        kw = (self._rights_kw.get("", name) or 0) + change.kw
        self._rights_kw.set("", name, kw)
        row = {
            "month": month,
            "participant": holder,
            "request": change.request,
            "area": change.area,
            "obligated": change.obligated,
            "kw": kw,
        }
        if kw:
            batch.table(Table.RIGHTS).put(name, row, holder)
        else:
            batch.table(Table.RIGHTS).remove(name, holder)
        batch.tell("imports", holder)

    def _transfer(
        self, batch: Batch, entry: Entry, event: TransferRequested | TransferEnded
    ) -> None:
        transfer, right = event.transfer, event.transfer.right
        row = {
            "month": transfer.month,
            "transfer": transfer.id,
            "participant": transfer.participant,
            "request": right.request,
            "area": right.area,
            "kw": right.kw,
            "obligated": right.obligated,
            "to_participant": transfer.to_participant,
            "to_area": transfer.to_area,
            "status": "pending",
            "updated_at": entry.at,
        }
        # An id may be used again once its transfer has ended, so each use has a row of its own.
        name = row_id(transfer.month, transfer.participant, transfer.id)
        earlier = self._transfers_ended.get("", name) or 0
        if isinstance(event, TransferEnded):
            row.update(status=event.status, reason=event.reason)
            self._transfers_ended.set("", name, earlier + 1)
            if event.status == "approved":
                leaving = replace(right, kw=-right.kw)
                self._add_right(batch, transfer.month, transfer.participant, leaving)
                if transfer.to_area != right.area:
                    batch.tell("imports", PUBLIC)
        parties = transfer.participant, transfer.to_participant
        batch.table(Table.TRANSFERS).put(name + row_id(numbered(earlier)), row, *parties)
        batch.tell("imports", *parties)

    def _window(self, batch: Batch, entry: Entry, event: WindowAnnounced | WindowClosed) -> None:
        allocation, windows = self._month(batch, event.month), batch.table(Table.WINDOWS)
        name = row_id(event.month, numbered(allocation.windows))
        if isinstance(event, WindowClosed):
            windows.patch(name, {"status": "closed", "scaling": event.areas})
            allocation.windows, allocation.window_is_open = allocation.windows + 1, False
        else:
            if not allocation.window_is_open:
                row = {"month": event.month, "announced_at": entry.at, "status": "open"}
                windows.put(name, row, PUBLIC)
            windows.patch(name, {"areas": event.areas, "closes": event.closes})
            allocation.window_is_open = True
        batch.tell("imports", PUBLIC)


def _patch_request(
    batch: Batch, entry: Entry, month: str, request: ImportRequest, changes: Row
) -> None:
    name = row_id(month, request.participant, request.id)
    batch.table(Table.REQUESTS).patch(name, {**changes, "updated_at": entry.at})
    batch.tell("imports", request.participant)


def _add(totals: dict[str, int], area: str, kw: int) -> None:
    totals[area] = totals.get(area, 0) + kw
