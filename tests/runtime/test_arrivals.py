"""A command is judged by when it reached the gateway, and a deadline waits for it."""

from datetime import timedelta
from random import Random

import pytest

from capmarket._audit.check import audit
from capmarket_core.messages.processing import CommandDeferred
from capmarket_core.messages.results import PricesSet
from capmarket_core.messages.setup import PostponeAuction
from capmarket_core.messages.trading import GateClosed
from capmarket_core.runtime.arrivals import Arrivals, Watermarks
from capmarket_core.runtime.kafka.heartbeats import Heartbeat, HeartbeatLog
from tests.audit import exports
from tests.runtime.live import failing
from tests.support.session import MONTHLY, MONTHLY_CLOSES, at, order

GATE = at(MONTHLY_CLOSES)
SECOND = timedelta(seconds=1)


def bid(id, mw=1):
    return order("LSE", MONTHLY, "buy", mw, 5, id=id)


def settle(live):
    live.runtime.drain()
    live.runtime.tick(retry_halted=True)
    live.runtime.drain()


@pytest.fixture
def in_time(live):
    """A request that arrived a second before the gate, and is still queued an hour later."""
    live.now = GATE - SECOND
    arrival = live.runtime.arrivals.arrive("m")
    live.now = GATE + timedelta(hours=1)
    return arrival


@pytest.mark.parametrize("restart", [False, True])
def test_the_gate_waits_for_an_order_that_arrived_before_it_and_takes_no_later_one(
    live, in_time, restart
):
    live.do(bid("late", 9), key="late")
    settle(live)
    assert live.events("intake", GateClosed) == []
    assert "late" not in live.outcomes()

    live.send(bid("later", 7), key="later")
    live.send(bid("in-time", 20), key="in-time", arrival=in_time)
    in_time.release()
    if restart:
        live.restart()
    settle(live)
    outcomes = live.outcomes()
    assert outcomes["in-time"] == "accepted"
    assert outcomes["late"] == outcomes["later"] == "auction-closed"
    assert live.bought_kw() == 20_000


def test_a_request_for_one_market_holds_up_no_other_markets_gate(live):
    live.open("n")
    live.now = GATE - SECOND
    with live.runtime.arrivals.arrive("m"):
        live.now = GATE
        settle(live)
        assert [bool(live.events("settlement", PricesSet, each)) for each in "mn"] == [False, True]


def test_a_postponement_lets_the_deferred_orders_in_at_once_and_in_order(live, in_time):
    live.do(bid("a", 2), key="first")
    live.do(bid("a", 3), key="second")
    assert len(live.events("intake", CommandDeferred)) == 2
    live.do(PostponeAuction(auction=MONTHLY, closes=GATE + timedelta(days=1), reason="storm"))
    assert [live.outcomes()[key] for key in ("first", "second")] == ["accepted", "duplicate-id"]


def test_a_halt_at_the_gate_keeps_the_deferred_orders(live, in_time):
    live.do(bid("late"), key="late")
    live.send(bid("in-time", 20), arrival=in_time)
    live.runtime.drain()
    live.restart(failing("intake", GateClosed))
    settle(live)
    live.do(bid("parked"), key="parked")
    assert live.outcomes().keys().isdisjoint({"late", "parked"})

    live.restart()
    settle(live)
    assert live.outcomes()["late"] == live.outcomes()["parked"] == "auction-closed"
    assert live.bought_kw() == 20_000


@pytest.mark.parametrize("seed", range(5))
def test_exactly_the_orders_that_arrived_in_time_are_taken_in_any_order_of_appending(
    live, seed, tmp_path
):
    random, waiting, expected = Random(seed), [], {}
    live.now = GATE - 10 * SECOND
    while len(expected) < 30 or waiting:
        live.now += random.choice((0, 0, 1)) * SECOND
        if len(expected) < 30 and random.random() < 0.5:
            key = f"k{len(expected)}"
            waiting.append((key, live.runtime.arrivals.arrive("m")))
            expected[key] = "accepted" if live.now < GATE else "auction-closed"
        elif waiting and random.random() < 0.6:
            key, arrival = waiting.pop(random.randrange(len(waiting)))
            with arrival:
                live.send(bid(key), key=key, arrival=arrival)
        live.runtime.tick()
        for address in live.runtime.waiting():
            live.runtime.step(address, random.choice((1, 5)))
    settle(live)
    assert {key: live.outcomes()[key] for key in expected} == expected
    assert live.bought_kw() == 1000 * list(expected.values()).count("accepted") > 0
    assert (
        audit(exports.write(tmp_path / "export", exports.stored(live), market="m")).disputes == ()
    )
    before = live.states()
    live.restart()
    assert live.states() == before


def test_arrivals_keep_their_order_when_the_clock_is_set_back():
    arrivals = Arrivals(iter([GATE, GATE - SECOND]).__next__)
    assert [arrivals.arrive("m").at for _ in range(2)] == [GATE, GATE]


class Topic:
    """Heartbeats as the broker would stamp them, at seconds after the gate."""

    def __init__(self, first_offset=0):
        self.log, self._offset = HeartbeatLog(6 * SECOND), first_offset

    def gateway(self, name, second, **held):
        marks = Watermarks(GATE + second * SECOND, {m: GATE + s * SECOND for m, s in held.items()})
        self._note(Heartbeat(sender=name, service="gateway", watermarks=marks), second)

    def replica(self, *seconds):
        for second in seconds:
            self._note(Heartbeat(sender="r", service="intake", partitions=(0, 1)), second)

    def watermark(self, market="m"):
        return (self.log.watermarks().of(market) - GATE) / SECOND

    def _note(self, beat, second):
        stored = Heartbeat.model_validate_json(beat.model_dump_json())
        self.log.note(stored, GATE + second * SECOND, self._offset)
        self._offset += 1


def test_the_watermark_is_the_earliest_of_all_gateways():
    topic = Topic()
    topic.gateway("a", 1, m=-5)
    topic.gateway("b", 2, m=-3, n=0)
    assert [topic.watermark(market) for market in "mno"] == [-5, 0, 1]


def test_a_silent_gateway_is_waited_for_until_the_timeout():
    topic = Topic()
    topic.gateway("a", 0, m=-5)
    topic.replica(*range(1, 7))
    assert topic.watermark() == -5
    topic.replica(7)
    assert topic.watermark() == 7


def test_an_outage_of_kafka_does_not_count_as_a_gateways_silence():
    topic = Topic()
    topic.gateway("a", 0, m=-5)
    topic.replica(1, 600, 601)
    assert topic.watermark() == -5


def test_there_is_no_watermark_until_every_gateway_could_have_been_heard():
    topic = Topic(first_offset=1000)
    topic.replica(*range(6))
    assert topic.log.watermarks() is None
    topic.replica(6)
    assert topic.watermark() == 6


def test_a_replica_that_falls_silent_no_longer_counts_as_working():
    topic = Topic()
    topic.replica(0)
    topic.gateway("a", 12)
    assert topic.log.working("intake", 12 * SECOND) == {0, 1}
    topic.gateway("a", 13)
    assert topic.log.working("intake", 12 * SECOND) == set()
