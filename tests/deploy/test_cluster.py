"""What `make cluster` runs: it starts everything, keeps its state, and leaves nothing behind."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path

import httpx
import psutil
import pytest

from capmarket.client import Client
from capmarket_core.runtime.kafka.admin import default_copies, describe_cluster
from capmarket_core.runtime.kafka.clients import admin_client
from capmarket_core.runtime.kafka.durability import check_durability
from capmarket_core.runtime.kafka.settings import KafkaSettings
from infra import toolchain
from infra.process import LOOPBACK, free_port
from tests.deploy.manual import run_from_manual
from tests.support.cluster import new_market, play
from tests.support.hosts import auction_until, eventually, now, opening, order

COMMAND = [sys.executable, "-m", "infra.cluster"]


@pytest.fixture
def env(tmp_path):
    clean = {k: v for k, v in os.environ.items() if not k.startswith("CAPMARKET_")}
    return clean | {"CAPMARKET_PORT": str(free_port()), "CAPMARKET_DATA": str(tmp_path / "dätä 1")}


def refusal(env):
    done = subprocess.run(COMMAND, env=env, cwd=toolchain.ROOT, capture_output=True, text=True)
    assert done.returncode == 1
    return done.stderr


@contextmanager
def cluster(env, stop):
    """Yields the process and what it printed on starting, then stops it with a signal."""
    with psutil.Popen(
        COMMAND, env=env, cwd=toolchain.ROOT, stdout=subprocess.PIPE, text=True
    ) as it:
        try:
            said = ""
            while "is serving" not in said:
                line = it.stdout.readline()
                assert line, f"it ended after saying: {said}"
                said += line
            yield it, said
            children = it.children(recursive=True)
            it.send_signal(stop)
            assert it.wait(120) == 0
            assert [child for child in children if child.is_running()] == []
        finally:
            if it.poll() is None:
                it.kill()


def child(process, service):
    for each in process.children():
        with suppress(psutil.NoSuchProcess):  # It may end while it is looked at.
            if each.status() != psutil.STATUS_ZOMBIE and each.cmdline()[-1:] == [service]:
                return each
    return None


@pytest.mark.kafka
def test_the_manuals_backup_restores_the_market_its_views_and_the_first_key(env, tmp_path):
    url = f"http://{LOOPBACK}:{env['CAPMARKET_PORT']}"
    with cluster(env, signal.SIGINT) as (process, said):
        assert url in said
        assert httpx.get(f"{url}/healthz", timeout=60, trust_env=False).status_code == 200
        sockets = [each for one in process.children() for each in one.net_connections()]
        hosts = {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN}
        assert {host.removeprefix("::ffff:") for host in hosts} == {LOOPBACK}
        assert "another cluster is running" in refusal(env)

        (key,) = re.findall(r"cmk_\S+", said)
        with Client(url, key) as client:
            steps = *opening(["S"]), [auction_until(now() + timedelta(days=1))]
            market = new_market(client, *steps, [order("S", "before", "sell")]).id

    run_from_manual("back-up", env, tmp_path)
    shutil.rmtree(Path(env["CAPMARKET_DATA"], "kafka"))
    assert "Kafka's data is gone" in refusal(env)
    run_from_manual("restore", env, tmp_path)
    assert "cannot become 3 brokers" in refusal(env | {"CAPMARKET_BROKERS": "3"})
    env |= {"CAPMARKET_SCALE": "credit=2"}
    with cluster(env, signal.SIGTERM) as (process, said):
        assert "cmk_" not in said
        assert "credit-2" in said
        stopped = child(process, "intake")
        stopped.terminate()
        eventually(lambda: child(process, "intake") not in (None, stopped))
        with Client(url, key) as client:
            market = play(client.market(market), [order("S", "after", "sell")])
            assert {each.order for each in market.orders()} == {"before", "after"}
    assert (tmp_path / "dätä 1/logs/monitor.log").read_text().count("rebuilding the views:") == 1


@pytest.mark.kafka
def test_three_brokers_keep_three_copies_and_take_orders_while_one_is_down(env):
    env |= {
        "CAPMARKET_BROKERS": "3",
        "CAPMARKET_PARTITIONS": "1",
        "CAPMARKET_OPERATOR_KEY": "k" * 32,
    }
    url = f"http://{LOOPBACK}:{env['CAPMARKET_PORT']}"
    with (
        cluster(env, signal.SIGTERM) as (process, said),
        Client(url, "k" * 32, timeout_seconds=180) as client,
    ):
        kafka = KafkaSettings(re.search(r"Kafka at (\S+),", said)[1])
        assert check_durability(kafka, None, 60).copies == 3
        frozen = next(each for each in process.children() if "kafka.Kafka" in each.cmdline())
        frozen.suspend()
        try:
            steps = *opening(["S"]), [auction_until(now() + timedelta(days=1))]
            new_market(client, *steps, [order("S", "a", "sell")])
            eventually(lambda: len(describe_cluster(kafka, 60).brokers) == 2)
            (warning,) = eventually(lambda: check_durability(kafka, None, 60).warnings)
            assert "replicas that are out of sync or down" in warning
            cluster_now = describe_cluster(kafka, 60)
            cluster_now.topics = {}  # As on a new cluster, where no partition names the third.
            assert default_copies(admin_client(kafka), cluster_now, 60) == 3
        finally:
            frozen.resume()


def test_a_port_in_use_is_named(env):
    with socket.create_server((LOOPBACK, int(env["CAPMARKET_PORT"]))):
        assert f"port {env['CAPMARKET_PORT']} is in use" in refusal(env)


def test_without_java_it_says_how_to_install_it(env, tmp_path):
    assert "apt-get install default-jre-headless maven" in refusal(env | {"PATH": str(tmp_path)})
