"""A real Redis-compatible server on loopback."""

import shutil
import subprocess

import pytest
import redis

from capmarket._live.valkey import Valkey, server_program
from infra.toolchain import ROOT


def ensure_valkey():
    """Fetch conda-forge's build where micromamba can. The Makefile puts it on PATH."""
    if not shutil.which("valkey-server") and shutil.which("micromamba"):
        create = ["micromamba", "create", "--yes", "--quiet", "--prefix", ROOT / ".cache/valkey"]
        channel = ["--override-channels", "--channel", "conda-forge"]
        if subprocess.run([*create, *channel, "valkey-server=9"]).returncode:
            print("micromamba could not install Valkey, so the bundled one stands in")
    print(f"The tests' Redis is {server_program()}")


def flush(url):
    """Empty the server, as an operator's slip or a restart would."""
    with redis.Redis.from_url(url) as client:
        client.flushall()


@pytest.fixture(scope="session")
def redis_server():
    with Valkey() as server:
        yield server


@pytest.fixture
def redis_url(redis_server):
    """The address of an empty server. Import `redis_server` along with this."""
    flush(redis_server.url)
    return redis_server.url
