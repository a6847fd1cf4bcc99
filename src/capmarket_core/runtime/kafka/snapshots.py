"""A partition's latest snapshot, as the last records of its partition of a compacted topic.

It is written outside any transaction, in chunks. One that is incomplete is simply not used.
"""

from dataclasses import dataclass
from typing import Literal

from confluent_kafka import Producer

from capmarket_core.messages.base import Model
from capmarket_core.messages.wire import digest
from capmarket_core.runtime.kafka.reader import Place, Reader

CHUNK_BYTES = 900_000

_MANIFEST = b"manifest"


@dataclass(frozen=True)
class Snapshot:
    """The state as of the next offsets to read in the journal and in the inbox."""

    journal_offset: int
    inbox_offset: int
    data: bytes


class _Manifest(Model):
    """Follows the chunks that it describes."""

    format: Literal[1] = 1
    journal_offset: int
    inbox_offset: int
    chunks: int
    digest: str


def write_snapshot(producer: Producer, place: Place, snapshot: Snapshot) -> None:
    """Chunks are keyed by number, so that compaction drops those of earlier snapshots."""
    (topic, partition), data = place, snapshot.data
    starts = range(0, len(data), CHUNK_BYTES)
    for number, start in enumerate(starts):
        producer.produce(topic, data[start : start + CHUNK_BYTES], str(number), partition)
    manifest = _Manifest(
        journal_offset=snapshot.journal_offset,
        inbox_offset=snapshot.inbox_offset,
        chunks=len(starts),
        digest=digest(data),
    )
    producer.produce(topic, manifest.model_dump_json(), _MANIFEST, partition)


def read_snapshot(reader: Reader, place: Place, kept: range) -> Snapshot | None:
    """`kept` is the offsets that the partition holds."""
    last = b"".join(record.value() or b"" for record in reader.read({place: kept[-1:]}))
    try:
        manifest = _Manifest.model_validate_json(last)
    except ValueError:
        return None
    chunks = reader.read({place: kept[-1 - manifest.chunks : -1]})
    data = b"".join(chunk.value() or b"" for chunk in chunks)
    if digest(data) != manifest.digest:
        return None
    return Snapshot(manifest.journal_offset, manifest.inbox_offset, data)
