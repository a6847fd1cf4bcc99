"""Reads that see one whole rebuild or nothing."""

import asyncio
import json
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from time import monotonic
from typing import Any, TypeVar

from capmarket_read.errors import NotFound, Rebuilding, Unavailable
from capmarket_read.projections.definition import MarketRecord
from capmarket_read.reader import MarketReader
from capmarket_read.viewer import Viewer
from capmarket_read.views.connection import connect, connect_blocking, reaching_redis
from capmarket_read.views.layout import Keys, root_key
from capmarket_read.views.stored_rows import StoredRows

T = TypeVar("T")

_THREADS = 8
_ROLE_IS_GOOD_FOR_SECONDS = 1.0


class Source:
    """Redis, and the keys of the rebuild that it was last seen to hold."""

    def __init__(
        self, url: str, namespace: str, timeout_seconds: float, clock: Callable[[], datetime]
    ) -> None:
        self.redis, self.clock = connect(url, timeout_seconds), clock
        self._blocking = connect_blocking(url, timeout_seconds)
        # Its own threads, so that no query holds up an order, nor an upload a query.
        self._threads = ThreadPoolExecutor(_THREADS, thread_name_prefix="views")
        self._keys = Keys(namespace, "")
        self._role_checked_at = float("-inf")

    async def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._blocking.close()
        await self.redis.aclose()

    async def fetch(self, queue: Callable[[Any, Keys], object]) -> tuple[Keys, list[Any]]:
        """Run the commands that `queue` adds, in one transaction with a look at the root key."""
        await self._leave_former_primary()
        while True:
            keys, pipeline = self._keys, self.redis.pipeline(transaction=True)
            pipeline.hgetall(root_key(keys.namespace))
            queue(pipeline, keys)
            with reaching_redis():
                root, *replies = await pipeline.execute()
            if root.keys() != {"rebuild"}:
                raise Rebuilding
            if root["rebuild"] == keys.rebuild:
                return keys, replies
            self._keys = Keys(keys.namespace, root["rebuild"])

    async def read(self, market: str, viewer: Viewer, query: Callable[[MarketReader], T]) -> T:
        """Answer a query on a thread. It raises `Rebuilding` if Redis was emptied part-way."""
        keys, (opened, streams, faults, outside) = await self.fetch(
            lambda pipeline, keys: (
                pipeline.hget(keys.markets, market)
                .hkeys(keys.marks(market))
                .hvals(keys.faults(market))
                .hkeys(keys.outside)
            )
        )
        if faults:
            detail = f"this market's views are withheld: {json.loads(faults[0])}"
            raise Unavailable("monitor", detail)
        if opened is None:
            raise NotFound(f"no market {market} is open")
        places = [(other, stream) for stream, _, other in (e.partition(" ") for e in outside)]
        rows = StoredRows(self._blocking, keys, market, streams, places)

        def answer() -> T:
            record = MarketRecord.model_validate_json(opened)
            with reaching_redis():
                try:
                    return query(MarketReader(rows, record, self.clock(), viewer))
                finally:  # Also after an error, which a flush may well have caused.
                    if self._blocking.hget(root_key(keys.namespace), "rebuild") != keys.rebuild:
                        raise Rebuilding

        return await asyncio.get_running_loop().run_in_executor(self._threads, answer)

    async def _leave_former_primary(self) -> None:
        """Connect afresh after a failover. Reads get no error from a replica, however stale."""
        if monotonic() - self._role_checked_at > _ROLE_IS_GOOD_FOR_SECONDS:
            self._role_checked_at = monotonic()
            pipeline = self.redis.pipeline(transaction=False)
            with reaching_redis():
                (role,) = await pipeline.role().execute(raise_on_error=False)
                if isinstance(role, list) and role[0] != "master":
                    await self.redis.connection_pool.disconnect()  # The subscription too.
                    self._blocking.connection_pool.disconnect(inuse_connections=False)
