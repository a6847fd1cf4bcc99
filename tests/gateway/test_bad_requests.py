"""Bad input gets a 4xx that names its place and cause, and has no effect."""

import json
import socket

import pytest

from capmarket_gateway.limits import MAX_COMMAND_BYTES, Limits, RateLimiter
from capmarket_gateway.problems import Problem
from tests.gateway.market import (
    LSE,
    ROUTES,
    Api,
    bid,
    example,
    json_lines,
    outcomes_of,
    problem_of,
)


def with_raw(body, raw):
    return json.dumps(body).encode().replace(b'"RAW"', raw)


def a_market(**definition):
    return example("open-market", definition={"name": "M", **definition})


BAD_BODIES = {
    "empty": ("place-order", b""),
    "not an object": ("place-order", b"[]"),
    "not UTF-8": ("place-order", with_raw(bid("RAW"), b'"\xff\xfe"')),
    "lone surrogate": ("place-order", with_raw(bid("RAW"), rb'"\ud800"')),
    "lone surrogate in a name": ("place-order", rb'{"\udc00": 1}'),
    "NaN": ("place-order", with_raw(bid(kw="RAW"), b"NaN")),
    "infinity": ("place-order", with_raw(bid(kw="RAW"), b"1e999")),
    "fraction of a kW": ("place-order", with_raw(bid(kw="RAW"), b"1.5")),
    "huge integer": ("place-order", with_raw(bid(kw="RAW"), b"9" * 10_000)),
    "deep nesting": ("place-order", with_raw(bid(kw="RAW"), b"[" * 10**5 + b"]" * 10**5)),
    "unknown field": ("place-order", json.dumps(bid(mw=25)).encode()),
    "NaN ratio": (
        "open-forward-period",
        with_raw(example("open-forward-period", pool_requirement="RAW"), b"NaN"),
    ),
    "huge limit": ("open-market", with_raw(a_market(imports={"limit_kw": "RAW"}), b"9" * 400)),
    "endless decimal": (
        "open-market",
        json.dumps(a_market(rules={"price_cap_supply_ratio": "1e-999999999"})).encode(),
    ),
    "time zone": ("open-market", json.dumps(a_market(calendar={"timezone": "../x"})).encode()),
    "year one": ("advance-clock", b'{"type": "advance-clock", "to": "0001-01-01T00:00:00+14:00"}'),
}


@pytest.mark.parametrize(("command", "body"), BAD_BODIES.values(), ids=BAD_BODIES)
def test_a_bad_body_is_the_senders_fault_alone_or_in_a_stream(server, command, body):
    with server.http() as http:
        api = Api(http, "never-opened")
        assert problem_of(api.post(ROUTES[command].path, content=body))[0] in (400, 422)
        (outcome,) = outcomes_of(api.post("/commands", content=b'{"command": %s}' % body))
        assert outcome["status"] == "invalid"
        assert api.get("/journal").status_code == 404


def test_an_error_names_each_field_that_is_wrong(api):
    response = api.send(bid(kw=0, side="hold"))
    assert problem_of(response) == (422, "invalid-request")
    assert {each["field"] for each in response.json()["errors"]} == {"kw", "side"}


def test_an_error_does_not_repeat_a_secret_that_was_pasted_by_mistake(api, server):
    secret = api.issue("monitor")["secret"]
    responses = [
        api.send(bid(kw=secret)),
        api.send({**bid(), secret: 1}),
        api.post("/commands", content=json_lines([{"type": secret}])),
        api.post("/orders/uploads", content=f"auction,months,side,mw,price\n{secret},,,,"),
        api.get("/orders", limit=secret),
        api.http.delete(f"/v1/keys/{secret}"),
        api.http.get("/v1/me", headers={"Authorization": f"Bearer {secret}x"}),
    ]
    assert [each.text for each in responses if secret[4:30] in each.text] == []
    assert secret[4:30] not in server.log


def test_an_unknown_route_or_method_is_a_problem_too(api):
    assert problem_of(api.get("/nothing")) == (404, "not-found")
    assert problem_of(api.http.put(f"{api.path}/orders")) == (405, "method-not-allowed")
    assert problem_of(api.get("/orders", cursor="!")) == (422, "bad-cursor")
    assert problem_of(api.get("/orders", auctoin="spot-2030-06")) == (422, "invalid-request")
    assert problem_of(api.get("/orders", limit=0)) == (422, "invalid-request")
    assert problem_of(api.send(bid(), key="x" * 201)) == (422, "invalid-request")


def test_one_command_is_held_under_a_megabyte(api):
    body = json.dumps(bid()).ljust(MAX_COMMAND_BYTES + 1)
    assert problem_of(api.post("/orders", content=body)) == (413, "too-large")
    assert problem_of(api.post("/orders", content=iter([body.encode()]))) == (413, "too-large")
    assert problem_of(api.post("/commands", content=body)) == (413, "too-large")
    assert api.post("/orders", content=body[:-1]).status_code == 200


def first_line_of_answer(server, path, length):
    """Declare a body and send none of it."""
    with socket.create_connection(("127.0.0.1", server.port), timeout=30) as connection:
        connection.sendall(
            f"POST {path} HTTP/1.1\r\nHost: test\r\nContent-Length: {length}\r\n"
            f"Authorization: Bearer {server.operator_key}\r\n\r\n".encode()
        )
        return connection.makefile().readline()


@pytest.mark.parametrize("path", ["/orders", "/commands", "/orders/uploads"])
def test_a_body_past_its_limit_is_refused_before_it_is_sent(server, path):
    assert " 413 " in first_line_of_answer(server, f"/v1/markets/m{path}", 10**10)


def test_too_many_rows_are_refused_whole(strict):
    header, row = "participant,auction,months,side,mw,price\n", f"{LSE},monthly,%s,buy,1,1\n"
    with strict.http() as http:
        api = Api.opened(http)
        for path, body in (
            ("/commands", json_lines(bid(f"o{n}") for n in range(21))),
            ("/orders/uploads", header + row % "2030-06" * 21),
            ("/orders/uploads", header + row % "2030-06..2032-06"),
        ):
            assert problem_of(api.post(path, content=body)) == (413, "too-large")
        assert api.items("/orders") == []


def test_a_body_that_stops_arriving_is_given_up(strict):
    assert " 408 " in first_line_of_answer(strict, "/v1/markets/m/commands", 100)


def test_a_flood_from_one_key_gets_429_and_leaves_the_others_alone(strict):
    with strict.http() as http, strict.http(Api(http, "m").issue("monitor")["secret"]) as noisy:
        refused = next(r for r in (noisy.get("/v1/me") for _ in range(2000)) if r.is_error)
        assert problem_of(refused) == (429, "too-many-requests")
        assert refused.headers["retry-after"] == "1"
        assert http.get("/v1/me").status_code == 200


def test_a_key_may_hold_only_so_many_event_streams_open(strict):
    with strict.http() as http:
        api = Api.opened(http)
        with http.stream("GET", f"{api.path}/events") as first:
            assert first.status_code == 200
            assert problem_of(api.get("/events")) == (429, "too-many-requests")
        with strict.client() as client:
            assert next(client.market(api.id).events()).kind == "ready"


def test_a_rate_limit_allows_a_burst_and_then_its_rate():
    now = [0.0]
    limiter = RateLimiter(2, lambda: now[0])
    for _ in range(10):
        limiter.take("a")
    now[0] += 0.5
    limiter.take("a")
    with pytest.raises(Problem, match="2 requests a second"):
        limiter.take("a")


def test_a_limit_in_the_environment_must_be_a_number():
    with pytest.raises(ValueError, match="CAPMARKET_MAX_ROWS must be a whole number"):
        Limits.from_environment({"CAPMARKET_MAX_ROWS": "lots"})
