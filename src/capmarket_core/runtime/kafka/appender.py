"""Appending records from asyncio code: in order, durably, and with a bounded wait."""

import asyncio
from collections.abc import Sequence
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from threading import Event, Lock, Thread
from typing import TypeAlias

from confluent_kafka import KafkaError, KafkaException, Message, Producer

from capmarket_core.runtime.kafka.clients import ordered_producer
from capmarket_core.runtime.kafka.inbox import Headers
from capmarket_core.runtime.kafka.settings import KafkaSettings
from capmarket_core.runtime.ports import Unavailable

Appended: TypeAlias = tuple[str, int, str | None, bytes, Headers | None]
"""A record's topic, partition, key, value and headers."""


class _Receipt:
    """Counts one call's records as the broker confirms them."""

    def __init__(self, count: int) -> None:
        self.result: Future[str | None] = Future()
        self.result.set_running_or_notify_cancel()  # A caller that gives up cannot cancel it.
        self._awaited = count

    def __call__(self, error: KafkaError | None, _: Message) -> None:
        self._awaited -= 1
        if error or not self._awaited:
            self.settle(error.str() if error else None)

    def settle(self, failure: str | None) -> None:
        """Set the result, unless it is already set."""
        with suppress(InvalidStateError):
            self.result.set_result(failure)


class Appender:
    """Appends records, and waits a bounded time for the broker to confirm them.

    A record that is overdue stays queued, since dropping it could let a later one overtake it.
    Until it is confirmed, new records are refused at once.
    """

    def __init__(self, settings: KafkaSettings, timeout_seconds: float) -> None:
        self._settings, self._timeout = settings, timeout_seconds
        self._producer = self._new_producer()
        self._overdue: list[_Receipt] = []
        self._open: set[_Receipt] = set()
        self._replacing = Lock()
        self._closing = Event()
        self._thread = Thread(target=self._poll_receipts, name="kafka-receipts", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        _discard(self._producer)

    @property
    def is_overdue(self) -> bool:
        return not all(receipt.result.done() for receipt in self._overdue)

    def require_none_overdue(self) -> None:
        if self.is_overdue:
            raise Unavailable("kafka", "earlier commands are still waiting to be written")

    async def append(self, records: Sequence[Appended]) -> None:
        if not records:
            return
        self.require_none_overdue()
        self._overdue = []
        receipt = _Receipt(len(records))
        receipt.result.add_done_callback(lambda _: self._open.discard(receipt))
        try:
            with self._replacing:
                self._open.add(receipt)
                for topic, partition, key, value, headers in records:
                    self._producer.produce(topic, value, key, partition, receipt, headers=headers)
            async with asyncio.timeout(self._timeout):
                failure = await asyncio.wrap_future(receipt.result)
        except TimeoutError:
            self._overdue.append(receipt)
            failure = f"no write was confirmed in {self._timeout:g} s"
        except (BufferError, KafkaException) as error:
            receipt.settle(failure := str(error))
        if failure is not None:
            raise Unavailable("kafka", failure)

    def _new_producer(self) -> Producer:
        return ordered_producer(self._settings, linger_ms=0)  # Its records are batches already.

    def _poll_receipts(self) -> None:
        while not self._closing.is_set():
            try:
                self._producer.poll(0.1)
            except (KafkaException, SystemError) as error:
                self._replace_producer(str(error.__cause__ or error))

    def _replace_producer(self, cause: str) -> None:
        """Replace a producer after a fatal error. It may never report on the records it holds."""
        with self._replacing:
            broken, self._producer = self._producer, self._new_producer()
            abandoned = self._open.copy()
        _discard(broken)
        for receipt in abandoned:
            receipt.settle(cause)


def _discard(producer: Producer) -> None:
    producer.purge()
    with suppress(KafkaException, SystemError):  # A broken producer says so again when polled.
        producer.poll(0)
