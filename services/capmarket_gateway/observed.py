"""What every response gets: a count, a timing, and headers that keep it private."""

import logging
import time

from prometheus_client import Counter, Histogram
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from capmarket_core.runtime.telemetry import LATENCY_BUCKETS, Metrics

log = logging.getLogger(__name__)

_PRIVATE = [(b"cache-control", b"no-store"), (b"x-content-type-options", b"nosniff")]


class Observed:
    """Middleware that counts and times requests.

    Its labels are routes' names, never paths, so they stay few and name no market.
    """

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._requests = Counter(
            "capmarket_http_requests",
            "Requests by route and status",
            ["route", "status"],
            registry=metrics.registry,
        )
        self._seconds = Histogram(
            "capmarket_http_seconds",
            "How long requests took until their response began",
            ["route"],
            buckets=LATENCY_BUCKETS,
            registry=metrics.registry,
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started_at, answered = time.monotonic(), False

        async def observing(message: Message) -> None:
            nonlocal answered
            if message["type"] == "http.response.start":
                answered = True
                self._note(scope, message["status"], time.monotonic() - started_at)
                if scope["path"].startswith("/v1/"):
                    message["headers"] = [*message["headers"], *_PRIVATE]
            await send(message)

        try:
            await self._app(scope, receive, observing)
        except Exception:
            if scope["type"] == "http" and not answered:
                self._note(scope, 500, time.monotonic() - started_at)
            raise

    def _note(self, scope: Scope, status: int, seconds: float) -> None:
        route = getattr(scope.get("route"), "name", None) or "other"
        self._requests.labels(route, status).inc()
        self._seconds.labels(route).observe(seconds)
        notable = status in (401, 403, 413, 429) or (status >= 500 and route != "health")
        fields = {"route": route, "status": status, "seconds": round(seconds, 4)}
        fields["client"] = (scope.get("client") or [None])[0]
        log.log(logging.INFO if notable else logging.DEBUG, "request", extra=fields)
