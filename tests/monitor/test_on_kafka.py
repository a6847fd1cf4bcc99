"""The Faust feed, as `capmarket service monitor`, against a real broker and a real Redis."""

import asyncio
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import httpx
import pytest
import redis
from confluent_kafka import Producer

from capmarket_core.messages.wire import Record
from capmarket_core.runtime.kafka.topics import Topics
from capmarket_read.errors import NotFound, Rebuilding
from capmarket_read.views.reader import Views
from tests.monitor.watched import all_views, played
from tests.support.cases import CASES
from tests.support.kafka import new_deployment, shared_broker
from tests.support.redis import flush

pytestmark = pytest.mark.kafka


class Cluster:
    """Journals copied from an embedded run into Kafka, and monitors that follow them."""

    def __init__(self, folder, url, run):
        self.folder, self.url, self.run = folder, url, run
        self.settings = new_deployment(shared_broker(), partitions=2)
        self.views = Views(url, namespace=self.settings.prefix)
        self.replicas = []
        self.producer = Producer(
            {**self.settings.client(), "transactional.id": self.settings.prefix}
        )
        self.producer.init_transactions(60)

    def write(self, records, commit=True):
        self.producer.begin_transaction()
        for data in records:
            record = Record.model_validate_json(data)
            topic = Topics(self.settings.prefix).journal(record.service)
            self.producer.produce(topic, data, record.market, record.partition)
        self.producer.flush(60)
        (self.producer.commit_transaction if commit else self.producer.abort_transaction)(60)

    def start(self):
        env = {
            "CAPMARKET_KAFKA_BOOTSTRAP": self.settings.bootstrap,
            "CAPMARKET_KAFKA_PREFIX": self.settings.prefix,
            "CAPMARKET_REDIS_URL": self.url,
        }
        log = self.folder / f"monitor-{len(self.replicas)}.log"
        with log.open("w") as out:
            command = [
                sys.executable,
                "-X",
                "faulthandler",
                "-m",
                "capmarket",
                "service",
                "monitor",
            ]
            replica = subprocess.Popen(command, env=os.environ | env, stderr=out)
        self.replicas.append(replica)

        def port():
            lines = [json.loads(line) for line in log.read_text().split("\n")[:-1]]
            return next((line["port"] for line in lines if "port" in line), None)

        replica.url = f"http://127.0.0.1:{self.until(port)}"

        def healthy():
            assert replica.poll() is None, f"exit {replica.returncode}: {log.read_text()}"
            with suppress(httpx.TransportError):
                return httpx.get(f"{replica.url}/healthz").status_code == 200

        self.until(healthy)
        return replica

    def shown(self):
        try:
            return self.run(all_views(self.views, "case"))
        except (Rebuilding, NotFound):
            return None

    def until(self, check):
        deadline = time.monotonic() + 90
        while not (found := check()):
            logs = "".join(path.read_text() for path in sorted(self.folder.glob("*.log")))
            assert time.monotonic() < deadline, logs
            time.sleep(0.1)
        return found

    def close(self):
        for replica in self.replicas:
            replica.kill()
            replica.wait()
        self.run(self.views.close())


@pytest.fixture
def cluster(tmp_path, redis_url):
    with asyncio.Runner() as runner:
        cluster = Cluster(tmp_path, redis_url, runner.run)
        yield cluster
        cluster.close()


def journal_and_views(watch, case):
    sandbox, _ = played(CASES[case], partitions=2)
    return [data for _, data in sandbox.runtime.store.read_journal()], watch(
        sandbox
    ).catch_up().everything()


def test_kafka_gives_the_embedded_views_and_never_an_aborted_record(cluster, watch):
    journal, expected = journal_and_views(watch, "credit-1")
    cluster.write(journal[:40])
    replica = cluster.start()
    for start in range(40, len(journal), 10):
        real = journal[start : start + 10]
        cluster.write([data.replace(b'"kw":', b'"kw":9') for data in real], commit=False)
        cluster.write(real)
    cluster.write(journal[-5:], commit=False)

    cluster.until(lambda: cluster.shown() == expected)
    metrics = httpx.get(f"{replica.url}/metrics").text
    assert f'capmarket_latency_seconds_count{{service="monitor"}} {len(journal)}.0' in metrics
    assert 'capmarket_lag_messages{partition="intake/1",service="monitor"}' in metrics
    replica.send_signal(signal.SIGTERM)
    assert replica.wait(30) == 0


def test_replicas_survive_a_flush_a_freeze_and_a_kill_and_never_show_a_part(cluster, watch):
    journal, expected = journal_and_views(watch, "margins-and-ties")
    third = len(journal) // 3
    first, second = cluster.start(), cluster.start()
    cluster.write(journal[:third])
    cluster.until(cluster.shown)

    first.send_signal(signal.SIGSTOP)
    cluster.write(journal[third : 2 * third])
    flush(cluster.url)
    cluster.until(cluster.shown)  # The second has taken over every partition.
    first.send_signal(signal.SIGCONT)
    cluster.write(journal[2 * third :])
    cluster.until(lambda: cluster.shown() == expected)

    flush(cluster.url)  # No record follows this one.
    assert cluster.until(cluster.shown) == expected

    second.kill()
    flush(cluster.url)
    assert cluster.until(cluster.shown) == expected


def test_views_left_by_other_journals_are_rebuilt(cluster, watch):
    other, _ = journal_and_views(watch, "credit-2")
    journal, expected = journal_and_views(watch, "credit-1")
    cluster.write(other)
    replica = cluster.start()
    cluster.until(cluster.shown)
    replica.terminate()
    replica.wait(30)

    recreate_topics(cluster)
    cluster.write(journal)
    cluster.start()
    cluster.until(lambda: cluster.shown() == expected)


def recreate_topics(cluster):
    """New topics, with the views of the old ones under their name."""
    old, cluster.settings = cluster.settings.prefix, new_deployment(shared_broker(), partitions=2)
    with redis.Redis.from_url(cluster.url, decode_responses=True) as client:
        for key in client.keys(f"{old}:*"):
            client.rename(key, key.replace(old, cluster.settings.prefix, 1))
    cluster.run(cluster.views.close())
    cluster.views = Views(cluster.url, namespace=cluster.settings.prefix)
    assert cluster.shown() is not None
