"""The table of import requests and what became of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from capmarket._results.table import Cells, Column, TableSpec
from capmarket_core.messages.base import Event
from capmarket_core.messages.imports import (
    ImportRequested,
    ImportWithdrawn,
    RightAwarded,
    RightReceived,
    TransferEnded,
)
from capmarket_core.rules.holdings import Right
from capmarket_core.rules.units import as_mw
from capmarket_core.runtime.history import History


@dataclass
class _Row:
    requested_kw: int | None
    awarded_kw: int = 0
    status: str = "outstanding"
    decided_at: datetime | None = None

    def award(self, right: Right, at: datetime) -> None:
        self.awarded_kw += right.kw
        self.status = "obligated" if right.obligated else "granted"
        self.decided_at = self.decided_at or at


def _import_awards(history: History) -> Iterator[Cells]:
    rows: dict[tuple[str, str, str, str], _Row] = {}
    for fact in history.facts("imports", Event):
        at = history.market.calendar.local(fact.at)
        match fact.event:
            case ImportRequested(month=month, request=request):
                rows[request.id, request.participant, request.area, month] = _Row(request.kw)
            case ImportWithdrawn(month=month, request=request):
                row = rows[request.id, request.participant, request.area, month]
                row.status, row.decided_at = "withdrawn", at
            case RightAwarded() | RightReceived() as gained:
                key = gained.right.request, gained.participant, gained.right.area, gained.month
                rows.setdefault(key, _Row(None)).award(gained.right, at)
            case TransferEnded(status="approved", transfer=left):
                key = left.right.request, left.participant, left.right.area, left.month
                rows[key].awarded_kw -= left.right.kw
    for key in sorted(rows):
        row = rows[key]
        requested = None if row.requested_kw is None else as_mw(row.requested_kw)
        yield *key, requested, as_mw(row.awarded_kw), row.status, row.decided_at


IMPORT_AWARDS = TableSpec(
    "import_awards",
    "Each request in each month. A part transferred or moved leaves its row for one of its own.",
    (
        Column("request", "text", "The request's id, which stays with every part of its right"),
        Column("participant", "text", "The holder"),
        Column("area", "text", "The external area"),
        Column("month", "text", "The month of delivery"),
        Column("requested_mw", "mw", "Blank for a part transferred or moved"),
        Column("awarded_mw", "mw", "The right now held"),
        Column("status", "text", "obligated, granted, outstanding or withdrawn"),
        Column("decided_at", "time", "When it was awarded, withdrawn, transferred or moved"),
    ),
    _import_awards,
)
