"""A deployment's topics as JSON Lines, and back into a broker at the very same offsets and times.

Journal headers and snapshot manifests hold offsets, and a transaction's marker takes one up. So
the gaps between records are made again, by real transactions, and no record is rewritten.
"""

import json
import time
from base64 import b64decode, b64encode
from collections import deque
from contextlib import closing
from uuid import uuid4

from confluent_kafka.admin import (
    AlterConfigOpType,
    ConfigEntry,
    ConfigResource,
    NewTopic,
    ResourceType,
)

from capmarket_core.runtime.kafka import clients
from capmarket_core.runtime.kafka.admin import required_settings
from capmarket_core.runtime.kafka.reader import Reader, end_offsets
from capmarket_core.runtime.kafka.settings import KafkaSettings
from capmarket_core.runtime.kafka.topics import Topics
from tests.support.hosts import eventually

_PATIENCE_SECONDS = 60
_STAMPED_BY = "message.timestamp.type"


def dump(settings):
    """A line for each topic, then one for each record. Topics are named without their prefix."""
    admin, required = clients.admin_client(settings), required_settings(Topics(settings.prefix))
    listed = admin.list_topics(timeout=_PATIENCE_SECONDS).topics
    lines = []
    with closing(Reader(settings)) as reader:
        for topic, config in required.items():
            places = [(topic, number) for number in sorted(listed[topic].partitions)]
            ends = end_offsets(admin, places, _PATIENCE_SECONDS)
            name = topic.removeprefix(f"{settings.prefix}.")
            lines.append({"topic": name, "config": config, "ends": [ends[p] for p in places]})
            for place in places:
                lines += (_as_line(name, each) for each in reader.read({place: range(ends[place])}))
    return "".join(f"{json.dumps(line)}\n" for line in lines).encode()


def parse(data):
    """The topics, and the records."""
    lines = [json.loads(line) for line in data.splitlines()]
    return [each for each in lines if "ends" in each], [each for each in lines if "offset" in each]


def restore(data, broker, *, snapshots=True):
    """Make the topics under a new prefix, and return its settings."""
    settings = KafkaSettings(broker.bootstrap, prefix=f"stored-{uuid4().hex[:8]}")
    admin, (topics, records) = clients.admin_client(settings), parse(data)
    named = {f"{settings.prefix}.{topic['topic']}": topic for topic in topics}
    # The broker must keep the records' own times, by which idempotency keys expire.
    new = [
        NewTopic(name, len(topic["ends"]), 1, config=topic["config"] | {_STAMPED_BY: "CreateTime"})
        for name, topic in named.items()
    ]
    _wait_for(admin.create_topics(new))
    eventually(lambda: named.keys() <= admin.list_topics(timeout=_PATIENCE_SECONDS).topics.keys())
    runs = {
        (name, number): _runs(records, topic["topic"], number, end)
        for name, topic in named.items()
        for number, end in enumerate(topic["ends"])
        if snapshots or not topic["topic"].startswith("snapshots.")
    }
    _write(settings, admin, runs)
    stamps = {name: topic["config"].get(_STAMPED_BY, "CreateTime") for name, topic in named.items()}
    _stamp_by(admin, stamps)
    return settings


def _as_line(topic, record):
    line = {
        "topic": topic,
        "partition": record.partition(),
        "offset": record.offset(),
        "time_ms": record.timestamp()[1],
        "key": record.key() and record.key().decode(),
        "headers": [(name, value.decode()) for name, value in record.headers() or ()],
    }
    try:
        return line | {"value": record.value().decode()}
    except UnicodeDecodeError:
        return line | {"base64": b64encode(record.value()).decode()}


def _runs(records, topic, partition, end):
    """Records at consecutive offsets, each run with its first offset and that of the next."""
    runs = [(0, [])]
    for record in records:
        if (record["topic"], record["partition"]) == (topic, partition):
            if record["offset"] != runs[-1][0] + len(runs[-1][1]):
                runs.append((record["offset"], []))
            runs[-1][1].append(record)
    following = [start for start, _ in runs[1:]] + [end]
    return deque((*run, stop) for run, stop in zip(runs, following, strict=True))


def _write(settings, admin, runs):
    """A gap of one is a commit's marker. A longer one is made by a transaction that aborts."""
    plain = clients.ordered_producer(settings)
    atomic = clients.transactional_producer(settings, settings.prefix)
    atomic.init_transactions(_PATIENCE_SECONDS)
    while turn := {place: left.popleft() for place, left in runs.items() if left}:
        gaps = {place: stop - start - len(run) for place, (start, run, stop) in turn.items()}
        atomic.begin_transaction()
        for (topic, number), (_, run, _) in turn.items():
            for record in run:
                value = b64decode(record["base64"]) if "base64" in record else record["value"]
                headers = [tuple(header) for header in record["headers"]]
                (atomic if gaps[topic, number] == 1 else plain).produce(
                    topic,
                    value,
                    record["key"],
                    number,
                    timestamp=record["time_ms"],
                    headers=headers,
                )
        assert plain.flush(_PATIENCE_SECONDS) == 0
        atomic.commit_transaction(_PATIENCE_SECONDS)
        if fillers := [place for place, gap in gaps.items() for _ in range(gap - 1)]:
            atomic.begin_transaction()
            for topic, number in fillers:
                atomic.produce(topic, b"aborted", partition=number)
            assert atomic.flush(_PATIENCE_SECONDS) == 0
            atomic.abort_transaction(_PATIENCE_SECONDS)
        _await_ends(admin, {place: stop for place, (_, _, stop) in turn.items()})


def _await_ends(admin, expected):
    """Markers are written after their transaction has returned."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while (ends := end_offsets(admin, expected, _PATIENCE_SECONDS)) != expected:
        assert time.monotonic() < deadline, f"the partitions end at {ends}, not at {expected}"
        time.sleep(0.002)


def _stamp_by(admin, stamps):
    def changed(topic, value):
        entry = ConfigEntry(_STAMPED_BY, value, incremental_operation=AlterConfigOpType.SET)
        return ConfigResource(ResourceType.TOPIC, topic, incremental_configs=[entry])

    def in_force():
        asked = admin.describe_configs([ConfigResource(ResourceType.TOPIC, t) for t in stamps])
        return {topic.name: a.result()[_STAMPED_BY].value for topic, a in asked.items()} == stamps

    _wait_for(admin.incremental_alter_configs([changed(*each) for each in stamps.items()]))
    eventually(in_force)


def _wait_for(futures):
    for future in futures.values():
        future.result()
