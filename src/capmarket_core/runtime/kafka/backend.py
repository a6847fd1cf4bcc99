"""The gateway's backend on Kafka."""

import asyncio
import time
from collections.abc import AsyncIterator, Generator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta
from itertools import islice
from threading import Event, Thread

from capmarket_core.messages.base import SERVICE_NAMES, ServiceName
from capmarket_core.runtime.arrivals import Arrivals
from capmarket_core.runtime.kafka.appender import Appender
from capmarket_core.runtime.kafka.clients import admin_client
from capmarket_core.runtime.kafka.heartbeats import GATEWAY, Heartbeats
from capmarket_core.runtime.kafka.inbox import headers_of, in_records, record_key
from capmarket_core.runtime.kafka.integrity import TopicWatch
from capmarket_core.runtime.kafka.lag import InboxLag
from capmarket_core.runtime.kafka.reader import Place, Reader, end_offsets
from capmarket_core.runtime.kafka.settings import KafkaSettings
from capmarket_core.runtime.kafka.topics import Topics
from capmarket_core.runtime.ports import Unavailable
from capmarket_core.runtime.routing import BY_PARTICIPANT, Outgoing, partition_of

_HEARTBEAT_SECONDS = 0.25
_RECORDS_PER_HANDOVER = 32


class KafkaBackend:
    """A `Backend` on Kafka. `partitions` is what `check_topics` returned. Close it when done."""

    def __init__(
        self, settings: KafkaSettings, partitions: int, *, timeout_seconds: float = 5
    ) -> None:
        self.partitions = partitions
        self.arrivals = Arrivals()
        self._settings, self._topics = settings, Topics(settings.prefix)
        self._timeout = timeout_seconds
        self._admin = admin_client(settings)
        self._appender = Appender(settings, timeout_seconds)
        self._lag = InboxLag(settings, partitions, timeout_seconds)
        self._watch = TopicWatch(settings)
        self._heartbeats = Heartbeats(settings, GATEWAY)
        self._read_back_at = float("-inf")
        self._closing = Event()
        self._thread = Thread(target=self._exchange_heartbeats, name="heartbeats", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        for part in (self._appender, self._heartbeats, self._lag, self._watch):
            part.close()

    async def submit(self, messages: Sequence[Outgoing]) -> None:
        self._require_topics_whole()
        inbox = self._topics.inbox
        await self._appender.append(
            [
                (inbox(m.to.service), m.to.partition, record_key(m), value, headers_of(m))
                for m, value in in_records(messages)
            ]
        )

    async def check_writable(self) -> None:
        self._require_topics_whole()
        self._appender.require_none_overdue()
        if time.monotonic() - self._read_back_at > self._timeout:
            raise Unavailable("kafka", f"it has taken no heartbeat in the last {self._timeout:g} s")

    async def check(self) -> None:
        await self.check_writable()
        within = timedelta(seconds=self._settings.stall_seconds)
        for service in SERVICE_NAMES:
            working = self._heartbeats.log.working(service, within)
            if idle := self.partitions - len(working):
                which = f"{idle} of its {self.partitions} partitions"
                raise Unavailable(service, f"no replica is at work on {which}")

    async def lag(self) -> dict[str, int]:
        return await asyncio.to_thread(self._lag.read)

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
        self._require_topics_whole()
        await self._appender.append([(self._topics.api_keys, 0, None, record, None)])

    async def read_keys(self, start: int) -> list[bytes]:
        # The log has no transactions and so no markers: a record's offset is its number.
        return await asyncio.to_thread(list, self._read([(self._topics.api_keys, 0)], start))

    def _require_topics_whole(self) -> None:
        if self._watch.damage is not None:
            raise Unavailable("kafka", str(self._watch.damage))

    def _exchange_heartbeats(self) -> None:
        beat, due_at = "", 0.0
        while not self._closing.is_set():
            if (now := time.monotonic()) >= due_at:
                watermarks = self.arrivals.watermarks()
                # An overdue command has been answered 503, but may yet reach its inbox.
                if not (beat and self._appender.is_overdue):
                    beat = self._heartbeats.encode(watermarks)
                self._heartbeats.send(beat)
                due_at = now + _HEARTBEAT_SECONDS
            if self._heartbeats.read(due_at - now):
                self._read_back_at = time.monotonic()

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
