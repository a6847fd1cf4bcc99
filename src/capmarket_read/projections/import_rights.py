"""Import requests, the rights that come of them, and the room that those use."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from datetime import datetime
from typing import Literal, Self, TypeAlias

from pydantic import Field

from capmarket_core.messages.imports import (
    ImportOptedIn,
    ImportRequested,
    ImportWithdrawn,
    RightAwarded,
    RightReceived,
    RightsReturned,
    RightsUsed,
    TransferEnded,
)
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.holdings import Right
from capmarket_core.rules.imports import ImportRequest, import_room
from capmarket_core.rules.months import Month
from capmarket_read.projection import Projection, on
from capmarket_read.projections.calendar import AuctionView, past_gate
from capmarket_read.projections.import_windows import WindowView
from capmarket_read.reader import MarketReader
from capmarket_read.rows import PUBLIC, Route, Row, RowSpec, View
from capmarket_read.tables import MONTH, TableSpec, column

AwardStatus: TypeAlias = Literal["outstanding", "withdrawn", "obligated", "granted"]
RequestStatus: TypeAlias = Literal["pending", "withdrawn", "awarded", "granted", "lapsed"]
StepKind: TypeAlias = Literal[
    "withdrawn", "obligated", "granted", "returned", "received", "transferred", "grandfathered"
]

_REQUEST_STATUS: dict[AwardStatus, RequestStatus] = {
    "outstanding": "pending",
    "withdrawn": "withdrawn",
    "obligated": "awarded",
    "granted": "granted",
}


class ImportStep(View):
    """A decision on a request, or a change of the right held on it, by `kw`.

    An award has the kW that were asked for and, if obligated, the number of its `window`.
    """

    at: datetime
    step: StepKind
    kw: int
    requested_kw: int | None = None
    window: int | None = None
    provisional: bool = False


class ImportAwardView(Row):
    """One holder's part of a request in one area, with all that has happened to it.

    A part that came by a transfer or move, or is grandfathered, has no `requested_kw`. `held_kw`
    is the right now held, of which `provisional_kw` is not final. `outstanding_kw` is undecided.
    """

    spec = RowSpec(
        key=("month", "participant", "request", "area"),
        owners=("participant",),
        topic="imports",
        route=Route(
            "import-awards",
            "import_awards",
            "Imports",
            "Each holder's part of each request, and its history, by month and participant.",
            ("month", "participant", "area", "status"),
        ),
    )

    month: Month
    participant: str
    request: str
    area: str
    status: AwardStatus = "outstanding"
    requested_kw: int | None = None
    outstanding_kw: int = 0
    held_kw: int = 0
    provisional_kw: int = 0
    opted_in: bool = False
    decided_at: datetime | None = None
    steps: list[ImportStep] = Field(default_factory=list)

    @property
    def won_kw(self) -> int | None:
        """What the request was awarded, less what it gave back. None until it is decided."""
        won = [step.kw for step in self.steps if step.step in ("obligated", "granted")]
        returned = [step.kw for step in self.steps if step.step == "returned" and self.requested_kw]
        return max(0, sum(won + returned)) if won else None


class RequestView(Row):
    """One month of a request. A window's award is obligated; a grant is not.

    `awarded_kw` is what the request won, and `held_kw` what is left of that after transfers.
    `award_status` is the status of its import award, which says `obligated` for `awarded`, and
    `outstanding` for `pending` or `lapsed`.
    """

    spec = RowSpec(
        key=("month", "participant", "request"),
        owners=("participant",),
        topic="imports",
        route=Route(
            "import-requests",
            "import_requests",
            "Imports",
            "Import requests, by month, participant and id.",
            ("month", "participant", "area", "status"),
        ),
    )

    month: Month
    participant: str
    request: str
    area: str
    kw: int
    status: RequestStatus
    opted_in: bool = False
    awarded_kw: int | None = None
    updated_at: datetime
    award_status: AwardStatus | None = None
    held_kw: int = 0
    provisional_kw: int = 0

    @classmethod
    def of(cls, part: ImportAwardView, at: datetime) -> Self:
        """A part that was asked for, or that a window has made a request again."""
        returned_kw = -sum(step.kw for step in part.steps if step.step == "returned")
        return cls(
            **{name: getattr(part, name) for name in vars(part).keys() & _SHARED_FIELDS},
            kw=part.requested_kw or returned_kw,
            status=_REQUEST_STATUS[part.status],
            award_status=part.status,
            awarded_kw=part.won_kw,
            updated_at=at,
        )

    @classmethod
    def completed(cls, rows: list[Self], market: MarketReader) -> list[Self]:
        lapsed = past_gate(market, (row.month for row in rows if row.status == "pending"))
        return [
            row.replace(status="lapsed") if row.status == "pending" and row.month in lapsed else row
            for row in rows
        ]


_SHARED_FIELDS = {*ImportAwardView.spec.key, "opted_in", "held_kw", "provisional_kw"}


class RightView(Row):
    """What a participant now holds of the right awarded on one request, in one area.

    With no `basis` it is final. Of a provisional right, only `used_kw`, which is sold or on offer,
    is safe from a later window.
    """

    spec = RowSpec(
        key=("month", "participant", "id"),
        owners=("participant",),
        topic="imports",
        route=Route(
            "rights",
            "rights",
            "Imports",
            "Import rights as they are now held, by month and participant.",
            ("month", "participant", "area"),
        ),
    )

    month: Month
    participant: str
    request: str
    area: str
    obligated: bool
    kw: int
    id: str = ""
    basis: Literal["provisional", "grandfathered"] | None = None
    used_kw: int | None = None


class ImportTotals(Row):
    """A month's kW by area: awarded, provisional among those, and still requested."""

    spec = RowSpec(key=("month",))

    month: Month
    awarded_kw: Counter[str] = Field(default_factory=Counter)
    provisional_kw: Counter[str] = Field(default_factory=Counter)
    requested_kw: Counter[str] = Field(default_factory=Counter)


class AreaRoom(View):
    """One area's room. `requested_kw` is still undecided, and is not shown to participants.

    `awarded_kw` includes `provisional_kw`, for which a new request can still compete as far as it
    is unsold and unoffered.
    """

    area: str
    limit_kw: int
    grandfathered_kw: int
    awarded_kw: int
    room_kw: int
    requested_kw: int | None
    provisional_kw: int = 0


class ImportRoom(View):
    """A month's room for import rights, in total and by area."""

    month: Month
    limit_kw: int
    room_kw: int
    areas: list[AreaRoom]


class ImportRights(Projection):
    writes = (ImportAwardView, RequestView, RightView, ImportTotals)
    reads = (WindowView,)

    @on("imports")
    def request(self, event: ImportRequested, entry: Entry) -> None:
        kw, part = event.request.kw, self._part_of(event.month, event.request)
        # A withdrawn id may be used again, and a received right may have the same one.
        steps = part.steps if part.held_kw else []
        fresh = {"status": "outstanding", "opted_in": False, "decided_at": None, "steps": steps}
        self._decide(part.replace(**fresh, requested_kw=kw), kw, entry.at)

    @on("imports")
    def opt_in(self, event: ImportOptedIn, entry: Entry) -> None:
        self._decide(self._part_of(event.month, event.request).replace(opted_in=True), 0, entry.at)

    @on("imports")
    def withdraw(self, event: ImportWithdrawn, entry: Entry) -> None:
        kw, part = event.request.kw, self._part_of(event.month, event.request)
        part = part.replace(
            status="granted" if part.held_kw else "withdrawn",
            decided_at=entry.at,
            steps=[*part.steps, ImportStep(at=entry.at, step="withdrawn", kw=kw)],
        )
        self._decide(part, -kw, entry.at)

    @on("imports")
    def award(self, event: RightAwarded, entry: Entry) -> None:
        right = event.right
        closed = sum(window.status == "closed" for window in self.group(WindowView, event.month))
        status: AwardStatus = "obligated" if right.obligated else "granted"
        part = self._hold(
            event.month,
            event.participant,
            right,
            ImportStep(
                at=entry.at,
                step="obligated" if right.obligated else "granted",
                kw=right.kw,
                requested_kw=event.requested_kw,
                window=closed if right.obligated else None,
                provisional=right.basis == "provisional",
            ),
        )
        self._decide(
            part.replace(status=status, decided_at=entry.at), -event.requested_kw, entry.at
        )

    @on("imports")
    def give_back(self, event: RightsReturned, entry: Entry) -> None:
        for right in event.rights:
            provisional = right.basis == "provisional"
            step = ImportStep(at=entry.at, step="returned", kw=-right.kw, provisional=provisional)
            part = self._hold(event.month, event.participant, right, step)
            if provisional:
                part = part.replace(status="outstanding", decided_at=None)
                self._decide(part, right.kw, entry.at)

    @on("imports")
    def receive(self, event: RightReceived, entry: Entry) -> None:
        right = event.right
        step: StepKind = "grandfathered" if right.basis == "grandfathered" else "received"
        part = self._hold(
            event.month, event.participant, right, ImportStep(at=entry.at, step=step, kw=right.kw)
        )
        status = "obligated" if right.obligated else "granted"
        self._put(part.replace(status=status, decided_at=part.decided_at or entry.at))

    @on("imports")
    def transfer(self, event: TransferEnded, entry: Entry) -> None:
        if event.status == "approved":
            left = event.transfer
            step = ImportStep(at=entry.at, step="transferred", kw=-left.right.kw)
            self._hold(left.month, left.participant, left.right, step)

    @on("imports")
    def use(self, event: RightsUsed, entry: Entry) -> None:
        for id, kw in event.used_kw.items():
            if right := self.get(RightView, event.month, event.participant, id):
                self.put(right.replace(used_kw=kw))

    def _part_of(self, month: Month, request: ImportRequest) -> ImportAwardView:
        return self._part(month, request.participant, request.id, request.area)

    def _part(self, month: Month, holder: str, request: str, area: str) -> ImportAwardView:
        known = self.get(ImportAwardView, month, holder, request, area)
        return known or ImportAwardView(month=month, participant=holder, request=request, area=area)

    def _decide(self, part: ImportAwardView, outstanding_change_kw: int, at: datetime) -> None:
        """Record something that happened to a request."""
        self._totals(part.month).requested_kw[part.area] += outstanding_change_kw
        part = part.replace(outstanding_kw=part.outstanding_kw + outstanding_change_kw)
        self.put(part)
        self.put(RequestView.of(part, at))

    def _put(self, part: ImportAwardView) -> None:
        """Record a change of the right, which leaves its request's status and time as they are."""
        self.put(part)
        request = self.get(RequestView, part.month, part.participant, part.request)
        if request is not None and request.area == part.area:
            self.put(request.replace(held_kw=part.held_kw, provisional_kw=part.provisional_kw))

    def _hold(self, month: Month, holder: str, right: Right, step: ImportStep) -> ImportAwardView:
        """Change what is held of a right by the step's kW."""
        provisional_kw = step.kw if right.basis == "provisional" else 0
        if right.basis != "grandfathered":  # The definition has already set its room aside.
            totals = self._totals(month)
            totals.awarded_kw[right.area] += step.kw
            totals.provisional_kw[right.area] += provisional_kw
            self.notify("imports", PUBLIC)
        old = self.get(RightView, month, holder, right.id) or RightView(
            **(asdict(right) | {"kw": 0}), id=right.id, month=month, participant=holder
        )
        if kw := old.kw + step.kw:
            self.put(old.replace(kw=kw))
        else:
            self.remove(old)
        part = self._part(month, holder, right.request, right.area)
        part = part.replace(
            held_kw=part.held_kw + step.kw,
            provisional_kw=part.provisional_kw + provisional_kw,
            steps=[*part.steps, step],
        )
        self._put(part)
        return part

    def _totals(self, month: Month) -> ImportTotals:
        """A row to change in place."""
        self.put(totals := self.get(ImportTotals, month) or ImportTotals(month=month))
        return totals


def room(market: MarketReader, *, month: str | None = None) -> list[ImportRoom]:
    """Room by area: in one month, or in each that has a request or a spot auction."""
    used = {row.month: row for row in market.unsealed.rows(ImportTotals, month=month)}
    months: Sequence[Month] = [month] if month is not None else []
    if month is None:
        months = sorted({*used, *(row.months for row in market.rows(AuctionView, kind="spot"))})
    closed, rooms = past_gate(market, months), []
    for each in months:
        limits, totals = market.definition_for(each).imports, used.get(each)
        totals = totals or ImportTotals(month=each)
        left = import_room(limits, totals.awarded_kw)
        requested_kw = Counter[str]() if each in closed else totals.requested_kw
        areas = [
            AreaRoom(
                area=name,
                limit_kw=area.limit_kw,
                grandfathered_kw=area.grandfathered_kw,
                awarded_kw=totals.awarded_kw[name],
                provisional_kw=totals.provisional_kw[name],
                room_kw=left.by_area_kw[name],
                requested_kw=requested_kw[name] if market.viewer.sees_all else None,
            )
            for name, area in limits.areas.items()
        ]
        if areas:
            rooms.append(
                ImportRoom(month=each, limit_kw=limits.limit_kw, room_kw=left.total_kw, areas=areas)
            )
    return rooms


def _by_request(rows: list[ImportAwardView], _: MarketReader) -> Iterable[ImportAwardView]:
    return sorted(rows, key=lambda row: (row.request, row.participant, row.area, row.month))


IMPORT_AWARDS = TableSpec(
    "import_awards",
    "Each request in each month. A part transferred or moved leaves its row for one of its own.",
    ImportAwardView,
    (
        column("request", "text", "The request's id, which stays with every part of its right"),
        column("participant", "text", "The holder"),
        column("area", "text", "The external area"),
        MONTH,
        column("requested_mw", "mw", "Blank for a part transferred, moved or grandfathered"),
        column("awarded_mw", "mw", "The right now held", "held_kw"),
        column("status", "text", "obligated, granted, outstanding or withdrawn"),
        column("decided_at", "time", "When it was awarded, withdrawn, transferred or moved"),
        column("provisional_mw", "mw", "The part of the right held that is provisional"),
    ),
    _by_request,
)
