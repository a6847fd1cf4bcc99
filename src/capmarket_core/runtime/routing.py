"""Which partition of which inbox a message goes to. This is part of the stored format."""

from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple
from zlib import crc32

from capmarket_core.messages.base import Command, ServiceName
from capmarket_core.messages.processing import Tick
from capmarket_core.messages.wire import Envelope, Origin, digest

BY_PARTICIPANT: frozenset[ServiceName] = frozenset({"intake", "credit"})
"""The services that spread a market over all their partitions. The others keep it in one."""


class Address(NamedTuple):
    """One partition of one service's inbox, or of its journal."""

    service: ServiceName
    partition: int

    def __str__(self) -> str:
        return f"{self.service}/{self.partition}"


# This and `Delivery` are not frozen only because that makes them four times as slow to build.
@dataclass(slots=True)
class Outgoing:
    """An envelope on its way to an inbox. See `Delivery` for its time and sequence.

    `source` is the sender's address, or None for a command or a tick. `encoded` is the envelope's
    bytes, if they are known already.
    """

    to: Address
    source: str | None
    envelope: Envelope
    encoded: bytes = b""
    arrived_at: datetime | None = None
    sequence: int | None = None

    @property
    def data(self) -> bytes:
        self.encoded = self.encoded or self.envelope.encode()
        return self.encoded


@dataclass(slots=True)
class Delivery:
    """A message as its inbox hands it over.

    `market` and `source` travel beside the bytes, so they are known even if those are unreadable.
    `at` is when a command reached the gateway, or when any other message was appended. All
    commands that arrived before `watermark` are ahead of this message in the inbox. `sequence`
    is how many messages its source had sent to this stream before. `envelope` is `data` decoded.
    `more` is set if the next delivery came in the same inbox record, and so in the same batch.
    """

    market: str
    source: str | None
    at: datetime
    data: bytes
    envelope: Envelope | None = None
    watermark: datetime | None = None
    sequence: int | None = None
    more: bool = False


def partition_of(market: str, participant: str | None, partitions: int) -> int:
    """CRC-32 of the market's id, then of a NUL and the participant's name if there is one."""
    key = market if participant is None else f"{market}\0{participant}"
    return crc32(key.encode()) % partitions


@lru_cache(maxsize=16_384)
def address_of(
    service: ServiceName, market: str, participant: str | None, partitions: int
) -> Address:
    owner = participant if service in BY_PARTICIPANT else None
    return Address(service, partition_of(market, owner, partitions))


def route_command(
    market: str,
    command: Command,
    *,
    actor: str,
    key: str,
    partitions: int,
    arrived_at: datetime | None = None,
) -> Outgoing:
    """Address a command from outside. With the same actor and idempotency key, it acts once.

    With no `arrived_at`, it is judged by the time at which it is appended.
    """
    origin = Origin(actor, key, digest(command.encode())[:16], command.type, command.acting_for)
    envelope = Envelope(market=market, origin=origin, answer=True, body=command)
    to = address_of(command.service, market, command.routed_by, partitions)
    return Outgoing(to, None, envelope, b"", arrived_at)


def route_tick(market: str, to: Address) -> Outgoing:
    return Outgoing(to, None, Envelope(market=market, body=Tick()))
