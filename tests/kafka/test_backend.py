"""What is particular to Kafka as a gateway's backend. The rest is in tests/contract."""

import asyncio
import time
from contextlib import ExitStack, closing
from dataclasses import replace

import pytest

from capmarket_core.messages.base import SERVICE_NAMES
from capmarket_core.messages.credit import CollateralChanged
from capmarket_core.messages.wire import Envelope
from capmarket_core.runtime.kafka.backend import KafkaBackend
from capmarket_core.runtime.kafka.clients import admin_client
from capmarket_core.runtime.kafka.inbox import to_deliveries
from capmarket_core.runtime.kafka.reader import Reader, end_offsets
from capmarket_core.runtime.kafka.topics import MAX_INBOX_RECORD_BYTES, Topics
from capmarket_core.runtime.ports import Unavailable
from tests.kafka.tally import CREDIT, SETTLEMENT, post
from tests.support.hosts import Market, eventually, health_problem_of, opening, replica_thread
from tests.support.kafka import new_deployment, running_broker

pytestmark = pytest.mark.kafka


def test_the_check_names_a_service_with_no_replica(settings, backend):
    with ExitStack() as running:
        for name in SERVICE_NAMES:
            eventually(lambda name=name: getattr(health_problem_of(backend), "part", None) == name)
            running.enter_context(replica_thread(replace(CREDIT, name=name), settings, 2))
        eventually(lambda: health_problem_of(backend) is None)
    assert "no replica is at work on 2 of its 2 partitions" in str(
        eventually(lambda: health_problem_of(backend))
    )


def test_a_record_that_the_broker_rejects_fails_only_its_own_time(settings, backend):
    market = Market(backend)
    too_large = replace(market.routed(post("A"), "k"), encoded=b"x" * (MAX_INBOX_RECORD_BYTES + 1))
    with pytest.raises(Unavailable, match=r"too large|GAPLESS_GUARANTEE"):
        asyncio.run(backend.submit([too_large]))

    def appends():
        try:
            return market.send(post("A"))
        except Unavailable:
            return None

    eventually(appends)


def test_an_idle_spell_costs_no_reload_and_an_outage_is_answered_quickly_and_keeps_the_order(
    tmp_path, caplog
):
    forgetful = {
        "transactional.id.expiration.ms": "10000",
        "transaction.remove.expired.transaction.cleanup.interval.ms": "500",
    }
    with running_broker(tmp_path, forgetful) as broker, ExitStack() as running:
        settings = new_deployment(broker, partitions=2)
        market = Market(running.enter_context(closing(KafkaBackend(settings, 2))))
        credit = running.enter_context(replica_thread(CREDIT, settings, 2))
        running.enter_context(replica_thread(SETTLEMENT, settings, 2))
        eventually(lambda: credit.health_problem() is None)
        market.play(opening(buyers=["A"])[0])
        caplog.clear()
        time.sleep(13)  # Longer than this broker remembers a transactional id that is not used.
        market.play([post("A", 1)])
        assert "dropping all state" not in caplog.text

        broker.kill()
        with pytest.raises(Unavailable, match="no write was confirmed"):
            market.send(post("A", 2), keys=["late"])
        with pytest.raises(Unavailable, match="still waiting"):
            market.send(post("A", 99))
        with pytest.raises(Unavailable):
            asyncio.run(market.backend.read_keys(0))
        assert health_problem_of(market.backend).part == "kafka"
        eventually(credit.health_problem)

        broker.start()
        eventually(lambda: health_problem_of(market.backend).part != "kafka")
        eventually(lambda: credit.health_problem() is None)
        market.outcomes(market.send(post("A", 2), post("A", 3), keys=["late", "next"]))
        changes = market.journals().history.events("credit", CollateralChanged)
        assert [change.change_cents for change in changes] == [1, 2, 3]


def test_a_thousand_commands_take_a_few_records_and_keep_their_order(settings, backend):
    market, keys = Market(backend), [f"{number:04}" for number in range(1000)]
    asyncio.run(backend.submit([market.routed(post("A"), key) for key in keys]))
    places = [(Topics(settings.prefix).inbox("credit"), number) for number in range(2)]
    ends = end_offsets(admin_client(settings), places, 60)
    with closing(Reader(settings)) as reader:
        records = list(reader.read({place: range(end) for place, end in ends.items()}))
    assert len(records) <= 2
    deliveries = [each for record in records for each in to_deliveries(record)]
    assert [Envelope.decode(each.data).origin.key for each in deliveries] == keys
    assert sum(not each.more for each in deliveries) == len(records)
