"""A stream's journal as the batches that were committed, and the entries in each."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from capmarket_core.messages.base import Event
from capmarket_core.messages.wire import Entry, Record
from capmarket_core.runtime.stream import EncodedRecord


@dataclass(frozen=True, slots=True)
class Part:
    """An entry, or as much of a long one as its record holds."""

    entry: Entry
    sequence: int
    may_continue: bool


class Batch:
    """The entries of one transaction. `end` is its last record, which has its counts and clock."""

    def __init__(self, records: Sequence[Record]) -> None:
        self.end = records[-1]
        self.parts = deque(
            Part(entry, record.sequence, _may_continue(record, index, record is records[0]))
            for record in records
            for index, entry in enumerate(record.entries)
            if entry.events
        )

    def take_rest_of(self, first: Entry, *, expected: bool) -> tuple[Event, ...]:
        """Remove the next part of an entry that was cut between records, and return its events.

        Format 1 does not mark a cut. There, a part that could be the next is taken only if more
        events are `expected`.
        """
        if not self.parts or not self.parts[0].may_continue:
            return ()
        rest = self.parts[0].entry
        if (rest.at, rest.origin) != (first.at, first.origin) or not (expected or rest.continues):
            return ()
        return self.parts.popleft().entry.events


def batches_of(records: Sequence[EncodedRecord]) -> Iterator[Batch]:
    start = 0
    for end, encoded in enumerate(records, 1):
        if encoded.record.last_in_batch or end == len(records):
            yield Batch([each.record for each in records[start:end]])
            start = end


def _may_continue(record: Record, index: int, starts_batch: bool) -> bool:
    if record.format == 1:
        return index == 0 and not starts_batch
    return record.entries[index].continues
