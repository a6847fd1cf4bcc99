"""What needs attention, and notices of change."""

from datetime import datetime
from typing import Literal, TypeAlias

from pydantic import Field

from capmarket_read.views.models.base import View

AlertKind: TypeAlias = Literal[
    "shortfall",
    "pivotal-supplier",
    "disregarded-capacity",
    "margin-call-overdue",
    "cap-warning",
    "command-set-aside",
    "market-halted",
    "internal-error",
    "service-lag",
]
AlertStatus: TypeAlias = Literal["open", "resolved"]
Severity: TypeAlias = Literal["warning", "critical"]
Topic: TypeAlias = Literal[
    "market",
    "clock",
    "calendar",
    "orders",
    "bilaterals",
    "prices",
    "awards",
    "positions",
    "zones",
    "credit",
    "imports",
    "statements",
    "forward",
    "flow",
    "alerts",
]


class Alert(View):
    """`message` is for people, and `figures` holds its numbers, each named with its unit."""

    id: str
    kind: AlertKind
    severity: Severity
    status: AlertStatus
    message: str
    participant: str | None = None
    month: str | None = None
    zone: str | None = None
    service: str | None = None
    figures: dict[str, int] = Field(default_factory=dict)
    raised_at: datetime
    resolved_at: datetime | None = None


class Notice(View):
    """One server-sent event. It says what to read again, and holds no figure.

    - `ready`: the stream has begun at `id`. A new client reads its views after this.
    - `changed`: `topics` changed for this viewer. Those who see everything get `participants`.
    - `reload`: notices were missed, so read everything again. The stream goes on from `id`.
    - `idle`: nothing happened for a while. It has no id.
    """

    kind: Literal["ready", "changed", "reload", "idle"]
    id: str | None = None
    topics: list[Topic] = Field(default_factory=list)
    participants: list[str] = Field(default_factory=list)
