"""The whole distributed market for a test: a process per replica, over real Kafka and Redis."""

import sys
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

import httpx
from click.testing import CliRunner
from prometheus_client.parser import text_string_to_metric_families

from capmarket._cli import main
from capmarket._live.valkey import Valkey
from capmarket.client import Client
from capmarket_core.runtime.kafka.admin import create_topics
from infra.fleet import Fleet
from infra.process import free_port
from tests.support.hosts import eventually
from tests.support.kafka import new_deployment, shared_broker
from tests.support.serve import OPERATOR_KEY

TWO_EACH = {"intake": 2, "credit": 2}


class Cluster(Fleet):
    """A market on Kafka. Like `Server`, it has `url`, `operator_key`, `client` and `http`."""

    def __init__(self, kafka, redis, folder, replicas, python=sys.executable):
        self.kafka, self.redis, self.partitions = kafka, redis, create_topics(kafka)
        self.operator_key = OPERATOR_KEY
        options = {"port": free_port(), "operator_key": OPERATOR_KEY, "replicas": replicas}
        super().__init__(self.kafka, redis.url, Path(folder), python=python, **options)
        self.url = self.urls["gateway"]

    def client(self, key=None, **options):
        return Client(self.url, key or self.operator_key, **options)

    def http(self, key=None):
        headers = {"Authorization": f"Bearer {key or self.operator_key}"}
        return httpx.Client(base_url=self.url, headers=headers, timeout=120, trust_env=False)


@contextmanager
def running_cluster(
    folder, *, kafka=None, replicas=TWO_EACH, environment=None, python=sys.executable
):
    """A cluster on new topics of the shared broker, or on those of `kafka`. It logs to `folder`."""
    kafka = kafka or new_deployment(shared_broker(), partitions=8)
    with Valkey(free_port(), Path(folder, "views")) as redis:
        cluster = Cluster(kafka, redis, folder, replicas, python)
        for process in cluster.processes.values():
            process.env |= environment or {}
        try:
            cluster.start()
            yield cluster
        finally:
            cluster.kill()


def new_market(client, *steps):
    return play(client.market(f"m-{uuid4().hex[:8]}"), *steps)


def play(market, *steps):
    """Send each list of commands through a client, and wait out its effects. All must pass."""
    for step in steps:
        failed = [outcome for outcome in market.send_all(step) if not outcome.accepted]
        assert not failed, failed[:3]
        settle(market)
    return market


def tables_of(case, out, url=None, key=None):
    """The files that `capmarket run` writes for a case, by name: here, or through a gateway."""
    flags = ["--out", str(out), "--no-report", *(["--url", url] if url else [])]
    result = CliRunner().invoke(main, ["run", str(case), *flags], env={"CAPMARKET_KEY": key})
    assert result.exit_code == 0, (result.output, result.exception)
    tables = {file.name: file.read_text(encoding="utf-8") for file in out.iterdir()}
    assert any(len(text.splitlines()) > 1 for text in tables.values())
    return tables


def settle(market):
    eventually(lambda: market.progress(wait_seconds=5).quiet, timeout=300)


def samples(url, name, **labels):
    """The values at a /metrics that have this name and these labels."""
    text = httpx.get(f"{url}/metrics", timeout=60, trust_env=False).text
    return [
        sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
        if sample.name == name and labels.items() <= sample.labels.items()
    ]


def metric(url, name, **labels):
    return sum(samples(url, name, **labels))
