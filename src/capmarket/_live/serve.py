"""The whole market in one process: services, journal, monitor, gateway and a bundled Redis."""

import asyncio
import logging
import sys
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from capmarket._live.embedded_backend import EmbeddedBackend
from capmarket._live.gateway import run_gateway
from capmarket._live.valkey import Valkey
from capmarket._system import services
from capmarket_core.runtime.telemetry import Metrics
from capmarket_gateway.dependencies import Dependencies
from capmarket_gateway.keys import new_secret
from capmarket_monitor.embedded import StoreFeed
from capmarket_read.freshness import mark_while_current
from capmarket_read.views.connection import DEFAULT_NAMESPACE

log = logging.getLogger(__name__)

VIEWS_FOLDER = "views"

_DEMO_NAMESPACE = "capmarket-demo"  # A Redis that is named may hold a real market's views.
_WATCH_SECONDS = 0.5
_SWITCH_INTERVAL_SECONDS = 0.001


def serve(
    data: Path,
    host: str,
    port: int,
    operator_key: str | None,
    redis_url: str | None,
    say: Callable[[str], None],
    demo: bool = False,
) -> None:
    """Serve until SIGTERM or Ctrl-C. `say` tells the user the address and any new API key."""
    # Requests share the interpreter with the services' thread, and would wait 5 ms at every await.
    sys.setswitchinterval(_SWITCH_INTERVAL_SECONDS)
    data.mkdir(mode=0o700, parents=True, exist_ok=True)
    metrics = Metrics()
    namespace = _DEMO_NAMESPACE if demo else DEFAULT_NAMESPACE
    if demo:
        operator_key = operator_key or new_secret()  # The demo prints keys of its own.
    with ExitStack() as stack:
        backend = stack.enter_context(EmbeddedBackend(services(), data, metrics))
        valkey = None if redis_url else stack.enter_context(Valkey(folder=data / VIEWS_FOLDER))
        views_url = valkey.url if valkey else redis_url or ""

        async def beside(url: str, deps: Dependencies) -> None:
            feed = StoreFeed(
                backend.read_all_journals, views_url, namespace=namespace, lag=backend.lag
            )
            backend.on_commit = feed.wake
            say(f"capmarket is serving {data} at {url}")
            if not operator_key and (secret := await deps.keys.issue_first("capmarket serve")):
                say(f"Operator's key (shown only this once): {secret}")
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(feed.run())
                tasks.create_task(_mark_views(backend, views_url, namespace))
                if valkey is not None:
                    tasks.create_task(_keep_running(valkey))
                if demo and operator_key:
                    from capmarket._live.demo import start_demo  # It loads the case reader.

                    stack.callback(start_demo(url, operator_key, say))

        run_gateway(
            backend,
            views_url,
            host,
            port,
            operator_key,
            metrics=metrics,
            namespace=namespace,
            beside=beside,
        )
    log.info("stopped")


async def _mark_views(backend: EmbeddedBackend, url: str, namespace: str) -> None:
    async def end() -> dict[str, int]:
        return {"store": await backend.journal_end()}

    async def reached() -> dict[str, int]:
        return {"store": backend.read_through}

    await mark_while_current(url, namespace, 1, end, reached)


async def _keep_running(valkey: Valkey) -> None:
    while True:
        await asyncio.sleep(_WATCH_SECONDS)
        if not valkey.running:
            log.warning("the bundled Redis has stopped; starting it again")
            await asyncio.to_thread(valkey.start)
