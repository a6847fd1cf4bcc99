"""Health and metrics. They need no API key, and name no market or participant."""

import asyncio
from contextlib import suppress

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_LATEST, Gauge

from capmarket_core.api import Health
from capmarket_core.runtime.ports import Unavailable
from capmarket_gateway.dependencies import Dependencies
from capmarket_gateway.problems import documented

_LAG_SECONDS = 2


def health_routes(deps: Dependencies) -> APIRouter:
    router, registry = APIRouter(tags=["Operations"]), deps.metrics.registry
    inbox_lag = Gauge(
        "capmarket_inbox_messages",
        "Messages that wait for a service, even if no replica of it is running",
        ["service"],
        registry=registry,
    )
    unavailable = Gauge(
        "capmarket_part_unavailable",
        "1 for each part that makes the gateway's /healthz answer 503",
        ["part"],
        registry=registry,
    )

    def require_not_stopping() -> None:
        if deps.closing.is_set():
            raise Unavailable("gateway", "it is stopping")

    async def check_reads() -> None:
        await deps.freshness.check()
        await deps.views.check()

    async def problems() -> list[Unavailable]:
        found = []
        for check in (deps.backend.check, check_reads):
            try:
                await check()
            except Unavailable as problem:
                found.append(problem)
        return found

    async def read_lag() -> dict[str, int]:
        with suppress(Unavailable, TimeoutError):
            return await asyncio.wait_for(deps.backend.lag(), _LAG_SECONDS)
        return {}

    @router.get("/healthz", responses=documented(503))
    async def health() -> Health:
        """200 only when commands are being decided and reads are up to date. Alert on this."""
        require_not_stopping()
        for problem in await problems():
            raise problem
        return Health()

    @router.get("/readyz", responses=documented(503))
    async def readiness() -> Health:
        """200 while this gateway can store a command durably. Route traffic by this."""
        require_not_stopping()
        await deps.backend.check_writable()
        return Health()

    @router.get("/livez")
    async def liveness() -> Health:
        """200 whenever the gateway answers at all. Restart it only if this fails."""
        return Health()

    @router.get(
        "/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}}
    )
    async def metrics() -> Response:
        """Metrics for Prometheus. A lag that cannot be measured is left out."""
        lag, found = await asyncio.gather(read_lag(), problems())
        inbox_lag.clear()
        for service, waiting in lag.items():
            inbox_lag.labels(service).set(waiting)
        deps.metrics.healthy.labels("gateway").set(not found)
        unavailable.clear()
        for problem in found:
            unavailable.labels(problem.part).set(1)
        return Response(deps.metrics.render(), media_type=CONTENT_TYPE_LATEST)

    return router
