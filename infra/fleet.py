"""A process for each replica of each service, over a Kafka and a Redis that already run."""

import os
import sys
import time
from collections.abc import Mapping
from pathlib import Path

import httpx

from capmarket_core.messages.base import SERVICE_NAMES
from capmarket_core.runtime.kafka.settings import KafkaSettings
from infra.process import LOOPBACK, Process, free_port, stop_all
from infra.toolchain import SetupError

SERVICES = ("gateway", *SERVICE_NAMES, "monitor")


class Fleet:
    """The services' processes.

    `processes` and `urls` go by names such as `gateway`, `intake` and `intake-2`. `replicas`
    says how many to run of each service but the gateway; the default is one.
    """

    def __init__(
        self,
        kafka: KafkaSettings,
        redis_url: str,
        logs: Path,
        *,
        port: int,
        operator_key: str | None,
        replicas: Mapping[str, int] | None = None,
        python: str = sys.executable,
    ) -> None:
        self.processes: dict[str, Process] = {}
        self.urls: dict[str, str] = {}
        # Settings for some other Kafka, its passwords above all, must not reach this one.
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("CAPMARKET_KAFKA_")}
        shared = inherited | {
            "CAPMARKET_KAFKA_BOOTSTRAP": kafka.bootstrap,
            "CAPMARKET_KAFKA_PREFIX": kafka.prefix,
            "CAPMARKET_KAFKA_TRANSACTION_TIMEOUT_MS": str(kafka.transaction_timeout_ms),
            **{
                f"CAPMARKET_KAFKA_{name.upper().replace('.', '_')}": value
                for name, value in kafka.security.items()
            },
            "CAPMARKET_REDIS_URL": redis_url,
            "CAPMARKET_HOST": LOOPBACK,
            "CAPMARKET_PORT": str(port),
        }
        for service in SERVICES:
            is_gateway = service == "gateway"
            for number in range(1 if is_gateway else (replicas or {}).get(service, 1)):
                name = f"{service}-{number + 1}" if number else service
                own_port = port if is_gateway else free_port()
                env = shared | {
                    "CAPMARKET_METRICS_PORT": str(own_port),
                    "CAPMARKET_OPERATOR_KEY": (operator_key or "") if is_gateway else "",
                }
                command = [python, "-m", "capmarket", "service", service]
                self.processes[name] = Process(name, command, logs / f"{name}.log", env)
                self.urls[name] = f"http://{LOOPBACK}:{own_port}"

    def start(self) -> None:
        """Start those that are not running, and return once orders can be placed."""
        for process in self.processes.values():
            if not process.running:
                process.start()
        wait_until_healthy(self.processes, self.urls)

    def stop(self) -> None:
        stop_all(self.processes.values())

    def kill(self) -> None:
        for process in self.processes.values():
            process.kill()


def wait_until_healthy(
    processes: Mapping[str, Process], urls: Mapping[str, str], timeout: float = 300
) -> None:
    """Wait until every URL's /healthz answers 200 in one pass. A process that ends is an error."""
    deadline = time.monotonic() + timeout
    with httpx.Client(timeout=15, trust_env=False) as http:
        while health_problem := next(
            filter(None, (_health_problem(http, *each) for each in urls.items())), None
        ):
            for process in processes.values():
                if not process.running:
                    raise SetupError(f"{process.name} has stopped. {process.log_tail()}")
            if time.monotonic() > deadline:
                raise SetupError(f"not ready after {timeout:g} s. {health_problem}")
            time.sleep(0.2)


def _health_problem(http: httpx.Client, name: str, url: str) -> str | None:
    try:
        response = http.get(f"{url}/healthz")
    except httpx.TransportError as error:
        return f"{name} does not answer: {error}"
    return None if response.status_code == 200 else f"{name} says: {response.text}"
