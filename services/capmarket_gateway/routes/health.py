"""Health and metrics. They need no key, and name no market or participant."""

import asyncio
from contextlib import suppress

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_LATEST, Gauge

from capmarket_core.runtime.ports import Unavailable
from capmarket_gateway.dependencies import Dependencies
from capmarket_gateway.models import Health
from capmarket_gateway.problems import documented

_LAG_SECONDS = 2


def health_routes(deps: Dependencies) -> APIRouter:
    router = APIRouter(tags=["Operations"])
    inbox_lag = Gauge(
        "capmarket_inbox_messages",
        "Messages that wait for a service, even if no replica of it is running",
        ["service"],
        registry=deps.metrics.registry,
    )

    @router.get("/healthz", responses=documented(503))
    async def health() -> Health:
        """200 only when an order can be placed and its outcome read."""
        if deps.closing.is_set():
            raise Unavailable("gateway", "it is stopping")
        await deps.backend.check()
        await deps.views.check()
        return Health()

    @router.get(
        "/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}}
    )
    async def metrics() -> Response:
        """For Prometheus. A lag that cannot be measured is left out."""
        lag: dict[str, int] = {}
        with suppress(Unavailable, TimeoutError):
            lag = await asyncio.wait_for(deps.backend.lag(), _LAG_SECONDS)
        inbox_lag.clear()
        for service, waiting in lag.items():
            inbox_lag.labels(service).set(waiting)
        return Response(deps.metrics.render(), media_type=CONTENT_TYPE_LATEST)

    return router
