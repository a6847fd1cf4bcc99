"""What the routes work with."""

import asyncio

from capmarket_core.runtime.ports import Backend
from capmarket_core.runtime.telemetry import Metrics
from capmarket_gateway.claims import Claims
from capmarket_gateway.dispatch import Dispatcher
from capmarket_gateway.keys import KeyRing
from capmarket_gateway.limits import Limits, RateLimiter, Slots
from capmarket_gateway.planning import Planner
from capmarket_read.freshness import Freshness
from capmarket_read.views.connection import DEFAULT_NAMESPACE
from capmarket_read.views.reader import Views


class Dependencies:
    """The back end, views, keys and limits of one gateway.

    Set `closing` when the server begins to stop, so that event streams end.
    """

    def __init__(
        self,
        backend: Backend,
        redis_url: str,
        *,
        planner: Planner | None = None,
        operator_key: str | None = None,
        limits: Limits | None = None,
        metrics: Metrics | None = None,
        namespace: str = DEFAULT_NAMESPACE,
    ) -> None:
        self.backend = backend
        self.planner = planner
        self.limits = limits or Limits()
        self.metrics = metrics or Metrics()
        self.keys = KeyRing(backend, operator_key)
        self.views = Views(redis_url, namespace=namespace)
        self.freshness = Freshness(redis_url, namespace)
        self.dispatcher = Dispatcher(
            backend, self.views, Claims(redis_url, namespace), self.metrics
        )
        self.rate = RateLimiter(self.limits.requests_per_second)
        self.uploads = Slots(self.limits.open_uploads, "streams, uploads and exports")
        self.event_streams = Slots(self.limits.open_event_streams, "event streams")
        self.closing = asyncio.Event()

    async def close(self) -> None:
        await self.views.close()
        await self.freshness.close()
        await self.dispatcher.claims.close()
