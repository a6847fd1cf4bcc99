"""`capmarket keys`, and keys for what does not exist."""

import json

import pytest

from tests.gateway.market import LSE, problem_of


def test_a_key_is_issued_listed_and_revoked(server, api, capmarket):
    issued = capmarket("keys", "issue", "participant", "--market", api.id, "--participant", LSE)
    with server.http(issued.stdout.strip()) as http:
        key = http.get("/v1/me").json()
        assert (key["market"], key["participant"]) == (api.id, LSE)
        _, row = capmarket("keys", "list", "--market", api.id).stdout.splitlines()
        assert row.split()[:3] == [key["id"], "participant", api.id]
        assert capmarket("keys", "revoke", key["id"]).exit_code == 0
        assert http.get("/v1/me").status_code == 401
    (listed,) = json.loads(capmarket("keys", "list", "--market", api.id, "--json").stdout)
    assert listed["revoked_at"]
    assert "secret" not in listed


@pytest.mark.parametrize(
    ("change", "reason", "words"),
    [
        ({"market": "nowhere"}, "unknown-market", "no market nowhere is open"),
        ({"participant": "Hudson light"}, "unknown-participant", "but 'Hudson Light' is"),
    ],
)
def test_a_key_for_what_does_not_exist_draws_a_warning_or_a_refusal(api, change, reason, words):
    grant = {"role": "participant", "market": api.id, "participant": LSE}
    assert api.http.post("/v1/keys", json=grant).json()["warnings"] == []
    (warning,) = api.http.post("/v1/keys", json=grant | change).json()["warnings"]
    assert words in warning
    before = api.http.get("/v1/keys").json()
    refused = api.http.post("/v1/keys", json=grant | change, params={"strict": True})
    assert problem_of(refused) == (422, reason)
    assert api.http.get("/v1/keys").json() == before


def test_the_command_issues_such_a_key_only_when_told_to(capmarket):
    asking = "keys", "issue", "monitor", "--market", "next-year"
    refused = capmarket(*asking)
    assert (refused.exit_code, refused.stdout) == (1, "")
    assert "--ahead" in refused.stderr
    issued = capmarket(*asking, "--ahead")
    assert issued.stdout.startswith("cmk_")
    assert "Warning: no market next-year is open" in issued.stderr


def test_the_command_says_what_is_wrong(api, capmarket):
    monitor = api.issue("monitor")["secret"]
    for result, words in (
        (capmarket("keys", "issue", "participant"), "needs a market and a participant"),
        (capmarket("keys", "issue", "monitor", "--market", "a b"), "--market"),
        (capmarket("keys", "revoke", "key_0"), "no key has that id"),
        (capmarket("keys", "revoke", monitor), "not its secret"),
        (capmarket("keys", "list", key=monitor), "needs an operator's key"),
        (capmarket("keys", "list", key=""), "set CAPMARKET_KEY"),
    ):
        assert result.exit_code in (1, 2)
        assert words in result.stderr
        assert monitor not in result.output
