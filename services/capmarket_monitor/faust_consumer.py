"""Faust's consumer, made to read only committed records and to start where Redis has got to.

This is the one module that uses private parts of Faust and aiokafka, which is why Faust is pinned.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError
from faust.transport.drivers import aiokafka as driver
from mode.threads import WorkerThread

from capmarket_monitor.kafka_feed import CHECK_SECONDS, KafkaFeed, Place, source_of
from capmarket_read.errors import Unavailable

_FETCH_WAIT_MS = 100
"""How long a fetch may wait, and so hold up the partitions it left out. Faust's is 1.5 s."""


class _Daemon(WorkerThread):
    """A daemon thread, so that the process can end while it still waits for a broker."""

    def start(self) -> None:
        self.daemon = True
        super().start()


class _Thread(driver.AIOKafkaConsumerThread):
    Worker = _Daemon

    def _create_worker_consumer(self, transport: Any) -> Any:
        consumer = super()._create_worker_consumer(transport)
        consumer._isolation_level = "read_committed"  # Else Faust shows aborted transactions.
        consumer._fetch_max_wait_ms = _FETCH_WAIT_MS
        return consumer


class JournalConsumer(driver.Consumer):
    """The journals' consumer. It commits no offset to Kafka: its positions are kept in Redis."""

    feed: KafkaFeed
    _applied: Mapping[Place, int] = {}

    def _new_consumer_thread(self) -> _Thread:
        return _Thread(self, loop=self.loop, beacon=self.beacon)

    async def on_partitions_revoked(self, revoked: Any) -> None:
        self.feed.forget()
        await super().on_partitions_revoked(revoked)

    async def seek_to_committed(self) -> Mapping[Any, int]:
        self.feed.forget()
        return {}

    async def verify_all_partitions_active(self) -> None:
        """Do nothing. Faust would report a partition that is idle, or has no commits, as stuck."""

    async def _getmany(self, active_partitions: Any, timeout: float) -> Any:
        if not await self.feed.before_fetch(self, self.assignment()):
            return {}
        fetched = await super()._getmany(active_partitions, CHECK_SECONDS)
        wanted = {place: records for place, records in fetched.items() if self.feed.follows(place)}
        for place, records in wanted.items():
            self.feed.note_fetched(place, (record.offset for record in records))
        return wanted

    async def ends(self, places: Sequence[Place]) -> Mapping[Place, int]:
        async def ask(consumer: Any) -> Any:
            return await consumer.end_offsets([TopicPartition(*place) for place in places])

        return await self._on_thread(ask)

    async def go_to(self, offsets: Mapping[Place, int]) -> None:
        async def seek(consumer: Any) -> Any:
            for place, offset in offsets.items():
                consumer.seek(TopicPartition(*place), offset)
            return {}

        await self._on_thread(seek)
        self._read_offset.clear()  # Else Faust drops records that it has seen before.

    async def progress(self, places: Sequence[Place]) -> Mapping[Place, tuple[int, int]]:
        async def ask(consumer: Any) -> Any:
            found = {}
            for place in map(TopicPartition._make, places):
                offset = await consumer.position(place)
                found[place] = offset, max(0, (consumer.last_stable_offset(place) or 0) - offset)
            return found

        found = await self._on_thread(ask)
        # The feed asks only between fetches, when all that was fetched has been applied.
        self._applied = {place: offset for place, (offset, _) in found.items()}
        return found

    async def followed_ends(self) -> dict[str, int]:
        """Where each journal partition that this replica follows ends, by source."""
        places = self._followed()
        ends = await self.ends(places) if places else {}
        return {source_of(place): end for place, end in ends.items()}

    async def followed_positions(self) -> dict[str, int]:
        """The offset below which the views hold every record, by source."""
        return {source_of(p): at for p, at in self._applied.items() if self.feed.follows(p)}

    def _followed(self) -> list[Place]:
        return [place for place in self._applied if self.feed.follows(place)]

    async def _on_thread(self, use: Callable[[Any], Any]) -> dict[Place, Any]:
        async def attempt() -> Any:
            try:
                return await use(self._thread._ensure_consumer())
            except (KafkaError, TimeoutError, AssertionError) as error:
                return error  # aiokafka asserts that a partition is still assigned.

        answer = await self._thread.call_thread(attempt)
        if isinstance(answer, Exception):
            raise Unavailable("kafka", repr(answer))
        return dict(answer)
