"""One replica of a service that moves money, as a whole process."""

import faulthandler
import logging
import signal
from typing import Any

from capmarket_core.runtime.kafka.replica import Replica
from capmarket_core.runtime.kafka.settings import KafkaSettings
from capmarket_core.runtime.service import Service
from capmarket_core.runtime.telemetry import Metrics, serve_telemetry

log = logging.getLogger(__name__)


def run_replica(
    service: Service[Any], kafka: KafkaSettings, partitions: int, host: str, metrics_port: int
) -> None:
    """Run until SIGTERM or Ctrl-C, and return once the current batch is committed."""
    faulthandler.enable()  # A crash inside the Kafka client would otherwise leave no trace.
    metrics = Metrics()
    replica = Replica(service, kafka, partitions, metrics)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: replica.stop())
    with serve_telemetry(
        service.name, host, metrics_port, metrics, replica.health_problem, replica.liveness_problem
    ) as port:
        log.info("serving /healthz and /metrics", extra={"host": host, "port": port})
        replica.run()
    log.info("stopped")
