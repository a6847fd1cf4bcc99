"""The embedded backend, and key rings that share its log as two gateways would."""

import asyncio
import sqlite3

import pytest

from capmarket._live.embedded_backend import EmbeddedBackend
from capmarket._system import services
from capmarket_core.api import KeyRequest
from capmarket_core.runtime.ports import Unavailable
from capmarket_core.runtime.routing import route_command
from capmarket_core.runtime.store import Store
from capmarket_core.runtime.telemetry import Metrics
from capmarket_gateway.keys import KeyRing
from tests.gateway.market import example, typed


@pytest.fixture
def backend(tmp_path):
    with EmbeddedBackend(services(), tmp_path, Metrics()) as running:
        yield running


def opening(backend):
    command = typed(example("open-market"))
    return [route_command("m", command, actor="operator", key="1", partitions=backend.partitions)]


def disk_full(*_):
    raise sqlite3.OperationalError("database or disk is full")


def test_a_command_that_cannot_be_stored_is_not_acknowledged(backend, monkeypatch):
    monkeypatch.setattr(Store, "append_inbox", disk_full)
    with pytest.raises(Unavailable, match="journal is unavailable: database or disk is full"):
        asyncio.run(backend.submit(opening(backend)))


def test_a_batch_that_cannot_be_committed_makes_it_unhealthy_and_is_tried_again(
    backend, monkeypatch
):
    async def until_healthy(wanted):
        while True:
            (fault,) = await asyncio.gather(backend.check(), return_exceptions=True)
            if (fault is None) == wanted:
                return
            await asyncio.sleep(0.02)

    async def story():
        with monkeypatch.context() as patch:
            patch.setattr(Store, "append_journal", disk_full)
            await backend.submit(opening(backend))
            await until_healthy(False)
            assert (await backend.lag())["settlement"] == 1
        await until_healthy(True)
        return b"".join([record async for record in backend.read_journal("m")])

    assert asyncio.run(asyncio.wait_for(story(), 60)).count(b"command-accepted") == 1


def test_one_gateway_learns_of_anothers_keys_and_revocations(backend):
    async def story():
        here, there = KeyRing(backend), KeyRing(backend)
        key = await here.issue(KeyRequest(role="monitor"), by="operator")
        assert (await there.identify(key.secret)).id == key.id
        await here.revoke(key.id, by="operator")
        following = asyncio.create_task(there.follow())
        while await there.identify(key.secret):
            await asyncio.sleep(0.02)
        following.cancel()

    asyncio.run(asyncio.wait_for(story(), 60))


def test_a_key_record_from_a_later_release_is_not_skipped(backend):
    async def story():
        await backend.append_key(b'{"format": 2, "type": "key-revoked"}')
        await KeyRing(backend).identify("any")

    with pytest.raises(Unavailable, match="record 0 is damaged, or from a later release"):
        asyncio.run(story())
