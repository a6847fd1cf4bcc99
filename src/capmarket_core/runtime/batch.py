"""One stream's share of a batch: deciding each message, and surviving those that fail."""

import logging
from base64 import b64decode, b64encode
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from typing import Generic, TypeAlias

from capmarket_core.messages.base import Command, Event, Message
from capmarket_core.messages.processing import (
    CommandDeferred,
    CommandReceived,
    CommandRefused,
    CommandRepeated,
    CommandSetAside,
    DeferredCommandTaken,
    MarketHalted,
    MarketResumed,
    MessageParked,
    MessageUnparked,
    Tick,
)
from capmarket_core.messages.wire import Entry, Envelope, Origin
from capmarket_core.rules.refusals import Reason
from capmarket_core.runtime.decision import decision
from capmarket_core.runtime.flows import FLOWS, UndeclaredFlow
from capmarket_core.runtime.routing import Delivery, Outgoing, address_of
from capmarket_core.runtime.service import Context, Send, State
from capmarket_core.runtime.stream import EncodedRecord, Stream, encoded_size

log = logging.getLogger(__name__)

MESSAGES_PER_RECORD = 4
"""A journal record may be this many times the largest message, which it may quote and repeat."""

_Checkpoint: TypeAlias = tuple[int, int, datetime]
"""How many entries and outgoing messages a batch had, and its stream's clock."""


class TooLarge(Exception):
    """A message or an event would not fit its inbox or journal."""


class BatchProcessor(Generic[State]):
    """Collects what a batch adds to one stream. `reload` gives the stream as last committed."""

    def __init__(
        self,
        stream: Stream[State],
        partitions: int,
        reload: Callable[[], Stream[State]],
        max_message_bytes: int | None,
        measure_events: bool,
    ) -> None:
        self.stream = stream
        self.outgoing_bytes = 0
        self._entries: list[Entry] = []
        self._outgoing: list[Outgoing] = []
        self._partitions = partitions
        self._reload = reload
        self._max_message_bytes = max_message_bytes
        self._measure_events = measure_events
        self._address = str(stream.address)
        self._context = Context(stream.market, stream.address.partition, partitions, stream.now)
        self._reached: tuple[datetime, datetime | None] | None = None

    def take(self, delivery: Delivery) -> None:
        """Handle a delivery, or journal it to be handled later. Either way it is never lost."""
        if delivery.sequence is not None:
            self.stream.require_next_from(delivery.source or "", delivery.sequence)
        if self.stream.metadata.halted is not None and self._is_tick(delivery):
            self._resume()
        if self.stream.metadata.deferred:
            self._take_deferred(delivery.watermark)
        if self.stream.metadata.halted is None:
            if (error := self._attempt(delivery)) is None:
                if self.stream.metadata.deferred:  # The deadline may have been postponed.
                    self._take_deferred(None)
                return
            self._record(None, [MarketHalted(error=error)])
        if not self._is_tick(delivery):
            self._park(delivery)

    def finish(self) -> tuple[list[EncodedRecord], list[Outgoing]] | None:
        """The records to journal and the messages to send, or None if a record does not fit."""
        sent = self.stream.metadata.sent
        firsts = {outgoing.to: outgoing for outgoing in reversed(self._outgoing)}
        for to, count in Counter(outgoing.to for outgoing in self._outgoing).items():
            firsts[to].sequence = before = sent.get(str(to), 0)
            sent[str(to)] = before + count
        if self._max_message_bytes is None:
            return [EncodedRecord(self.stream.next_record(self._entries), b"")], self._outgoing
        records = list(self.stream.encode_records(self._entries, self._measure_events))
        limit = self._max_message_bytes * MESSAGES_PER_RECORD
        if any(len(encoded.data) > limit for encoded in records):
            return None
        return records, self._outgoing

    def _resume(self) -> None:
        """Try the parked messages again, oldest first, until one fails or none is left."""
        while parked := self.stream.metadata.parked:
            data = b64decode(parked[0].data)
            delivery = Delivery(self.stream.market, parked[0].source, parked[0].appended_at, data)
            if self._attempt(delivery):
                return
            self._record(None, [MessageUnparked()])
        self._record(None, [MarketResumed()])

    def _take_deferred(self, watermark: datetime | None) -> None:
        """Decide the deferred commands, earliest first, until one must go on waiting."""
        while self.stream.metadata.halted is None and self.stream.metadata.deferred:
            first, checkpoint = self.stream.metadata.deferred[0], self._checkpoint()
            try:
                if not self._advance_clock(first.appended_at, watermark):
                    return
                self._record(None, [DeferredCommandTaken()])
                self._command(Envelope.decode(first.envelope), first.appended_at)
            except Exception as error:
                self._undo(checkpoint)
                self._record(None, [MarketHalted(error=self._report(error))])

    def _attempt(self, delivery: Delivery) -> str | None:
        """Handle a delivery whole or not at all. Returns what went wrong, if anything did."""
        checkpoint = self._checkpoint()
        try:
            self._handle(delivery)
        except Exception as error:
            self._undo(checkpoint)
            return self._report(error)
        if delivery.source is not None:
            received = self.stream.metadata.received
            received[delivery.source] = received.get(delivery.source, 0) + 1
        return None

    def _report(self, error: Exception) -> str:
        log.exception("%s failed on a message for %s", self._address, self.stream.market)
        return f"{type(error).__name__}: {error}"[:1000]

    def _checkpoint(self) -> _Checkpoint:
        return len(self._entries), len(self._outgoing), self.stream.metadata.now

    def _undo(self, checkpoint: _Checkpoint) -> None:
        """Undo all after a checkpoint. State changes in place, so it is rebuilt."""
        entries, outgoing, now = checkpoint
        del self._entries[entries:], self._outgoing[outgoing:]
        received = self.stream.metadata.received
        self.stream, self._reached = self._reload(), None
        self.stream.metadata.now, self.stream.metadata.received = now, received
        for entry in self._entries:
            for event in entry.events:
                self.stream.fold(event, entry.origin)

    def _handle(self, delivery: Delivery) -> None:
        if delivery.source is not None:
            envelope = delivery.envelope or Envelope.decode(delivery.data)
            self._advance_clock(delivery.at, delivery.watermark)
            since = self.stream.now
            self._decide(envelope, [], since, delivery.data)
            self._fire_deadlines(since)
            return
        try:
            envelope = self._admit(delivery)
        except ValueError as error:
            aside = CommandSetAside(data=b64encode(delivery.data).decode(), error=str(error)[:1000])
            self._record(None, [aside])
            return
        reached = self._advance_clock(delivery.at, delivery.watermark)
        if envelope.origin is None:
            return
        deferred = self.stream.metadata.deferred
        if reached and not (deferred and deferred[0].appended_at <= delivery.at):
            self._command(envelope, delivery.at)
        else:
            event = CommandDeferred(appended_at=delivery.at, envelope=delivery.data.decode())
            self._record(None, [event])

    def _advance_clock(self, to: datetime, watermark: datetime | None) -> bool:
        """Move a live market's clock to `to`, firing deadlines. Tells whether it got there.

        It stops short of a deadline that the watermark has not reached, because commands that
        arrived before that deadline may still be on their way from a gateway.
        """
        if self._reached == (to, watermark):  # As for all but the first message of a record.
            return True
        stream = self.stream
        since = stream.now
        is_live = stream.state.market.sandbox_clock is None
        if is_live and watermark is not None:
            stream.metadata.now = max(since, min(watermark, to))
        self._fire_deadlines(since)
        if is_live:
            if (deadline := stream.next_deadline) is not None and deadline <= to:
                return False
            stream.metadata.now = max(since, to)
        self._reached = to, watermark
        return True

    def _admit(self, delivery: Delivery) -> Envelope:
        """Decode bytes from outside, which must be a tick or a command for this partition."""
        envelope = delivery.envelope or Envelope.decode(delivery.data)
        body, market = envelope.body, self.stream.market
        if envelope.market != market:
            raise ValueError(f"it names the market {envelope.market}, but was sent to {market!r}")
        if isinstance(body, Command) and envelope.origin is not None and envelope.answer:
            to = address_of(body.service, market, body.routed_by, self._partitions)
            if to != self.stream.address:
                raise ValueError(f"it belongs in {to}, not in {self._address}")
        elif not isinstance(body, Tick) or envelope.origin is not None:
            raise ValueError(f"{body.type} is not a command with an origin that awaits an outcome")
        return envelope

    def _is_tick(self, delivery: Delivery) -> bool:
        try:
            return delivery.source is None and isinstance(self._admit(delivery).body, Tick)
        except ValueError:
            return False

    def _command(self, envelope: Envelope, arrived_at: datetime) -> None:
        origin = envelope.origin
        assert origin is not None
        if seen := self.stream.metadata.idempotency_keys.get(origin.id):
            self._record(origin, [CommandRepeated(same_body=seen[0] == origin.fingerprint)])
            return
        receipt = CommandReceived(body=envelope.body.encode().decode(), appended_at=arrived_at)
        checkpoint, since = self._checkpoint(), self.stream.now
        try:
            self._decide(envelope, [receipt], since)
        except Exception as error:
            # Nobody depends on a command yet, so a fault in it need not stop its market.
            log.exception("%s failed on %s for %s", self._address, origin.command, envelope.market)
            self._undo(checkpoint)
            message = "the service failed on this command, which had no effect"
            if isinstance(error, TooLarge):
                message += f": {error}"
            refusal = CommandRefused(reason=Reason.INTERNAL_ERROR, message=message)
            self._record(origin, [receipt, refusal])
        self._fire_deadlines(since)

    def _decide(
        self, envelope: Envelope, events: list[Event], now: datetime, data: bytes = b""
    ) -> None:
        """Decide a message, after these events. If it is passed on unchanged, so is its `data`."""
        stream, origin = self.stream, envelope.origin
        for event in events:
            stream.fold(event, origin)
        message, answer = envelope.body, envelope.answer
        for output in decision(stream.service, stream.state, message, answer, self._at(now)):
            if not isinstance(output, Send):
                self._fold(output, origin, events)
            elif output.message is message and output.owes_outcome == answer:
                self._send(Outgoing(output.to, self._address, envelope, data))
            else:
                self._send(self._outgoing_of(output, origin))
        if events:
            self._entries.append(Entry(at=stream.now, origin=origin, events=tuple(events)))

    def _fire_deadlines(self, since: datetime) -> None:
        """Fire each due deadline at its own time, or at `since` if it was past when it was set."""
        state, now = self.stream.state, self.stream.now
        while (due := state.agenda.first) and due.at <= state.market.due_through(now):
            on_deadline = self.stream.service.on_deadline
            assert on_deadline is not None
            events: list[Event] = []
            at = max(due.at, since)
            for output in on_deadline(state, due, self._at(at)):
                if isinstance(output, Send):
                    self._send(self._outgoing_of(output, None))
                else:
                    self._fold(output, None, events)
            assert state.agenda.first != due, f"{due} fired and is still on the agenda"
            self._entries.append(Entry(at=at, events=tuple(events)))

    def _fold(self, event: Event, origin: Origin | None, events: list[Event]) -> None:
        if self._measure_events and self._max_message_bytes is not None:
            _require_fits(event, encoded_size(event), 2 * self._max_message_bytes)
        self.stream.fold(event, origin)
        events.append(event)

    def _outgoing_of(self, send: Send, origin: Origin | None) -> Outgoing:
        envelope = Envelope(
            market=self.stream.market, origin=origin, answer=send.owes_outcome, body=send.message
        )
        return Outgoing(send.to, self._address, envelope)

    def _send(self, outgoing: Outgoing) -> None:
        message = outgoing.envelope.body
        if (self.stream.address.service, outgoing.to.service) not in FLOWS:
            raise UndeclaredFlow(f"{self._address} may not send {message.type} to {outgoing.to}")
        if self._max_message_bytes is not None:
            _require_fits(message, size := len(outgoing.data), self._max_message_bytes)
            self.outgoing_bytes += size
        self._outgoing.append(outgoing)

    def _park(self, delivery: Delivery) -> None:
        data = b64encode(delivery.data).decode()
        parked = MessageParked(source=delivery.source, appended_at=delivery.at, data=data)
        self._record(None, [parked])

    def _record(self, origin: Origin | None, events: list[Event]) -> None:
        for event in events:
            self.stream.fold(event, origin)
        self._entries.append(Entry(at=self.stream.now, origin=origin, events=tuple(events)))

    def _at(self, now: datetime) -> Context:
        """The context of a decision. Most of a batch's are made at one instant, and share one."""
        if now != self._context.now:
            self._context = replace(self._context, now=now)
        return self._context


def _require_fits(message: Message, size: int, limit: int) -> None:
    if size > limit:
        raise TooLarge(f"{message.type} takes {size:,} bytes, which exceeds the limit of {limit:,}")
