"""The feed for `capmarket serve`: it follows the embedded store's one journal."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from typing import TypeAlias

from capmarket_monitor.lag import LagWatch, ReadLag
from capmarket_monitor.projector import START, OutOfStep, Projector
from capmarket_read.errors import Unavailable
from capmarket_read.views.connection import DEFAULT_NAMESPACE

log = logging.getLogger(__name__)

ReadJournal: TypeAlias = Callable[[int, int], Awaitable[Sequence[tuple[int, bytes]]]]
"""`Store.read_journal(after, limit)`, awaited so that it can run on the store's own thread."""

_SOURCE = "store"
_RECORDS_PER_READ = 100
_CHECK_SECONDS = 0.25


class StoreFeed:
    """Keeps the views up with the embedded store's journal.

    Run `run` as a task on any loop, cancel it to stop, and call `wake` after each commit. It
    outlasts a Redis that is down or emptied. `lag` is `Backend.lag`, for the lag alert.
    """

    def __init__(
        self,
        read_journal: ReadJournal,
        redis_url: str,
        *,
        lag: ReadLag | None = None,
        namespace: str = DEFAULT_NAMESPACE,
    ) -> None:
        self._read_journal = read_journal
        self._projector = Projector(redis_url, [_SOURCE], namespace)
        self._lag = None if lag is None else LagWatch(lag)
        self._woken = asyncio.Event()
        self._loop: asyncio.AbstractEventLoop | None = None

    def wake(self) -> None:
        """Say that the journal has grown. Any thread may call this."""
        if (loop := self._loop) is not None and not self._woken.is_set():
            with suppress(RuntimeError):  # The loop has just closed.
                loop.call_soon_threadsafe(self._woken.set)

    async def run(self) -> None:
        self._loop = asyncio.get_running_loop()
        task, health_problem = asyncio.current_task(), None
        assert task is not None
        try:
            while not task.cancelling():  # The Redis client can swallow a cancellation.
                self._woken.clear()
                try:
                    await self.catch_up()
                    if self._lag is not None and self._lag.is_due():
                        await self._lag.sample()
                        await self._lag.report(self._projector)
                    health_problem = None
                except Unavailable as error:
                    if health_problem is None:
                        log.warning("the views wait, because %s", error)
                    health_problem = error
                    await asyncio.sleep(_CHECK_SECONDS)
                with suppress(TimeoutError):
                    async with asyncio.timeout(_CHECK_SECONDS):
                        await self._woken.wait()
            raise asyncio.CancelledError
        finally:
            self._loop = None
            await self.close()

    async def catch_up(self) -> None:
        """Bring the views up to the end of the journal, from wherever Redis has them."""
        while True:
            try:
                return await self._follow()
            except OutOfStep as error:
                log.info("taking up the journal again: %s", error)

    async def close(self) -> None:
        await self._projector.close()

    async def _follow(self) -> None:
        projector = self._projector
        if (
            await projector.synchronize([_SOURCE])
            and (last := projector.position(_SOURCE)) != START
        ):
            rows = await self._read_journal(last - 1, 2)
            await projector.require_same_journal(_SOURCE, rows[0][1] if rows else None)
            if len(rows) > 1:  # Redis has come back from a snapshot, or was out of reach.
                await projector.fall_behind()
        while True:
            rows = await self._read_journal(max(projector.position(_SOURCE), 0), _RECORDS_PER_READ)
            for position, data in rows:
                await projector.apply(_SOURCE, position, data)
            if len(rows) < _RECORDS_PER_READ:
                return await projector.caught_up(_SOURCE)
