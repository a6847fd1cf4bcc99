"""One replica of one service. It works until it is stopped, through any outage of Kafka."""

import gc
import logging
import time
from contextlib import ExitStack, closing, suppress
from threading import Event
from typing import Any

from capmarket_core.runtime.arrivals import Watermarks
from capmarket_core.runtime.kafka.clients import best_effort_producer, kafka_errors
from capmarket_core.runtime.kafka.heartbeats import Heartbeats
from capmarket_core.runtime.kafka.inbox import record_key, tick_headers
from capmarket_core.runtime.kafka.integrity import TopicWatch
from capmarket_core.runtime.kafka.owned import OwnedPartition
from capmarket_core.runtime.kafka.session import Session
from capmarket_core.runtime.kafka.settings import KafkaSettings
from capmarket_core.runtime.kafka.topics import Topics
from capmarket_core.runtime.partition import Partition
from capmarket_core.runtime.ports import Unavailable
from capmarket_core.runtime.routing import route_tick
from capmarket_core.runtime.service import Service
from capmarket_core.runtime.snapshot import SNAPSHOT_AFTER_BYTES
from capmarket_core.runtime.telemetry import Metrics

log = logging.getLogger(__name__)

_TICK_SECONDS = 0.2
_REPORT_SECONDS = 1.0
_RETRY_HALTED_SECONDS = 5.0
_REJOIN_SECONDS = 0.5
_KEEP_TRANSACTIONAL_ID_SECONDS = 5.0


class Replica:
    """Runs one session after another, and does the periodic work between their batches.

    `run` belongs to one thread. Any thread may call the other methods.
    """

    def __init__(
        self,
        service: Service[Any],
        settings: KafkaSettings,
        partitions: int,
        metrics: Metrics,
        *,
        snapshot_after_bytes: int = SNAPSHOT_AFTER_BYTES,
    ) -> None:
        self._service, self._settings, self._partitions = service, settings, partitions
        self._metrics, self._snapshot_after_bytes = metrics, snapshot_after_bytes
        self._topics = Topics(settings.prefix)
        self._producer = best_effort_producer(settings, timeout_seconds=30)
        self._stopping = Event()
        self._session: Session | None = None
        self._failure = "connecting to Kafka"
        self._due_at: dict[str, float] = {}
        self._polled_at = time.monotonic()

    def health_problem(self) -> str | None:
        """Why this replica is not at work, if it is not."""
        if (session := self._session) is None:
            return self._failure
        if session.owned is None:
            return "waiting for partitions, or restoring them"
        return self._stalled_beyond(self._settings.stall_seconds)

    def liveness_problem(self) -> str | None:
        """Why this replica should be restarted: it hangs, and has lost its partitions for it."""
        return self._stalled_beyond(self._settings.max_poll_interval_ms / 1000)

    def stop(self) -> None:
        """Have `run` finish its batch, hand its partitions on and return."""
        self._stopping.set()

    def run(self) -> None:
        """Work until stopped. It raises `BrokenJournal` or `TopicError` if storage was lost."""
        with (
            closing(Heartbeats(self._settings, self._service.name)) as heartbeats,
            closing(TopicWatch(self._settings)) as topics,
        ):
            while not self._stopping.is_set():
                self._polled_at = time.monotonic()
                try:
                    topics.check()
                    with kafka_errors(f"running {self._service.name}"), ExitStack() as cleanup:
                        self._serve(cleanup, heartbeats, topics)
                except Unavailable as error:
                    self._failure = str(error)
                    log.warning("dropping all state to start again from the journal: %s", error)
                    heartbeats.send(heartbeats.encode())
                    self._stopping.wait(_REJOIN_SECONDS)
                gc.collect()  # A session and its consumer refer to each other, and hold sockets.
        self._producer.flush(2)

    def _stalled_beyond(self, seconds: float) -> str | None:
        silent = time.monotonic() - self._polled_at
        return f"it has not polled its inbox for {silent:.0f} s" if silent > seconds else None

    def _serve(self, cleanup: ExitStack, heartbeats: Heartbeats, topics: TopicWatch) -> None:
        session = Session(
            self._service,
            self._settings,
            self._partitions,
            self._metrics,
            cleanup,
            self._snapshot_if_due,
        )
        self._session = session
        try:
            while not self._stopping.is_set():
                if topics.damage is not None:
                    raise topics.damage
                session.work(_TICK_SECONDS / 2)
                self._polled_at = time.monotonic()
                if self._is_due("tick", _TICK_SECONDS):
                    self._do_periodic_work(session, heartbeats)
        finally:
            self._session = None

    def _do_periodic_work(self, session: Session, heartbeats: Heartbeats) -> None:
        heartbeats.read()
        owned, watermarks = session.owned or {}, heartbeats.log.watermarks()
        # A retry that fails reloads its partition, which must leave time for the other markets.
        pause = _RETRY_HALTED_SECONDS + 10 * sum(each.reload_seconds for each in owned.values())
        retry_halted = bool(owned and watermarks) and self._is_due("retry", pause)
        for each in owned.values():
            if watermarks is not None:
                with suppress(BufferError):  # Ticks are sent again.
                    self._send_ticks(each.partition, watermarks, retry_halted)
            self._snapshot_if_due(each)
        self._producer.poll(0)
        if self._is_due("report", _REPORT_SECONDS):
            halted = sum(len(each.partition.halted_markets()) for each in owned.values())
            self._metrics.halted.labels(self._service.name).set(halted)
            session.report_lag()
            beat = heartbeats.encode(partitions=owned)
            # Kafka forgets a transactional id that stays unused, and would fail the next batch.
            if session.seconds_since_commit() > _KEEP_TRANSACTIONAL_ID_SECONDS:
                session.commit_alone(heartbeats.topic, beat)
            else:
                heartbeats.send(beat)

    def _snapshot_if_due(self, owned: OwnedPartition) -> None:
        with suppress(BufferError):  # It stays due.
            owned.snapshot_if_due(self._producer, self._snapshot_after_bytes)

    def _send_ticks(
        self, partition: Partition[Any], watermarks: Watermarks, retry_halted: bool
    ) -> None:
        halted = partition.halted_markets() if retry_halted else []
        for market in partition.due_markets(watermarks) + halted:
            tick = route_tick(market, partition.address)
            self._producer.produce(
                self._topics.inbox(tick.to.service),
                tick.data,
                record_key(tick),
                tick.to.partition,
                headers=tick_headers(watermarks.of(market)),
            )

    def _is_due(self, task: str, every_seconds: float) -> bool:
        if (now := time.monotonic()) < self._due_at.get(task, now):
            return False
        self._due_at[task] = now + every_seconds
        return True
