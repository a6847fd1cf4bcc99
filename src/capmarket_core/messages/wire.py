"""The two stored forms: an envelope in an inbox, and a record in a journal."""

from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from hashlib import sha256
from operator import not_
from typing import Annotated, Final, Literal

from pydantic import ConfigDict, Field, TypeAdapter, with_config

from capmarket_core.messages.base import Model, ServiceName
from capmarket_core.messages.catalog import AnyEvent, AnyMessage

RECORD_FORMAT: Final = 2
"""Format 2 added `rules_version` and `continues`. Records of format 1 are read as they are."""

MARKET_ID_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$"
MarketId = Annotated[str, Field(pattern=MARKET_ID_PATTERN)]

# What every order makes several of is a dataclass, which is checked only when it is decoded.
_no_unknown_fields = with_config(ConfigDict(extra="forbid"))


@_no_unknown_fields
@dataclass(frozen=True, slots=True)
class Origin:
    """The command from outside that a message or an entry descends from.

    `actor` and the idempotency `key` identify it within its market. `fingerprint` tells a retry
    from another command under the same key. `participant` is whose business it is.
    """

    actor: str
    key: str
    fingerprint: str
    command: str
    participant: str | None = None

    @property
    def id(self) -> str:
        return f"{self.actor}\n{self.key}"


@_no_unknown_fields
@dataclass(slots=True, kw_only=True)
class Envelope:
    """A message in an inbox. `answer` is set if the receiver owes the command its outcome."""

    format: Literal[1] = 1
    market: MarketId
    origin: Origin | None = None
    answer: bool = False
    body: AnyMessage

    def encode(self) -> bytes:
        return _envelopes().serializer.to_json(self)

    @staticmethod
    def decode(data: bytes | str) -> "Envelope":
        envelope: Envelope = _envelopes().validator.validate_json(data)
        return envelope


@cache
def _envelopes() -> TypeAdapter[Envelope]:
    return TypeAdapter(Envelope)


@_no_unknown_fields
@dataclass(slots=True, kw_only=True)
class Entry:
    """The events that one message or deadline led to, at the market time `at`.

    A long entry is cut between records. `continues` marks each part after the first.
    """

    at: datetime
    origin: Origin | None = None
    events: tuple[AnyEvent, ...]
    continues: bool = field(default=False, metadata={"exclude_if": not_})


class Record(Model):
    """A batch of entries in one stream: one market in one partition of one service.

    `sequence` counts from 0 and `previous` is the digest of the stream's last record, so a gap
    or a change shows. `sent` and `received` count all messages so far by the other end's
    `service/partition`: when every pair agrees, nothing is in flight. They and the clock are
    complete only where `last_in_batch` is set, since a long batch spans several records.
    `rules_version` names the rules under which its entries were decided.
    """

    format: Literal[1, 2] = 1
    rules_version: int = 1
    market: str
    service: ServiceName
    partition: int
    sequence: int
    previous: str
    entries: tuple[Entry, ...]
    last_in_batch: bool = True
    now: datetime
    next_deadline: datetime | None
    sent: dict[str, int]
    received: dict[str, int]


def digest(data: bytes) -> str:
    return sha256(data).hexdigest()
