"""Creating a deployment's topics, and checking that existing ones are safe to use."""

import time
from collections.abc import Iterable
from contextlib import closing, suppress

from confluent_kafka import KafkaError, KafkaException
from confluent_kafka.admin import (  # type: ignore[attr-defined]
    AdminClient,
    ClusterMetadata,
    ConfigResource,
    NewTopic,
    ResourceType,
)

from capmarket_core.messages.base import SERVICE_NAMES
from capmarket_core.runtime.kafka import integrity
from capmarket_core.runtime.kafka.clients import admin_client, kafka_errors
from capmarket_core.runtime.kafka.lag import InboxLag
from capmarket_core.runtime.kafka.reader import Reader, end_offsets
from capmarket_core.runtime.kafka.settings import KafkaSettings
from capmarket_core.runtime.kafka.topics import (
    DEFAULT_PARTITIONS,
    MAX_INBOX_RECORD_BYTES,
    MAX_JOURNAL_RECORD_BYTES,
    TopicError,
    Topics,
)
from capmarket_core.runtime.ports import Unavailable

DEFAULT_COPIES = 3

_FOR_EVER = {"cleanup.policy": "delete", "retention.ms": "-1", "retention.bytes": "-1"}
_BROKERS_TIME = {"message.timestamp.type": "LogAppendTime"}
_COMPACTED = {"cleanup.policy": "compact"}
_SMALL_SEGMENTS = {"segment.bytes": str(32 * 2**20)}  # Only a full segment is compacted.
_FOR_AN_HOUR = {"cleanup.policy": "delete", "retention.ms": "3600000", "segment.ms": "3600000"}


def required_settings(topics: Topics) -> dict[str, dict[str, str]]:
    """Each topic that holds the markets' data, with the settings that correctness depends on."""
    required = {topics.api_keys: _FOR_EVER}
    for service in SERVICE_NAMES:
        # An inbox is kept too: however long its service is down, nothing in it may expire.
        required[topics.inbox(service)] = (
            _FOR_EVER | _BROKERS_TIME | {"max.message.bytes": str(MAX_INBOX_RECORD_BYTES)}
        )
        required[topics.journal(service)] = _FOR_EVER | {
            "max.message.bytes": str(MAX_JOURNAL_RECORD_BYTES)
        }
        required[topics.snapshots(service)] = _COMPACTED
    return required


def all_settings(topics: Topics) -> dict[str, dict[str, str]]:
    """`required_settings`, and the same for the topics that describe the deployment itself."""
    return required_settings(topics) | {
        topics.heartbeats: _BROKERS_TIME,
        topics.topic_ids: _COMPACTED,
    }


def in_sync_needed(copies: int) -> int:
    """The `min.insync.replicas` for a topic: a majority, unless that leaves no broker to spare."""
    return copies // 2 + 1 if copies > 2 else 1


def create_topics(
    settings: KafkaSettings,
    partitions: int | None = None,
    copies: int | None = None,
    timeout: float = 60,
) -> int:
    """Create whichever topics are missing, check them all, and return the partition count.

    It never makes an empty topic in the place of one that was lost.
    """
    topics, cluster = Topics(settings.prefix), describe_cluster(settings, timeout)
    admin, existing = admin_client(settings), _partition_counts(cluster)
    stored = next((existing[name] for name in topics.journals if name in existing), None)
    if stored is not None and partitions not in (None, stored):
        raise TopicError(f"the topics have {stored} partitions, which cannot become {partitions}")
    partitions = stored or partitions or DEFAULT_PARTITIONS
    ids = integrity.recorded_ids(settings, admin) if topics.topic_ids in existing else {}
    places = [(name, n) for name in topics.permanent for n in range(existing.get(name, 0))]
    in_use = any(end_offsets(admin, places, timeout).values())
    for name in topics.permanent:
        if name not in existing and (in_use or name in ids):
            integrity.lost(name, "has been deleted")
    if missing := [name for name in all_settings(topics) if name not in existing]:
        copies = copies or _copies_of(cluster, topics) or default_copies(admin, cluster, timeout)
        _create(admin, topics, missing, partitions, copies, timeout)
    _require_settings(admin, topics, _wait_for_topics(settings, timeout), timeout)
    is_recorded = ids.keys() >= set(topics.permanent)
    if in_use or is_recorded:
        integrity.require_same_topics(admin, topics, ids)
    if in_use:
        _require_contents_agree(settings, admin, partitions, timeout, not is_recorded)
    if not is_recorded:
        integrity.record_ids(settings, admin, timeout)
    return partitions


def check_topics(settings: KafkaSettings, timeout: float = 60) -> int:
    """Wait for the topics to appear, refuse any that is unsafe, and return the partition count."""
    topics, deadline = Topics(settings.prefix), time.monotonic() + timeout
    counts = _partition_counts(describe_cluster(settings, timeout))
    admin = admin_client(settings)
    while True:
        ids = integrity.recorded_ids(settings, admin) if topics.topic_ids in counts else {}
        if ids.keys() >= set(topics.permanent):
            break
        if time.monotonic() > deadline:
            raise TopicError(
                f"the topics {settings.prefix}.* are not ready for this release: "
                "run `capmarket topics` first"
            )
        time.sleep(0.5)
        counts = _partition_counts(describe_cluster(settings, timeout))
    integrity.require_same_topics(admin, topics, ids)
    return _require_settings(admin, topics, _wait_for_topics(settings, timeout), timeout)


def describe_cluster(settings: KafkaSettings, timeout: float) -> ClusterMetadata:
    """The brokers and all topics. It waits for Kafka to come up, and says why if it does not."""
    errors: list[KafkaError] = []
    with kafka_errors("reading the CAPMARKET_KAFKA settings"):
        admin = admin_client(settings, errors.append)
    deadline = time.monotonic() + timeout
    while True:
        try:
            return admin.list_topics(timeout=min(timeout, 3))  # Short, so that Ctrl-C is heard.
        except KafkaException as error:
            admin.poll(0)
            causes = [each for each in errors if each.code() != KafkaError._ALL_BROKERS_DOWN]
            cause = causes[-1] if causes else error.args[0]
            if time.monotonic() > deadline or cause.code() == KafkaError._AUTHENTICATION:
                detail = f"cannot connect to {settings.bootstrap}: {cause.str()}"
                raise Unavailable("kafka", detail) from error


def describe_settings(
    admin: AdminClient, names: Iterable[str], timeout: float
) -> dict[str, dict[str, str]]:
    """The settings in force for each of these topics."""
    resources = [ConfigResource(ResourceType.TOPIC, name) for name in names]
    found = {}
    for resource, described in admin.describe_configs(resources, request_timeout=timeout).items():
        with kafka_errors(f"reading the settings of {resource.name}"):
            found[resource.name] = {name: each.value for name, each in described.result().items()}
    return found


def default_copies(admin: AdminClient, cluster: ClusterMetadata, timeout: float) -> int:
    """Three, or the number of brokers if the cluster has fewer.

    Kafka lists only the brokers that are up. So this also counts those that hold a partition,
    and the copies that the brokers are set to keep of their own offsets.
    """
    partitions = (each for topic in cluster.topics.values() for each in topic.partitions.values())
    brokers = len({*cluster.brokers, *(id for each in partitions for id in each.replicas)})
    own_copies = DEFAULT_COPIES
    broker = ConfigResource(ResourceType.BROKER, str(min(cluster.brokers)))
    with suppress(KafkaException, KeyError):  # A managed Kafka may not show its settings.
        described = admin.describe_configs([broker], request_timeout=timeout)[broker].result()
        own_copies = int(described["offsets.topic.replication.factor"].value)
    return min(max(brokers, own_copies), DEFAULT_COPIES)


def _partition_counts(cluster: ClusterMetadata) -> dict[str, int]:
    return {
        name: len(topic.partitions) for name, topic in cluster.topics.items() if topic.partitions
    }


def _copies_of(cluster: ClusterMetadata, topics: Topics) -> int | None:
    """How many copies the journals have, if they exist."""
    found = (cluster.topics[name] for name in topics.journals if name in cluster.topics)
    return next((len(each.replicas) for t in found for each in t.partitions.values()), None)


def _create(
    admin: AdminClient,
    topics: Topics,
    names: Iterable[str],
    partitions: int,
    copies: int,
    timeout: float,
) -> None:
    durable = {
        "min.insync.replicas": str(in_sync_needed(copies)),
        "unclean.leader.election.enable": "false",
    }
    required = all_settings(topics)
    advised = {topics.snapshots(service): _SMALL_SEGMENTS for service in SERVICE_NAMES}
    advised[topics.heartbeats] = _FOR_AN_HOUR
    new = [
        NewTopic(
            name,
            topics.partitions_of(name, partitions),
            copies,
            config=required[name] | advised.get(name, {}) | durable,
        )
        for name in names
    ]
    for name, created in admin.create_topics(new, request_timeout=timeout).items():
        try:
            created.result()
        except KafkaException as error:
            if error.args[0].code() != KafkaError.TOPIC_ALREADY_EXISTS:
                raise TopicError(f"cannot create {name}: {error.args[0].str()}") from error


def _wait_for_topics(settings: KafkaSettings, timeout: float) -> dict[str, int]:
    names, deadline = all_settings(Topics(settings.prefix)).keys(), time.monotonic() + timeout
    while (
        missing := names - (counts := _partition_counts(describe_cluster(settings, timeout))).keys()
    ):
        if time.monotonic() > deadline:
            raise TopicError(f"Kafka has no topic {min(missing)}: run `capmarket topics` first")
        time.sleep(0.2)
    return counts


def _require_settings(
    admin: AdminClient, topics: Topics, counts: dict[str, int], timeout: float
) -> int:
    required, partitions = all_settings(topics), counts[topics.journals[0]]
    faults = [
        f"{name} has {counts[name]} partitions instead of {expected}"
        for name in required
        if counts[name] != (expected := topics.partitions_of(name, partitions))
    ]
    faults += [
        f"{topic} has {name}={actual[name]} instead of {value}"
        for topic, actual in describe_settings(admin, required, timeout).items()
        for name, value in required[topic].items()
        if actual[name] != value
    ]
    if faults:
        raise TopicError("; ".join(faults))
    return partitions


def _require_contents_agree(
    settings: KafkaSettings, admin: AdminClient, partitions: int, timeout: float, is_upgrade: bool
) -> None:
    topics = Topics(settings.prefix)
    with (
        closing(Reader(settings)) as reader,
        closing(InboxLag(settings, partitions, timeout)) as groups,
    ):
        for service in SERVICE_NAMES:
            committed = groups.committed(service)
            integrity.require_in_step(
                admin, reader, topics, service, committed, trust_any_offset=is_upgrade
            )
        integrity.require_counts_agree(admin, reader, topics, partitions)
