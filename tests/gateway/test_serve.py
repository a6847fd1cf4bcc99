"""`capmarket serve` as a process: starting, stopping, crashing, and losing its Redis."""

import os
import re
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from itertools import repeat, takewhile
from threading import Event

import psutil
import pytest
import redis

from capmarket._live.key_file import KeyFile
from capmarket._live.valkey import Valkey
from capmarket_core.runtime.store import StoreError
from infra.process import free_port
from tests.gateway.market import (
    LSE,
    Api,
    bid,
    example,
    json_lines,
    offer,
    problem_of,
    set_up,
    typed,
)
from tests.support.hosts import eventually
from tests.support.serve import Server

pytestmark = pytest.mark.slow


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_first_start_prints_its_address_and_a_key_that_outlives_a_crash(tmp_path):
    with Server(tmp_path, operator_key=None) as server:
        assert server.url in server.output
        (secret,) = re.findall(r"cmk_\S+", server.output)
        with server.http(secret) as http:
            api = Api.opened(http, bid())
            kept, revoked = api.issue("participant", LSE), api.issue("monitor")
            http.delete(f"/v1/keys/{revoked['id']}").raise_for_status()
        children = psutil.Process(server.process.pid).children()
        assert any("valkey" in child.name() for child in children)
        server.restart()
        eventually(lambda: all(map(has_ended, children)))
        assert re.findall(r"cmk_\S+", server.output) == [secret]
        with server.http(kept["secret"]) as http:
            assert [order["order"] for order in Api(http, api.id).items("/orders")] == ["june-1"]
        with server.http(revoked["secret"]) as http:
            assert http.get("/v1/me").status_code == 401


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM], ids=["Ctrl-C", "SIGTERM"])
def test_it_stops_cleanly_with_an_event_stream_open(tmp_path, how):
    with Server(tmp_path) as server, server.http() as http:
        api, children = Api.opened(http), psutil.Process(server.process.pid).children()
        with http.stream("GET", f"{api.path}/events") as events:
            assert server.stop(how) == 0
            assert b"event: ready" in events.read()  # It ended properly, and was not cut.
    assert all(map(has_ended, children))
    assert '"level": "error"' not in server.log
    assert "Traceback" not in server.log


def test_no_command_is_lost_or_doubled_when_it_is_killed_under_a_retrying_client(tmp_path):
    posting, enough = typed(example("post-collateral", amount_cents=1)), Event()
    postings = takewhile(lambda _: not enough.is_set(), repeat(posting))
    with Server(tmp_path) as server, server.http() as http, server.client() as client:
        api = Api.opened(http)
        market = client.market(api.id)
        before = next(market.credit(participant=LSE)).collateral_cents
        with ThreadPoolExecutor(1) as pool:
            sending = pool.submit(market.send_all, postings, key="run")
            try:
                for reached in (1, 5000):
                    assert market.outcome(f"run:{reached}", wait_seconds=60)
                    assert not sending.done()
                    server.restart()
            finally:
                enough.set()
        assert (count := len(sending.result())) >= 5000
        assert [(o.line, o.status) for o in sending.result()] == [
            (n + 1, "accepted") for n in range(count)
        ]
        assert next(market.credit(participant=LSE)).collateral_cents == before + count


@pytest.mark.parametrize("down", [False, True], ids=["running", "down at the deadline"])
def test_a_gate_closes_once_on_the_real_clock(tmp_path, down):
    with Server(tmp_path) as server, server.http() as http:
        api, now = Api(http, "live"), datetime.now(UTC)
        month = {"months": f"{now.year + 2}-06"}
        auction = {"auction": f"monthly-{month['months']}"}
        resource = example("set-ucap")["resources"][0] | month
        opening, registering = set_up(simulated_from=None)[:2]
        api.play(opening, registering, example("set-ucap", resources=[resource]))
        api.play(example("post-collateral"))
        closes = datetime.now(UTC) + timedelta(seconds=3)
        times = {"opens": now.isoformat(), "closes": closes.isoformat()}
        api.play(example("schedule-auction", **month, **times), bid(**auction), offer(**auction))
        if down:
            server.kill()
            eventually(lambda: datetime.now(UTC) > closes)
            server.start()
        eventually(lambda: api.items("/prices"))
        assert problem_of(api.send(bid("late", **auction))) == (409, "auction-closed")
        server.restart()
        assert [award["kw"] for award in api.items("/awards")] == [25_000, 25_000]
        assert api.get("/journal").text.count('"type":"prices-set"') == 1


def test_without_redis_commands_stay_durable_and_reads_say_what_is_down(tmp_path):
    with (
        Valkey() as valkey,
        Server(tmp_path, "--redis-url", valkey.url) as server,
        server.http() as http,
    ):
        api = Api.opened(http)
        valkey.stop()
        pending = api.send(bid(), key="unseen")
        assert (pending.status_code, pending.json()["status"]) == (202, "pending")
        mixed = json_lines([example("post-collateral"), bid("after")])
        for response in (
            api.get("/orders"),
            api.get("/events"),
            http.get("/healthz"),
            http.get(pending.headers["location"]),
            api.post("/commands", "mixed", content=mixed),
        ):
            assert problem_of(response) == (503, "unavailable")
            assert response.json()["part"] == "redis"
        valkey.start()
        eventually(lambda: http.get("/healthz").is_success)
        assert http.get(pending.headers["location"]).json()["status"] == "accepted"
        assert api.post("/commands", "mixed", content=mixed).status_code == 200
        assert api.items("/credit", participant=LSE)[0]["collateral_cents"] == 1_000_000_000

        with redis.Redis.from_url(valkey.url) as views:
            views.flushall()
        eventually(lambda: http.get("/healthz").is_success)
        assert problem_of(api.send(offer(), key="unseen")) == (422, "idempotency-key-reused")

        os.kill(valkey.pid, signal.SIGSTOP)
        assert problem_of(api.get("/orders")) == (503, "unavailable")
        assert api.send(bid("frozen")).status_code == 202
        os.kill(valkey.pid, signal.SIGCONT)
        eventually(lambda: len(api.get("/orders").json().get("items", ())) == 3)


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL], ids=["stop", "crash"])
def test_the_views_outlive_a_restart_and_are_not_rebuilt(tmp_path, how):
    with Server(tmp_path) as server, server.http() as http:
        api = Api.opened(http, bid())
        rebuilds = server.log.count("rebuilding the views")
        server.stop(how)
        server.start()
        assert [order["order"] for order in api.items("/orders")] == ["june-1"]
        assert server.log.count("rebuilding the views") == rebuilds == 1


def test_the_bundled_redis_is_started_again_if_it_dies(tmp_path):
    with Server(tmp_path) as server, server.http() as http, server.client() as client:
        api = Api.opened(http, bid())
        (valkey,) = (
            c for c in psutil.Process(server.process.pid).children() if "valkey" in c.name()
        )
        valkey.kill()
        eventually(lambda: has_ended(valkey))
        assert [order.order for order in client.market(api.id).orders()] == ["june-1"]


def test_a_data_folder_or_a_port_in_use_is_a_plain_error(server, tmp_path):
    for data, port, complaint in (
        (server.data, free_port(), "another process has it open"),
        (tmp_path, server.port, f"cannot listen on 127.0.0.1:{server.port}"),
    ):
        command = [sys.executable, "-m", "capmarket", "serve", "--data", data, "--port", str(port)]
        ended = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
        assert (ended.returncode, ended.stdout) == (1, "")
        assert complaint in ended.stderr
        assert "Traceback" not in ended.stderr


def test_a_key_log_of_a_later_format_is_left_alone(tmp_path):
    (path := tmp_path / "keys.jsonl").write_text('{"capmarket_keys_format": 2}\n')
    with pytest.raises(StoreError, match="its format is 2"):
        KeyFile(path)
    assert path.read_text() == '{"capmarket_keys_format": 2}\n'
