"""Kafka clients, each set up for safety first and then for a short delay."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from confluent_kafka import Consumer, KafkaError, KafkaException, Producer
from confluent_kafka.admin import AdminClient

from capmarket_core.runtime.kafka.settings import KafkaSettings
from capmarket_core.runtime.kafka.topics import MAX_JOURNAL_RECORD_BYTES, Topics
from capmarket_core.runtime.ports import Unavailable

_NO_OFFSETS_OF_ITS_OWN = {
    "enable.auto.commit": False,
    "enable.auto.offset.store": False,
    # Jumping to either end of a topic would skip messages or repeat them.
    "auto.offset.reset": "error",
    "isolation.level": "read_committed",
    "fetch.queue.backoff.ms": 10,
    "fetch.error.backoff.ms": 50,
}


@contextmanager
def kafka_errors(doing: str) -> Iterator[None]:
    """Report any failure of a client as `Unavailable`, saying what it was doing."""
    try:
        yield
    except KafkaException as error:
        cause = error.args[0]
        detail = cause.str() if isinstance(cause, KafkaError) else cause
        raise Unavailable("kafka", f"{doing}: {detail}") from error


def admin_client(
    settings: KafkaSettings, on_error: Callable[[KafkaError], None] = lambda _: None
) -> AdminClient:
    config: dict[str, Any] = _common(settings) | {"error_cb": on_error}
    return AdminClient(config)


def ordered_producer(settings: KafkaSettings, linger_ms: int = 1) -> Producer:
    """A producer that never gives up on a message, and fails rather than let a later one pass."""
    # The log level drops a notice that every start would print about the first setting.
    ordered = {"enable.gapless.guarantee": True, "message.timeout.ms": 0, "log_level": 3}
    return Producer(_producing(settings) | ordered | {"linger.ms": linger_ms})


def best_effort_producer(settings: KafkaSettings, timeout_seconds: int) -> Producer:
    """A producer for ticks, heartbeats and snapshots, whose loss or repetition costs only time.

    It is not idempotent, so no error is fatal to it, and it never has to be replaced.
    """
    return Producer(
        _producing(settings)
        | {
            "enable.idempotence": False,
            "max.in.flight": 1,
            "message.timeout.ms": timeout_seconds * 1000,
        }
    )


def transactional_producer(
    settings: KafkaSettings, transactional_id: str, compression: str = "none"
) -> Producer:
    return Producer(
        _producing(settings)
        | {
            "transactional.id": transactional_id,
            "socket.timeout.ms": settings.transaction_timeout_ms - 100,
            "compression.type": compression,
            "transaction.timeout.ms": settings.transaction_timeout_ms,
            # A transaction is as large as its batch's effects, and cannot be split.
            "queue.buffering.max.messages": 0,
            "queue.buffering.max.kbytes": 2**31 - 1,
        }
    )


def group_consumer(settings: KafkaSettings, service: str) -> Consumer:
    return Consumer(
        _common(settings)
        | _NO_OFFSETS_OF_ITS_OWN
        | {
            "group.id": Topics(settings.prefix).group(service),
            # An eager assignor keeps one generation for the life of an assignment.
            "group.protocol": "classic",
            "partition.assignment.strategy": "roundrobin",
            "session.timeout.ms": settings.session_timeout_ms,
            "heartbeat.interval.ms": min(500, settings.session_timeout_ms // 3),
            # Replaying a long journal or clearing a large auction happens between two polls.
            "max.poll.interval.ms": settings.max_poll_interval_ms,
            "fetch.wait.max.ms": 100,
        }
    )


def standalone_consumer(settings: KafkaSettings) -> Consumer:
    """A consumer outside any group, which reports the end of each partition that it is assigned."""
    return Consumer(
        _common(settings)
        | _NO_OFFSETS_OF_ITS_OWN
        | {
            "group.id": Topics(settings.prefix).group("reader"),  # Required, but never joined.
            "enable.partition.eof": True,
            "fetch.wait.max.ms": 5,
            "queued.max.messages.kbytes": 16_384,
        }
    )


def heartbeat_consumer(settings: KafkaSettings) -> Consumer:
    """A consumer outside any group, which waits for no transaction and survives a lost offset."""
    return Consumer(
        _common(settings)
        | _NO_OFFSETS_OF_ITS_OWN
        | {
            "group.id": Topics(settings.prefix).group("reader"),
            "auto.offset.reset": "earliest",
            "isolation.level": "read_uncommitted",
            # Every process reads every heartbeat, so each takes several at a time.
            "fetch.min.bytes": 100_000,
            "fetch.wait.max.ms": 250,
        }
    )


def group_offsets_consumer(settings: KafkaSettings, service: str) -> Consumer:
    """A consumer that only fetches a group's offsets, and does not wait for open transactions."""
    group = {"group.id": Topics(settings.prefix).group(service)}
    uncommitted = {"isolation.level": "read_uncommitted"}
    return Consumer(_common(settings) | _NO_OFFSETS_OF_ITS_OWN | group | uncommitted)


def _producing(settings: KafkaSettings) -> dict[str, Any]:
    return _common(settings) | {
        "enable.idempotence": True,
        "acks": "all",
        "linger.ms": 1,
        "message.max.bytes": MAX_JOURNAL_RECORD_BYTES,
    }


def _common(settings: KafkaSettings) -> dict[str, Any]:
    return {
        **settings.client(),
        "client.id": settings.prefix,
        "logger": _client_log(),
        "log_level": 4,
        "enable.metrics.push": False,
        "socket.nagle.disable": True,
        "retry.backoff.ms": 5,
        "retry.backoff.max.ms": 250,
        "reconnect.backoff.max.ms": 1_000,
        # A broker that hangs keeps its connections open. By default a client would wait a minute
        # for its answer, and take it for the leader for five.
        "socket.timeout.ms": 10_000,
        "topic.metadata.refresh.interval.ms": 10_000,
        "metadata.max.age.ms": 15_000,
    }


@cache
def _client_log() -> logging.Logger:
    """librdkafka's logger. It logs one failed connection in 5 s, of an outage's 20 a second."""
    quiet_until = 0.0

    def is_due(record: logging.LogRecord) -> bool:
        nonlocal quiet_until
        if record.getMessage().startswith("FAIL "):
            if time.monotonic() < quiet_until:
                return False
            quiet_until = time.monotonic() + 5
        return True

    logger = logging.getLogger("librdkafka")
    logger.addFilter(is_due)
    return logger
