"""What `make cluster` runs: it starts everything, keeps its state, and leaves nothing behind."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from datetime import timedelta

import httpx
import psutil
import pytest

from capmarket.client import Client
from infra import toolchain
from infra.process import LOOPBACK, free_port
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
    found = (each for each in process.children() if each.status() != psutil.STATUS_ZOMBIE)
    return next((each for each in found if each.cmdline()[-1:] == [service]), None)


@pytest.mark.kafka
def test_a_copy_of_its_data_folder_has_the_market_and_the_first_key(env, tmp_path):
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

    copy = shutil.copytree(env["CAPMARKET_DATA"], tmp_path / "restored")
    shutil.rmtree(env["CAPMARKET_DATA"])
    env |= {"CAPMARKET_DATA": str(copy), "CAPMARKET_SCALE": "credit=2"}
    with cluster(env, signal.SIGTERM) as (process, said):
        assert "cmk_" not in said
        assert "credit-2" in said
        stopped = child(process, "intake")
        stopped.terminate()
        eventually(lambda: child(process, "intake") not in (None, stopped))
        with Client(url, key) as client:
            market = play(client.market(market), [order("S", "after", "sell")])
            assert {each.order for each in market.orders()} == {"before", "after"}


def test_a_port_in_use_is_named(env):
    with socket.create_server((LOOPBACK, int(env["CAPMARKET_PORT"]))):
        assert f"port {env['CAPMARKET_PORT']} is in use" in refusal(env)


def test_without_java_it_says_how_to_install_it(env, tmp_path):
    assert "apt-get install default-jre-headless maven" in refusal(env | {"PATH": str(tmp_path)})
