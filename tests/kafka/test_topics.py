"""`capmarket topics`, and the settings that reach Kafka from the environment."""

from uuid import uuid4

import pytest
from click.testing import CliRunner
from confluent_kafka.admin import NewPartitions, NewTopic

from capmarket._cli import main
from capmarket_core.runtime.kafka.admin import check_topics
from capmarket_core.runtime.kafka.clients import admin_client
from capmarket_core.runtime.kafka.settings import KafkaSettings
from capmarket_core.runtime.kafka.topics import TopicError
from infra.process import free_port
from tests.support.hosts import eventually
from tests.support.kafka import set_topic, shared_broker

pytestmark = pytest.mark.kafka


@pytest.fixture
def env():
    return {
        "CAPMARKET_KAFKA_BOOTSTRAP": shared_broker().bootstrap,
        "CAPMARKET_KAFKA_PREFIX": f"test-{uuid4().hex[:8]}",
    }


def topics(env, *flags):
    return CliRunner().invoke(main, ["topics", *flags], env=env)


def test_topics_are_created_once_and_keep_their_partition_count(env):
    assert "with 3 partitions" in topics(env, "--partitions", "3").output
    assert "with 3 partitions" in topics(env).output
    refused = topics(env, "--partitions", "4")
    assert refused.exit_code == 1
    assert "3 partitions, which cannot become 4" in refused.output


def test_a_topic_that_could_lose_messages_is_refused(env):
    settings = KafkaSettings.from_env(env)
    admin, name = admin_client(settings), f"{settings.prefix}.inbox.credit"
    admin.create_topics([NewTopic(name, 2)])[name].result()
    refused = topics(env, "--partitions", "2")
    assert refused.exit_code == 1
    assert f"{name} has retention.ms=604800000 instead of -1" in refused.output
    assert "message.timestamp.type=CreateTime instead of LogAppendTime" in refused.output


def test_partitions_added_by_hand_are_refused(settings):
    admin, name = admin_client(settings), f"{settings.prefix}.inbox.credit"
    admin.create_partitions([NewPartitions(name, 3)])[name].result()
    eventually(lambda: len(admin.list_topics(timeout=30).topics[name].partitions) == 3)
    with pytest.raises(TopicError, match="has 3 partitions instead of 2"):
        check_topics(settings)


def test_a_service_says_how_to_create_missing_topics(env):
    with pytest.raises(TopicError, match="run `capmarket topics` first"):
        check_topics(KafkaSettings.from_env(env), timeout=3)


def test_more_copies_than_brokers_is_an_error_that_says_so(env):
    refused = topics(env, "--replication", "3")
    assert refused.exit_code == 1
    assert "replication factor" in refused.output.lower()


def test_existing_topics_must_have_the_copies_and_in_sync_replicas_that_are_asked_for(env):
    assert "Their replication factor is 1." in topics(env, "--partitions", "1").output
    refused = topics(env, "--replication", "3")
    assert refused.exit_code == 1
    assert "a replication factor of 1 instead of 3" in refused.output

    settings = KafkaSettings.from_env(env)
    set_topic(settings, name := f"{settings.prefix}.inbox.credit", "min.insync.replicas", "2")
    refused = topics(env)
    assert refused.exit_code == 1
    assert f"{name} has min.insync.replicas=2 instead of 1" in refused.output


def test_a_broker_that_is_not_there_is_named(env):
    address = f"127.0.0.1:{free_port()}"
    refused = topics(env | {"CAPMARKET_KAFKA_BOOTSTRAP": address}, "--wait", "1")
    assert refused.exit_code == 1
    assert f"cannot connect to {address}" in refused.output


@pytest.mark.parametrize(
    ("name", "value", "said"),
    [
        ("BOOTSTRAP", "", "set CAPMARKET_KAFKA_BOOTSTRAP"),
        ("PREFIX", "two words", "CAPMARKET_KAFKA_PREFIX takes"),
        ("SESSION_TIMEOUT_MS", "6s", "CAPMARKET_KAFKA_SESSION_TIMEOUT_MS must be"),
        ("SASL_USRNAME", "me", 'No such configuration property: "sasl.usrname"'),
    ],
)
def test_a_bad_setting_is_named(env, name, value, said):
    refused = topics(env | {f"CAPMARKET_KAFKA_{name}": value})
    assert refused.exit_code == 1
    assert said in refused.output


def test_a_password_stays_out_of_the_printed_settings(env):
    settings = KafkaSettings.from_env(env | {"CAPMARKET_KAFKA_SASL_PASSWORD": "hunter2"})
    assert settings.client()["sasl.password"] == "hunter2"
    assert "hunter2" not in repr(settings)
