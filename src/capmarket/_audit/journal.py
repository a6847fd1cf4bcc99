"""A market's records by stream, and the heads that stand for them."""

from collections.abc import Iterable, Iterator
from typing import TypeAlias

from pydantic import BaseModel, ConfigDict

from capmarket_core.messages.base import ServiceName
from capmarket_core.messages.wire import Entry, digest
from capmarket_core.runtime.progress import StreamMark
from capmarket_core.runtime.stream import EncodedRecord

Streams: TypeAlias = dict[str, list[EncodedRecord]]
"""By `service/partition`. No list is empty."""


class Head(BaseModel):
    """How many records a stream has, and the digest of the last."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    records: int
    digest: str


def by_stream(records: Iterable[EncodedRecord]) -> Streams:
    streams: Streams = {}
    for encoded in records:
        streams.setdefault(f"{encoded.record.service}/{encoded.record.partition}", []).append(
            encoded
        )
    return dict(sorted(streams.items()))


def heads_of(streams: Streams) -> dict[str, Head]:
    return {
        name: Head(records=len(records), digest=digest(records[-1].data))
        for name, records in streams.items()
    }


def digest_of(streams: Streams) -> str:
    """Through the chains, the heads stand for every record."""
    lines = (f"{name} {head.records} {head.digest}\n" for name, head in heads_of(streams).items())
    return digest("".join(lines).encode())


def marks_of(streams: Streams) -> dict[str, StreamMark]:
    return {name: StreamMark.after(records[-1].record) for name, records in streams.items()}


def of_service(streams: Streams, service: ServiceName) -> Streams:
    return {name: each for name, each in streams.items() if each[0].record.service == service}


def entries_of(records: Iterable[EncodedRecord]) -> Iterator[Entry]:
    return (entry for encoded in records for entry in encoded.record.entries)


def partitions_of(streams: Streams) -> int:
    """Settlement tells every partition of intake that the market has opened."""
    told = {
        to for each in of_service(streams, "settlement").values() for to in each[-1].record.sent
    }
    return max(1, sum(to.startswith("intake/") for to in told))


def consistent_cut(streams: Streams) -> Streams:
    """The most of each stream in which no batch is partial and no effect lacks its cause."""
    cut = {name: list(records) for name, records in streams.items()}

    def sent(source: str, to: str) -> int:
        return cut[source][-1].record.sent.get(to, 0) if cut.get(source) else 0

    def is_ahead(name: str) -> bool:
        last = cut[name][-1].record
        return not last.last_in_batch or any(n > sent(of, name) for of, n in last.received.items())

    while ahead := [name for name, records in cut.items() if records and is_ahead(name)]:
        for name in ahead:
            cut[name].pop()
    return {name: records for name, records in cut.items() if records}
