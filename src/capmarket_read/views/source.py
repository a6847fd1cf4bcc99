"""Reads that see one whole rebuild or nothing."""

import json
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from datetime import datetime
from typing import Any

from capmarket_read.errors import NotFound, Rebuilding, Unavailable
from capmarket_read.views.connection import reaching_redis
from capmarket_read.views.layout import Keys, root_key
from capmarket_read.views.reading import Reading
from capmarket_read.views.viewer import Viewer


class Source:
    """Redis, and the keys of the rebuild that it was last seen to hold."""

    def __init__(self, redis: Any, namespace: str, clock: Callable[[], datetime]) -> None:
        self.redis = redis
        self.clock = clock
        self._keys = Keys(namespace, "")

    async def fetch(self, queue: Callable[[Any, Keys], object]) -> tuple[Keys, list[Any]]:
        """Run the commands that `queue` adds, in one transaction with a look at the root key."""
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

    @asynccontextmanager
    async def reading(self, market: str, viewer: Viewer) -> AsyncIterator[Reading]:
        """A read of several steps. It raises `Rebuilding` if Redis was emptied part-way."""
        keys, (opened, marks, faults) = await self.fetch(
            lambda pipeline, keys: (
                pipeline.hget(keys.markets, market)
                .hkeys(keys.marks(market))
                .hvals(keys.faults(market))
            )
        )
        if faults:
            raise Unavailable(
                "monitor", f"this market's views are withheld: {json.loads(faults[0])}"
            )
        if opened is None:
            raise NotFound(f"no market {market} is open")
        try:
            with reaching_redis():
                yield Reading(
                    self.redis, keys, market, viewer, json.loads(opened), marks, self.clock()
                )
        finally:
            # Also after an error, which a flush may well have caused.
            with reaching_redis():
                rebuild = await self.redis.hget(root_key(keys.namespace), "rebuild")
            if rebuild != keys.rebuild:
                raise Rebuilding
