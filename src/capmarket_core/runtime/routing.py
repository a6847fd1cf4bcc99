"""Which partition of which inbox a message goes to. This is part of the stored format."""

from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from zlib import crc32

from capmarket_core.messages.base import Command, ServiceName
from capmarket_core.messages.processing import Tick
from capmarket_core.messages.wire import Envelope, Origin, digest

BY_PARTICIPANT: frozenset[ServiceName] = frozenset({"intake", "credit"})
"""These spread a market over all their partitions. The others keep it in one."""


@dataclass(frozen=True, slots=True)
class Address:
    """One partition of one service's inbox, or of its journal."""

    service: ServiceName
    partition: int

    def __str__(self) -> str:
        return f"{self.service}/{self.partition}"


@dataclass(frozen=True, slots=True)
class Outgoing:
    """An envelope on its way to an inbox. `source` is the sender's address, or None if outside."""

    to: Address
    source: str | None
    envelope: Envelope
    data: bytes


@dataclass(frozen=True, slots=True)
class Delivery:
    """What an inbox hands over. `market` and `source` travel beside the bytes, not in them, so
    that they are known even if the bytes cannot be read. `envelope` spares decoding them again.
    """

    market: str
    source: str | None
    appended_at: datetime
    data: bytes
    envelope: Envelope | None = None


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
    market: str, command: Command, *, actor: str, key: str, partitions: int
) -> Outgoing:
    """Wrap a command from outside. Sent again with the same actor and key, it has no effect."""
    origin = Origin(
        actor=actor,
        key=key,
        fingerprint=digest(command.model_dump_json().encode())[:16],
        command=command.type,
        participant=command.acting_for,
    )
    envelope = Envelope(market=market, origin=origin, answer=True, body=command)
    to = address_of(command.service, market, command.routed_by, partitions)
    return Outgoing(to, None, envelope, envelope.encode())


def route_tick(market: str, to: Address) -> Outgoing:
    envelope = Envelope(market=market, body=Tick())
    return Outgoing(to, None, envelope, envelope.encode())
