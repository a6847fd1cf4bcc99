"""Markets' journals, read and indexed once for as long as they stand still."""

import asyncio
import time
from collections.abc import Callable
from contextlib import aclosing
from dataclasses import dataclass
from typing import TypeVar

from capmarket_core.messages.wire import Record
from capmarket_core.runtime.history import History
from capmarket_core.runtime.ports import Backend, Unavailable
from capmarket_read.views.reader import Views
from capmarket_read.views.viewer import EVERYTHING

_MARKETS_KEPT = 2
_QUEUE_SECONDS = 30

T = TypeVar("T")


@dataclass(frozen=True)
class _Kept:
    version: str | None
    read_from: float
    history: History


class Histories:
    """One is used at a time, off the event loop, so questions cannot crowd out orders."""

    def __init__(self, backend: Backend, views: Views) -> None:
        self._backend, self._views = backend, views
        self._kept: dict[str, _Kept] = {}
        self._turn = asyncio.Lock()

    async def use(self, market: str, work: Callable[[History], T]) -> T:
        """The history holds at least all that the views showed when this was called."""
        asked_at = time.monotonic()
        try:
            async with asyncio.timeout(_QUEUE_SECONDS):
                await self._turn.acquire()
        except TimeoutError:
            raise Unavailable("explanations", "other questions are still being answered") from None
        try:
            return await asyncio.to_thread(work, await self._history(market, asked_at))
        finally:
            self._turn.release()

    async def _history(self, market: str, asked_at: float) -> History:
        read_from = time.monotonic()
        async with aclosing(self._views.notices(market, EVERYTHING)) as notices:
            version = (await anext(notices)).id
        kept = self._kept.pop(market, None)
        if kept is None or (kept.version != version and kept.read_from < asked_at):
            del kept  # Not two of a large market in memory at once.
            stored = [data async for data in self._backend.read_journal(market)]
            history = await asyncio.to_thread(History, map(Record.model_validate_json, stored))
            kept = _Kept(version, read_from, history)
        self._kept[market] = kept
        if len(self._kept) > _MARKETS_KEPT:
            del self._kept[next(iter(self._kept))]
        return kept.history
