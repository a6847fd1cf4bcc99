"""The gateway's way into the Kafka runtime."""

import asyncio
import time
from collections.abc import AsyncIterator, Generator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import islice

from capmarket_core.messages.base import SERVICE_NAMES, ServiceName
from capmarket_core.runtime.kafka.appender import Appender
from capmarket_core.runtime.kafka.clients import admin_client
from capmarket_core.runtime.kafka.groups import Groups
from capmarket_core.runtime.kafka.inbox import inbox_key
from capmarket_core.runtime.kafka.reader import Place, Reader, end_offsets
from capmarket_core.runtime.kafka.settings import KafkaSettings
from capmarket_core.runtime.kafka.topics import Topics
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
        self._timeout = patience_seconds
        self._admin = admin_client(settings)
        self._appender = Appender(settings, patience_seconds)
        self._groups = Groups(settings, partitions, self._admin, patience_seconds)
        self._checked_at = float("-inf")

    def close(self) -> None:
        self._appender.close()
        self._groups.close()

    async def submit(self, messages: Sequence[Outgoing]) -> None:
        inbox = self._topics.inbox
        await self._appender.append(
            [(inbox(m.to.service), m.to.partition, inbox_key(m), m.data) for m in messages]
        )

    async def check(self) -> None:
        self._appender.require_flowing()
        if time.monotonic() - self._checked_at < _CHECK_IS_GOOD_FOR_SECONDS:
            return
        await self._groups.require_at_work()
        self._checked_at = time.monotonic()

    async def lag(self) -> dict[str, int]:
        """Counted in offsets, of which each transaction's marker takes one."""
        return await asyncio.to_thread(self._groups.lag)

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
        ends = end_offsets(self._admin, places, self._timeout)
        spans: Mapping[Place, range] = {place: range(start, end) for place, end in ends.items()}
        if any(spans.values()):
            with closing(Reader(self._settings)) as reader, closing(reader.read(spans)) as records:
                yield from (record.value() or b"" for record in records if record.key() == key)
