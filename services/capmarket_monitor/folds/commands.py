"""What every stream has in common: outcomes, the flow of commands, halts, and its progress."""

from dataclasses import dataclass, field
from datetime import UTC, datetime

from capmarket_core.messages.base import Command, Event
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
from capmarket_core.messages.wire import Entry, Origin, Record, digest
from capmarket_core.rules.refusals import Reason
from capmarket_monitor.alerts import Alerts, Finding
from capmarket_monitor.batch import Batch
from capmarket_monitor.folds.base import Fold
from capmarket_monitor.memory import Memory
from capmarket_read.views.joins import FLOW_MINUTES
from capmarket_read.views.layout import Table, outcome_field, row_id, timed

ORDER_COMMANDS = frozenset({"place-order", "amend-order", "withdraw-order"})
_TAKEN = frozenset(
    {CommandAccepted, CommandRefused, CommandSetAside, MarketHalted, MarketResumed, MarketOpened}
)


@dataclass
class Flow:
    """`minutes` has the orders accepted and refused in each minute, oldest first."""

    accepted: dict[str, int] = field(default_factory=dict)
    refused: dict[str, int] = field(default_factory=dict)
    refused_by_reason: dict[str, int] = field(default_factory=dict)
    minutes: dict[datetime, list[int]] = field(default_factory=dict)

    def count(self, command: str, reason: str | None, at: datetime) -> None:
        by_command = self.accepted if reason is None else self.refused
        by_command[command] = by_command.get(command, 0) + 1
        if reason is not None:
            self.refused_by_reason[reason] = self.refused_by_reason.get(reason, 0) + 1
        if command in ORDER_COMMANDS:
            minute = at.replace(second=0, microsecond=0)
            self.minutes.setdefault(minute, [0, 0])[reason is not None] += 1
            if len(self.minutes) > FLOW_MINUTES:
                del self.minutes[next(iter(self.minutes))]


class CommandFold(Fold):
    def __init__(self, memory: Memory, alerts: Alerts) -> None:
        super().__init__(memory, alerts)
        self._flow = memory.section("flow", Flow)
        self._notes = memory.section("hosting", str)
        alerts.outside = self._notes.get("opened") is None

    def take(self, batch: Batch, entry: Entry, event: Event) -> None:
        if type(event) not in _TAKEN:
            return
        service = batch.stream.partition("/")[0]
        match event:
            case CommandAccepted() if entry.origin is not None:
                self._decided(batch, entry, entry.origin, service, None)
            case CommandRefused() if entry.origin is not None:
                self._decided(batch, entry, entry.origin, service, event)
                self._refused(batch, entry, entry.origin, service, event)
            case CommandSetAside():
                message = (
                    f"A message for {batch.market!r} was set aside, and is kept in the journal "
                    f"of {batch.stream}: {event.error}"
                )
                finding = Finding("command-set-aside", "warning", message, service=service)
                self.alerts.incident(batch, finding, entry.at, datetime.now(UTC))
            case MarketHalted():
                self._notes.set("halted", "", event.error)
                message = f"{batch.stream} has halted this market until a repair: {event.error}"
                finding = Finding("market-halted", "critical", message, service=service)
                self.alerts.replace(batch, "halt", {"": finding}, entry.at)
            case MarketResumed():
                self._notes.drop("halted")
                self.alerts.replace(batch, "halt", {}, entry.at)
            case MarketOpened():
                self._notes.set("opened", "", event.definition.name)
                self.alerts.outside = False

    def finish(self, batch: Batch, record: Record) -> None:
        if self._flow.changed:
            batch.table(Table.FLOW).values.put(row_id(), self._flow.get(""))
            batch.tell("flow")
        mark = {
            "sent": record.sent,
            "received": record.received,
            "next_deadline": record.next_deadline,
            "complete": record.last_in_batch,
            "halted": self._notes.get("halted"),
        }
        batch.hash(batch.keys.marks(batch.market)).put(batch.stream, mark)

    def _decided(
        self,
        batch: Batch,
        entry: Entry,
        origin: Origin,
        service: str,
        refusal: CommandRefused | None,
    ) -> None:
        outcome = {
            "key": origin.key,
            "fingerprint": origin.fingerprint,
            "command": origin.command,
            "participant": origin.participant,
            "status": "accepted",
            "service": service,  # For the audit trail.
            "at": entry.at,
        }
        if refusal is not None:
            outcome.update(status="refused", reason=refusal.reason, message=refusal.message)
        outcomes = batch.hash(batch.keys.outcomes(batch.market))
        outcomes.append(outcome_field(origin.actor, origin.key), outcome)
        reason = None if refusal is None else refusal.reason
        self._flow.edit("", "", Flow).count(origin.command, reason, entry.at)

    def _refused(
        self, batch: Batch, entry: Entry, origin: Origin, service: str, refusal: CommandRefused
    ) -> None:
        row = {
            "at": entry.at,
            "participant": origin.participant,
            "command": origin.command,
            "key": origin.key,
            "reason": refusal.reason,
            "message": refusal.message,
        }
        # What the operator does about a participant may be refused in words that concern others.
        own = origin.participant and not COMMANDS.get(origin.command, Command).operator_only
        owners = [origin.participant or ""] if own else []
        name = row_id(timed(entry.at), digest(f"{origin.id} {origin.fingerprint}".encode())[:16])
        batch.table(Table.REFUSALS).put(name, row, *owners)
        batch.tell("flow", *owners)
        if refusal.reason == Reason.INTERNAL_ERROR:
            message = f"{batch.stream} failed on a {origin.command} command. Its log has the cause."
            receipts = (each for each in entry.events if isinstance(each, CommandReceived))
            real_time = next((each.appended_at for each in receipts), datetime.now(UTC))
            finding = Finding("internal-error", "critical", message, service=service)
            self.alerts.incident(batch, finding, entry.at, real_time)
