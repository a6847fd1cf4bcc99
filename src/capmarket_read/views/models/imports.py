"""Import room, windows, requests, rights and transfers."""

from datetime import datetime
from typing import Literal, TypeAlias

from pydantic import Field

from capmarket_core.rules.imports import AreaScaling
from capmarket_core.rules.months import Month
from capmarket_read.views.models.base import View

WindowStatus: TypeAlias = Literal["open", "closed"]
RequestStatus: TypeAlias = Literal["pending", "withdrawn", "awarded", "granted", "lapsed"]
TransferStatus: TypeAlias = Literal["pending", "approved", "declined", "refused", "lapsed"]


class AreaRoom(View):
    """`requested_kw` is still undecided, and is not shown to participants."""

    area: str
    limit_kw: int
    grandfathered_kw: int
    awarded_kw: int
    room_kw: int
    requested_kw: int | None


class ImportRoom(View):
    month: Month
    limit_kw: int
    room_kw: int
    areas: list[AreaRoom]


class WindowView(View):
    """Once closed, `scaling` shows how each area's requests were brought within the room."""

    month: Month
    areas: list[str]
    announced_at: datetime
    closes: datetime
    status: WindowStatus
    scaling: list[AreaScaling] = Field(default_factory=list)


class RequestView(View):
    """One month of a request. A window's award is obligated; a grant is not."""

    month: Month
    participant: str
    request: str
    area: str
    kw: int
    status: RequestStatus
    opted_in: bool = False
    awarded_kw: int | None = None
    updated_at: datetime


class RightView(View):
    """What a participant now holds of the right awarded on one request, in one area."""

    month: Month
    participant: str
    request: str
    area: str
    obligated: bool
    kw: int


class TransferView(View):
    """A pending transfer awaits the operator's approval."""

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
