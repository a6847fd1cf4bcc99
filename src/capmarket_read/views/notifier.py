"""One subscription, shared by all in this process who wait for the monitor to write."""

import asyncio
import json
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from redis.exceptions import RedisError

log = logging.getLogger(__name__)

RECHECK_SECONDS = 1.0
"""Redis may drop what it publishes, so nobody waits longer than this without looking."""


class Waiter:
    """One reader's wait for the monitor to write."""

    def __init__(self) -> None:
        self._notified = asyncio.Event()
        self._fields: set[str] = set()

    def notify(self, field: str) -> None:
        self._fields.add(field)
        self._notified.set()

    async def wait(self, seconds: float) -> set[str] | None:
        """The fields written since the last call, or None if any may have been."""
        with suppress(TimeoutError):
            async with asyncio.timeout(min(seconds, RECHECK_SECONDS)):
                await self._notified.wait()
        fields, self._fields = self._fields, set()
        self._notified.clear()
        return fields if fields and Notifier.ANY not in fields else None


class Notifier:
    """Wakes waiters when the monitor writes to a market, or writes the outcome of a command."""

    ANY = ""
    """Stands for every write to a market, in place of one outcome's field."""

    def __init__(self, redis: Any, channel: str) -> None:
        self._redis = redis
        self._channel = channel
        self._waiters: dict[tuple[str, str], list[Waiter]] = {}
        self._task: asyncio.Task[None] | None = None

    @contextmanager
    def waiter(self, market: str, fields: Iterable[str]) -> Iterator[Waiter]:
        """A waiter for these fields. Get it before reading, so that no write is missed."""
        if self._task is None:
            self._task = asyncio.create_task(self._listen())
        waiter, names = Waiter(), {(market, field) for field in fields}
        for name in names:
            self._waiters.setdefault(name, []).append(waiter)
        try:
            yield waiter
        finally:
            for name in names:
                self._waiters[name].remove(waiter)
                if not self._waiters[name]:
                    del self._waiters[name]

    async def close(self) -> None:
        task, self._task = self._task, None
        while task is not None and not task.done():
            task.cancel()  # Again if need be: the client can swallow a cancellation.
            await asyncio.wait([task], timeout=0.1)

    async def _listen(self) -> None:
        while True:
            try:
                async with self._redis.pubsub() as subscription:
                    await subscription.subscribe(self._channel)
                    while True:
                        if message := await subscription.get_message(timeout=RECHECK_SECONDS):
                            self._notify(message)
            except (RedisError, OSError) as error:
                log.debug("waiters poll until Redis is back: %s", error)
                await asyncio.sleep(RECHECK_SECONDS)

    def _notify(self, message: dict[str, Any]) -> None:
        if message["type"] == "subscribe":
            for waiter in {each for waiters in self._waiters.values() for each in waiters}:
                waiter.notify(self.ANY)
        elif self._waiters:
            market, fields = json.loads(message["data"])
            for field in (self.ANY, *fields):
                for waiter in self._waiters.get((market, field), ()):
                    waiter.notify(field)
