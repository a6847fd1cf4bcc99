"""What the benchmarks of the distributed market share: a broker, a market on it, and CPU time."""

import sys
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from benchmarks.traffic import Traffic
from capmarket_core.runtime.kafka.topics import DEFAULT_PARTITIONS
from infra.broker import Broker
from tests.support.cluster import running_cluster
from tests.support.kafka import new_deployment

WARM_UP_ORDERS = 10_000


@contextmanager
def running_broker():
    """As `make cluster` starts it. Yields it, and a folder for logs."""
    with TemporaryDirectory(prefix="capmarket-bench-") as folder:
        broker = Broker(Path(folder) / "kafka")
        try:
            broker.start()
            yield broker, Path(folder)
        finally:
            broker.kill()


@contextmanager
def warm_market(broker, logs, replicas, python=sys.executable):
    """Yields its traffic, and a function that gives each process's CPU seconds so far."""
    kafka = new_deployment(broker, DEFAULT_PARTITIONS)
    with (
        running_cluster(
            logs / kafka.prefix, kafka=kafka, replicas=replicas, python=python
        ) as cluster,
        closing(Traffic(cluster)) as traffic,
    ):
        started = cluster.processes | {"kafka": broker}
        processes = {name: psutil.Process(each.pid) for name, each in started.items()}
        children = psutil.Process().children()
        (processes["redis"],) = (each for each in children if "valkey" in each.name())
        processes["client"] = psutil.Process()
        traffic.rate(WARM_UP_ORDERS)
        yield traffic, partial(_cpu_seconds, processes)


def _cpu_seconds(processes):
    """`unrelated` is the rest of the machine. Unless it is small, no wall-clock figure holds."""
    seconds = {name: sum(process.cpu_times()[:2]) for name, process in processes.items()}
    machine = psutil.cpu_times()
    busy = machine.user + machine.nice + machine.system
    return seconds | {"unrelated": busy - sum(seconds.values())}


def micros_per_order(before, after, orders):
    return {name: (after[name] - before[name]) / orders * 1e6 for name in after}
