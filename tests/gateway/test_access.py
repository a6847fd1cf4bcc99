"""Every route in the OpenAPI document, with each role, another participant's key and none."""

import json
from contextlib import ExitStack

import httpx
import pytest

from tests.gateway.market import (
    LSE,
    MONTHLY,
    MONTHLY_HAS_CLEARED,
    RIVAL,
    ROUTES,
    SUPPLIER,
    Api,
    bid,
    example,
    offer,
    outcomes_of,
    problem_of,
)
from tests.gateway.sealed import MARK, leaks

MARKET = "/v1/markets/{market}"
OPEN_TO_ALL = {"/healthz", "/livez", "/readyz", "/metrics"}
BULK = {"/commands", "/orders/uploads"}
OVERSEERS_READ = {"/journal", "/order-flow", "/auction-curves", "/reconciliation"}
PARTICIPANTS_SEND = {
    *("place-order", "amend-order", "withdraw-order", "offer-rest", "replace-orders"),
    *("propose-bilateral", "confirm-bilateral", "withdraw-bilateral", "decline-bilateral"),
    *("request-import", "withdraw-import", "opt-in-import", "transfer-right", "answer-transfer"),
    *("offer-in-forward-round", "place-forward-order", "withdraw-forward-order"),
    *("propose-forward-trade", "confirm-forward-trade", "withdraw-forward-trade"),
    *("propose-forward-contract", "confirm-forward-contract", "withdraw-forward-contract"),
}
REQUIRED = {
    "auction": MONTHLY,
    "participant": LSE,
    "order": "SEALED-bid",
    "key": "SEALED-key",
    "what": "award",
    "invoice": "INV-000001",
}
SEALED = {"kw": (24_137, 1_499_731, 1_200_457, 149_731), "cents": (9473, 499_999_137)}
"""Figures that belong to the LSE and the supplier, and that the rival must never see."""


@pytest.fixture(scope="module")
def busy(server):
    """A market with sealed business in every service, and a client for each kind of key."""
    plant = [{"kind": "installed_generation", "kw": 1_499_731}]
    with ExitStack() as stack:
        api = Api.opened(
            stack.enter_context(server.http()),
            example("withdraw-collateral", amount_cents=863),
            example("request-import", request="SEALED-request", kw=149_731),
            example("propose-bilateral", bilateral="SEALED-deal"),
            offer("SEALED-offer", kw=24_137),
            example("open-forward-period"),
            example("qualify-forward-resources", resources=plant),
            *map(example, ("start-forward-clock", "open-forward-round")),
            example("offer-in-forward-round", kw=1_200_457),
        )
        secrets = {
            "operator": server.operator_key,
            "monitor": api.issue("monitor")["secret"],
            LSE: api.issue("participant", LSE)["secret"],
            RIVAL: api.issue("participant", RIVAL)["secret"],
            "namesake": Api(api.http, "elsewhere").issue("participant", LSE)["secret"],
            "foreign monitor": Api(api.http, "elsewhere").issue("monitor")["secret"],
            "unknown": "cmk_unknown",
        }
        revoked = api.issue("participant", LSE)
        api.http.delete(f"/v1/keys/{revoked['id']}").raise_for_status()
        secrets["revoked"] = revoked["secret"]
        apis = {n: Api(stack.enter_context(server.http(s)), api.id) for n, s in secrets.items()}
        keyless = stack.enter_context(httpx.Client(base_url=server.url, trust_env=False))
        apis["none"] = Api(keyless, api.id)
        sealed_bid = bid("SEALED-bid", kw=24_137, price_cents=9473)
        apis[LSE].send(sealed_bid, key="SEALED-key").raise_for_status()
        assert apis[LSE].send(bid("SEALED-refused", kw=10**9)).status_code == 409
        yield apis


@pytest.fixture(scope="module")
def operations(server):
    with server.http() as http:
        paths = http.get("/openapi.json").json()["paths"]
    return [(m.upper(), path, op) for path, ops in paths.items() for m, op in ops.items()]


def call(api, method, path, operation, **query):
    """With its example, and whatever the query requires. Of an event stream, the first event."""
    names = [p["name"] for p in operation.get("parameters", ()) if p["required"]]
    query = {name: REQUIRED[name] for name in names if name in REQUIRED} | query
    body = None
    if "requestBody" in operation:
        body = next(iter(operation["requestBody"]["content"].values()))["example"]
        body = body if isinstance(body, str) else json.dumps(body)
    url = path.format(market=api.id, id="key_none", name="loads.csv")
    with api.http.stream(method, url, params=query, content=body) as response:
        if response.headers["content-type"].startswith("text/event-stream"):
            return response.status_code, next(response.iter_text())
        return response.status_code, response.read().decode()


def may(who, method, path, operation):
    """The policy, written out apart from the code that enforces it."""
    route, command = path.removeprefix(MARKET), operation["operationId"].replace("_", "-")
    if who == "operator" or path in ("/v1/me", "/v1/markets"):
        return True
    if not path.startswith(MARKET) or who in ("namesake", "foreign monitor"):
        return False
    if who == "monitor":
        return method == "GET"
    if method == "GET":
        return route not in OVERSEERS_READ and (route != "/orders/trail" or who == LSE)
    if route == "/orders/uploads/previews":
        return who == LSE  # It reads the orders of the participant in its example.
    if route in BULK:
        return True
    return command in PARTICIPANTS_SEND and ROUTES[command].example["participant"] == who


@pytest.mark.parametrize("who", ["none", "unknown", "revoked"])
def test_without_a_good_key_only_health_and_metrics_answer(busy, operations, who):
    assert len(operations) > 90
    for method, path, operation in operations:
        status, text = call(busy[who], method, path, operation)
        assert status == (200 if path in OPEN_TO_ALL else 401), (method, path)
        assert busy[who].id not in text


@pytest.mark.parametrize(
    "who", ["operator", "monitor", LSE, SUPPLIER, RIVAL, "namesake", "foreign monitor"]
)
def test_each_role_is_let_into_its_routes_and_no_others(server, api, operations, who):
    home = Api(api.http, "elsewhere") if who in ("namesake", "foreign monitor") else api
    if who == "operator":
        secret = server.operator_key
    elif who.endswith("monitor"):
        secret = home.issue("monitor")["secret"]
    else:
        secret = home.issue("participant", LSE if who == "namesake" else who)["secret"]
    with server.http(secret) as http:
        for method, path, operation in operations:
            status, text = call(Api(http, api.id), method, path, operation)
            if path in OPEN_TO_ALL or may(who, method, path, operation):
                assert status in (200, 201, 404, 409), (method, path, text)
            else:
                assert status == 403, (method, path, text)


@pytest.mark.parametrize("command", ROUTES)
def test_a_stream_is_no_way_round_a_routes_policy(busy, command):
    body = example(command)
    bodies = [body]
    if command not in PARTICIPANTS_SEND and "participant" in body:
        bodies.append(body | {"participant": RIVAL})
    assert {outcome["reason"] for outcome in busy[RIVAL].stream(bodies)} == {"forbidden"}


def everything_read_by(api, operations):
    """Every read, both plain and aimed at others through each filter that it has."""
    texts = []
    for method, path, operation in operations:
        if method == "GET" and path not in OPEN_TO_ALL:
            texts.append(call(api, method, path, operation)[1])
            names = {each["name"] for each in operation.get("parameters", ())}
            for owner in (LSE, SUPPLIER, RIVAL, "", "\x01") if "participant" in names else ():
                text = call(api, method, path, operation, participant=owner)[1]
                # An error may repeat the id that was asked for.
                texts.append(text.replace(REQUIRED["order"], "") if '"detail"' in text else text)
    return "\n".join(texts)


def test_sealed_business_reaches_no_other_participant_by_any_route(busy, operations):
    seen_by_a_monitor = everything_read_by(busy["monitor"], operations)
    assert leaks(seen_by_a_monitor, **SEALED) == {MARK, *SEALED["kw"], *SEALED["cents"]}
    for who in (RIVAL, "namesake", "foreign monitor"):
        assert leaks(everything_read_by(busy[who], operations), **SEALED) == set(), who


def test_the_search_finds_a_leak_that_is_planted_in_public_text(api, api_of, operations):
    rival = api_of(RIVAL)
    assert leaks(everything_read_by(rival, operations), **SEALED) == set()
    leak = "A bid of 24.137 MW at $94.73 came from a buyer with $4,999,991.37 and 1,499.731MW."
    api.play(example("postpone-auction", reason=leak))
    found = leaks(everything_read_by(rival, operations), **SEALED)
    assert found == {24_137, 9473, 499_999_137, 1_499_731}


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ('{"kw":24137,"price_cents":-9473}', {24_137, 9473}),
        ("NYC,1,149.731,94.730", {149_731, 9473}),
        ("only 1,200,457 kW.", {1_200_457}),
        ('"test-9473ab" 124.137 94.731', set()),
    ],
)
def test_the_search_reads_figures_in_json_csv_and_prose(text, found):
    assert leaks(text, **SEALED) == found


def test_orders_stay_sealed_after_their_auction_has_cleared(api, api_of, operations):
    api.play(
        bid("SEALED-bid", kw=24_137, price_cents=9473),
        offer("SEALED-offer", kw=90_000),
        example("advance-clock", to=MONTHLY_HAS_CLEARED),
    )
    assert "SEALED-bid" in everything_read_by(api_of(LSE), operations)
    # The bid's MW are not sought, since they are the auction's published volume.
    assert leaks(everything_read_by(api_of(RIVAL), operations), cents=[9473]) == set()


def test_a_refusal_does_not_tell_whether_anothers_order_or_deal_exists(busy):
    def answers(name):
        probes = [
            example("withdraw-order", participant=RIVAL, order=f"{name}-bid"),
            example("withdraw-order", order=f"{name}-bid"),
            example("confirm-bilateral", participant=RIVAL, bilateral=f"{name}-deal"),
            example("withdraw-import", participant=RIVAL, request=f"{name}-request"),
        ]
        found = busy[RIVAL].stream(probes)
        return [(each["reason"], each["message"].replace(name, "")) for each in found]

    assert answers("SEALED") == answers("ABSENT")


def test_an_upload_cannot_place_anothers_orders(busy):
    table = "participant,auction,months,side,mw,price\n,monthly,2030-06,buy,1,1\n"
    answer = busy[RIVAL].post("/orders/uploads", content=table, params={"participant": LSE}).json()
    assert [row["reason"] for row in answer["rows"]] == ["forbidden"]


def test_a_key_lists_only_its_own_market(busy):
    listed = busy[LSE].http.get("/v1/markets").json()["items"]
    assert [market["id"] for market in listed] == [busy[LSE].id]


def test_the_key_is_checked_before_the_body_is_looked_at(busy):
    assert problem_of(busy["none"].post("/orders", content=b"{")) == (401, "unauthenticated")
    assert problem_of(busy["monitor"].post("/commands", content=b"{")) == (403, "forbidden")
    assert outcomes_of(busy[LSE].post("/commands", content=b"{"))[0]["status"] == "invalid"
