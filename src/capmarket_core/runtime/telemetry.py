"""What a running service tells its operator: JSON logs, Prometheus metrics and its health."""

import json
import logging
import sys
from collections import Counter as Tally
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

from prometheus_client import (
    CONTENT_TYPE_LATEST,
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    generate_latest,
)

from capmarket_core.messages.processing import CommandAccepted, CommandRefused, CommandSetAside
from capmarket_core.messages.wire import Record

LATENCY_BUCKETS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60)

_STANDARD_FIELDS = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}


class JsonFormatter(logging.Formatter):
    """Formats a log record as one line of JSON. Whatever is passed as `extra` becomes fields."""

    def __init__(self, service: str) -> None:
        super().__init__()
        self._service = service

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "service": self._service,
            "logger": record.name,
            "message": record.getMessage(),
            **{name: value for name, value in vars(record).items() if name not in _STANDARD_FIELDS},
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str)


def configure_logging(service: str, level: str = "INFO") -> None:
    """Send all of this process's logs to standard error, as JSON."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(JsonFormatter(service))
    logging.basicConfig(level=level.upper(), handlers=[handler], force=True)
    logging.captureWarnings(True)


class Metrics:
    """The measures that all services share. A service may add its own to `registry`."""

    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.lag = Gauge(
            "capmarket_lag_messages",
            "Offsets between a partition's position and the end of its input",
            ["service", "partition"],
            registry=registry,
        )
        self.outcomes = Counter(
            "capmarket_outcomes",
            "Commands by outcome: accepted, set-aside, or the reason for a refusal",
            ["service", "outcome"],
            registry=registry,
        )
        self.latency = Histogram(
            "capmarket_latency_seconds",
            "How long the oldest message of each batch took from arrival to durable effect",
            ["service"],
            buckets=LATENCY_BUCKETS,
            registry=registry,
        )
        self.halted = Gauge(
            "capmarket_halted_markets",
            "Markets that wait for a repair",
            ["service"],
            registry=registry,
        )
        self.healthy = Gauge(
            "capmarket_healthy",
            "1 while this process answers /healthz with 200, and otherwise 0",
            ["service"],
            registry=registry,
        )

    def count_outcomes(self, records: Iterable[Record]) -> None:
        """Count the outcomes in records that have just been committed."""
        tally: Tally[tuple[str, str]] = Tally()
        for record in records:
            for entry in record.entries:
                # An outcome is always the last event of its entry.
                last = entry.events[-1] if entry.events else None
                if type(last) is CommandAccepted:
                    tally[record.service, "accepted"] += 1
                elif type(last) is CommandRefused:
                    tally[record.service, last.reason] += 1
                elif type(last) is CommandSetAside:
                    tally[record.service, "set-aside"] += 1
        for labels, count in tally.items():
            self.outcomes.labels(*labels).inc(count)

    def render(self) -> bytes:
        """The body of `/metrics`, whose content type is `CONTENT_TYPE_LATEST`."""
        return generate_latest(self.registry)


@contextmanager
def serve_telemetry(
    service: str,
    host: str,
    port: int,
    metrics: Metrics,
    health_problem: Callable[[], str | None],
    liveness_problem: Callable[[], str | None],
) -> Iterator[int]:
    """Answer the health routes and `/metrics` from a thread, and yield the port. 0 takes any.

    `health_problem` says why the service is not at work, and `liveness_problem` why only a
    restart would help. Each gives None if all is well.
    """
    checks = {"/healthz": health_problem, "/readyz": health_problem, "/livez": liveness_problem}
    metrics.healthy.labels(service).set_function(lambda: health_problem() is None)

    class Handler(BaseHTTPRequestHandler):
        timeout = 10

        def do_GET(self) -> None:
            path = self.path.partition("?")[0]
            if path == "/metrics":
                self._answer(200, metrics.render(), CONTENT_TYPE_LATEST)
            elif path not in checks:
                self._answer(404, b'{"detail": "try /healthz, /livez, /readyz or /metrics"}')
            elif (detail := checks[path]()) is None:
                self._answer(200, b'{"status": "ok"}')
            else:
                self._answer(503, json.dumps({"status": "unavailable", "detail": detail}).encode())

        def _answer(self, status: int, body: bytes, kind: str = "application/json") -> None:
            self.send_response(status)
            self.send_header("Content-Type", kind)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, format: str, *args: object) -> None:
            """Log nothing: probes come every few seconds."""

    with ThreadingHTTPServer((host, port), Handler) as server:
        Thread(target=server.serve_forever, args=(0.2,), name="telemetry", daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()
