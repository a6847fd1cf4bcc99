"""A message as an inbox record. This is part of the stored format.

The value is the envelope. The key is the market's id and, if a service sent the message, a space
and that service's address: `nyca` or `nyca intake/3`.
"""

import re
from datetime import UTC, datetime, timedelta
from functools import lru_cache

from confluent_kafka import Message

from capmarket_core.messages.base import SERVICE_NAMES
from capmarket_core.messages.wire import MARKET_ID_PATTERN
from capmarket_core.runtime.kafka.topics import MAX_INBOX_RECORD_BYTES
from capmarket_core.runtime.routing import Delivery, Outgoing

_KEY = re.compile(rf"({MARKET_ID_PATTERN[1:-1]})(?: ((?:{'|'.join(SERVICE_NAMES)})/[0-9]+))?")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def inbox_key(message: Outgoing) -> str:
    market = message.envelope.market
    return market if message.source is None else f"{market} {message.source}"


def to_delivery(record: Message) -> Delivery:
    """A record with no usable key comes from outside and belongs to no market."""
    market, source = _read_key(record.key() or b"")
    # Only a record that an outsider compressed can be longer. It would not fit a journal, so it
    # is set aside by its beginning; the inbox keeps all of it.
    data = (record.value() or b"")[:MAX_INBOX_RECORD_BYTES]
    return Delivery(market, source, _instant(record.timestamp()[1]), data)


def _read_key(key: bytes) -> tuple[str, str | None]:
    found = _KEY.fullmatch(key.decode("latin-1"))
    return ("", None) if found is None else (found[1], found[2])


@lru_cache(maxsize=64)
def _instant(milliseconds: int) -> datetime:
    return _EPOCH + timedelta(milliseconds=milliseconds)
