"""A command takes effect once, in its participant's order, and stays."""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from capmarket.client import ApiError, Refused
from capmarket_core.messages.credit import PostCollateral
from capmarket_core.messages.trading import AmendOrder, BidAccepted
from tests.support.cluster import metric, new_market, play, settle
from tests.support.hosts import AUCTION, Journals, auction_until, eventually, now, opening, order

SELLERS = [f"S{n}" for n in range(12)]
BUYERS = [f"B{n}" for n in range(4)]


@pytest.fixture
def market(client):
    steps = opening(SELLERS, BUYERS, credit_enforced=True)
    return new_market(client, *steps, [auction_until(now() + timedelta(days=1))])


def collateral(participant, cents):
    return PostCollateral(participant=participant, amount_cents=cents)


def test_retries_that_race_each_other_have_one_effect(market):
    with ThreadPoolExecutor(8) as pool:
        outcomes = list(pool.map(lambda _: market.send(collateral("B0", 70), key="k"), range(8)))
    settle(market)
    assert [outcome.status for outcome in outcomes] == ["accepted"] * 8
    assert [account.collateral_cents for account in market.credit(participant="B0")] == [70]


def test_a_key_used_again_with_another_body_is_an_error(market):
    market.send(collateral("B0", 70), key="k")
    with pytest.raises(ApiError, match="idempotency-key-reused"):
        market.send(collateral("B0", 71), key="k")
    assert [account.collateral_cents for account in market.credit(participant="B0")] == [70]


def test_a_refusal_has_its_name(market):
    with pytest.raises(Refused, match="over-credit"):
        market.send(order("B0", "a", "buy"))
    with pytest.raises(Refused, match="over-holdings"):
        market.send(order("S0", "a", "sell", kw=10**6 + 1))


def test_each_participants_commands_keep_their_order(market):
    amendments = [
        AmendOrder(participant=name, auction=AUCTION, order="a", kw=kw, price_cents=1)
        for kw in range(1, 101)
        for name in SELLERS
    ]
    play(market, [order(name, "a", "sell") for name in SELLERS] + amendments)
    assert {o.participant: o.kw for o in market.orders()} == dict.fromkeys(SELLERS, 100)


def test_concurrent_bids_never_overdraw_collateral(market):
    hold_cents, room = 10 * 500, 25
    play(market, [collateral(name, room * hold_cents + hold_cents - 1) for name in BUYERS])

    def bid(thread):
        return market.send_all(order(b, f"{thread}-{n}", "buy") for n in range(10) for b in BUYERS)

    with ThreadPoolExecutor(8) as pool:
        outcomes = [outcome for some in pool.map(bid, range(8)) for outcome in some]
    settle(market)
    assert sum(outcome.accepted for outcome in outcomes) == room * len(BUYERS)
    assert {outcome.reason for outcome in outcomes} == {None, "over-credit"}
    booked = Journals(market.journal()).history.events("settlement", BidAccepted)
    for name in BUYERS:
        assert sum(e.hold_cents for e in booked if e.bid.participant == name) == room * hold_cents
        assert [account.free_cents for account in market.credit(participant=name)] == [4999]


def test_outcomes_and_latency_are_measured_and_logs_are_json(live, market):
    def measured(name, **labels):
        return sum(metric(url, name, **labels) for url in live.metrics_urls("intake"))

    refusals = {"service": "intake", "outcome": "unknown-participant"}
    before = measured("capmarket_outcomes_total", **refusals)
    market.send_all(order(f"nobody-{n}", "a", "sell") for n in range(20))
    eventually(lambda: measured("capmarket_outcomes_total", **refusals) == before + 20)
    assert measured("capmarket_latency_seconds_count") > 0
    lines = [json.loads(line) for line in live.log_of("intake").splitlines()]
    assert lines
    assert all(line.keys() >= {"time", "level", "service", "message"} for line in lines)
