"""Pages, downloads, events, keys and metrics."""

import csv
import io
import json
from contextlib import closing

from prometheus_client.parser import text_string_to_metric_families

from capmarket_core.messages.wire import Record, digest
from tests.gateway.market import (
    LSE,
    MONTHLY_HAS_CLEARED,
    RIVAL,
    SUPPLIER,
    bid,
    example,
    offer,
    problem_of,
)


def test_pages_hold_every_order_once(api):
    names = [f"o{n:02}" for n in range(25)]
    api.play(*(bid(name, kw=1) for name in names))
    pages = [api.get("/orders", limit=10).json()]
    while cursor := pages[-1]["next_cursor"]:
        pages.append(api.get("/orders", limit=10, cursor=cursor).json())
    assert [len(page["items"]) for page in pages] == [10, 10, 5]
    assert [order["order"] for page in pages for order in page["items"]] == names


def test_a_statement_for_a_spreadsheet_keeps_names_as_text_and_amounts_as_numbers(api, api_of):
    names = ["=1+1", "+Énergie", '-a, "b"', "@x"]
    api.play(
        example("register-participants", participants=names),
        *(example("post-collateral", participant=name) for name in names),
        *(bid(participant=name, kw=1001) for name in names),
        offer(price_cents=801),
        example("advance-clock", to=MONTHLY_HAS_CLEARED),
    )

    def rows(reader):
        table = csv.DictReader(
            io.StringIO(reader.get("/statements.csv").content.decode("utf-8-sig"))
        )
        return {(r["participant"], r["mw"], r["price"], r["amount"]) for r in table}

    sale = (SUPPLIER, "4.004", "8.01", "-32072.04")
    assert rows(api) == {sale, *((f"'{name}", "1.001", "8.01", "8018.01") for name in names)}
    assert rows(api_of(SUPPLIER)) == {sale}


def test_the_journal_export_is_the_stored_bytes_whose_digests_chain(api):
    api.play(bid("line\u2028break"))
    response, last = api.get("/journal"), {}
    for data in response.content.splitlines():
        record = Record.model_validate_json(data)
        assert record.market == api.id
        assert record.previous == last.get((record.service, record.partition), "")
        last[record.service, record.partition] = digest(data)
    assert {service for service, _ in last} >= {"intake", "credit", "settlement"}
    assert "line\u2028break" in response.text


def test_an_event_stream_resumes_from_its_last_id_and_shows_only_ones_own(server, api):
    secret = api.issue("participant", RIVAL)["secret"]
    with server.client(secret) as client:
        market = client.market(api.id)
        with closing(market.events()) as events:
            ready = next(events)
        api.play(bid(), offer(), example("post-collateral", participant=RIVAL))
        with closing(market.events(ready.id)) as events:
            assert next(events).kind == "ready"
            missed = next(events)
        with closing(market.events("0f.1-0")) as events:
            assert next(events).kind == "reload"
    assert (missed.kind, missed.participants) == ("changed", [])
    assert "credit" in missed.topics
    assert "orders" not in missed.topics


def test_revoking_a_key_ends_its_requests_and_its_open_event_stream(server, api):
    key = api.issue("participant", LSE)
    with server.http(key["secret"]) as http:
        with http.stream("GET", f"{api.path}/events") as events:
            assert api.http.delete(f"/v1/keys/{key['id']}").json()["revoked_at"]
            api.play(bid())
            assert b"changed" not in events.read()
        assert problem_of(http.get("/v1/me")) == (401, "unauthenticated")


def test_a_secret_is_shown_once_and_stored_only_as_a_hash(server, api):
    key = api.issue("participant", LSE)
    with server.http(key["secret"]) as http:
        assert http.post(f"{api.path}/orders", json=bid()).status_code == 200
        me = http.get("/v1/me").json()
    assert me == {name: value for name, value in key.items() if name not in ("secret", "warnings")}
    assert me in api.http.get("/v1/keys").json()["items"]
    stored = (
        b"".join(path.read_bytes() for path in server.data.iterdir() if path.is_file())
        + server.log.encode()
    )
    assert digest(key["secret"].encode()).encode() in stored
    assert key["secret"].encode() not in stored
    assert server.operator_key.encode() not in stored


def test_a_key_must_fit_its_role(api):
    for grant in ({"role": "participant"}, {"role": "operator", "market": api.id}):
        assert problem_of(api.http.post("/v1/keys", json=grant)) == (422, "invalid-request")
    assert problem_of(api.http.delete("/v1/keys/configured")) == (409, "configured-key")


def test_metrics_count_outcomes_lag_and_latency(api):
    def samples():
        families = text_string_to_metric_families(api.http.get("/metrics").text)
        return {(s.name, *sorted(s.labels.values())): s.value for f in families for s in f.samples}

    before = samples()
    api.send(bid(kw=10**9))
    after = samples()
    for name in (
        ("capmarket_outcomes_total", "credit", "over-credit"),
        ("capmarket_http_requests_total", "409", "place_order"),
        ("capmarket_latency_seconds_count", "gateway"),
    ):
        assert after[name] == before.get(name, 0) + 1
    assert after["capmarket_inbox_messages", "intake"] == 0


def test_logs_are_json(server):
    assert {json.loads(line)["service"] for line in server.log.splitlines()} == {"serve"}


def test_an_explanation_follows_the_journal_and_is_only_for_its_owner(api, api_of):
    question = {"what": "award", "participant": LSE}
    api.play(bid(), offer())
    (before,) = api.items("/explanations", **question)
    assert problem_of(api.get("/explanations", what="import-award")) == (404, "no-match")
    api.play(example("advance-clock", to=MONTHLY_HAS_CLEARED))
    (explanation,) = api_of(LSE).items("/explanations", **question)
    assert explanation["subject"]["order"] == "june-1"
    assert explanation["lines"] != before["lines"]
    assert problem_of(api_of(RIVAL).get("/explanations", **question)) == (403, "not-yours")
