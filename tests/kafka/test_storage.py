"""A topic that was lost, made anew or truncated is named, and nothing is decided from it."""

import asyncio
from contextlib import closing

import pytest
from click.testing import CliRunner
from confluent_kafka import Consumer, Producer, TopicPartition
from confluent_kafka.admin import NewTopic

from capmarket._cli import main
from capmarket_core.runtime.kafka.admin import all_settings, check_topics, create_topics
from capmarket_core.runtime.kafka.backend import KafkaBackend
from capmarket_core.runtime.kafka.clients import admin_client
from capmarket_core.runtime.kafka.inbox import record_key
from capmarket_core.runtime.kafka.reader import end_offsets
from capmarket_core.runtime.kafka.replica import Replica
from capmarket_core.runtime.kafka.topics import TopicError, Topics
from capmarket_core.runtime.ports import Unavailable
from capmarket_core.runtime.routing import partition_of
from capmarket_core.runtime.stream import BrokenJournal
from capmarket_core.runtime.telemetry import Metrics
from tests.kafka.tally import CREDIT, SETTLEMENT, post
from tests.promises import stored, stored_kafka
from tests.support.hosts import Market, eventually, health_problem_of, opening, replica_thread
from tests.support.kafka import shared_broker

pytestmark = pytest.mark.kafka

RESTORE = ".*Restore the whole market from one backup"


class Operator:
    """Does to a deployment's topics what Kafka's own tools can."""

    def __init__(self, settings):
        self.settings, self.topics = settings, Topics(settings.prefix)
        self.admin = admin_client(settings)

    def delete(self, name):
        self.admin.delete_topics([name])[name].result()
        eventually(lambda: name not in self.admin.list_topics(timeout=30).topics)

    def make_anew(self, name):
        partitions = len(self.admin.list_topics(timeout=30).topics[name].partitions)
        self.delete(name)
        new = NewTopic(name, partitions, config=all_settings(self.topics)[name])
        self.admin.create_topics([new])[name].result()
        eventually(lambda: name in self.admin.list_topics(timeout=30).topics)

    def lose_all_records(self, name):
        """Empty a topic while its id stays as recorded, as the loss of its only disk would."""
        self.make_anew(name)
        self.make_anew(self.topics.topic_ids)

    def run_topics(self):
        env = {
            "CAPMARKET_KAFKA_BOOTSTRAP": self.settings.bootstrap,
            "CAPMARKET_KAFKA_PREFIX": self.settings.prefix,
        }
        return CliRunner().invoke(main, ["topics"], env=env)

    def run(self, service):
        Replica(service, self.settings, 2, Metrics()).run()


@pytest.fixture
def operator(settings):
    return Operator(settings)


@pytest.fixture
def market(settings, backend):
    """A market that both services have worked on. They are stopped."""
    with replica_thread(SETTLEMENT, settings, 2), replica_thread(CREDIT, settings, 2):
        return Market(backend).play(opening(buyers=["A"])[0], [post("A"), post("A")])


def test_a_deleted_topic_is_not_replaced_and_one_made_anew_stops_everything(operator, market):
    journal = operator.topics.journal("settlement")
    operator.delete(journal)
    refused = operator.run_topics()
    assert refused.exit_code == 1
    assert f"the topic {journal} has been deleted" in refused.output
    assert journal not in operator.admin.list_topics(timeout=30).topics

    new = NewTopic(journal, 2, config=all_settings(operator.topics)[journal])
    operator.admin.create_topics([new])[journal].result()
    eventually(lambda: f"{journal} was deleted and made anew" in operator.run_topics().output)
    for start in (lambda: check_topics(operator.settings), lambda: operator.run(SETTLEMENT)):
        with pytest.raises(TopicError, match=f"{journal} was deleted and made anew{RESTORE}"):
            start()
    assert market.journals().history.events("settlement", object) == []


def test_a_gateway_takes_no_command_once_an_inbox_is_made_anew_under_it(operator, backend):
    inbox = operator.topics.inbox("intake")
    operator.make_anew(inbox)
    eventually(lambda: inbox in str(health_problem_of(backend)))
    with pytest.raises(Unavailable, match=f"{inbox}{RESTORE}"):
        Market(backend).send(post("A"))


def test_a_topic_whose_first_records_were_deleted_is_named(operator):
    name = operator.topics.api_keys
    with closing(KafkaBackend(operator.settings, 2, timeout_seconds=60)) as backend:
        asyncio.run(backend.append_key(b"{}"))
    (deleted,) = operator.admin.delete_records([TopicPartition(name, 0, 1)]).values()
    deleted.result()
    with pytest.raises(TopicError, match=f"{name} has lost the first 1 offsets{RESTORE}"):
        check_topics(operator.settings)


def test_a_journal_that_lost_its_last_records_stops_its_replica(operator, market):
    operator.lose_all_records(journal := operator.topics.journal("credit"))
    with pytest.raises(TopicError, match=f"{journal} has lost what was decided last{RESTORE}"):
        operator.run(CREDIT)


def test_an_inbox_that_lost_its_records_stops_its_replica_even_if_it_filled_again(operator, market):
    inbox = operator.topics.inbox("credit")
    operator.lose_all_records(inbox)
    with pytest.raises(TopicError, match=f"{inbox} has 0 of the"):
        operator.run(CREDIT)
    producer = Producer(operator.settings.client())
    for number in [0, 1] * 50:
        producer.produce(inbox, b"new", partition=number)
    assert producer.flush(60) == 0
    with pytest.raises(TopicError, match=f"{inbox} no longer has the messages that were read"):
        operator.run(CREDIT)


def test_a_message_that_comes_a_second_time_stops_its_receiver(operator, market):
    """So it would from a sender whose journal and group had both lost their last writes."""
    inbox, number = operator.topics.inbox("settlement"), partition_of(market.id, None, 2)
    again, source = market.routed(post("A"), "k"), f"credit/{partition_of(market.id, 'A', 2)}"
    producer = Producer(operator.settings.client())
    key = f"{record_key(again)} {source}"
    producer.produce(inbox, again.data, key, number, headers={"sequence": "1"})
    assert producer.flush(60) == 0
    with pytest.raises(BrokenJournal, match=f"the journal of {source} has lost records{RESTORE}"):
        operator.run(SETTLEMENT)


def test_offsets_that_an_operator_reset_to_the_end_are_no_sign_of_loss(operator, market):
    keys, inbox = market.send(post("A")), operator.topics.inbox("credit")
    ends = end_offsets(operator.admin, [(inbox, 0), (inbox, 1)], 30)
    group = operator.settings.client() | {"group.id": operator.topics.group("credit")}
    with closing(Consumer(group)) as consumer:
        offsets = [TopicPartition(*place, end) for place, end in ends.items()]
        consumer.commit(offsets=offsets, asynchronous=False)
    create_topics(operator.settings)
    settings = operator.settings
    with replica_thread(CREDIT, settings, 2), replica_thread(SETTLEMENT, settings, 2):
        assert market.outcomes(keys) == ["accepted"]


@pytest.mark.parametrize(
    "release", sorted(stored.RELEASED.glob("*/stored")), ids=lambda path: path.parent.name
)
def test_an_upgrade_notices_what_an_earlier_release_had_lost(release):
    operator = Operator(stored_kafka.restore(stored.read(release, "kafka.jsonl"), shared_broker()))
    for name in (operator.topics.journal("settlement"), operator.topics.inbox("intake")):
        operator.make_anew(name)
        with pytest.raises(TopicError, match=f"{name} has {RESTORE}"):
            create_topics(operator.settings)
    with pytest.raises(TopicError, match="run `capmarket topics` first"):
        check_topics(operator.settings, timeout=1)
