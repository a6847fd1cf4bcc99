"""Streams' states as bytes. A snapshot only saves time: one that does not fit is ignored."""

import json
import logging
import zlib
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import TypeAdapter

from capmarket_core.messages.wire import digest
from capmarket_core.runtime.service import Service, State
from capmarket_core.runtime.stream import Stream, StreamMetadata

log = logging.getLogger(__name__)

SNAPSHOT_FORMAT = 1
"""Raise this when a state's meaning changes. A change in its shape is noticed without help."""

SNAPSHOT_AFTER_BYTES = 2_000_000
_JOURNAL_BYTES_PER_SNAPSHOT_BYTE = 30
"""A snapshot is compressed about tenfold, so this is a journal of three times the state."""


@dataclass
class Growth:
    """How far a journal has grown since its last snapshot."""

    snapshot_bytes: int = 0
    journal_bytes: int = 0

    def calls_for_snapshot(self, after_bytes: int) -> bool:
        """Whether one is due. A large state waits longer, to cost less than its journal."""
        enough = self.snapshot_bytes * _JOURNAL_BYTES_PER_SNAPSHOT_BYTE
        return self.journal_bytes >= max(after_bytes, enough)


def dump_snapshot(service: Service[State], streams: dict[str, Stream[State]]) -> bytes:
    adapter, header = _codec(service)
    body = adapter.dump_json({name: (s.metadata, s.state) for name, s in streams.items()})
    return header + zlib.compress(body, 1)


def load_snapshot(
    service: Service[State], partition: int, data: bytes
) -> dict[str, Stream[State]] | None:
    """The streams in a snapshot, or None if the journal must be replayed from its start."""
    adapter, header = _codec(service)
    if not data.startswith(header):
        return None
    try:
        stored = adapter.validate_json(zlib.decompress(data[len(header) :]))
    except (zlib.error, ValueError):
        log.warning("ignoring a damaged snapshot of %s/%s", service.name, partition)
        return None
    streams = {}
    for market, (metadata, state) in stored.items():
        streams[market] = stream = Stream(service, market, partition)
        stream.metadata, stream.state = metadata, state
    return streams


@cache
def _codec(service: Service[Any]) -> tuple[TypeAdapter[Any], bytes]:
    state_type: Any = service.state_type
    adapter: TypeAdapter[Any] = TypeAdapter(dict[str, tuple[StreamMetadata, state_type]])
    shape = digest(json.dumps(adapter.json_schema(), sort_keys=True).encode())[:16]
    return adapter, f"capmarket-snapshot {SNAPSHOT_FORMAT} {shape}\n".encode()
