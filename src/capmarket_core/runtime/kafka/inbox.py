"""Messages as inbox records. This is part of the stored format.

The value is one envelope, or several as a JSON text sequence (RFC 7464). The record's key is the
market's id and, if a service sent the messages, a space and that service's address: `nyca` or
`nyca intake/3`. There is at most one header:

- `arrived`, on commands: when they reached the gateway, in microseconds since 1970;
- `watermark`, on a tick: the time before which all commands have been appended;
- `sequence`, on a batch's first record to a stream: how many messages were sent to it before.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import TypeAlias

from confluent_kafka import Message

from capmarket_core.messages.base import SERVICE_NAMES
from capmarket_core.messages.wire import MARKET_ID_PATTERN
from capmarket_core.runtime.kafka.topics import MAX_INBOX_RECORD_BYTES
from capmarket_core.runtime.routing import Address, Delivery, Outgoing

Headers: TypeAlias = list[tuple[str, str | bytes | None]]

_ARRIVED, _WATERMARK, _SEQUENCE = "arrived", "watermark", "sequence"
_KEY = re.compile(rf"({MARKET_ID_PATTERN[1:-1]})(?: ((?:{'|'.join(SERVICE_NAMES)})/[0-9]+))?")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_SEPARATOR = b"\x1e"
_BYTES_PER_RECORD = 250_000


def in_records(messages: Iterable[Outgoing]) -> Iterator[tuple[Outgoing, bytes]]:
    """The value of each record that carries these messages, with its first message.

    Each inbox's messages keep their order. Those that share a record share its key and header.
    """
    filling: dict[Address, list[Outgoing]] = {}
    sizes: dict[Address, int] = {}
    for message in messages:
        to, size = message.to, len(message.data)
        if (record := filling.get(to)) is not None:
            if sizes[to] + size <= _BYTES_PER_RECORD and _may_follow(record[0], message):
                record.append(message)
                sizes[to] += size
                continue
            yield record[0], _value(record)
        filling[to], sizes[to] = [message], size
    yield from ((record[0], _value(record)) for record in filling.values())


def record_key(message: Outgoing) -> str:
    market = message.envelope.market
    return market if message.source is None else f"{market} {message.source}"


def headers_of(message: Outgoing) -> Headers | None:
    if message.arrived_at is not None:
        return [(_ARRIVED, _microseconds(message.arrived_at))]
    return None if message.sequence is None else [(_SEQUENCE, str(message.sequence))]


def tick_headers(watermark: datetime) -> Headers:
    return [(_WATERMARK, _microseconds(watermark))]


def time_of(record: Message) -> datetime:
    """When the broker appended a record."""
    return _instant(record.timestamp()[1] * 1000)


def to_deliveries(record: Message) -> list[Delivery]:
    """Decode a record. One with no usable key comes from outside and belongs to no market."""
    market, source = _read_key(record.key() or b"")
    # Only a record that an outsider compressed can be longer. It would not fit a journal, so it
    # is set aside by its beginning; the inbox keeps all of it.
    data = (record.value() or b"")[:MAX_INBOX_RECORD_BYTES]
    at, watermark, sequence = time_of(record), None, None
    for name, value in dict(record.headers() or ()).items():
        with suppress(ValueError, OverflowError):  # Only an outsider writes such a header.
            # A gateway whose clock is fast must not move the market's clock past the broker's.
            if name == _ARRIVED:
                at = min(at, _instant(int(value or b"")))
            elif name == _WATERMARK:
                watermark = _instant(int(value or b""))
            elif name == _SEQUENCE and source is not None:
                sequence = int(value or b"")
    parts = [data]
    if data.startswith(_SEPARATOR):
        parts = data[1:].removesuffix(b"\n").split(b"\n" + _SEPARATOR)
    deliveries = [Delivery(market, source, at, part, None, watermark, None, True) for part in parts]
    deliveries[0].sequence, deliveries[-1].more = sequence, False
    return deliveries


def _may_follow(first: Outgoing, message: Outgoing) -> bool:
    return (
        message.sequence is None
        and message.arrived_at == first.arrived_at
        and message.source == first.source
        and message.envelope.market == first.envelope.market
    )


def _value(messages: list[Outgoing]) -> bytes:
    if len(messages) == 1:
        return messages[0].data
    return b"".join([b"%b%b\n" % (_SEPARATOR, message.data) for message in messages])


def _read_key(key: bytes) -> tuple[str, str | None]:
    found = _KEY.fullmatch(key.decode("latin-1"))
    return ("", None) if found is None else (found[1], found[2])


@lru_cache(maxsize=64)
def _microseconds(instant: datetime) -> str:
    return str((instant - _EPOCH) // _MICROSECOND)


@lru_cache(maxsize=64)
def _instant(microseconds: int) -> datetime:
    return _EPOCH + timedelta(microseconds=microseconds)
