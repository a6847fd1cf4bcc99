"""A partition that a replica owns: its state, and where that stands in the journal and inbox."""

import logging
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from confluent_kafka import KafkaError, Message, Producer
from confluent_kafka.admin import AdminClient

from capmarket_core.runtime.kafka.reader import Reader, end_offsets, start_offsets
from capmarket_core.runtime.kafka.snapshots import Snapshot, read_snapshot, write_snapshot
from capmarket_core.runtime.kafka.topics import Topics
from capmarket_core.runtime.partition import Partition, replay
from capmarket_core.runtime.service import Service
from capmarket_core.runtime.snapshot import Growth, dump_snapshot, load_snapshot
from capmarket_core.runtime.stream import BrokenJournal, EncodedRecord, Stream

log = logging.getLogger(__name__)

INBOX_OFFSET = "inbox-offset"
"""A header on each journal record: the next offset to read in the inbox after its batch.

A replica resumes from this and not from its group's offsets, which Kafka lets expire and an
operator can reset. Either would otherwise repeat messages or skip them.
"""

_ASKING_SECONDS = 10


class OwnedPartition:
    """Building one replays the journal, so the previous owner's last transaction must be over."""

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
        self._journal_offset = end_offsets(admin, [self._journal], _ASKING_SECONDS)[self._journal]
        self._growth = Growth()
        self.inbox_offset = 0
        self.partition = Partition(service, number, partitions, self._load)

    def journal(self, producer: Producer, records: list[EncodedRecord], inbox_offset: int) -> None:
        """Add a batch's records to the open transaction. If that fails, discard this object."""
        (topic, number), headers = self._journal, [(INBOX_OFFSET, str(inbox_offset))]
        for encoded in records:
            producer.produce(
                topic,
                encoded.data,
                encoded.record.market,
                number,
                self._appended,
                headers=[*headers],
            )
            self._growth.journal_bytes += len(encoded.data)
        self.inbox_offset = inbox_offset

    def snapshot_if_due(self, producer: Producer, after_bytes: int) -> None:
        """Call between transactions."""
        if self._growth.calls_for_snapshot(after_bytes):
            data = dump_snapshot(self._service, self.partition.streams)
            snapshot = Snapshot(self._journal_offset, self.inbox_offset, data)
            write_snapshot(producer, self._snapshots, snapshot)
            self._growth = Growth(len(data))

    def _appended(self, error: KafkaError | None, record: Message) -> None:
        if error is None:
            self._journal_offset = (record.offset() or 0) + 1

    def _load(self) -> dict[str, Stream[Any]]:
        place = self._snapshots
        start = start_offsets(self._admin, [place], _ASKING_SECONDS)[place]
        end = end_offsets(self._admin, [place], _ASKING_SECONDS)[place]
        snapshot = read_snapshot(self._reader, place, range(start, end))
        if snapshot is not None and snapshot.journal_offset <= self._journal_offset:
            streams = load_snapshot(self._service, self._number, snapshot.data)
            if streams is not None:
                return self._replay(snapshot, streams)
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
            data, offset = record.value() or b"", dict(record.headers() or ()).get(INBOX_OFFSET)
            if offset is None:
                where = f"{record.topic()}, partition {self._number}, offset {record.offset()}"
                raise BrokenJournal(f"no replica wrote the record in {where}")
            self.inbox_offset = int(offset)
            self._growth.journal_bytes += len(data)
            yield data
