"""One replica of one service. It works until it is stopped, through any outage of Kafka."""

import gc
import logging
import time
from contextlib import ExitStack
from datetime import UTC, datetime
from threading import Event
from typing import Any

from capmarket_core.runtime.kafka.clients import casual_producer, kafka_errors
from capmarket_core.runtime.kafka.inbox import inbox_key
from capmarket_core.runtime.kafka.session import Session
from capmarket_core.runtime.kafka.settings import KafkaSettings
from capmarket_core.runtime.kafka.topics import Topics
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


class Replica:
    """`run` belongs to one thread. Any thread may call `health_problem` and `stop`."""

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
        self._casual = casual_producer(settings)
        self._stopping = Event()
        self._session: Session | None = None
        self._failure = "connecting to Kafka"
        self._due_at: dict[str, float] = {}

    def health_problem(self) -> str | None:
        """Why this replica is not at work, if it is not."""
        if (session := self._session) is None:
            return self._failure
        return "waiting for partitions, or restoring them" if session.owned is None else None

    def stop(self) -> None:
        """Have `run` finish its batch, hand its partitions on and return."""
        self._stopping.set()

    def run(self) -> None:
        """Raises only for what a retry cannot mend, such as `BrokenJournal`."""
        while not self._stopping.is_set():
            try:
                with kafka_errors(f"running {self._service.name}"), ExitStack() as cleanup:
                    self._serve(cleanup)
            except Unavailable as error:
                self._failure = str(error)
                log.warning("dropping all state to start again from the journal: %s", error)
                self._stopping.wait(_REJOIN_SECONDS)
            gc.collect()  # A session and its consumer refer to each other, and hold connections.
        self._casual.flush(2)

    def _serve(self, cleanup: ExitStack) -> None:
        session = Session(self._service, self._settings, self._partitions, self._metrics, cleanup)
        self._session = session
        try:
            while not self._stopping.is_set():
                session.work(_TICK_SECONDS / 2)
                if session.owned is None:
                    self._due_at.clear()
                elif self._is_due("tick", _TICK_SECONDS):
                    self._tend(session)
        finally:
            self._session = None

    def _tend(self, session: Session) -> None:
        """Between batches: wake markets whose deadlines are due, retry halted ones, and report."""
        now, halted = datetime.now(UTC), 0
        retry = self._is_due("retry", _RETRY_HALTED_SECONDS)
        for owned in (session.owned or {}).values():
            partition, stuck = owned.partition, owned.partition.halted_markets()
            halted += len(stuck)
            for market in partition.due_markets(now) + (stuck if retry else []):
                tick = route_tick(market, partition.address)
                inbox = self._topics.inbox(tick.to.service)
                self._casual.produce(inbox, tick.data, inbox_key(tick), tick.to.partition)
            owned.snapshot_if_due(self._casual, self._snapshot_after_bytes)
        self._casual.poll(0)
        self._metrics.halted.labels(self._service.name).set(halted)
        if self._is_due("report", _REPORT_SECONDS):
            session.report_lag()

    def _is_due(self, chore: str, every_seconds: float) -> bool:
        if (now := time.monotonic()) < self._due_at.get(chore, now):
            return False
        self._due_at[chore] = now + every_seconds
        return True
