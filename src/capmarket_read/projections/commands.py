"""What became of commands: outcomes, refusals, their flow, and failures in a service."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import lru_cache
from typing import Literal

from pydantic import Field

from capmarket_core.messages.base import SERVICE_NAMES, Command
from capmarket_core.messages.catalog import COMMANDS
from capmarket_core.messages.processing import (
    CommandAccepted,
    CommandReceived,
    CommandRefused,
    CommandSetAside,
    MarketHalted,
    MarketResumed,
)
from capmarket_core.messages.setup import MarketOpened
from capmarket_core.messages.wire import Entry, digest
from capmarket_core.rules.refusals import Reason
from capmarket_read.projection import Projection, on
from capmarket_read.projections.alerts import ALERT_ROWS, Alerting, Finding
from capmarket_read.reader import MarketReader
from capmarket_read.rows import Route, Row, RowSpec, View

ORDER_COMMANDS = frozenset(
    {"place-order", "offer-rest", "amend-order", "withdraw-order", "replace-orders"}
)
FLOW_MINUTES = 120


class Outcome(Row):
    """A command's outcome. `fingerprint` is that of its body, and `at` is in market time."""

    spec = RowSpec(key=("actor", "key", "fingerprint"))

    actor: str
    key: str
    fingerprint: str
    command: str
    participant: str | None = None
    status: Literal["accepted", "refused"]
    reason: str | None = None
    message: str | None = None
    service: str
    at: datetime


class StreamStatus(Row):
    """Whether a stream's market has opened, and the error on which it is halted, if any."""

    spec = RowSpec(key=("stream",))

    stream: str
    opened: bool = False
    halted: str | None = None


class Progress(View):
    """How far a market has got. Quiet means that no message is in flight between its services.

    `halted` gives the error of each `service/partition` that waits for a repair.
    """

    quiet: bool
    now: datetime
    next_deadline: datetime | None
    halted: dict[str, str]


class RefusalView(Row):
    """A refused command. `id` tells it from others refused at the same instant."""

    spec = RowSpec(
        key=("at", "id"),
        topic="flow",
        newest_first=True,
        route=Route(
            "refusals",
            "refusals",
            "Oversight",
            "Refused commands, newest first.",
            ("participant", "reason"),
        ),
    )

    at: datetime
    participant: str | None = None
    command: str
    key: str
    reason: str
    message: str
    id: str

    def audience(self) -> Sequence[str]:
        # What the operator does about a participant may be refused in words that concern others.
        own = self.participant and not COMMANDS.get(self.command, Command).operator_only
        return (self.participant or "",) if own else ()


class FlowMinute(View):
    """The orders accepted and refused in one minute of market time."""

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


class StreamFlow(Row):
    """One stream's part of the order flow. Each minute has its accepted and its refused orders."""

    spec = RowSpec(key=("stream",), topic="flow")

    stream: str
    accepted: Counter[str] = Field(default_factory=Counter)
    refused: Counter[str] = Field(default_factory=Counter)
    refused_by_reason: Counter[str] = Field(default_factory=Counter)
    minutes: dict[datetime, list[int]] = Field(default_factory=dict)


class Outcomes(Projection):
    """What the gateway needs in order to answer a command. It reads no other projection's rows."""

    writes = (Outcome, StreamStatus)

    @on(*SERVICE_NAMES)
    def decide(self, event: CommandAccepted | CommandRefused, entry: Entry) -> None:
        if (origin := entry.origin) is not None:
            refusal = event if type(event) is CommandRefused else None
            row = Outcome.unchecked(
                actor=origin.actor,
                key=origin.key,
                fingerprint=origin.fingerprint,
                command=origin.command,
                participant=origin.participant,
                status="accepted" if refusal is None else "refused",
                reason=None if refusal is None else refusal.reason,
                message=None if refusal is None else refusal.message,
                service=self.stream.service,
                at=entry.at,
            )
            self.put(row)

    @on(*SERVICE_NAMES)
    def open(self, event: MarketOpened, entry: Entry) -> None:
        self.put(self.status().replace(opened=True))

    @on(*SERVICE_NAMES)
    def halt(self, event: MarketHalted | MarketResumed, entry: Entry) -> None:
        error = event.error if isinstance(event, MarketHalted) else None
        self.put(self.status().replace(halted=error))

    def status(self) -> StreamStatus:
        return self.get(StreamStatus, self.stream.name) or StreamStatus(stream=self.stream.name)


class Oversight(Alerting):
    writes = (StreamFlow, RefusalView, *ALERT_ROWS)

    @on(*SERVICE_NAMES)
    def accept(self, event: CommandAccepted, entry: Entry) -> None:
        if entry.origin is not None:
            self._count(entry.origin.command, None, entry.at)

    @on(*SERVICE_NAMES)
    def refuse(self, event: CommandRefused, entry: Entry) -> None:
        if (origin := entry.origin) is None:
            return
        self._count(origin.command, event.reason, entry.at)
        row = RefusalView(
            at=entry.at,
            participant=origin.participant,
            command=origin.command,
            key=origin.key,
            reason=event.reason,
            message=event.message,
            id=digest(f"{origin.id} {origin.fingerprint}".encode())[:16],
        )
        self.put(row)
        service = self.stream.service
        if event.reason == Reason.INTERNAL_ERROR:
            message = (
                f"{self.stream.name} failed on a {row.command} command. Its log has the cause."
            )
            finding = Finding("internal-error", "critical", message, service=service)
            self.report_incident(finding, entry.at, real_time(entry))
        elif event.reason == Reason.OVER_QUOTA:
            message = f"{row.participant}'s {row.command} was refused: {event.message}."
            finding = Finding("over-quota", "warning", message, row.participant, service=service)
            self.report_incident(finding, entry.at, real_time(entry))

    @on(*SERVICE_NAMES)
    def set_aside(self, event: CommandSetAside, entry: Entry) -> None:
        message = (
            f"A message for {self.stream.market!r} was set aside, and is kept in the journal of "
            f"{self.stream.name}: {event.error}"
        )
        finding = Finding("command-set-aside", "warning", message, service=self.stream.service)
        self.report_incident(finding, entry.at, real_time(entry))

    @on(*SERVICE_NAMES)
    def halt(self, event: MarketHalted, entry: Entry) -> None:
        message = f"{self.stream.name} has halted this market until a repair: {event.error}"
        finding = Finding("market-halted", "critical", message, service=self.stream.service)
        self.set_alert("halt", "", finding, entry.at)

    @on(*SERVICE_NAMES)
    def resume(self, event: MarketResumed, entry: Entry) -> None:
        self.set_alert("halt", "", None, entry.at)

    def _count(self, command: str, reason: str | None, at: datetime) -> None:
        flow = self.get(StreamFlow, self.stream.name) or StreamFlow(stream=self.stream.name)
        if reason is None:
            flow.accepted[command] += 1
        else:
            flow.refused[command] += 1
            flow.refused_by_reason[reason] += 1
        if command in ORDER_COMMANDS:
            minute = _minute_of(at)
            flow.minutes.setdefault(minute, [0, 0])[reason is not None] += 1
            if len(flow.minutes) > FLOW_MINUTES:
                del flow.minutes[next(iter(flow.minutes))]
        self.put(flow)


@lru_cache(maxsize=1)
def _minute_of(at: datetime) -> datetime:
    return at.replace(second=0, microsecond=0)


def real_time(entry: Entry) -> datetime:
    """When an entry's command arrived, even in a sandbox. With no receipt, the best is now."""
    receipts = (event for event in entry.events if isinstance(event, CommandReceived))
    return next((receipt.appended_at for receipt in receipts), datetime.now(UTC))


def order_flow(market: MarketReader) -> OrderFlow:
    """How many commands were accepted and refused, and why. Not for participants."""
    market.viewer.require_all("the order flow")
    flows = market.rows(StreamFlow)
    accepted, refused = Counter[datetime](), Counter[datetime]()
    for flow in flows:
        for minute, counts in flow.minutes.items():
            accepted[minute] += counts[0]
            refused[minute] += counts[1]

    def total(name: str) -> dict[str, int]:
        return dict(sum((getattr(flow, name) for flow in flows), Counter[str]()).most_common())

    return OrderFlow(
        accepted=total("accepted"),
        refused=total("refused"),
        refused_by_reason=total("refused_by_reason"),
        minutes=[
            FlowMinute(minute=minute, accepted=accepted[minute], refused=refused[minute])
            for minute in sorted(accepted)[-FLOW_MINUTES:]
        ],
    )
