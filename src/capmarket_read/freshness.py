"""Whether the views are up to date. The monitor marks them, and the gateway checks the marks.

A source is one run of journal records that the monitor follows. Its mark is a time by which the
views held all that it had. Every time is Redis's own, so no two machines' clocks are compared.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
from typing import Any, TypeAlias

from redis.exceptions import ResponseError

from capmarket_core.runtime.ports import Unavailable
from capmarket_read.views.connection import connect, reaching_redis

STALE_SECONDS = 15

ReadPositions: TypeAlias = Callable[[], Awaitable[Mapping[str, int]]]

_MARK_SECONDS, _FIRST_MARK_SECONDS = 1, 0.2
_CHECK_IS_GOOD_FOR_SECONDS = 0.5
_TIMEOUT_SECONDS = 2
_SOURCES = "sources"


async def mark_while_current(
    redis_url: str, namespace: str, sources: int, ends: ReadPositions, reached: ReadPositions
) -> None:
    """Until cancelled, mark each source whenever the views reach an end that it was seen to have.

    `sources` is how many all monitors follow together. `ends` and `reached` give the journal's
    end and the views' position for those that this monitor follows.
    """
    redis, task = connect(redis_url, _TIMEOUT_SECONDS), asyncio.current_task()
    assert task is not None
    targets: dict[str, tuple[int, float]] = {}
    has_marked = False
    try:
        while not task.cancelling():  # The Redis client can swallow a cancellation.
            done: list[str] = []
            with suppress(Unavailable), reaching_redis():  # The marks grow old, which says it.
                now = _seconds(await redis.time())
                targets = {s: targets.get(s, (end, now)) for s, end in (await ends()).items()}
                positions = await reached()
                if done := [s for s, (end, _) in targets.items() if positions.get(s, -1) >= end]:
                    marks = {source: targets.pop(source)[1] for source in done}
                    await redis.hset(_key(namespace), mapping={**marks, _SOURCES: sources})
            has_marked |= bool(done) and not targets
            await asyncio.sleep(_MARK_SECONDS if has_marked else _FIRST_MARK_SECONDS)
    finally:
        await redis.aclose()


class Freshness:
    """The gateway's check of Redis and of the monitor's marks. Use it from one event loop."""

    def __init__(self, redis_url: str, namespace: str) -> None:
        self._redis, self._key = connect(redis_url, _TIMEOUT_SECONDS), _key(namespace)
        self._checked_at = float("-inf")
        self._server: str | None = None
        self._first_seen = 0.0

    async def close(self) -> None:
        await self._redis.aclose()

    async def require_current(self) -> None:
        """Raise `Unavailable`, naming Redis or the monitor, unless reads are up to date."""
        if time.monotonic() - self._checked_at > _CHECK_IS_GOOD_FOR_SECONDS:
            await self.check()

    async def check(self) -> None:
        """The same, but without relying on a recent answer, which may predate a restart."""
        try:
            with reaching_redis():
                await self._check()
        except Unavailable:
            self._checked_at = float("-inf")
            raise
        self._checked_at = time.monotonic()

    async def _check(self) -> None:
        pipeline = self._redis.pipeline(transaction=False)
        pipeline.set(f"{self._key}:probe", "", ex=60).time().hgetall(self._key)
        pipeline.info("server").info("memory")
        written, clock, marks, server, memory = await pipeline.execute(raise_on_error=False)
        for reply in (written, clock, marks):
            if isinstance(reply, ResponseError):  # It is full, or has become a replica.
                await self._redis.connection_pool.disconnect(inuse_connections=False)
                raise Unavailable("redis", f"it takes no writes: {reply}")
        if isinstance(memory, dict):  # A managed Redis may refuse INFO.
            _require_no_eviction(memory)
        now, run = _seconds(clock), server["run_id"] if isinstance(server, dict) else ""
        if run != self._server:
            # What Redis loaded from its disk is as old as that copy, whatever its marks say.
            self._server, self._first_seen = run, now
        sources, oldest = int(marks.pop(_SOURCES, 1)), max(self._first_seen, now - STALE_SECONDS)
        if sum(float(mark) >= oldest for mark in marks.values()) < sources:
            detail = f"the views have not been up to date in the last {STALE_SECONDS} s"
            if now - self._first_seen < STALE_SECONDS:
                detail = "the views are catching up with the journals"
            raise Unavailable("monitor", detail)


def _require_no_eviction(memory: Mapping[str, Any]) -> None:
    """Refuse a Redis that would drop single keys of the views, which nothing would notice."""
    policy = memory.get("maxmemory_policy", "")
    if memory.get("maxmemory") and policy.startswith("allkeys"):
        raise Unavailable("redis", f"its maxmemory-policy is {policy}, and must be noeviction")


def _key(namespace: str) -> str:
    return f"{namespace}:freshness"


def _seconds(clock: tuple[int, int]) -> float:
    return clock[0] + clock[1] / 1e6
