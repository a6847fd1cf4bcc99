"""One market in one partition of one service: its state, as its journal leaves it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Generic

from capmarket_core.messages.base import Event
from capmarket_core.messages.processing import (
    CommandAccepted,
    CommandReceived,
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
"""How long an idempotency key is remembered, by the inbox's clock, even in a sandbox."""

_BEGINNING = datetime(1900, 1, 1, tzinfo=UTC)
_WEIGHT_PER_RECORD = 1000


@dataclass(frozen=True, slots=True)
class EncodedRecord:
    """A journal record and the exact bytes to store, which the next record's digest covers."""

    record: Record
    data: bytes

    @classmethod
    def decode(cls, data: bytes) -> "EncodedRecord":
        return cls(Record.model_validate_json(data), data)


class BrokenJournal(Exception):
    """A record is missing, out of order or altered."""


@dataclass
class StreamMetadata:
    """What the host keeps beside the service's state. `keys` is oldest first."""

    sequence: int = 0
    previous: str = ""
    now: datetime = _BEGINNING
    sent: dict[str, int] = field(default_factory=dict)
    received: dict[str, int] = field(default_factory=dict)
    keys: dict[str, tuple[str, datetime]] = field(default_factory=dict)
    halted: str | None = None
    parked: list[MessageParked] = field(default_factory=list)


class Stream(Generic[State]):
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

    def fold(self, event: Event, origin: Origin | None) -> None:
        """Apply one event, whether just decided or read back."""
        kind = type(event)
        if kind is CommandAccepted:
            return
        if isinstance(event, CommandReceived):
            assert origin is not None
            self._remember(origin, event.appended_at)
        elif isinstance(event, ProcessingEvent):
            self._fold_halt(event)
        else:
            if isinstance(event, SetupFact):
                self.state.market.evolve(event)
            self.service.evolve(self.state, event)

    def replay(self, encoded: EncodedRecord) -> None:
        record, metadata = encoded.record, self.metadata
        if (record.sequence, record.previous) != (metadata.sequence, metadata.previous):
            raise BrokenJournal(
                f"record {record.sequence} of {self.market} in {self.address} does not follow "
                f"from the {metadata.sequence} before it: one is missing or was altered"
            )
        for entry in record.entries:
            for event in entry.events:
                self.fold(event, entry.origin)
        metadata.sequence, metadata.previous = record.sequence + 1, digest(encoded.data)
        metadata.now = record.now
        metadata.sent, metadata.received = dict(record.sent), dict(record.received)

    def encode_records(self, entries: Sequence[Entry]) -> Iterator[EncodedRecord]:
        """Write a batch's entries, already folded, as the stream's next records."""
        metadata, pages = self.metadata, _paginate(entries)
        metadata.now = self.now
        for page in pages:
            record = Record(
                format=RECORD_FORMAT,
                rules_version=RULES_VERSION,
                market=self.market,
                service=self.address.service,
                partition=self.address.partition,
                sequence=metadata.sequence,
                previous=metadata.previous,
                entries=tuple(page),
                last_in_batch=page is pages[-1],
                now=metadata.now,
                next_deadline=self.next_deadline,
                sent=metadata.sent,
                received=metadata.received,
            )
            encoded = EncodedRecord(record, record.encode())
            metadata.sequence, metadata.previous = metadata.sequence + 1, digest(encoded.data)
            yield encoded

    def _remember(self, origin: Origin, appended_at: datetime) -> None:
        keys = self.metadata.keys
        keys[origin.id] = origin.fingerprint, appended_at
        # Forgetting a day's keys at a time keeps this off the path of most commands.
        if appended_at - next(iter(keys.values()))[1] > KEY_RETENTION + timedelta(days=1):
            oldest = appended_at - KEY_RETENTION
            self.metadata.keys = {key: seen for key, seen in keys.items() if seen[1] >= oldest}

    def _fold_halt(self, event: Event) -> None:
        match event:
            case MarketHalted():
                self.metadata.halted = event.error
            case MessageParked():
                self.metadata.parked.append(event)
            case MessageUnparked():
                del self.metadata.parked[0]
            case MarketResumed():
                self.metadata.halted = None


def _paginate(entries: Sequence[Entry]) -> list[list[Entry]]:
    """Share entries out over records of bounded size, cutting a long entry between events."""
    pages: list[list[Entry]] = [[]]
    weight = 0
    for entry in entries:
        start = 0
        for index, event in enumerate(entry.events):
            if weight >= _WEIGHT_PER_RECORD:
                if index > start:
                    pages[-1].append(_part(entry, start, index))
                pages.append([])
                start, weight = index, 0
            weight += _weight(event)
        pages[-1].append(_part(entry, start, len(entry.events)) if start else entry)
    return pages


def _part(entry: Entry, start: int, end: int) -> Entry:
    return entry.model_copy(update={"events": entry.events[start:end], "continues": start > 0})


def _weight(event: Event) -> int:
    """Roughly its size in units of 200 bytes: an item of a list is about that long."""
    weight = 1
    for value in event.__dict__.values():
        if type(value) is tuple:
            weight += len(value)
        elif type(value) is str:
            weight += len(value) // 200
    return weight
