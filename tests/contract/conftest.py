"""`live` is each runtime in turn, as its users start it. Every test opens its own market."""

from contextlib import closing

import pytest
from confluent_kafka import Producer

from capmarket._live.embedded_backend import JOURNAL_FILE
from capmarket_core.runtime.kafka.topics import Topics
from capmarket_core.runtime.routing import Outgoing, address_of, route_tick
from capmarket_core.runtime.store import Store
from infra.toolchain import ROOT
from tests.support.cluster import running_cluster
from tests.support.hosts import now
from tests.support.serve import Server


class Embedded:
    def __init__(self, server):
        self.url, self.operator_key, self.client = server.url, server.operator_key, server.client
        self.http, self.kill, self.start = server.http, server.kill, server.start
        self._server = server

    def metrics_urls(self, service):
        return [self.url]

    def log_of(self, service):
        return self._server.log

    def release_settlement(self, python_path):
        self._server.stop()
        self._server.environment = {"PYTHONPATH": python_path}
        self.start()

    def append_to_intake(self, market, participant, data):
        self._server.stop()
        with closing(Store(self._server.data / JOURNAL_FILE)) as store, store.transaction():
            to = address_of("intake", market, participant, store.partitions)
            store.append_inbox([Outgoing(to, None, route_tick(market, to).envelope, data)], now())
        self.start()


class Distributed:
    def __init__(self, cluster):
        self.url, self.operator_key, self.client = cluster.url, cluster.operator_key, cluster.client
        self.http, self.kill, self.start = cluster.http, cluster.kill, cluster.start
        self._cluster = cluster

    def metrics_urls(self, service):
        return [url for name, url in self._cluster.urls.items() if name.startswith(service)]

    def log_of(self, service):
        return self._cluster.processes[service].log.read_text()

    def release_settlement(self, python_path):
        settlement = self._cluster.processes["settlement"]
        settlement.stop()
        settlement.env["PYTHONPATH"] = python_path
        self.start()

    def append_to_intake(self, market, participant, data):
        kafka = self._cluster.kafka
        to = address_of("intake", market, participant, self._cluster.partitions)
        producer = Producer(kafka.client())
        producer.produce(Topics(kafka.prefix).inbox("intake"), data, market, to.partition)
        assert producer.flush(60) == 0


@pytest.fixture(
    scope="package", params=["embedded", pytest.param("kafka", marks=pytest.mark.kafka)]
)
def live(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    if request.param == "embedded":
        with Server(folder) as server:
            yield Embedded(server)
    else:
        with running_cluster(folder) as cluster:
            yield Distributed(cluster)


@pytest.fixture
def client(live):
    with live.client(timeout_seconds=180) as client:
        yield client


@pytest.fixture
def faulty_release(tmp_path):
    """A PYTHONPATH under which a process starts with the bug of tests/contract/bug.py."""
    (tmp_path / "sitecustomize.py").write_text("from tests.contract.bug import plant\nplant()\n")
    return f"{tmp_path}:{ROOT}"
