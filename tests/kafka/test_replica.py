"""A replica applies each message once, whatever becomes of it, its peers or its group."""

import asyncio
import logging
import os
import signal
import sys
from dataclasses import replace
from random import Random
from threading import Event

import pytest
from confluent_kafka import Producer

from capmarket_core.messages.processing import CommandSetAside, MarketHalted
from capmarket_core.messages.setup import ParticipantsRegistered
from capmarket_core.runtime.kafka import snapshots
from capmarket_core.runtime.kafka.clients import admin_client
from capmarket_core.runtime.kafka.inbox import record_key
from capmarket_core.runtime.kafka.replica import Replica
from capmarket_core.runtime.kafka.topics import MAX_INBOX_RECORD_BYTES, Topics
from capmarket_core.runtime.routing import partition_of
from capmarket_core.runtime.stream import BrokenJournal
from capmarket_core.runtime.telemetry import Metrics
from infra.process import Process
from infra.toolchain import ROOT
from tests.kafka.tally import CREDIT, FREEZE_CENTS, SETTLEMENT, post, totals
from tests.support.hosts import Market, eventually, opening, replica_thread

pytestmark = pytest.mark.kafka

NAMES = ("A", "B", "C", "D", "E", "F")


@pytest.fixture
def market(settings, backend):
    """Open, with settlement at work. Each test runs credit in its own way."""
    market = Market(backend)
    with replica_thread(SETTLEMENT, settings, 2):
        market.send(*opening(buyers=NAMES)[0])
        market.wait_for(lambda journals: len(journals.outcomes()) == 2)
        yield market


def post_to_all(market, times):
    return market.send(*[post(name) for _ in range(times) for name in NAMES])


def assert_counted_to(market, count):
    journals = market.journals()
    for name in NAMES:
        assert totals(journals, name) == list(range(1, count + 1))


def restorations(caplog):
    return [r for r in caplog.records if r.getMessage().startswith("restored credit")]


def test_totals_stay_exact_as_replicas_come_and_go(settings, market):
    keys = post_to_all(market, 100)
    with replica_thread(CREDIT, settings, 2):
        for _ in range(2):
            with replica_thread(CREDIT, settings, 2) as second:
                while second.health_problem():
                    keys += post_to_all(market, 1)
                market.outcomes(keys)
                keys += post_to_all(market, 100)
        market.outcomes(keys)
    assert_counted_to(market, len(keys) // len(NAMES))


def test_a_replica_frozen_with_a_batch_in_hand_cannot_commit_it(settings, market, tmp_path):
    env = os.environ | {
        "CAPMARKET_KAFKA_BOOTSTRAP": settings.bootstrap,
        "CAPMARKET_KAFKA_PREFIX": settings.prefix,
        "PYTHONPATH": str(ROOT),
        "FREEZE": "once",
    }
    frozen = Process("credit", [sys.executable, "-m", "tests.kafka.tally"], tmp_path / "log", env)
    frozen.start()
    try:
        market.play([post("A")])
        keys = market.send(post("A", FREEZE_CENTS))
        with replica_thread(CREDIT, settings, 2):
            market.outcomes(keys)
            market.play([post("A")])
        frozen.send(signal.SIGCONT)
        market.play([post("A")])
    finally:
        frozen.kill()
    assert "dropping all state" in frozen.log.read_text()
    assert totals(market.journals(), "A") == [1, 1001, 1002, 1003]


def test_losing_the_groups_offsets_repeats_nothing(settings, backend):
    market, group = Market(backend), Topics(settings.prefix).group("settlement")
    with replica_thread(CREDIT, settings, 2):
        with replica_thread(SETTLEMENT, settings, 2):
            market.play(opening(buyers=NAMES)[0])
            market.outcomes(post_to_all(market, 3))
        admin = admin_client(settings)
        admin.delete_consumer_groups([group])[group].result()
        with replica_thread(SETTLEMENT, settings, 2):
            market.outcomes(post_to_all(market, 2))
    assert_counted_to(market, 5)


def test_a_replica_starts_from_its_snapshot_and_the_journal_after_it(
    settings, market, caplog, monkeypatch
):
    monkeypatch.setattr(snapshots, "CHUNK_BYTES", 500)
    metrics = Metrics()
    with replica_thread(CREDIT, settings, 2, metrics, snapshot_after_bytes=20_000):
        market.outcomes(post_to_all(market, 100))
        eventually(lambda: asyncio.run(market.backend.lag())["credit"] == 0)
        metrics.lag.clear()  # It is set again only after snapshots have had their turn.
        eventually(lambda: b"capmarket_lag_messages{" in metrics.render())
    with replica_thread(CREDIT, settings, 2):
        market.outcomes(post_to_all(market, 1))
    caplog.set_level(logging.INFO)
    with replica_thread(CREDIT, settings, 2):
        market.outcomes(post_to_all(market, 1))
    assert_counted_to(market, 102)
    largest = max(restorations(caplog), key=lambda line: line.snapshot_bytes)
    assert largest.snapshot_bytes > 2 * 500
    assert largest.replayed_bytes > 0


def test_a_snapshot_that_cannot_be_used_costs_only_a_replay(settings, market):
    unusable = [
        ("0", b"half of a later snapshot"),
        ("manifest", b"not JSON"),
        ("manifest", b'{"format": 2}'),
        (
            "manifest",
            b'{"format": 1, "journal_offset": 0, "inbox_offset": 0, "chunks": 9, "digest": "no"}',
        ),
    ]
    with replica_thread(CREDIT, settings, 2, snapshot_after_bytes=1):
        market.outcomes(post_to_all(market, 2))
    producer = Producer(settings.client())
    for pair in (unusable[:2], unusable[2:]):
        for number, (key, value) in enumerate(pair):
            producer.produce(Topics(settings.prefix).snapshots("credit"), value, key, number)
        assert producer.flush(60) == 0
        with replica_thread(CREDIT, settings, 2):
            market.outcomes(post_to_all(market, 1))
    assert_counted_to(market, 4)


def test_a_replica_that_hangs_says_so_and_loses_its_partitions(settings, market):
    released = Event()

    def hang(state, message, context):
        if getattr(message, "amount_cents", None) == 7:
            released.wait()
        return CREDIT.decide(state, message, context)

    short = replace(settings, max_poll_interval_ms=settings.session_timeout_ms)
    with replica_thread(replace(CREDIT, decide=hang), short, 2) as hung:
        try:
            market.play([post("A")])
            keys = market.send(post("A", 7))
            assert "has not polled" in eventually(hung.liveness_problem)
            with replica_thread(CREDIT, settings, 2):
                market.outcomes(keys)
            assert "has not polled" in eventually(hung.health_problem)
        finally:
            released.set()
        market.play([post("A")])
    assert totals(market.journals(), "A") == [1, 8, 9]


def test_a_message_too_large_for_kafka_halts_its_market_and_no_other(settings, backend):
    def inflate(state, message, context):
        yield from SETTLEMENT.decide(state, message, context)
        if getattr(message, "amount_cents", None) == 7:
            names = ("x" * 100,) * (MAX_INBOX_RECORD_BYTES // 100)
            yield context.send("imports", ParticipantsRegistered(participants=names))

    stricken, neighbour = Market(backend), Market(backend)
    while partition_of(neighbour.id, None, 2) != partition_of(stricken.id, None, 2):
        neighbour = Market(backend)
    with (
        replica_thread(replace(SETTLEMENT, decide=inflate), settings, 2),
        replica_thread(CREDIT, settings, 2),
    ):
        stricken.play(opening(buyers=NAMES)[0]).send(post("A", 7))
        ((_, halt),) = stricken.wait_for(lambda j: j.events(MarketHalted)).events(MarketHalted)
        assert halt.error.startswith("TooLarge: participants-registered takes")
        neighbour.play(opening(buyers=NAMES)[0], [post("A")])


def test_an_aborted_message_is_never_handled(settings, market):
    ghost = market.routed(post("A", 500), "ghost")
    producer = Producer(settings.client() | {"transactional.id": f"{settings.prefix}.ghost"})
    producer.init_transactions(60)
    producer.begin_transaction()
    inbox = Topics(settings.prefix).inbox("credit")
    producer.produce(inbox, ghost.data, record_key(ghost), ghost.to.partition)
    assert producer.flush(60) == 0
    producer.abort_transaction(60)
    with replica_thread(CREDIT, settings, 2):
        market.outcomes(post_to_all(market, 1))
    assert_counted_to(market, 1)


def test_records_with_no_usable_key_or_value_are_set_aside(settings, market):
    strays = [
        (None, b"no key"),
        (b"\xff\xfe", Random(1).randbytes(100)),
        (f"{market.id} nobody/1", b"{}"),
        (market.id, None),
        (market.id, b"x" * (4 * MAX_INBOX_RECORD_BYTES)),
    ]
    producer = Producer(
        settings.client() | {"compression.type": "zstd", "message.max.bytes": 10**8}
    )
    for key, value in strays:
        inbox = Topics(settings.prefix).inbox("credit")
        producer.produce(inbox, value, key, partition_of(market.id, "A", 2))
    assert producer.flush(60) == 0
    with replica_thread(CREDIT, settings, 2):
        market.play([post("A")])
    nowhere = Market(market.backend)
    nowhere.id = ""
    assert len(market.journals().events(CommandSetAside)) == 2
    assert len(nowhere.journals().events(CommandSetAside)) == 3


def test_a_journal_with_a_foreign_record_stops_the_replica(settings):
    producer = Producer(settings.client())
    producer.produce(Topics(settings.prefix).journal("credit"), b"{}", "market", 1)
    assert producer.flush(60) == 0
    with pytest.raises(BrokenJournal, match=r"journal\.credit, partition 1, offset 0"):
        Replica(CREDIT, settings, 2, Metrics()).run()


def test_lag_counts_what_waits_and_falls_to_zero(settings, market):
    def lag():
        return asyncio.run(market.backend.lag())

    for _ in range(5):
        post_to_all(market, 1)
    assert lag()["credit"] >= 5
    with replica_thread(CREDIT, settings, 2):
        eventually(lambda: set(lag().values()) == {0})
