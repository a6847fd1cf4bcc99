"""Limits on the size and rate of requests. They are far above real use."""

import math
import time
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields
from typing import Self

from capmarket_core.tables.limits import Limits as TableLimits
from capmarket_gateway.problems import Problem

MAX_COMMAND_BYTES = 1_000_000
"""The largest command. It is journalled inside a record, which must fit a Kafka message."""

_BURST_SECONDS = 5
_UNPACKED_TIMES = 8


@dataclass(frozen=True)
class Limits:
    """A gateway's limits. Rates and open requests are counted for each actor, in each gateway."""

    stream_bytes: int = 128 * 1024 * 1024
    upload_bytes: int = 32 * 1024 * 1024
    rows: int = 500_000
    requests_per_second: int = 2000
    open_uploads: int = 32
    open_event_streams: int = 64
    body_idle_seconds: int = 60
    header_bytes: int = 64 * 1024
    header_seconds: int = 30

    @property
    def for_tables(self) -> TableLimits:
        """The limits on an uploaded table."""
        return TableLimits(self.upload_bytes, self.rows, self.upload_bytes * _UNPACKED_TIMES)

    @classmethod
    def from_environment(cls, environment: Mapping[str, str]) -> Self:
        """Read each limit from its variable, such as CAPMARKET_MAX_ROWS."""
        chosen = {}
        for field in fields(cls):
            if text := environment.get(name := f"CAPMARKET_MAX_{field.name.upper()}"):
                if not text.isdecimal() or int(text) < 1:
                    raise ValueError(f"{name} must be a whole number above zero, not {text!r}")
                chosen[field.name] = int(text)
        return cls(**chosen)


class RateLimiter:
    """A token bucket for each account, which holds five seconds' worth."""

    def __init__(self, per_second: int, clock: Callable[[], float] = time.monotonic) -> None:
        self._per_second = per_second
        self._clock = clock
        self._buckets: dict[Hashable, tuple[float, float]] = {}

    def take(self, account: Hashable) -> None:
        now, full = self._clock(), self._per_second * _BURST_SECONDS
        tokens, at = self._buckets.get(account, (full, now))
        tokens = min(full, tokens + (now - at) * self._per_second)
        if tokens < 1:
            detail = f"the limit is {self._per_second} requests a second; send commands as a stream"
            raise _too_many(detail, math.ceil((1 - tokens) / self._per_second))
        self._buckets[account] = tokens - 1, now


class Slots:
    """How many long requests of one kind each account has open."""

    def __init__(self, limit: int, kind: str) -> None:
        self._limit, self._kind = limit, kind
        self._open = Counter[Hashable]()

    @contextmanager
    def held_by(self, account: Hashable) -> Iterator[None]:
        if self._open[account] >= self._limit:
            raise _too_many(f"the limit is {self._limit} {self._kind} at once", 1)
        self._open[account] += 1
        try:
            yield
        finally:
            self._open[account] -= 1


def _too_many(detail: str, retry_seconds: int) -> Problem:
    return Problem(429, "too-many-requests", detail, {"Retry-After": str(retry_seconds)})
