"""Reading what is committed in a stretch of a topic, outside any consumer group."""

import time
from collections.abc import Callable, Container, Generator, Iterable, Mapping
from typing import TypeAlias, TypeVar

from confluent_kafka import (
    Consumer,
    IsolationLevel,
    KafkaError,
    KafkaException,
    Message,
    TopicPartition,
)
from confluent_kafka.admin import AdminClient, OffsetSpec  # type: ignore[attr-defined]

from capmarket_core.runtime.kafka.clients import kafka_errors, standalone_consumer
from capmarket_core.runtime.kafka.settings import KafkaSettings
from capmarket_core.runtime.ports import Unavailable

T = TypeVar("T")

Place: TypeAlias = tuple[str, int]
"""A topic and a partition of it."""

# A new broker is still loading its groups, or a group is moving to another broker.
_NO_COORDINATOR = {
    KafkaError.NOT_COORDINATOR,
    KafkaError.COORDINATOR_NOT_AVAILABLE,
    KafkaError.COORDINATOR_LOAD_IN_PROGRESS,
}
_ELECTING = (
    KafkaError.NOT_LEADER_FOR_PARTITION,
    KafkaError.LEADER_NOT_AVAILABLE,
    KafkaError.FENCED_LEADER_EPOCH,
    KafkaError.UNKNOWN_LEADER_EPOCH,
    KafkaError.OFFSET_NOT_AVAILABLE,
    KafkaError.UNKNOWN_TOPIC_OR_PART,
)


def start_offsets(admin: AdminClient, places: Iterable[Place], timeout: float) -> dict[Place, int]:
    return _offsets(admin, places, OffsetSpec.earliest(), timeout)  # type: ignore[no-untyped-call]


def end_offsets(admin: AdminClient, places: Iterable[Place], timeout: float) -> dict[Place, int]:
    """Where each partition ends, counting the records of transactions that are still open."""
    return _offsets(admin, places, OffsetSpec.latest(), timeout)  # type: ignore[no-untyped-call]


def _offsets(
    admin: AdminClient, places: Iterable[Place], which: OffsetSpec, timeout: float
) -> dict[Place, int]:
    admin.poll(0)  # Its log lines queue up until it is polled.
    if not (asked := {TopicPartition(*place): which for place in places}):
        return {}

    def ask() -> dict[Place, int]:
        answers = admin.list_offsets(
            asked, isolation_level=IsolationLevel.READ_UNCOMMITTED, request_timeout=timeout
        )
        found = {(at.topic, at.partition): a.result().offset for at, a in answers.items()}
        # When one leader times out, the client gives its partitions no offset and no error.
        if min(found.values()) < 0:
            raise KafkaException(KafkaError(KafkaError.OFFSET_NOT_AVAILABLE))
        return found

    with kafka_errors("asking for a topic's offsets"):
        # Without fresh metadata, it would go on asking the old leaders.
        return _retrying(ask, _ELECTING, timeout, lambda: admin.list_topics(timeout=timeout))


def committed_offsets(
    consumer: Consumer, asked: list[TopicPartition], timeout: float
) -> list[TopicPartition]:
    """How far the consumer's group has got in these partitions. No offset is a negative one."""

    def ask() -> list[TopicPartition]:
        answers = consumer.committed(asked, timeout) if asked else []
        for answer in answers:
            if answer.error:
                raise KafkaException(answer.error)
        return answers

    with kafka_errors("asking for a group's offsets"):
        return _retrying(ask, _NO_COORDINATOR, timeout)


def _retrying(
    ask: Callable[[], T],
    passing_errors: Container[int],
    timeout: float,
    before_retry: Callable[[], object] = lambda: None,
) -> T:
    """Ask again after each of these errors, until the timeout."""
    deadline = time.monotonic() + timeout
    while True:
        try:
            return ask()
        except KafkaException as error:
            if error.args[0].code() not in passing_errors or time.monotonic() > deadline:
                raise
        time.sleep(0.05)
        before_retry()


class Reader:
    """Reads stretches of partitions. One thread at a time may use it, for one read at a time."""

    def __init__(self, settings: KafkaSettings) -> None:
        self._consumer = standalone_consumer(settings)
        # A dead writer's open transaction holds readers up until the broker aborts it.
        self._timeout = settings.transaction_timeout_ms / 1000 + 20

    def close(self) -> None:
        self._consumer.close()

    def read(self, spans: Mapping[Place, range]) -> Generator[Message, None, None]:
        """Every committed record at these offsets, each partition's in order."""
        ends = {place: span.stop for place, span in spans.items() if span}
        if not ends:
            return
        with kafka_errors("reading"):
            self._consumer.assign([TopicPartition(*place, spans[place].start) for place in ends])
            try:
                while ends:
                    record = self._next(min(ends))
                    place = record.topic() or "", record.partition() or 0
                    if place not in ends:
                        continue
                    # The last offsets are often markers, so only an end-of-partition passes them.
                    offset, is_data = record.offset() or 0, record.error() is None
                    if is_data and offset < ends[place]:
                        yield record
                    if offset + is_data >= ends[place]:
                        del ends[place]
                        self._consumer.pause([TopicPartition(*place)])
            finally:
                self._consumer.resume(self._consumer.assignment())
                self._consumer.unassign()

    def _next(self, awaited: Place) -> Message:
        deadline = time.monotonic() + self._timeout
        while (record := self._consumer.poll(0.5)) is None:
            if time.monotonic() > deadline:
                raise Unavailable("kafka", f"{awaited[0]} gave nothing for {self._timeout:g} s")
        if (error := record.error()) and error.code() != KafkaError._PARTITION_EOF:
            raise KafkaException(error)
        return record
