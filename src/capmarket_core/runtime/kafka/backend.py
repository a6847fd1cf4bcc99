"""The gateway's way into the Kafka runtime."""

import asyncio
import time
from collections.abc import AsyncIterator, Generator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import islice

from confluent_kafka import ConsumerGroupState, ConsumerGroupTopicPartitions

from capmarket_core.messages.base import SERVICE_NAMES, ServiceName
from capmarket_core.runtime.kafka.appender import Appender
from capmarket_core.runtime.kafka.clients import admin_client, kafka_errors
from capmarket_core.runtime.kafka.inbox import inbox_key
from capmarket_core.runtime.kafka.reader import Place, Reader, end_offsets
from capmarket_core.runtime.kafka.settings import KafkaSettings
from capmarket_core.runtime.kafka.topics import Topics
from capmarket_core.runtime.ports import Unavailable
from capmarket_core.runtime.routing import BY_PARTICIPANT, Outgoing, partition_of

_CHECK_IS_GOOD_FOR_SECONDS = 0.25
_RECORDS_PER_HANDOVER = 32


class KafkaBackend:
    """A `Backend`. `partitions` is what `check_topics` returned. Close it when done."""

    def __init__(
        self, settings: KafkaSettings, partitions: int, *, patience_seconds: float = 5
    ) -> None:
        self.partitions = partitions
        self._settings, self._topics = settings, Topics(settings.prefix)
        self._patience = patience_seconds
        self._admin = admin_client(settings)
        self._appender = Appender(settings, patience_seconds)
        self._checked_at = float("-inf")

    def close(self) -> None:
        self._appender.close()

    async def submit(self, messages: Sequence[Outgoing]) -> None:
        inbox = self._topics.inbox
        await self._appender.append(
            [(inbox(m.to.service), m.to.partition, inbox_key(m), m.data) for m in messages]
        )

    async def check(self) -> None:
        self._appender.require_flowing()
        if time.monotonic() - self._checked_at < _CHECK_IS_GOOD_FOR_SECONDS:
            return
        self._admin.poll(0)
        groups = {self._topics.group(service): service for service in SERVICE_NAMES}
        with kafka_errors("looking for the services"):
            asked = self._admin.describe_consumer_groups([*groups], request_timeout=self._patience)
            for name, service in groups.items():
                group = await asyncio.wrap_future(asked[name])
                if not group.members:
                    raise Unavailable(service, "no replica is running")
                owned = sum(len(member.assignment.topic_partitions) for member in group.members)
                if group.state != ConsumerGroupState.STABLE or owned < self.partitions:
                    raise Unavailable(service, "its replicas are sharing out the partitions")
        self._checked_at = time.monotonic()

    async def lag(self) -> dict[str, int]:
        """Counted in offsets, of which each transaction's marker takes one."""
        return await asyncio.to_thread(self._lag)

    async def read_journal(self, market: str) -> AsyncIterator[bytes]:
        places = [
            (self._topics.journal(service), number)
            for service in SERVICE_NAMES
            for number in self._partitions_of(service, market)
        ]
        loop, records = asyncio.get_running_loop(), self._read(places, 0, market.encode())
        # One thread, so that closing waits its turn even if the caller gives up in mid-read.
        thread = ThreadPoolExecutor(1, "kafka-journal")
        try:
            while some := await loop.run_in_executor(
                thread, list, islice(records, _RECORDS_PER_HANDOVER)
            ):
                for data in some:
                    yield data
        finally:
            thread.submit(records.close)
            thread.shutdown(wait=False)

    async def append_key(self, record: bytes) -> None:
        await self._appender.append([(self._topics.keys, 0, None, record)])

    async def read_keys(self, start: int) -> list[bytes]:
        # The log has no transactions and so no markers: a record's offset is its number.
        return await asyncio.to_thread(list, self._read([(self._topics.keys, 0)], start))

    def _partitions_of(self, service: ServiceName, market: str) -> Sequence[int]:
        if service in BY_PARTICIPANT:
            return range(self.partitions)
        return [partition_of(market, None, self.partitions)]

    def _read(
        self, places: Sequence[Place], start: int, key: bytes | None = None
    ) -> Generator[bytes, None, None]:
        ends = end_offsets(self._admin, places, self._patience)
        spans: Mapping[Place, range] = {place: range(start, end) for place, end in ends.items()}
        if any(spans.values()):
            with closing(Reader(self._settings)) as reader, closing(reader.read(spans)) as records:
                yield from (record.value() or b"" for record in records if record.key() == key)

    def _lag(self) -> dict[str, int]:
        numbers, lag = range(self.partitions), dict[str, int]()
        places = [(inbox, number) for inbox in self._topics.inboxes for number in numbers]
        ends = end_offsets(self._admin, places, self._patience)
        with kafka_errors("asking how far the services have got"):
            asked = {
                service: self._admin.list_consumer_group_offsets(
                    [ConsumerGroupTopicPartitions(self._topics.group(service))],
                    request_timeout=self._patience,
                )[self._topics.group(service)]
                for service in SERVICE_NAMES
            }
            for service, answer in asked.items():
                done = {at.partition: max(at.offset, 0) for at in answer.result().topic_partitions}
                inbox = self._topics.inbox(service)
                lag[service] = sum(max(0, ends[inbox, n] - done.get(n, 0)) for n in numbers)
        return lag
