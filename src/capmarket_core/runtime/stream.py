"""A stream: the events of one market in one partition of one service, and the resulting state."""

from bisect import insort
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from operator import attrgetter
from typing import Generic

from capmarket_core.messages.base import Event
from capmarket_core.messages.processing import (
    CommandAccepted,
    CommandDeferred,
    CommandReceived,
    DeferredCommandTaken,
    MarketHalted,
    MarketResumed,
    MessageParked,
    MessageUnparked,
    ProcessingEvent,
)
from capmarket_core.messages.setup import SetupFact
from capmarket_core.messages.wire import RECORD_FORMAT, Entry, Origin, Record, digest
from capmarket_core.runtime.routing import Address
from capmarket_core.runtime.service import RULES_VERSION, Service, State

KEY_RETENTION = timedelta(days=7)
"""How long an idempotency key is remembered, by the wall clock, even in a sandbox."""

RESTORE = "Restore the whole market from one backup; see docs/operations.md"
"""What to do about lost storage. One part restored alone would not match the others."""

_BEGINNING = datetime(1900, 1, 1, tzinfo=UTC)
_BYTES_PER_RECORD = 250_000
_BYTES_PER_ITEM = 200


@dataclass(frozen=True, slots=True)
class EncodedRecord:
    """A journal record and the exact bytes to store, which the next record's digest covers.

    In a runtime that stores nothing, there are no bytes and no digests.
    """

    record: Record
    data: bytes

    @classmethod
    def decode(cls, data: bytes) -> "EncodedRecord":
        return cls(Record.model_validate_json(data), data)


class BrokenJournal(Exception):
    """A stored record or message is missing, out of order or altered."""


@dataclass
class StreamMetadata:
    """What the runtime keeps beside the service's state. Its collections are oldest first."""

    sequence: int = 0
    previous: str = ""
    now: datetime = _BEGINNING
    sent: dict[str, int] = field(default_factory=dict)
    received: dict[str, int] = field(default_factory=dict)
    idempotency_keys: dict[str, tuple[str, datetime]] = field(default_factory=dict)
    halted: str | None = None
    parked: list[MessageParked] = field(default_factory=list)
    deferred: list[CommandDeferred] = field(default_factory=list)


class Stream(Generic[State]):
    """One market's state in one partition of one service, and its place in the journal."""

    def __init__(self, service: Service[State], market: str, partition: int) -> None:
        self.service = service
        self.market = market
        self.address = Address(service.name, partition)
        self.state = service.state_type()
        self.metadata = StreamMetadata()

    @property
    def now(self) -> datetime:
        clock = self.state.market.sandbox_clock
        return self.metadata.now if clock is None else clock.to

    @property
    def next_deadline(self) -> datetime | None:
        first = self.state.agenda.first
        return None if first is None else first.at

    @property
    def live_deadline(self) -> datetime | None:
        """The next deadline on the real clock. A sandbox has none: its clock moves by command."""
        return self.next_deadline if self.state.market.sandbox_clock is None else None

    def count_from(self, source: str) -> int:
        """How many messages from another stream this one has handled or parked."""
        parked = sum(each.source == source for each in self.metadata.parked)
        return self.metadata.received.get(source, 0) + parked

    def require_next_from(self, source: str, sequence: int) -> None:
        """Refuse a message that repeats or skips some, as one does after storage was lost."""
        if sequence != (expected := self.count_from(source)):
            lost = f"the journal of {source}"
            if sequence > expected:
                lost = f"the inbox of {self.address}"
            raise BrokenJournal(
                f"{lost} has lost records of the market {self.market}: {self.address} expected "
                f"message {expected} from {source}, and got message {sequence}. {RESTORE}"
            )

    def fold(self, event: Event, origin: Origin | None) -> None:
        """Apply one event, whether just decided or read back."""
        if type(event) is CommandAccepted:
            return
        if type(event) is CommandReceived:
            assert origin is not None
            self._remember(origin, event.appended_at)
        elif isinstance(event, ProcessingEvent):
            self._fold_waiting(event)
        else:
            if isinstance(event, SetupFact):
                self.state.market.evolve(event)
            self.service.evolve(self.state, event)

    def replay(self, encoded: EncodedRecord) -> None:
        record, metadata = encoded.record, self.metadata
        if (record.sequence, record.previous) != (metadata.sequence, metadata.previous):
            raise BrokenJournal(
                f"record {record.sequence} of {self.market} in {self.address} does not follow "
                f"from the {metadata.sequence} before it: one is missing or was altered. "
                f"{RESTORE}"
            )
        self.apply(record)
        metadata.previous = digest(encoded.data)

    def apply(self, record: Record) -> None:
        """Fold a record that is known to be the next."""
        for entry in record.entries:
            for event in entry.events:
                self.fold(event, entry.origin)
        metadata = self.metadata
        metadata.sequence, metadata.now = record.sequence + 1, record.now
        metadata.sent, metadata.received = dict(record.sent), dict(record.received)

    def encode_records(
        self, entries: Sequence[Entry], measure: bool = False
    ) -> Iterator[EncodedRecord]:
        """Write a batch's entries, already folded, as the stream's next records.

        They are shared out by each event's estimated size or, with `measure`, its exact size.
        """
        pages = _paginate(entries, encoded_size if measure else _estimated_size)
        for page in pages:
            record = self.next_record(page, last_in_batch=page is pages[-1])
            encoded = EncodedRecord(record, record.encode())
            self.metadata.previous = digest(encoded.data)
            yield encoded

    def next_record(self, entries: Sequence[Entry], *, last_in_batch: bool = True) -> Record:
        """Put entries, already folded, in the stream's next record."""
        metadata = self.metadata
        metadata.now, metadata.sequence = self.now, metadata.sequence + 1
        return Record.model_construct(
            format=RECORD_FORMAT,
            rules_version=RULES_VERSION,
            market=self.market,
            service=self.address.service,
            partition=self.address.partition,
            sequence=metadata.sequence - 1,
            previous=metadata.previous,
            entries=tuple(entries),
            last_in_batch=last_in_batch,
            now=metadata.now,
            next_deadline=self.next_deadline,
            sent=dict(metadata.sent),
            received=dict(metadata.received),
        )

    def _remember(self, origin: Origin, appended_at: datetime) -> None:
        keys = self.metadata.idempotency_keys
        keys[origin.id] = origin.fingerprint, appended_at
        # Forgetting a day's keys at a time keeps this off the path of most commands.
        if appended_at - next(iter(keys.values()))[1] > KEY_RETENTION + timedelta(days=1):
            oldest = appended_at - KEY_RETENTION
            self.metadata.idempotency_keys = {
                key: seen for key, seen in keys.items() if seen[1] >= oldest
            }

    def _fold_waiting(self, event: Event) -> None:
        match event:
            case MarketHalted():
                self.metadata.halted = event.error
            case MessageParked():
                self.metadata.parked.append(event)
            case MessageUnparked():
                del self.metadata.parked[0]
            case MarketResumed():
                self.metadata.halted = None
            case CommandDeferred():
                insort(self.metadata.deferred, event, key=attrgetter("appended_at"))
            case DeferredCommandTaken():
                del self.metadata.deferred[0]


def encoded_size(event: Event) -> int:
    return len(event.encode())


def _paginate(entries: Sequence[Entry], size_of: Callable[[Event], int]) -> list[list[Entry]]:
    """Share entries out over records of bounded size, cutting a long entry between events."""
    pages: list[list[Entry]] = [[]]
    size = 0
    for entry in entries:
        start = 0
        for index, event in enumerate(entry.events):
            if size >= _BYTES_PER_RECORD:
                if index > start:
                    pages[-1].append(_part(entry, start, index))
                pages.append([])
                start, size = index, 0
            size += size_of(event)
        pages[-1].append(_part(entry, start, len(entry.events)) if start else entry)
    return pages


def _part(entry: Entry, start: int, end: int) -> Entry:
    return replace(entry, events=entry.events[start:end], continues=start > 0)


def _estimated_size(event: Event) -> int:
    size = _BYTES_PER_ITEM
    for value in event.__dict__.values():
        if (kind := type(value)) is str:
            size += len(value)
        elif kind is tuple or kind is dict:
            size += len(value) * _BYTES_PER_ITEM
    return size
