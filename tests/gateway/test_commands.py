"""Outcomes, idempotency and streams."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from capmarket_core.messages.catalog import COMMANDS
from tests.gateway.market import (
    LSE,
    MONTHLY_HAS_CLEARED,
    MONTHLY_IS_OPEN,
    ROUTES,
    START,
    SUPPLIER,
    Api,
    bid,
    example,
    json_lines,
    offer,
    outcomes_of,
    problem_of,
    set_up,
)


def collateral_cents(api):
    (account,) = api.items("/credit", participant=LSE)
    return account["collateral_cents"]


def test_every_command_has_a_route_whose_example_the_market_accepts(api):
    fresh = Api(api.http, f"{api.id}-examples")
    story = [
        example("open-market", simulated_from=START),
        *map(example, ("register-participants", "set-curves", "set-loads", "set-ucap")),
        *map(example, ("set-external-capacity", "set-mitigation", "schedule-auction")),
        *map(example, ("post-collateral", "withdraw-collateral", "request-import")),
        example("request-import", request="unwanted", kw=1),
        example("withdraw-import", request="unwanted"),
        example("set-external-capacity", participant=LSE),
        *map(example, ("advance-clock", "transfer-right")),
        *map(example, ("decide-transfer", "place-order", "amend-order", "withdraw-order")),
        *map(example, ("propose-bilateral", "withdraw-bilateral", "postpone-auction")),
        example("propose-bilateral", bilateral="second"),
        example("confirm-bilateral", bilateral="second"),
        example("cancel-auction"),
        *map(example, ("open-forward-period", "qualify-forward-resources", "start-forward-clock")),
        *map(example, ("open-forward-round", "offer-in-forward-round", "close-forward-round")),
        *map(example, ("stop-forward-clock", "propose-forward-contract")),
        *map(example, ("confirm-forward-contract", "open-forward-auction", "place-forward-order")),
        *map(example, ("withdraw-forward-order", "close-forward-auction")),
        *map(example, ("propose-forward-trade", "withdraw-forward-trade")),
        *map(example, ("demonstrate-forward-capacity", "close-forward-demonstration")),
        *map(example, ("set-forward-loads", "move-forward-load", "settle-forward-period")),
    ]
    for body in story:
        response = fresh.send(body)
        assert response.status_code == 200, (body, response.text)
    for command in ROUTES.keys() - {body["type"] for body in story}:
        assert fresh.send(example(command)).status_code in (200, 409), command
    assert ROUTES.keys() == COMMANDS.keys()
    paid = f"2033-34,{SUPPLIER},forward_payment,438000.000,150.00,-65700000.00,"
    assert paid in fresh.get("/forward/statements.csv").text


def test_an_accepted_order_can_be_read_at_once(api):
    response = api.send(bid(), key="first")
    assert (response.status_code, response.json()) == (200, {"key": "first", "status": "accepted"})
    assert [(o["order"], o["kw"]) for o in api.items("/orders")] == [("june-1", 25_000)]


def test_a_refusal_is_a_problem_with_its_reason_and_key(api):
    response = api.send(bid(kw=10**9), key="too-much")
    assert problem_of(response) == (409, "over-credit")
    assert response.json()["key"] == "too-much"
    assert api.get("/outcome", key="too-much").json()["reason"] == "over-credit"


def test_a_market_that_is_not_open_is_not_found(api):
    nowhere = Api(api.http, "nowhere")
    assert problem_of(nowhere.send(bid())) == (404, "unknown-market")
    assert problem_of(nowhere.send(example("advance-clock"))) == (404, "unknown-market")
    assert problem_of(nowhere.get("/orders")) == (404, "not-found")


def test_a_retry_gives_the_same_outcome_and_has_no_second_effect(api):
    before, posting = collateral_cents(api), example("post-collateral", amount_cents=7)
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda _: api.send(posting, key="once").json(), range(16)))
    assert answers == [{"key": "once", "status": "accepted"}] * 16
    assert collateral_cents(api) == before + 7


def test_a_retried_refusal_stays_refused_after_its_cause_is_gone(api):
    large = bid(kw=10**6)
    first = api.send(large, key="early")
    api.play(example("post-collateral", amount_cents=10**12))
    assert api.send(large, key="early").json() == first.json()
    assert api.send(large, key="again").status_code == 200


@pytest.mark.parametrize("wait", [0, 10], ids=["undecided", "decided"])
@pytest.mark.parametrize(
    "other", [bid(kw=1), offer(), example("post-collateral")], ids=["body", "partition", "service"]
)
def test_the_same_key_with_another_body_is_an_error(api, other, wait):
    before = collateral_cents(api)
    assert api.send(bid(), key="taken", wait=wait).is_success
    assert problem_of(api.send(other, key="taken")) == (422, "idempotency-key-reused")
    assert api.send(bid(), key="taken").status_code == 200
    assert [(o["participant"], o["kw"]) for o in api.items("/orders")] == [(LSE, 25_000)]
    assert collateral_cents(api) == before


def test_one_of_many_bodies_that_race_under_one_key_wins(api):
    bodies = [bid(), offer(), example("post-collateral"), example("request-import")]
    with ThreadPoolExecutor(4) as pool:
        statuses = pool.map(lambda body: api.send(body, key="raced").status_code, bodies)
    assert sorted(statuses) == [200, 422, 422, 422]


def test_participants_do_not_share_idempotency_keys(api_of):
    assert api_of(LSE).send(bid(), key="1").status_code == 200
    assert problem_of(api_of(SUPPLIER).get("/outcome", key="1")) == (404, "no-outcome")
    assert api_of(SUPPLIER).send(offer(), key="1").status_code == 200


def test_a_retry_is_known_after_the_api_key_is_replaced(api_of):
    assert api_of(LSE).send(bid(), key="1").status_code == 200
    assert api_of(LSE).send(bid(), key="1").status_code == 200
    assert problem_of(api_of(LSE).send(bid(), key="2")) == (409, "duplicate-id")


def test_a_stream_keeps_its_order_across_services_and_the_clock(api):
    fresh = Api(api.http, f"{api.id}-b")
    fresh.play(
        *set_up(),
        example("advance-clock", to=MONTHLY_IS_OPEN),
        example("post-collateral", amount_cents=10**12),
        bid(kw=10**7),
        offer(),
        example("advance-clock", to=MONTHLY_HAS_CLEARED),
    )
    assert {(a["side"], a["kw"]) for a in fresh.items("/awards")} == {
        ("buy", 25_000),
        ("sell", 25_000),
    }


def test_each_line_of_a_stream_gets_its_own_outcome(api_of):
    lines = [
        json.dumps({"key": "mine", "command": bid("a")}),
        "",
        "{not json",
        json.dumps({"command": bid("b", kw=-1)}),
        json.dumps({"command": offer()}),
        json.dumps({"command": bid("a")}),
        json.dumps({"key": "mine", "command": bid("c")}),
        json.dumps({"command": bid("d")}),
    ]
    body = "\ufeff" + "\r\n".join(lines) + "\r\n"
    outcomes = outcomes_of(api_of(LSE).post("/commands", "batch", content=body))
    assert [(o["line"], o.get("key"), o["status"], o.get("reason")) for o in outcomes] == [
        (1, "mine", "accepted", None),
        (3, None, "invalid", "malformed-json"),
        (4, None, "invalid", "invalid-request"),
        (5, "batch:5", "invalid", "forbidden"),
        (6, "batch:6", "refused", "duplicate-id"),
        (7, "mine", "invalid", "idempotency-key-reused"),
        (8, "batch:8", "accepted", None),
    ]
    assert "kw" in outcomes[2]["message"]


def test_a_long_stream_sent_twice_takes_effect_once(api):
    before, postings = collateral_cents(api), [example("post-collateral", amount_cents=1)] * 5000
    first = api.stream(postings, key="long")
    assert [(o["line"], o["status"]) for o in first] == [(n + 1, "accepted") for n in range(5000)]
    assert api.stream(postings, key="long") == first
    assert collateral_cents(api) == before + 5000


def test_a_line_of_a_chunked_stream_takes_effect_before_the_stream_ends(api):
    seen = threading.Event()

    def body():
        yield json_lines([bid("early")]).encode() + b"\n"
        assert seen.wait(60)
        yield json_lines([bid("late")]).encode()

    with ThreadPoolExecutor(1) as pool:
        sending = pool.submit(api.post, "/commands", "open", content=body())
        early = api.get("/outcome", key="open:1", wait=30)
        seen.set()
    assert early.json()["status"] == "accepted"
    assert [o["status"] for o in outcomes_of(sending.result())] == ["accepted"] * 2


def test_a_command_that_is_not_waited_for_says_where_its_outcome_will_be(api):
    responses = [api.send(bid(f"o{n}"), key=f"a/b?c&{n}", wait=0) for n in range(20)]
    pending = next(each for each in responses if each.status_code == 202)
    assert pending.json()["status"] == "pending"
    found = api.http.get(pending.headers["location"] + "&wait=30").json()
    assert found == {"key": pending.json()["key"], "status": "accepted"}
