"""Import requests, windows and rights. Each month is allocated on its own."""

from datetime import datetime
from typing import ClassVar, Literal, TypeAlias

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
    added,
)
from capmarket_core.rules.holdings import Right
from capmarket_core.rules.imports import AreaScaling, ImportRequest
from capmarket_core.rules.months import Month

RecallCause: TypeAlias = Literal["window", "withdrawal", "correction", "amendment"]


class RequestCommand(ParticipantCommand):
    """A command about one import request. Its id is the participant's own, within a month."""

    service: ClassVar[ServiceName] = "imports"
    request: Name


class RequestImport(RequestCommand):
    """Ask for import rights. If any of the months must be refused, all are."""

    type: Literal["request-import"] = "request-import"
    area: Name
    months: MonthRange
    kw: PositiveKw


class WithdrawImport(RequestCommand):
    """Withdraw an undecided request, or what is unsold and unoffered of a provisional right.

    Without `months`, it applies in each month where there is something to withdraw.
    """

    type: Literal["withdraw-import"] = "withdraw-import"
    months: MonthRange | None = None


class OptInImport(RequestCommand):
    """Join an open window with a request from an area that it does not name.

    Without `months`, it applies in each month where the request is outstanding and one is open.
    """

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


class AnswerTransfer(ParticipantCommand):
    """Agree to receive a right that `sender` asked to transfer, or decline it.

    Repeat `kw` and `area` to be refused if the transfer's terms are not the ones that you saw.
    """

    service: ClassVar[ServiceName] = "imports"
    type: Literal["answer-transfer"] = "answer-transfer"
    transfer: Name
    sender: Participant
    month: OneMonth
    accept: bool
    kw: PositiveKw | None = None
    area: Name | None = None


class DecideTransfer(ParticipantCommand):
    """Approve or decline, as the operator, a transfer or move that `participant` asked for."""

    service: ClassVar[ServiceName] = "imports"
    operator_only: ClassVar[bool] = True
    type: Literal["decide-transfer"] = "decide-transfer"
    transfer: Name
    month: OneMonth
    approve: bool
    reason: Note | None = None


class ImportRequested(Event):
    """A request for import rights was accepted for one month."""

    type: Literal["import-requested"] = "import-requested"
    month: Month
    request: ImportRequest


class ImportWithdrawn(Event):
    """An outstanding request was withdrawn for one month."""

    type: Literal["import-withdrawn"] = "import-withdrawn"
    month: Month
    request: ImportRequest


class ImportOptedIn(Event):
    """A request joined the month's open window."""

    type: Literal["import-opted-in"] = "import-opted-in"
    month: Month
    request: ImportRequest


class WindowAnnounced(Event):
    """A window opened, or gained areas. `areas` lists all that it now names."""

    type: Literal["window-announced"] = "window-announced"
    month: Month
    areas: tuple[str, ...]
    closes: datetime


class WindowClosed(Event):
    """A window closed, and its requests were scaled like this. The awards follow."""

    type: Literal["window-closed"] = "window-closed"
    month: Month
    areas: tuple[AreaScaling, ...]
    total_room_kw: int


class AuctionOpeningSeen(Event):
    """An auction opened, so each of its months that has no window grants what is outstanding."""

    type: Literal["auction-opening-seen"] = "auction-opening-seen"
    auction: str


class RightAwarded(Event):
    """A request was decided: obligated if a window caught it, and otherwise granted in full."""

    type: Literal["right-awarded"] = "right-awarded"
    month: Month
    participant: str
    right: Right
    requested_kw: int


class RightsRecalled(Event):
    """Imports asked intake to give back whatever is unsold and unoffered of some rights.

    Each right's `kw` is the most to give back.
    """

    type: Literal["rights-recalled"] = "rights-recalled"
    month: Month
    participant: str
    rights: tuple[Right, ...]
    cause: RecallCause


class RightsReturned(Event):
    """A holder's rights fell by these MW, which were neither sold nor on offer.

    The MW of a provisional right are an outstanding request again, under the right's `request`
    and `area`. Those of a grandfathered right are simply gone.
    """

    type: Literal["rights-returned"] = "rights-returned"
    month: Month
    participant: str
    rights: tuple[Right, ...]
    cause: RecallCause


class RightsUsed(Event):
    """Intake told imports how many kW of some provisional rights are now sold or on offer."""

    type: Literal["rights-used"] = "rights-used"
    month: Month
    participant: str
    used_kw: dict[str, int]


class Transfer(Model):
    """A transfer or move. `right` is the part that leaves `participant`, in its present area."""

    id: str
    month: Month
    participant: str
    right: Right
    to_participant: str
    to_area: str


class RightReserved(Event):
    """Intake reserved part of a right for a transfer, so it cannot be sold meanwhile."""

    type: Literal["right-reserved"] = "right-reserved"
    transfer: Transfer


class TransferRequested(Event):
    """A transfer awaits the operator and, with `needs_consent`, first its recipient."""

    type: Literal["transfer-requested"] = "transfer-requested"
    transfer: Transfer
    needs_consent: bool = added(False)


class TransferAccepted(Event):
    """The recipient agreed to a transfer, which now awaits only the operator."""

    type: Literal["transfer-accepted"] = "transfer-accepted"
    transfer: Transfer


class TransferEnded(Event):
    """A transfer ended, and its reservation with it. If approved, the right left its holder."""

    type: Literal["transfer-ended"] = "transfer-ended"
    transfer: Transfer
    status: Literal["approved", "declined", "refused", "lapsed"]
    reason: str | None = None


class RightReceived(Event):
    """A participant gained a right: by a transfer or move, or because it is grandfathered."""

    type: Literal["right-received"] = "right-received"
    month: Month
    participant: str
    right: Right
