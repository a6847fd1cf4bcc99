"""The gateway as a server, over either runtime."""

import asyncio
import gc
import logging
import os
import signal
import socket
from collections.abc import Awaitable, Callable, Coroutine, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import uvicorn

from capmarket._apply.uploads import UploadPlanner
from capmarket._live.http_protocol import BoundedProtocol
from capmarket_core.runtime.ports import Backend
from capmarket_core.runtime.telemetry import Metrics
from capmarket_gateway.app import create_app
from capmarket_gateway.dependencies import Dependencies
from capmarket_gateway.limits import Limits
from capmarket_read.views.connection import DEFAULT_NAMESPACE

log = logging.getLogger(__name__)

_GRACE_SECONDS = 5
_KEEP_ALIVE_SECONDS = 75


class GatewayError(Exception):
    """The gateway could not start. The message says why, in words for the operator."""


def run_gateway(
    backend: Backend,
    redis_url: str,
    host: str,
    port: int,
    operator_key: str | None = None,
    *,
    metrics: Metrics | None = None,
    namespace: str = DEFAULT_NAMESPACE,
    beside: Callable[[str, Dependencies], Awaitable[None]] | None = None,
) -> None:
    """Serve until SIGTERM or Ctrl-C. Call it on the main thread; limits come from the environment.

    `beside` is given the gateway's address and runs for as long as it does. If that fails, the
    gateway stops and the error is raised.
    """
    try:
        limits = Limits.from_environment(os.environ)
    except ValueError as error:
        raise GatewayError(str(error)) from error
    operator_key = (operator_key or "").strip() or None
    if operator_key and not (operator_key.isascii() and operator_key.isprintable()):
        raise GatewayError("the operator's key must be one line of ASCII, to fit an HTTP header")

    async def serve(listener: socket.socket) -> None:
        deps = Dependencies(
            backend,
            redis_url,
            planner=UploadPlanner(limits.for_tables),
            operator_key=operator_key,
            limits=limits,
            metrics=metrics,
            namespace=namespace,
        )
        server, url = _Server(deps), _url_of(listener)
        log.info("listening", extra={"url": url})
        if beside is None:
            await server.serve([listener])
        else:
            await server.serve_with(listener, beside(url, deps))

    # A batch makes many objects and no cycles, and each full collection walks the whole state.
    gc.set_threshold(50_000, 20, 20)
    with _listen(host, port) as listener:
        _run(serve(listener))


class _Server(uvicorn.Server):
    def __init__(self, deps: Dependencies) -> None:
        config = uvicorn.Config(
            create_app(deps),
            http=partial(BoundedProtocol, deps.limits),  # type: ignore[arg-type]
            log_config=None,
            log_level="warning",
            access_log=False,
            server_header=False,
            ws="none",
            timeout_keep_alive=_KEEP_ALIVE_SECONDS,
            timeout_graceful_shutdown=_GRACE_SECONDS,
        )
        super().__init__(config)
        self._deps = deps

    async def serve_with(self, listener: socket.socket, work: Awaitable[None]) -> None:
        def stop_if_failed(task: asyncio.Future[None]) -> None:
            if not task.cancelled() and task.exception() is not None:
                self.should_exit = True

        task = asyncio.ensure_future(work)
        task.add_done_callback(stop_if_failed)
        try:
            await self.serve([listener])
        finally:
            while not task.done():
                task.cancel()  # Again if need be: the Redis client can swallow a cancellation.
                await asyncio.wait([task], timeout=0.1)
        if not task.cancelled():
            task.result()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._deps.closing.set()
        await super().shutdown(sockets)

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Stop on a signal. Uvicorn's method raises it again, which skips the caller's clean-up."""
        stops = signal.SIGINT, signal.SIGTERM
        before = {number: signal.signal(number, self.handle_exit) for number in stops}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise GatewayError(
            f"cannot listen on {host}:{port}: {cause}. CAPMARKET_PORT chooses another port"
        ) from error
    # Connections inherit this. Without it, a response's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _run(main: Coroutine[Any, Any, None]) -> None:
    try:
        from uvloop import run
    except ImportError:  # There is none for Windows.
        asyncio.run(main)
    else:
        run(main)
