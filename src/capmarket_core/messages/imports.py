"""Import requests, windows and rights. Each month is allocated on its own."""

from datetime import datetime
from typing import ClassVar, Literal

from capmarket_core.messages.base import (
    Event,
    Model,
    MonthRange,
    Name,
    Note,
    OneMonth,
    Participant,
    ParticipantCommand,
    PositiveKw,
    ServiceName,
)
from capmarket_core.rules.holdings import Right
from capmarket_core.rules.imports import AreaScaling, ImportRequest
from capmarket_core.rules.months import Month


class RequestCommand(ParticipantCommand):
    service: ClassVar[ServiceName] = "imports"
    request: Name


class RequestImport(RequestCommand):
    """Ask for import rights. If any of the months must be refused, all are."""

    type: Literal["request-import"] = "request-import"
    area: Name
    months: MonthRange
    kw: PositiveKw


class WithdrawImport(RequestCommand):
    """Withdraw an undecided request; without `months`, wherever it is undecided."""

    type: Literal["withdraw-import"] = "withdraw-import"
    months: MonthRange | None = None


class OptInImport(RequestCommand):
    """Join an open window; without `months`, wherever the request is undecided and one is open."""

    type: Literal["opt-in-import"] = "opt-in-import"
    months: MonthRange | None = None


class TransferRight(ParticipantCommand):
    """Ask to pass a right to another participant, to another area, or both.

    Without `kw`, all of it that is unsold and unoffered. `from_area` is needed only to choose
    among parts of one request that the holder has in several areas.
    """

    service: ClassVar[ServiceName] = "intake"
    type: Literal["transfer-right"] = "transfer-right"
    transfer: Name
    request: Name
    month: OneMonth
    kw: PositiveKw | None = None
    from_area: Name | None = None
    to_participant: Participant | None = None
    to_area: Name | None = None


class DecideTransfer(ParticipantCommand):
    """The operator's answer to a transfer or move that `participant` asked for."""

    service: ClassVar[ServiceName] = "imports"
    operator_only: ClassVar[bool] = True
    type: Literal["decide-transfer"] = "decide-transfer"
    transfer: Name
    month: OneMonth
    approve: bool
    reason: Note | None = None


class ImportRequested(Event):
    type: Literal["import-requested"] = "import-requested"
    month: Month
    request: ImportRequest


class ImportWithdrawn(Event):
    type: Literal["import-withdrawn"] = "import-withdrawn"
    month: Month
    request: ImportRequest


class ImportOptedIn(Event):
    type: Literal["import-opted-in"] = "import-opted-in"
    month: Month
    request: ImportRequest


class WindowAnnounced(Event):
    """A window opens, or gains areas. `areas` lists all that it now names."""

    type: Literal["window-announced"] = "window-announced"
    month: Month
    areas: tuple[str, ...]
    closes: datetime


class WindowClosed(Event):
    """The scaling that a window's awards came from. The awards follow."""

    type: Literal["window-closed"] = "window-closed"
    month: Month
    areas: tuple[AreaScaling, ...]
    total_room_kw: int


class AuctionOpeningSeen(Event):
    """An auction opened, so each of its months that has no window grants what is outstanding."""

    type: Literal["auction-opening-seen"] = "auction-opening-seen"
    auction: str


class RightAwarded(Event):
    """Obligated if a window caught the request, and otherwise granted in full."""

    type: Literal["right-awarded"] = "right-awarded"
    month: Month
    participant: str
    right: Right
    requested_kw: int


class Transfer(Model):
    """`right` is the part that leaves `participant`, in the area that it leaves."""

    id: str
    month: Month
    participant: str
    right: Right
    to_participant: str
    to_area: str


class RightReserved(Event):
    """Intake holds the MW back from sale until imports answers."""

    type: Literal["right-reserved"] = "right-reserved"
    transfer: Transfer


class TransferRequested(Event):
    """The rules allow it; the operator has yet to decide."""

    type: Literal["transfer-requested"] = "transfer-requested"
    transfer: Transfer


class TransferEnded(Event):
    """The reservation is over. If approved, the right has left its holder."""

    type: Literal["transfer-ended"] = "transfer-ended"
    transfer: Transfer
    status: Literal["approved", "declined", "refused", "lapsed"]
    reason: str | None = None


class RightReceived(Event):
    """The far end of an approved transfer or move."""

    type: Literal["right-received"] = "right-received"
    month: Month
    participant: str
    right: Right
