"""What became of commands."""

from datetime import datetime
from typing import Literal

from capmarket_read.views.models.base import View


class Outcome(View):
    """`fingerprint` is that of the command's body. `at` is in market time."""

    key: str
    fingerprint: str
    command: str
    participant: str | None = None
    status: Literal["accepted", "refused"]
    reason: str | None = None
    message: str | None = None
    at: datetime


class Progress(View):
    """Quiet means that no message is in flight between the market's services.

    `halted` gives the error of each `service/partition` that waits for a repair.
    """

    quiet: bool
    now: datetime
    next_deadline: datetime | None
    halted: dict[str, str]


class RefusalView(View):
    at: datetime
    participant: str | None = None
    command: str
    key: str
    reason: str
    message: str


class FlowMinute(View):
    minute: datetime
    accepted: int
    refused: int


class OrderFlow(View):
    """Commands since the market opened: accepted by type, and refused by type and by reason.

    `minutes` counts only the placing, amending and withdrawing of orders, in the latest 120
    minutes of market time that had any, oldest first.
    """

    accepted: dict[str, int]
    refused: dict[str, int]
    refused_by_reason: dict[str, int]
    minutes: list[FlowMinute]
