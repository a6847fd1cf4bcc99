"""One stream's decisions, made again with its service's own code.

The state follows the new decisions and never the journalled ones, so a forged result cannot make
the figures after it look right.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache, partial
from typing import Any

from pydantic import TypeAdapter

from capmarket._audit.batches import batches_of
from capmarket._audit.events import agrees, disagreements
from capmarket._audit.inbox import ROUTE_LENGTH, Inbox, Route, Sent
from capmarket._audit.verdict import Dispute, DisputeKind
from capmarket_core.messages.base import Event, Message
from capmarket_core.messages.catalog import AnyCommand
from capmarket_core.messages.processing import (
    CommandAccepted,
    CommandReceived,
    CommandRefused,
    CommandRepeated,
    DeferredCommandTaken,
    MessageAnswered,
    ProcessingEvent,
)
from capmarket_core.messages.wire import Entry, Envelope, Origin
from capmarket_core.rules.refusals import Reason
from capmarket_core.runtime.decision import decision
from capmarket_core.runtime.service import Context, Output, Outputs, Send, Service
from capmarket_core.runtime.stream import EncodedRecord, Stream


@dataclass
class Findings:
    """What the replay of all streams has come to. `events` are its own, by service."""

    events: defaultdict[str, list[Event]] = field(default_factory=lambda: defaultdict(list))
    disputes: list[Dispute] = field(default_factory=list)
    commands: int = 0
    failed_commands: int = 0
    messages: int = 0


class StreamReplay:
    """Plays a stream's batches one at a time. `inbox_of` finds the inbox of any stream."""

    def __init__(
        self,
        service: Service[Any],
        records: Sequence[EncodedRecord],
        partitions: int,
        inbox_of: Callable[[str], Inbox],
        findings: Findings,
    ) -> None:
        first = records[0].record
        self.batches = deque(batches_of(records))
        self.sent: dict[str, int] = {}
        self._stream = Stream(service, first.market, first.partition)
        self.name = str(self._stream.address)
        self._partitions = partitions
        self._inbox, self._inbox_of = inbox_of(self.name), inbox_of
        self._findings = findings
        self._deferred_next: Origin | None = None
        self._batch, self._sequence, self._at = self.batches[0], 0, first.now

    @property
    def place(self) -> str:
        return f"{self.name} record {self._sequence}"

    def play_batch(self) -> None:
        batch = self._batch = self.batches.popleft()
        while batch.parts:
            part = batch.parts.popleft()
            self._sequence, self._at = part.sequence, part.entry.at
            self._play(part.entry)
        self._sequence, self._at = batch.end.sequence, batch.end.now
        self._inbox.next_with_events(batch.end.received, self._trial)
        for sent in self._inbox.take_received(batch.end.received):
            self._message_without_entry(sent)
        while self._stream.metadata.halted is None and self._deadline_is_due():
            self._deadline(None)
        self.sent = batch.end.sent

    def _play(self, entry: Entry) -> None:
        first = entry.events[0]
        if self._deferred_next is not None:
            if entry.origin != self._deferred_next:
                found, expected = "a deferred command is taken up", "it is never decided"
                self._findings.disputes.append(Dispute("input", self.place, found, expected))
            self._deferred_next = None
        if isinstance(first, DeferredCommandTaken):
            envelope = self._stream.metadata.deferred[0].envelope
            self._deferred_next = Envelope.decode(envelope).origin
        if isinstance(first, CommandRepeated):
            self._require_key(entry.origin, seen=True)
        elif isinstance(first, ProcessingEvent) and not isinstance(first, _DECIDED):
            self._stream.fold(first, entry.origin)
        else:
            candidates = self._inbox.next_with_events(self._batch.end.received, self._trial)
            while self._deadline_is_due():  # Deadlines always fire before the next message.
                if entry.origin is None:
                    self._deadline(entry)
                    return
                self._deadline(None)
            if isinstance(first, CommandReceived):
                self._command(first, entry)
            else:
                self._message(candidates, entry)

    def _command(self, receipt: CommandReceived, entry: Entry) -> None:
        self._require_key(entry.origin, seen=False)
        last = entry.events[-1]
        outputs: list[Iterable[Output]] = [[receipt]]
        if isinstance(last, CommandRefused) and last.reason == Reason.INTERNAL_ERROR:
            self._findings.failed_commands += 1
            outputs.append([last])
        else:
            self._findings.commands += 1
            outputs.append(self._decision(_commands().validate_json(receipt.body), True))
        self._follow((o for each in outputs for o in each), entry.origin, (), entry, "result")

    def _require_key(self, origin: Origin | None, *, seen: bool) -> None:
        if origin is None or (origin.id in self._stream.metadata.idempotency_keys) != seen:
            found = "a command is ignored as a repeat" if seen else "a command is decided"
            expected = "its key is new" if seen else "its key was used before"
            self._findings.disputes.append(Dispute("input", self.place, found, expected))

    def _deadline_is_due(self) -> bool:
        state = self._stream.state
        first = state.agenda.first
        return first is not None and first.at <= state.market.due_through(self._now)

    def _deadline(self, entry: Entry | None) -> None:
        state, on_deadline = self._stream.state, self._stream.service.on_deadline
        due = state.agenda.first
        assert on_deadline is not None
        context = self._context(max(due.at, entry.at) if entry else due.at)
        self._follow(on_deadline(state, due, context), None, (), entry, "result")
        assert state.agenda.first != due, f"{due} fired and is still on the agenda"

    def _message(self, candidates: list[Sent], entry: Entry) -> None:
        """Find the message that an entry came from, and decide it again."""
        cause = self._cause_among(candidates, entry, exactly=True)
        if cause is None:
            arrived = self._inbox.arrived(self._batch.end.received)
            cause = self._cause_among(arrived, entry, exactly=True)
            cause = cause or self._cause_among(arrived, entry, exactly=False)
        if cause is None:
            self._follow([], entry.origin, (), entry, "input")
            return
        for sent in self._inbox.take_through(cause):
            if sent is not cause:
                self._message_without_entry(sent)
        self._decide_message(cause, entry)

    def _cause_among(self, messages: list[Sent], entry: Entry, *, exactly: bool) -> Sent | None:
        first = entry.events[0]
        for sent in (each for each in messages if each.origin == entry.origin):
            if isinstance(event := self._trial(sent), Event):
                alike = entry.origin is not None or type(event) is type(first)
                if agrees(first, event) if exactly else alike:
                    return sent
        return None

    def _message_without_entry(self, sent: Sent) -> None:
        if sent.only_sends is None:
            self._decide_message(sent, None)
        else:
            self._findings.messages += 1
            for send in sent.only_sends:
                self._send(send, sent.origin, sent.route)

    def _decide_message(self, sent: Sent, entry: Entry | None) -> None:
        self._findings.messages += 1
        message = sent.send.message
        outputs = self._decision(message, sent.send.owes_outcome)
        arrived_intact = entry is not None and (
            type(entry.events[0]) is not type(message) or entry.events[0] == message
        )
        kind: DisputeKind = "result" if arrived_intact else "input"
        self._follow(outputs, sent.origin, sent.route, entry, kind)

    def _trial(self, sent: Sent) -> Event | list[Send] | None:
        """Deciding changes nothing until its first event is folded, so it is safe to try."""
        sends = []
        try:
            for output in self._decision(sent.send.message, sent.send.owes_outcome):
                if not isinstance(output, Send):
                    return output
                sends.append(output)
        except Exception:  # It may make sense only after a message from elsewhere.
            return None
        return sends

    def _follow(
        self,
        outputs: Iterable[Output],
        origin: Origin | None,
        route: Route,
        entry: Entry | None,
        kind: DisputeKind,
    ) -> None:
        """Fold a decision's events, send its messages, and compare it with its entry, if any."""
        journalled, decided, same = list(entry.events if entry else ()), list[Event](), True
        rest = partial(self._batch.take_rest_of, entry) if entry else lambda expected: ()
        for output in outputs:
            if isinstance(output, Send):
                self._send(output, origin, route)
                continue
            if len(decided) == len(journalled):
                journalled += rest(expected=True)
            same &= len(decided) < len(journalled) and agrees(journalled[len(decided)], output)
            self._stream.fold(output, origin)
            decided.append(output)
        while more := rest(expected=False):
            journalled += more
        self._findings.events[self._stream.service.name] += decided
        if not same or len(decided) != len(journalled):
            self._findings.disputes += disagreements(kind, self.place, journalled, decided)

    def _send(self, send: Send, origin: Origin | None, route: Route) -> None:
        to, route = str(send.to), (*route, self.name)[-ROUTE_LENGTH:]
        self._inbox_of(to).add(send, origin, route, sent_before=self.sent.get(to, 0))

    def _decision(self, message: Message, owes_outcome: bool) -> Outputs:
        stream = self._stream
        context = self._context(self._now)
        return decision(stream.service, stream.state, message, owes_outcome, context)

    @property
    def _now(self) -> datetime:
        clock = self._stream.state.market.sandbox_clock
        return self._at if clock is None else clock.to

    def _context(self, now: datetime) -> Context:
        market, partition = self._stream.market, self._stream.address.partition
        return Context(market, partition, self._partitions, now, self._batch.end.rules_version)


_DECIDED = CommandReceived, CommandAccepted, CommandRefused, MessageAnswered
"""The runtime's events that are part of a decision. The others only report on a message."""


@cache
def _commands() -> TypeAdapter[Message]:
    return TypeAdapter(AnyCommand)
