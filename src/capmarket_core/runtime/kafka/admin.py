"""Creating a deployment's topics, and checking that existing ones are safe to use."""

import time

from confluent_kafka import KafkaError, KafkaException
from confluent_kafka.admin import (  # type: ignore[attr-defined]
    ConfigResource,
    NewTopic,
    ResourceType,
)

from capmarket_core.messages.base import SERVICE_NAMES
from capmarket_core.runtime.kafka.clients import admin_client, kafka_errors
from capmarket_core.runtime.kafka.settings import KafkaSettings
from capmarket_core.runtime.kafka.topics import (
    DEFAULT_PARTITIONS,
    MAX_INBOX_RECORD_BYTES,
    MAX_JOURNAL_RECORD_BYTES,
    Topics,
)
from capmarket_core.runtime.ports import Unavailable

_FOR_EVER = {"cleanup.policy": "delete", "retention.ms": "-1", "retention.bytes": "-1"}
_COMPACTED = {"cleanup.policy": "compact"}
_SMALL_SEGMENTS = {"segment.bytes": str(32 * 2**20)}  # Only a full segment is compacted.


class TopicError(Exception):
    """The topics are missing, or set up in a way that could lose or misroute a message."""


def required_settings(topics: Topics) -> dict[str, dict[str, str]]:
    """Each topic, with the settings that correctness depends on."""
    required = {topics.keys: _FOR_EVER}
    for service in SERVICE_NAMES:
        # An inbox is kept too: however long its service is down, nothing in it may expire.
        required[topics.inbox(service)] = _FOR_EVER | {
            "message.timestamp.type": "LogAppendTime",
            "max.message.bytes": str(MAX_INBOX_RECORD_BYTES),
        }
        required[topics.journal(service)] = _FOR_EVER | {
            "max.message.bytes": str(MAX_JOURNAL_RECORD_BYTES)
        }
        required[topics.snapshots(service)] = _COMPACTED
    return required


def create_topics(
    settings: KafkaSettings,
    partitions: int | None = None,
    replicas: int | None = None,
    timeout: float = 60,
) -> int:
    """Create whichever topics are missing, check them all, and return the partition count.

    By default each has three replicas, or one for each broker if there are fewer.
    """
    topics, (existing, brokers) = Topics(settings.prefix), _survey(settings, timeout)
    stored = next((existing[name] for name in topics.journals if name in existing), None)
    if stored is not None and partitions not in (None, stored):
        raise TopicError(f"the topics have {stored} partitions, which cannot become {partitions}")
    partitions, replicas = stored or partitions or DEFAULT_PARTITIONS, replicas or min(brokers, 3)
    durable = {
        "min.insync.replicas": str(replicas // 2 + 1 if replicas > 2 else 1),
        "unclean.leader.election.enable": "false",
    }
    missing = [
        NewTopic(
            name,
            1 if name == topics.keys else partitions,
            replicas,
            config=config | durable | (_SMALL_SEGMENTS if config == _COMPACTED else {}),
        )
        for name, config in required_settings(topics).items()
        if name not in existing
    ]
    if missing:
        admin = admin_client(settings)
        for name, created in admin.create_topics(missing, request_timeout=timeout).items():
            try:
                created.result()
            except KafkaException as error:
                if error.args[0].code() != KafkaError.TOPIC_ALREADY_EXISTS:
                    raise TopicError(f"cannot create {name}: {error.args[0].str()}") from error
    return check_topics(settings, timeout)


def check_topics(settings: KafkaSettings, timeout: float = 60) -> int:
    """Wait for the topics to appear, refuse any that is unsafe, and return the partition count."""
    topics = Topics(settings.prefix)
    required, deadline = required_settings(topics), time.monotonic() + timeout
    while missing := required.keys() - (counts := _survey(settings, timeout)[0]).keys():
        if time.monotonic() > deadline:
            raise TopicError(f"Kafka has no topic {min(missing)}: run `capmarket topics` first")
        time.sleep(0.5)
    partitions = counts[topics.journals[0]]
    faults = [
        f"{name} has {counts[name]} partitions instead of {expected}"
        for name in required
        if counts[name] != (expected := 1 if name == topics.keys else partitions)
    ]
    admin = admin_client(settings)
    resources = [ConfigResource(ResourceType.TOPIC, name) for name in required]
    for resource, described in admin.describe_configs(resources, request_timeout=timeout).items():
        with kafka_errors(f"reading the settings of {resource.name}"):
            actual = described.result()
        faults += [
            f"{resource.name} has {name}={actual[name].value} instead of {value}"
            for name, value in required[resource.name].items()
            if actual[name].value != value
        ]
    if faults:
        raise TopicError("; ".join(faults))
    return partitions


def _survey(settings: KafkaSettings, timeout: float) -> tuple[dict[str, int], int]:
    """Each topic's number of partitions, and the number of brokers."""
    errors: list[KafkaError] = []
    with kafka_errors("reading the CAPMARKET_KAFKA settings"):
        admin = admin_client(settings, errors.append)
    deadline = time.monotonic() + timeout
    while True:
        try:
            cluster = admin.list_topics(timeout=min(timeout, 3))  # Short, so that Ctrl-C is heard.
        except KafkaException as error:
            admin.poll(0)
            causes = [each for each in errors if each.code() != KafkaError._ALL_BROKERS_DOWN]
            cause = causes[-1] if causes else error.args[0]
            if time.monotonic() > deadline or cause.code() == KafkaError._AUTHENTICATION:
                detail = f"cannot connect to {settings.bootstrap}: {cause.str()}"
                raise Unavailable("kafka", detail) from error
        else:
            counts = {name: len(topic.partitions) for name, topic in cluster.topics.items()}
            return {name: count for name, count in counts.items() if count}, len(cluster.brokers)
