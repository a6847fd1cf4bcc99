"""One stream's share of a batch: deciding each message, and surviving those that fail."""

import logging
from base64 import b64decode, b64encode
from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Generic

from capmarket_core.messages.base import Command, Event
from capmarket_core.messages.processing import (
    CommandReceived,
    CommandRefused,
    CommandRepeated,
    CommandSetAside,
    MarketHalted,
    MarketResumed,
    MessageParked,
    MessageUnparked,
    Tick,
)
from capmarket_core.messages.wire import Entry, Envelope, Origin
from capmarket_core.rules.refusals import Reason
from capmarket_core.runtime.decision import decision
from capmarket_core.runtime.routing import Delivery, Outgoing, address_of
from capmarket_core.runtime.service import Context, Output, Send, State
from capmarket_core.runtime.stream import Stream

log = logging.getLogger(__name__)


class BatchProcessor(Generic[State]):
    """Collects what a batch adds to one stream. `reload` gives the stream as last committed."""

    def __init__(
        self, stream: Stream[State], partitions: int, reload: Callable[[], Stream[State]]
    ) -> None:
        self.stream = stream
        self.entries: list[Entry] = []
        self.outgoing: list[Outgoing] = []
        self._partitions = partitions
        self._reload = reload
        self._address = str(stream.address)

    def take(self, delivery: Delivery) -> None:
        """Handle a delivery, or park it behind a halt. Either way it is never lost."""
        if self.stream.metadata.halted is not None:
            if self._is_tick(delivery):
                self._resume()
            else:
                self._park(delivery)
                return
        if self.stream.metadata.halted is None and (error := self._attempt(delivery)):
            self._record(None, [MarketHalted(error=error)])
            if not self._is_tick(delivery):
                self._park(delivery)

    def _resume(self) -> None:
        """Try the parked messages again, oldest first, until one fails or none is left."""
        while parked := self.stream.metadata.parked:
            data = b64decode(parked[0].data)
            delivery = Delivery(self.stream.market, parked[0].source, parked[0].appended_at, data)
            if self._attempt(delivery):
                return
            self._record(None, [MessageUnparked()])
        self._record(None, [MarketResumed()])

    def _attempt(self, delivery: Delivery) -> str | None:
        """Handle a delivery whole or not at all. Returns what went wrong, if anything did."""
        undo = self._checkpoint()
        try:
            self._handle(delivery)
        except Exception as error:
            log.exception("%s failed on a message for %s", self._address, self.stream.market)
            undo()
            return f"{type(error).__name__}: {error}"[:1000]
        if delivery.source is not None:
            received = self.stream.metadata.received
            received[delivery.source] = received.get(delivery.source, 0) + 1
        return None

    def _checkpoint(self) -> Callable[[], None]:
        """A way back to here. State changes in place, so going back means rebuilding it."""
        entries, outgoing, now = len(self.entries), len(self.outgoing), self.stream.metadata.now

        def undo() -> None:
            del self.entries[entries:], self.outgoing[outgoing:]
            received = self.stream.metadata.received
            self.stream = self._reload()
            self.stream.metadata.now, self.stream.metadata.received = now, received
            for entry in self.entries:
                for event in entry.events:
                    self.stream.fold(event, entry.origin)

        return undo

    def _handle(self, delivery: Delivery) -> None:
        if delivery.source is not None:
            envelope = delivery.envelope or Envelope.model_validate_json(delivery.data)
        else:
            try:
                envelope = self._admit(delivery)
            except ValueError as error:
                aside = CommandSetAside(
                    data=b64encode(delivery.data).decode(), error=str(error)[:1000]
                )
                self._record(None, [aside])
                return
        since = self.stream.now
        if self.stream.state.market.sandbox_clock is None:
            self.stream.metadata.now = max(since, delivery.appended_at)
        self._fire_deadlines(since)
        since = self.stream.now
        if delivery.source is not None:
            self._decide(envelope, [])
        elif envelope.origin is not None:
            self._command(envelope, envelope.origin, delivery.appended_at)
        self._fire_deadlines(since)

    def _admit(self, delivery: Delivery) -> Envelope:
        """Only ticks, and commands that belong in this partition, may come from outside."""
        envelope = delivery.envelope or Envelope.model_validate_json(delivery.data)
        body, market = envelope.body, self.stream.market
        if envelope.market != market:
            raise ValueError(f"it names the market {envelope.market}, but was sent to {market!r}")
        if isinstance(body, Command) and envelope.origin is not None and envelope.answer:
            to = address_of(body.service, market, body.routed_by, self._partitions)
            if to != self.stream.address:
                raise ValueError(f"it belongs in {to}, not in {self._address}")
        elif not isinstance(body, Tick) or envelope.origin is not None:
            raise ValueError(f"{body.type} is not a command with an origin that awaits an answer")
        return envelope

    def _is_tick(self, delivery: Delivery) -> bool:
        try:
            return delivery.source is None and isinstance(self._admit(delivery).body, Tick)
        except ValueError:
            return False

    def _command(self, envelope: Envelope, origin: Origin, appended_at: datetime) -> None:
        if seen := self.stream.metadata.keys.get(origin.id):
            self._record(origin, [CommandRepeated(same_body=seen[0] == origin.fingerprint)])
            return
        receipt = CommandReceived(body=envelope.body.model_dump_json(), appended_at=appended_at)
        undo = self._checkpoint()
        try:
            self._decide(envelope, [receipt])
        except Exception:
            # Nobody depends on a command yet, so a fault in it need not stop its market.
            log.exception("%s failed on %s for %s", self._address, origin.command, envelope.market)
            undo()
            message = "the service failed on this command, which had no effect"
            refusal = CommandRefused(reason=Reason.INTERNAL_ERROR, message=message)
            self._record(origin, [receipt, refusal])

    def _decide(self, envelope: Envelope, events: list[Event]) -> None:
        stream, origin = self.stream, envelope.origin
        for event in events:
            stream.fold(event, origin)
        message, context = envelope.body, self._context(stream.now)
        outputs = decision(stream.service, stream.state, message, envelope.answer, context)
        self._emit(outputs, origin, events)
        if events:
            self.entries.append(Entry(at=stream.now, origin=origin, events=tuple(events)))

    def _fire_deadlines(self, since: datetime) -> None:
        """Each fires at its own time, or at `since` if it was already past when it was set."""
        state, on_deadline = self.stream.state, self.stream.service.on_deadline
        while (due := state.agenda.first) and due.at <= state.market.due_through(self.stream.now):
            assert on_deadline is not None
            events: list[Event] = []
            at = max(due.at, since)
            self._emit(on_deadline(state, due, self._context(at)), None, events)
            assert state.agenda.first != due, f"{due} fired and is still on the agenda"
            self.entries.append(Entry(at=at, events=tuple(events)))

    def _emit(self, outputs: Iterable[Output], origin: Origin | None, events: list[Event]) -> None:
        """Fold each event and queue each message."""
        for output in outputs:
            if isinstance(output, Send):
                envelope = Envelope(
                    market=self.stream.market,
                    origin=origin,
                    answer=output.owes_outcome,
                    body=output.message,
                )
                self.outgoing.append(
                    Outgoing(output.to, self._address, envelope, envelope.encode())
                )
            else:
                self.stream.fold(output, origin)
                events.append(output)

    def _park(self, delivery: Delivery) -> None:
        data = b64encode(delivery.data).decode()
        parked = MessageParked(source=delivery.source, appended_at=delivery.appended_at, data=data)
        self._record(None, [parked])

    def _record(self, origin: Origin | None, events: list[Event]) -> None:
        for event in events:
            self.stream.fold(event, origin)
        self.entries.append(Entry(at=self.stream.now, origin=origin, events=tuple(events)))

    def _context(self, now: datetime) -> Context:
        return Context(self.stream.market, self.stream.address.partition, self._partitions, now)
