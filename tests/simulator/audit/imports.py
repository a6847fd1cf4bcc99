"""Rights stay within the limits and their backing, and are all decided before the spot gate."""

from collections import Counter, defaultdict

from capmarket_core.rules.imports import ImportRequest
from tests.simulator.audit.base import Auditor, Violation, on


class Imports(Auditor):
    """`rights_kw` is by month, then by holder, request and area."""

    def __init__(self, world, counts):
        self._limits, self._counts = world.definition.imports, counts
        self.rights_kw = defaultdict(Counter)
        self.undecided = defaultdict(dict)
        self._grandfathered_kw = defaultdict(Counter)
        self.windows, self.transfers = {}, {}
        self._resources = defaultdict(dict)
        self._shut, self._ended, self._changed = set(), set(), set()

    def spare_kw(self, month):
        """External capacity that backs nothing, by participant and area."""
        spare_kw = Counter()
        for (owner, _), resource in self._resources[month].items():
            spare_kw[owner, resource.zone] += resource.ucap_kw
        for (holder, _, area), kw in self.rights_kw[month].items():
            spare_kw[holder, area] -= kw
        for request in self.undecided[month].values():
            spare_kw[request.participant, request.area] -= request.kw
        return spare_kw

    @on("imports", "resources-set")
    def _backed(self, event, seen):
        for month, name, resource in event.each():
            self._resources[month][event.participant, name] = resource
            self._changed.add(month)

    @on("imports", "import-requested")
    def _requested(self, event, seen):
        self.undecided[event.month][_request_key(event.request)] = event.request
        self._changed.add(event.month)

    @on("imports", "import-withdrawn")
    def _withdrawn(self, event, seen):
        del self.undecided[event.month][_request_key(event.request)]

    @on("imports", "window-announced")
    def _announced(self, event, seen):
        self.windows[event.month] = event.closes

    @on("imports", "window-closed")
    def _closed(self, event, seen):
        del self.windows[event.month]

    @on("imports", "right-awarded")
    def _awarded(self, event, seen):
        key = event.participant, event.right.request, event.right.area
        if event.right.kw > self.undecided[event.month].pop(key).kw:
            raise Violation("import-limits", f"{event!r} is more than was requested")
        self._add(event.month, event.participant, event.right, 1)

    @on("imports", "right-received")
    def _received(self, event, seen):
        self._add(event.month, event.participant, event.right, 1)

    @on("imports", "rights-returned")
    def _returned(self, event, seen):
        undecided = self.undecided[event.month]
        for right in (each for each in event.rights if each.kw):
            self._add(event.month, event.participant, right, -1)
            if right.basis == "provisional":
                self._counts["provisional rights returned"] += 1
                key = event.participant, right.request, right.area
                kw = right.kw + (undecided[key].kw if key in undecided else 0)
                undecided[key] = ImportRequest(right.request, event.participant, right.area, kw)

    @on("imports", "transfer-requested")
    def _transfer_requested(self, event, seen):
        self.transfers[_key(event.transfer)] = event.transfer

    @on("imports", "transfer-ended")
    def _transfer_ended(self, event, seen):
        self.transfers.pop(_key(event.transfer), None)
        self._counts[f"transfers {event.status}"] += 1
        if event.status == "approved":
            self._add(event.transfer.month, event.transfer.participant, event.transfer.right, -1)

    @on("imports", "gate-closed")
    def _gate_closed(self, event, seen):
        self._shut.add(event.auction)

    @on("imports", "auction-scheduled")
    def _gate_moved(self, event, seen):
        self._shut.discard(event.auction.id)

    @on("imports", "auction-ended")
    def _auction_ended(self, event, seen):
        if not event.replaceable:
            self._ended.add(event.auction)

    def check(self):
        for month in sorted(self._changed):
            areas = self._limits.areas
            used_kw = {name: area.grandfathered_kw for name, area in areas.items()}
            for (_, _, area), kw in self.rights_kw[month].items():
                used_kw[area] += kw
            for area, kw in self._grandfathered_kw[month].items():
                used_kw[area] -= min(kw, areas[area].grandfathered_kw)
            over = any(kw > areas[area].limit_kw for area, kw in used_kw.items())
            if over or sum(used_kw.values()) > self._limits.limit_kw:
                raise Violation("import-limits", f"{month} uses {used_kw} of {self._limits}")
            if unbacked := -self.spare_kw(month) or -self.rights_kw[month]:
                raise Violation("import-limits", f"in {month} nothing backs {dict(unbacked)}")
        self._changed.clear()

    def finish(self):
        months = {*self.windows, *(transfer.month for transfer in self.transfers.values())}
        if left := sorted(month for month in months if f"spot-{month}" in self._ended):
            raise Violation("all-released", f"a window or a transfer is left open in {left}")

    def _add(self, month, holder, right, sign):
        if f"spot-{month}" in self._shut:
            raise Violation("gate-holds", f"{right} changed hands after the gate of {month}")
        self.rights_kw[month][holder, right.request, right.area] += sign * right.kw
        if right.basis == "grandfathered":
            self._grandfathered_kw[month][right.area] += sign * right.kw
        self._changed.add(month)


def _request_key(request):
    return request.participant, request.id, request.area


def _key(transfer):
    return transfer.month, transfer.participant, transfer.id
