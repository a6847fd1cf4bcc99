"""The gateway says when Redis or the monitor would make reads stale, and recovers unaided."""

import asyncio
from contextlib import ExitStack, closing
from datetime import timedelta

import pytest
import redis

from capmarket._live.valkey import Valkey
from capmarket_core.runtime.ports import Unavailable
from capmarket_read import freshness
from infra.process import LOOPBACK, free_port
from tests.support.cluster import metric, new_market, play
from tests.support.hosts import auction_until, eventually, now, opening, order
from tests.support.relay import Relay
from tests.support.serve import Server

pytestmark = pytest.mark.slow


class Deployment:
    """`serve` on a Redis of the test's own, which it reaches through a relay."""

    def __init__(self, running, folder):
        self.valkey = running.enter_context(Valkey(free_port()))
        self.redis = running.enter_context(redis.Redis.from_url(self.valkey.url))
        self.relay = running.enter_context(closing(Relay(self.valkey.port)))
        url = self.valkey.url.replace(f":{self.valkey.port}/", f":{self.relay.port}/")
        self.server = running.enter_context(Server(folder, "--redis-url", url))
        self.http = running.enter_context(self.server.http())
        client = running.enter_context(self.server.client())
        self.market = new_market(client, *opening(["S"]), [auction_until(now() + timedelta(1))])

    def unavailable_part(self):
        return self.http.get("/healthz").json().get("part")


@pytest.fixture(scope="module")
def deployment(tmp_path_factory):
    with ExitStack() as running:
        yield Deployment(running, tmp_path_factory.mktemp("health"))


@pytest.mark.parametrize(
    ("fault", "repair", "said"),
    [
        ("CONFIG SET maxmemory 1", "CONFIG SET maxmemory 0", "maxmemory"),
        (f"REPLICAOF {LOOPBACK} {free_port()}", "REPLICAOF NO ONE", "read only replica"),
        (
            "CONFIG SET maxmemory 8gb maxmemory-policy allkeys-lru",
            "CONFIG SET maxmemory 0 maxmemory-policy noeviction",
            "allkeys-lru, and must be noeviction",
        ),
    ],
    ids=["full", "read-only", "evicting"],
)
def test_a_redis_that_cannot_keep_the_views_is_named_while_orders_are_still_taken(
    deployment, fault, repair, said, request
):
    http, market, id = deployment.http, deployment.market, request.node.callspec.id
    deployment.redis.execute_command(*fault.split())
    try:
        eventually(lambda: deployment.unavailable_part() == "redis")
        assert said in http.get("/healthz").json()["detail"]
        assert http.get(f"/v1/markets/{market.id}/orders").json()["part"] == "redis"
        assert metric(deployment.server.url, "capmarket_part_unavailable", part="redis") == 1
        assert [http.get(path).status_code for path in ("/livez", "/readyz")] == [200, 200]
        path, body = f"/v1/markets/{market.id}/orders?wait=0", order("S", id, "sell").model_dump()
        assert http.post(path, json=body).is_success
    finally:
        deployment.redis.execute_command(*repair.split())
    eventually(lambda: deployment.unavailable_part() is None)
    eventually(lambda: id in {each.order for each in market.orders()})


def test_after_a_failover_that_keeps_old_connections_the_views_go_on(deployment):
    password = deployment.redis.get_connection_kwargs()["password"]
    with Valkey(free_port()) as promoted, redis.Redis.from_url(promoted.url) as primary:
        primary.config_set("requirepass", password)
        deployment.relay.target = promoted.port
        deployment.redis.execute_command("REPLICAOF", LOOPBACK, free_port())
        play(deployment.market, [order("S", "after", "sell")])
        assert "after" in {each.order for each in deployment.market.orders()}
        assert primary.dbsize() > 10
        deployment.redis.execute_command("REPLICAOF", "NO", "ONE")
        deployment.relay.target = deployment.valkey.port


def test_views_are_current_only_while_every_source_keeps_reaching_its_end(monkeypatch):
    monkeypatch.setattr(freshness, "STALE_SECONDS", 1)
    ends, reached = {"a": 5, "b": 5}, {"a": 5, "b": 4}

    async def story(url):
        async def until(wanted):
            while True:
                (found,) = await asyncio.gather(check.require_current(), return_exceptions=True)
                if getattr(found, "part", found) == wanted:
                    return
                await asyncio.sleep(0.05)

        def returning(positions):
            return lambda: asyncio.sleep(0, dict(positions))

        check = freshness.Freshness(url, "test")
        marks = freshness.mark_while_current(url, "test", 2, returning(ends), returning(reached))
        monitor = asyncio.create_task(marks)
        await asyncio.sleep(0.6)
        with pytest.raises(Unavailable, match="monitor"):
            await check.require_current()
        for change, part in (
            (lambda: reached.update(b=5), None),
            (lambda: ends.update(a=6), "monitor"),
            (lambda: reached.update(a=6), None),
            (monitor.cancel, "monitor"),
        ):
            change()
            await until(part)
        await check.close()

    with Valkey(free_port()) as server:
        asyncio.run(asyncio.wait_for(story(server.url), 60))
