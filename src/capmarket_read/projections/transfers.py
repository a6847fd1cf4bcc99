"""Transfers of import rights to another holder, and moves to another area."""

from datetime import datetime
from itertools import count
from typing import Literal, TypeAlias

from capmarket_core.messages.imports import (
    Transfer,
    TransferAccepted,
    TransferEnded,
    TransferRequested,
)
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.months import Month
from capmarket_read.projection import Projection, on
from capmarket_read.rows import Route, Row, RowSpec

TransferStatus: TypeAlias = Literal["pending", "approved", "declined", "refused", "lapsed"]


class TransferView(Row):
    """A transfer or move. A pending one awaits the operator, and first any consent that it needs.

    An id may be used again once its transfer has ended, and `number` counts its uses.
    """

    spec = RowSpec(
        key=("month", "participant", "transfer", "number"),
        owners=("participant", "to_participant"),
        topic="imports",
        route=Route(
            "transfers",
            "transfers",
            "Imports",
            "Transfers and moves of rights, by month. Both parties see them.",
            ("month", "participant", "status"),
        ),
    )

    month: Month
    transfer: str
    participant: str
    request: str
    area: str
    kw: int
    obligated: bool
    to_participant: str
    to_area: str
    status: TransferStatus
    reason: str | None = None
    updated_at: datetime
    number: int = 1
    awaits_consent: bool = False
    consented: bool = False


class Transfers(Projection):
    writes = (TransferView,)

    @on("imports")
    def request(self, event: TransferRequested, entry: Entry) -> None:
        self.put(self._pending(event.transfer, entry).replace(awaits_consent=event.needs_consent))

    @on("imports")
    def accept(self, event: TransferAccepted, entry: Entry) -> None:
        self.put(self._pending(event.transfer, entry).replace(consented=True))

    @on("imports")
    def end(self, event: TransferEnded, entry: Entry) -> None:
        row = self._pending(event.transfer, entry)
        self.put(row.replace(status=event.status, reason=event.reason))

    def _pending(self, transfer: Transfer, entry: Entry) -> TransferView:
        """The use of a transfer's id that has not ended, which may be a new one."""
        for number in count(1):
            old = self.get(TransferView, transfer.month, transfer.participant, transfer.id, number)
            if old is None:
                break
            if old.status == "pending":
                return old.replace(awaits_consent=False, updated_at=entry.at)
        return TransferView(
            month=transfer.month,
            transfer=transfer.id,
            number=number,
            participant=transfer.participant,
            request=transfer.right.request,
            area=transfer.right.area,
            kw=transfer.right.kw,
            obligated=transfer.right.obligated,
            to_participant=transfer.to_participant,
            to_area=transfer.to_area,
            status="pending",
            updated_at=entry.at,
        )
