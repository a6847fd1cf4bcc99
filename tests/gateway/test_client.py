"""The Python client, and cases played through it."""

import subprocess
import sys
from pathlib import Path

import pytest

from capmarket import commands
from capmarket._case.load import load_case
from capmarket._play.remote import RemoteSandbox
from capmarket._play.sandbox import SandboxError
from capmarket._run import run_at, run_case
from capmarket.client import ApiError, Client, Refused
from capmarket_core.messages.catalog import COMMANDS
from infra.process import free_port
from tests.gateway.market import LSE, MONTHLY_HAS_CLEARED, bid, example, offer, typed

ROOT = Path(__file__).parents[2]
CASES = [
    "examples/credit-1",
    "examples/imports-2",
    "examples/forward-published",
    "tests/cases/refusals",
]


def test_a_participant_bids_and_reads_its_statement(server, api):
    with server.client() as operator:
        key = operator.issue_key("participant", api.id, LSE)
        with server.client(key.secret) as client:
            market = client.market(api.id)
            assert market.send(typed(bid(kw=1000)), key="one").accepted
            assert market.outcome("one").accepted
            assert market.outcome("two") is None
            api.play(offer(), example("advance-clock", to=MONTHLY_HAS_CLEARED))
            assert [(s.participant, s.total_cents) for s in market.statements()] == [(LSE, 800_000)]
            assert [each.id for each in client.markets()] == [market.describe().id] == [api.id]
            operator.revoke_key(key.id)
            with pytest.raises(ApiError, match="unauthenticated"):
                client.me()
    assert key.secret not in repr(key)


def test_a_refusal_is_raised_alone_and_returned_among_many(server, api):
    with server.client() as client:
        market = client.market(api.id)
        with pytest.raises(Refused) as refusal:
            market.send(typed(bid(kw=10**9)))
        assert refusal.value.reason == "over-credit"
        outcomes = market.send_all(typed(each) for each in (bid(kw=10**9), bid()))
        assert [each.reason for each in outcomes] == ["over-credit", None]


def test_a_list_runs_over_all_its_pages(server, api):
    with server.client() as client:
        market = client.market(api.id)
        market.send_all(typed(bid(f"o{n}", kw=1)) for n in range(1001))
        assert len({order.order for order in market.orders()}) == 1001


def test_when_the_timeout_runs_out_the_error_has_the_key_to_send_again():
    with (
        Client(f"http://127.0.0.1:{free_port()}", "key", timeout_seconds=0.1) as client,
        pytest.raises(ApiError) as failure,
    ):
        client.market("m").send(typed(bid()), key="mine")
    assert (failure.value.reason, failure.value.key) == ("unreachable", "mine")


def test_the_client_loads_no_server_package():
    code = "import sys, capmarket.client, capmarket.commands; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "httpx" in loaded
    assert not {"fastapi", "starlette", "redis", "prometheus_client", "confluent_kafka"} & {*loaded}


def test_every_command_is_public():
    assert {kind.__name__ for kind in COMMANDS.values()} <= set(commands.__all__)


@pytest.mark.parametrize("folder", CASES)
def test_a_case_gives_the_same_tables_through_the_gateway(server, tmp_path, folder):
    case = load_case(ROOT / folder)
    with RemoteSandbox(server.url, server.operator_key) as sandbox:
        remote = run_at(sandbox, case)
    remote.write(tmp_path / "remote", report=False)
    run_case(case).write(tmp_path / "local", report=False)
    tables = {
        side: {path.name: path.read_text() for path in (tmp_path / side).glob("*.csv")}
        for side in ("remote", "local")
    }
    assert tables["remote"] == tables["local"] != {}


def test_a_remote_sandbox_says_in_words_why_it_cannot_play(server, api):
    for url, key, words in (
        (server.url, "wrong", "unknown or has been revoked"),
        (server.url, api.issue("monitor")["secret"], "needs an operator's key"),
        ("127.0.0.1:1", "key", "not a gateway's address"),
        (f"http://127.0.0.1:{free_port()}", "key", "no answer from"),
    ):
        with pytest.raises(SandboxError, match=words), RemoteSandbox(url, key):
            pass
