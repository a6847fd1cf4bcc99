"""A partition that a replica owns: its state, and where that stands in the journal and inbox."""

import logging
import time
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from confluent_kafka import KafkaError, Message, Producer
from confluent_kafka.admin import AdminClient

from capmarket_core.runtime.kafka.integrity import lost
from capmarket_core.runtime.kafka.journal import InboxPosition
from capmarket_core.runtime.kafka.reader import Place, Reader, end_offsets, start_offsets
from capmarket_core.runtime.kafka.snapshots import Snapshot, read_snapshot, write_snapshot
from capmarket_core.runtime.kafka.topics import MAX_MESSAGE_BYTES, Topics
from capmarket_core.runtime.partition import Partition, replay
from capmarket_core.runtime.service import Service
from capmarket_core.runtime.snapshot import Growth, dump_snapshot, load_snapshot
from capmarket_core.runtime.stream import EncodedRecord, Stream

log = logging.getLogger(__name__)

_TIMEOUT_SECONDS = 10


class OwnedPartition:
    """A partition's state, restored from its snapshot and journal.

    The previous owner's last transaction must be over before one is built. `has_shrunk` is set
    if the broker appends a record at an offset that the journal had already used.
    `reload_seconds` is how long it last took to undo a message.
    """

    def __init__(
        self,
        service: Service[Any],
        number: int,
        partitions: int,
        topics: Topics,
        admin: AdminClient,
        reader: Reader,
    ) -> None:
        self._service, self._number = service, number
        self._admin, self._reader = admin, reader
        self._journal = topics.journal(service.name), number
        self._snapshots = topics.snapshots(service.name), number
        self._journal_offset = self._end_of(self._journal)
        self._growth = Growth()
        self.inbox_offset = 0
        self.has_shrunk = False
        self.reload_seconds = 0.0
        self.partition: Partition[Any] = Partition(
            service, number, partitions, self._load(), self._reload, MAX_MESSAGE_BYTES
        )

    def journal(self, producer: Producer, records: list[EncodedRecord], at: InboxPosition) -> None:
        """Add a batch's records to the open transaction. If that fails, discard this object."""
        topic, number = self._journal
        for encoded in records:
            market = encoded.record.market
            producer.produce(
                topic, encoded.data, market, number, self._appended, headers=at.headers()
            )
            self._growth.journal_bytes += len(encoded.data)
        self.inbox_offset = at.offset

    def snapshot_if_due(self, producer: Producer, after_bytes: int) -> None:
        """Write a snapshot if the journal has grown enough. Call it between transactions."""
        if self._growth.calls_for_snapshot(after_bytes):
            data = dump_snapshot(self._service, self.partition.streams)
            snapshot = Snapshot(self._journal_offset, self.inbox_offset, data)
            write_snapshot(producer, self._snapshots, snapshot)
            self._growth = Growth(len(data))

    def _appended(self, error: KafkaError | None, record: Message) -> None:
        if error is None and (offset := record.offset()) is not None and offset >= 0:
            self.has_shrunk |= offset < self._journal_offset
            self._journal_offset = offset + 1
        elif error is None:  # A broker that recognises a retry may give no offset.
            self._journal_offset = self._end_of(self._journal)

    def _end_of(self, place: Place) -> int:
        return end_offsets(self._admin, [place], _TIMEOUT_SECONDS)[place]

    def _reload(self, market: str) -> Stream[Any] | None:
        if market not in self.partition.streams:
            return None
        started = time.monotonic()
        stream = self._load().get(market)
        self.reload_seconds = time.monotonic() - started
        return stream

    def _load(self) -> dict[str, Stream[Any]]:
        place = self._snapshots
        start = start_offsets(self._admin, [place], _TIMEOUT_SECONDS)[place]
        snapshot = read_snapshot(self._reader, place, range(start, self._end_of(place)))
        if snapshot is not None and snapshot.journal_offset <= self._journal_offset:
            streams = load_snapshot(self._service, self._number, snapshot.data)
            if streams is not None:
                return self._replay(snapshot, streams)
        elif snapshot is not None and snapshot.journal_offset > self._end_of(self._journal):
            lost(self._journal[0], f"ends before the snapshot of partition {self._number}")
        return self._replay(Snapshot(0, 0, b""), {})

    def _replay(self, after: Snapshot, streams: dict[str, Stream[Any]]) -> dict[str, Stream[Any]]:
        self.inbox_offset = after.inbox_offset
        self._growth = Growth(len(after.data))
        span = range(after.journal_offset, self._journal_offset)
        with closing(self._reader.read({self._journal: span})) as records:
            streams = replay(self._service, self._number, self._noting(records), streams)
        log.info(
            "restored %s/%s",
            self._service.name,
            self._number,
            extra={"snapshot_bytes": len(after.data), "replayed_bytes": self._growth.journal_bytes},
        )
        return streams

    def _noting(self, records: Iterator[Message]) -> Iterator[bytes]:
        for record in records:
            data, self.inbox_offset = record.value() or b"", InboxPosition.of(record).offset
            self._growth.journal_bytes += len(data)
            yield data
