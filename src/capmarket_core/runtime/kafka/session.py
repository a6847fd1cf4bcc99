"""One membership of a service's consumer group: batches in, transactions out.

Any failure ends the session, because the state in memory may then be ahead of the journal.
"""

import logging
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from threading import Thread
from typing import Any
from uuid import uuid4

from confluent_kafka import Consumer, KafkaException, Message, TopicPartition

from capmarket_core.runtime.kafka import clients
from capmarket_core.runtime.kafka.inbox import headers_of, in_records, record_key, to_deliveries
from capmarket_core.runtime.kafka.integrity import COMMITTED_BY_REPLICA, require_in_step
from capmarket_core.runtime.kafka.journal import InboxPosition
from capmarket_core.runtime.kafka.owned import OwnedPartition
from capmarket_core.runtime.kafka.reader import Reader, committed_offsets
from capmarket_core.runtime.kafka.settings import KafkaSettings
from capmarket_core.runtime.kafka.topics import Topics
from capmarket_core.runtime.partition import Batch
from capmarket_core.runtime.ports import Unavailable
from capmarket_core.runtime.service import Service
from capmarket_core.runtime.telemetry import Metrics

log = logging.getLogger(__name__)

BATCH_RECORDS = 2_000
BATCH_BYTES = 2_000_000
BATCH_SECONDS = 0.5
"""How long one partition may go on deciding before its batch is committed."""


class Session:
    """A replica's clients, and the partitions that it owns.

    `owned` is None while the group is deciding who owns what, or the state is being rebuilt.
    """

    def __init__(
        self,
        service: Service[Any],
        settings: KafkaSettings,
        partitions: int,
        metrics: Metrics,
        cleanup: ExitStack,
        on_restored: Callable[[OwnedPartition], None],
    ) -> None:
        self.owned: dict[int, OwnedPartition] | None = None
        self._service, self._partitions, self._metrics = service, partitions, metrics
        self._on_restored = on_restored
        self._topics = Topics(settings.prefix)
        self._inbox = self._topics.inbox(service.name)
        self._timeout = settings.transaction_timeout_ms / 1000
        self._fetched: dict[int, list[Message]] = {}
        self._committed_at = time.monotonic()
        self._committed: dict[int, int] = {}
        self._membership: Any = None
        self._is_lost = False

        # Never an earlier session's id: if a broker lost the marker that aborted its last
        # transaction, this session's first commit would commit that too.
        transactional_id = f"{self._topics.group(service.name)}.{uuid4().hex}"
        self._producer = clients.transactional_producer(settings, transactional_id, "lz4")
        cleanup.callback(self._drop_producer)
        self._producer.init_transactions(self._timeout)
        self._admin = clients.admin_client(settings)
        self._reader = Reader(settings)
        cleanup.callback(self._reader.close)
        self._consumer = clients.group_consumer(settings, service.name)
        cleanup.callback(self._consumer.close)
        self._consumer.subscribe(
            [self._inbox], on_assign=self._assigned, on_revoke=self._revoked, on_lost=self._lost
        )

    def work(self, wait_seconds: float) -> None:
        """Wait for one message, take all that came with it, and commit a batch of them."""
        if not self._fetched:
            self._fetch(wait_seconds)
        if not (fetched := self._fetched):
            return
        assert self.owned is not None
        # Deciding comes first: clearing a large auction could outlast a transaction.
        batches, taken = dict[int, Batch](), dict[int, int]()
        for number, records in fetched.items():
            deliveries = [each for record in records for each in to_deliveries(record)]
            batches[number] = batch = self.owned[number].partition.handle(deliveries, BATCH_SECONDS)
            taken[number] = sum(not each.more for each in deliveries[: batch.taken])
        ends = {n: InboxPosition.after(fetched[n][count - 1]) for n, count in taken.items()}
        self._producer.begin_transaction()
        for number, batch in batches.items():
            self._produce(number, batch, ends[number])
        self._commit({number: end.offset for number, end in ends.items()})
        self._fetched = {n: rest for n, count in taken.items() if (rest := fetched[n][count:])}
        arrived_ms = min(records[0].timestamp()[1] for records in fetched.values())
        self._metrics.latency.labels(self._service.name).observe(time.time() - arrived_ms / 1000)
        self._metrics.count_outcomes(s.record for b in batches.values() for s in b.records)

    def seconds_since_commit(self) -> float:
        return time.monotonic() - self._committed_at

    def commit_alone(self, topic: str, value: str) -> None:
        """Write one record in a transaction of its own."""
        self._producer.begin_transaction()
        self._producer.produce(topic, value, partition=0)
        self._commit({})

    def report_lag(self) -> None:
        """Set the lag gauges, and commit past transaction markers so that idle lag is zero."""
        self._metrics.lag.clear()
        if not self.owned:
            return
        passed = {}
        for at in self._consumer.position([TopicPartition(self._inbox, n) for n in self.owned]):
            offset = self.owned[at.partition].inbox_offset
            if at.partition not in self._fetched:
                offset = max(offset, at.offset)
            end = self._consumer.get_watermark_offsets(at, cached=True)[1]
            self._metrics.lag.labels(self._service.name, at.partition).set(max(0, end - offset))
            if offset > self._committed[at.partition]:
                passed[at.partition] = offset
        if passed:
            self._producer.begin_transaction()
            self._commit(passed)
        self._producer.poll(0)

    def _drop_producer(self) -> None:
        # This only spares the next owner a wait: the broker aborts what is left open.
        with suppress(KafkaException):
            self._producer.abort_transaction(1)
        self._producer.purge()
        with suppress(KafkaException):  # A fenced producer says so again when it is polled.
            self._producer.poll(0)
        del self._producer

    def _fetch(self, wait_seconds: float) -> None:
        # One poll at a time, since a rebalance within a larger read would leave it stale records.
        count = size = 0
        while count < BATCH_RECORDS and size < BATCH_BYTES:
            if (record := self._consumer.poll(0 if count else wait_seconds)) is None:
                break
            if error := record.error():
                raise KafkaException(error)
            self._fetched.setdefault(record.partition() or 0, []).append(record)
            count, size = count + 1, size + len(record)
        if self._is_lost:
            raise Unavailable("kafka", "the group's session timed out")

    def _produce(self, number: int, batch: Batch, end: InboxPosition) -> None:
        assert self.owned is not None
        producer, inbox = self._producer, self._topics.inbox
        self.owned[number].journal(producer, batch.records, end)
        for first, value in in_records(batch.outgoing):
            topic, partition = inbox(first.to.service), first.to.partition
            producer.produce(topic, value, record_key(first), partition, headers=headers_of(first))

    def _commit(self, offsets: Mapping[int, int]) -> None:
        """Commit the open transaction, with these offsets in the inbox."""
        positions = [
            TopicPartition(self._inbox, number, offset, COMMITTED_BY_REPLICA)
            for number, offset in offsets.items()
        ]
        producer, membership, timeout = self._producer, self._membership, self._timeout
        owned = list((self.owned or {}).values())

        def finish() -> None:
            if positions:
                producer.send_offsets_to_transaction(positions, membership, timeout)
            producer.flush(timeout)
            if any(each.has_shrunk for each in owned):
                raise Unavailable("kafka", "a journal is shorter than it was")
            producer.commit_transaction(timeout)

        _give_up_after(timeout + 1, finish)
        self._committed.update(offsets)
        self._committed_at = time.monotonic()

    # Left as it is, a client's error would leave `poll` as something that is no exception.
    @clients.kafka_errors("taking over partitions")
    def _assigned(self, consumer: Consumer, assigned: list[TopicPartition]) -> None:
        # The broker refuses offsets sent under an old generation, and that fences this replica
        # off. It is noted now because a client that has lost its place forgets its generation,
        # and offsets with none are not checked.
        self._membership = consumer.consumer_group_metadata()
        # This waits out any transaction that an earlier owner can still commit.
        committed = committed_offsets(consumer, assigned, self._timeout + 20)
        require_in_step(self._admin, self._reader, self._topics, self._service.name, committed)
        self._committed = {at.partition: max(at.offset, 0) for at in committed}
        owned = {}
        for number in self._committed:
            owned[number] = OwnedPartition(
                self._service, number, self._partitions, self._topics, self._admin, self._reader
            )
            # A replay may outlast the poll interval. A snapshot makes the next try a short one.
            self._on_restored(owned[number])
        consumer.assign([TopicPartition(self._inbox, n, p.inbox_offset) for n, p in owned.items()])
        self.owned = owned
        log.info("at work", extra={"partitions": sorted(owned)})

    def _revoked(self, consumer: Consumer, revoked: list[TopicPartition]) -> None:
        self._fetched.clear()
        self.owned = None

    def _lost(self, consumer: Consumer, lost: list[TopicPartition]) -> None:
        self._revoked(consumer, lost)
        self._is_lost = True


def _give_up_after(seconds: float, call: Callable[[], None]) -> None:
    """Run a call on a thread, and raise `Unavailable` if it has not returned in time.

    Sending offsets can ignore its own time-out once a broker has restarted. An abandoned commit
    does no harm: the next owner waits it out, or the broker fences it.
    """
    outcome: Future[None] = Future()

    def run() -> None:
        try:
            call()
            outcome.set_result(None)
        except BaseException as error:
            outcome.set_exception(error)

    Thread(target=run, name="kafka-commit", daemon=True).start()
    try:
        outcome.result(seconds)
    except TimeoutError:
        raise Unavailable("kafka", f"a transaction was not over in {seconds:g} s") from None
