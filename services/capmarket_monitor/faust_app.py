"""One replica of the monitor, on Faust. Replicas share out the journals' partitions."""

import asyncio
import gc
import logging
import signal
import time
from collections.abc import Iterable
from contextlib import closing, suppress
from functools import partial
from tempfile import TemporaryDirectory
from typing import Any, cast

import faust
from faust.app import BootStrategy

from capmarket_core.runtime.kafka.admin import check_topics
from capmarket_core.runtime.kafka.integrity import TopicWatch
from capmarket_core.runtime.kafka.lag import InboxLag
from capmarket_core.runtime.kafka.settings import KafkaSettings
from capmarket_core.runtime.kafka.topics import Topics
from capmarket_core.runtime.telemetry import Metrics, serve_telemetry
from capmarket_monitor import library_logs
from capmarket_monitor.credentials import credentials
from capmarket_monitor.faust_consumer import JournalConsumer
from capmarket_monitor.kafka_feed import KafkaFeed, source_of
from capmarket_monitor.lag import SAMPLE_SECONDS, LagWatch
from capmarket_monitor.projector import Projector
from capmarket_read.errors import Unavailable
from capmarket_read.freshness import mark_while_current
from capmarket_read.views.connection import DEFAULT_NAMESPACE

log = logging.getLogger(__name__)

_RECORDS_PER_FETCH = 200
_STOP_SECONDS = 5
_KAFKA_TIMEOUT_SECONDS = 5


class _ReadOnly(BootStrategy):
    def kafka_producer(self) -> Iterable[Any]:
        return []


class _MonitorApp(faust.App):
    BootStrategy = _ReadOnly

    def _new_transport(self) -> Any:
        transport: Any = super()._new_transport()
        transport.Consumer = JournalConsumer
        return transport

    async def _producer_flush(self, on_timeout: Any) -> None:
        """There is no producer."""


def run_monitor(
    kafka: KafkaSettings,
    redis_url: str,
    *,
    host: str = "127.0.0.1",
    port: int = 0,
    namespace: str = DEFAULT_NAMESPACE,
) -> None:
    """Follow the journals until SIGTERM or Ctrl-C, answering /healthz and /metrics on `port`.

    It waits out a Redis or a broker that is down. `namespace` starts the name of every
    Redis key.
    """
    # A record makes many objects and no cycles, and each full collection walks all the books.
    gc.set_threshold(50_000, 20, 20)
    library_logs.quieten()
    partitions = check_topics(kafka)
    with (
        closing(InboxLag(kafka, partitions, _KAFKA_TIMEOUT_SECONDS)) as lag,
        closing(TopicWatch(kafka)) as topics,
        TemporaryDirectory() as folder,
    ):
        # Not `asyncio.run`, which would wait for ever on a Faust that cannot reach its broker.
        asyncio.set_event_loop(loop := asyncio.new_event_loop())
        replica = _Replica(kafka, partitions, lag, topics, redis_url, namespace)
        loop.run_until_complete(replica.run(folder, host, port))
    log.info("stopped")


class _Replica:
    def __init__(
        self,
        kafka: KafkaSettings,
        partitions: int,
        lag: InboxLag,
        topics: TopicWatch,
        redis_url: str,
        namespace: str,
    ) -> None:
        self._kafka, self._topics, self._metrics = kafka, Topics(kafka.prefix), Metrics()
        places = [(topic, n) for topic in self._topics.journals for n in range(partitions)]
        # Faust fetches on a thread of its own, and a third would only add to each outcome's delay.
        sources = [source_of(place) for place in places]
        self._projector = Projector(redis_url, sources, namespace, may_block=True)
        self._feed = KafkaFeed(self._projector, self._metrics)
        self._lag = LagWatch(partial(asyncio.to_thread, lag.read))
        self._mark_views = partial(mark_while_current, redis_url, namespace, len(places))
        self._watch = topics
        self._alive_at = time.monotonic()
        self._stopping = asyncio.Event()
        self._failure: Exception | None = None

    async def run(self, folder: str, host: str, port: int) -> None:
        app = self._app(folder)
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, self._stopping.set)

        def health_problem() -> str | None:
            # A replica beyond the number of partitions stands by.
            return (
                stalled_beyond(self._kafka.stall_seconds)
                or self._lag.health_problem
                or (None if app.unassigned else self._feed.health_problem)
            )

        def stalled_beyond(seconds: float) -> str | None:
            silent = time.monotonic() - self._alive_at
            return f"it has been on one record for {silent:.0f} s" if silent > seconds else None

        liveness_problem = partial(stalled_beyond, self._kafka.max_poll_interval_ms / 1000)
        with serve_telemetry(
            "monitor", host, port, self._metrics, health_problem, liveness_problem
        ) as port:
            log.info("serving /healthz and /metrics", extra={"host": host, "port": port})
            consumer = cast(JournalConsumer, app.consumer)
            marking = self._mark_views(consumer.followed_ends, consumer.followed_positions)
            work = self._follow(app), self._watch_lag(), marking, self._stopping.wait()
            tasks = [asyncio.create_task(each) for each in work]
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            for task in tasks:
                task.cancel()
            # Leaving the group in good order spares the other replicas a session timeout.
            await asyncio.wait([asyncio.create_task(app.stop())], timeout=_STOP_SECONDS)
            await self._projector.close()
        for task in done:
            task.result()
        if self._failure is not None:
            raise self._failure

    def _app(self, folder: str) -> _MonitorApp:
        session_seconds = self._kafka.session_timeout_ms / 1000
        app = _MonitorApp(
            self._topics.group("monitor"),
            broker=[f"kafka://{address}" for address in self._kafka.addresses],
            broker_credentials=credentials(self._kafka.security),
            broker_session_timeout=session_seconds,
            broker_heartbeat_interval=min(0.5, session_seconds / 3),
            broker_rebalance_timeout=max(session_seconds, 15),
            broker_request_timeout=max(session_seconds, 15) + 5,
            broker_max_poll_interval=self._kafka.max_poll_interval_ms / 1000,
            broker_max_poll_records=_RECORDS_PER_FETCH,
            datadir=folder,
            stream_recovery_delay=0,
            stream_wait_empty=False,
            table_standby_replicas=0,
            topic_allow_declare=False,
            topic_disable_leader=True,
            web_enabled=False,
        )
        cast(JournalConsumer, app.consumer).feed = self._feed
        journals = app.topic(
            *self._topics.journals, key_serializer="raw", value_serializer="raw", acks=False
        )

        @app.agent(journals)
        async def project(stream: Any) -> None:
            async for event in stream.events():
                sent = event.message
                try:
                    await self._feed.take(sent.tp, sent.offset, sent.value, sent.timestamp)
                except Exception as error:
                    # Faust would restart the agent and go on, without the record.
                    log.exception("cannot read offset %s of %s", sent.offset, source_of(sent.tp))
                    self._failure = error
                    self._feed.forget()
                    self._stopping.set()

        return app

    async def _follow(self, app: _MonitorApp) -> None:
        app.finalize()
        await app.start()
        while not app.crashed:
            if self._watch.damage is not None:
                raise self._watch.damage
            await asyncio.sleep(0.5)
        raise Unavailable("kafka", f"the consumer has stopped: {app.crash_reason!r}")

    async def _watch_lag(self) -> None:
        """Sample the services' lag, which also shows whether Kafka answers. One replica reports."""
        while True:
            self._alive_at = time.monotonic()
            await self._lag.sample()
            if self._feed.follows((self._topics.journal("settlement"), 0)):
                with suppress(Unavailable):  # The feed reports a Redis that is down.
                    async with self._feed.lock:
                        await self._lag.report(self._projector)
            await asyncio.sleep(SAMPLE_SECONDS)
