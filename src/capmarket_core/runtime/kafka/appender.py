"""Appending records from asyncio code: in order, durably, and with a bounded wait."""

import asyncio
from collections.abc import Sequence
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from threading import Event, Lock, Thread
from typing import TypeAlias

from confluent_kafka import KafkaError, KafkaException, Message, Producer

from capmarket_core.runtime.kafka.clients import ordered_producer
from capmarket_core.runtime.kafka.settings import KafkaSettings
from capmarket_core.runtime.ports import Unavailable

Appended: TypeAlias = tuple[str, int, str | None, bytes]
"""A topic, a partition, a key and a value."""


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
        """The first word stands."""
        with suppress(InvalidStateError):
            self.result.set_result(failure)


class Appender:
    """A record that is late stays queued, since dropping it could let a later one overtake it.

    Until it is through, new records are refused at once.
    """

    def __init__(self, settings: KafkaSettings, patience_seconds: float) -> None:
        self._settings, self._timeout = settings, patience_seconds
        self._producer = ordered_producer(settings)
        self._overdue: _Receipt | None = None
        self._open: set[_Receipt] = set()
        self._replacing = Lock()
        self._closing = Event()
        self._thread = Thread(target=self._hear_receipts, name="kafka-receipts", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        _discard(self._producer)

    def require_flowing(self) -> None:
        if self._overdue is not None and not self._overdue.result.done():
            raise Unavailable("kafka", "earlier commands are still waiting to be written")

    async def append(self, records: Sequence[Appended]) -> None:
        if not records:
            return
        self.require_flowing()
        receipt = _Receipt(len(records))
        receipt.result.add_done_callback(lambda _: self._open.discard(receipt))
        try:
            with self._replacing:
                self._open.add(receipt)
                for topic, partition, key, value in records:
                    self._producer.produce(topic, value, key, partition, receipt)
            async with asyncio.timeout(self._timeout):
                failure = await asyncio.wrap_future(receipt.result)
        except TimeoutError:
            self._overdue, failure = receipt, f"no write was confirmed in {self._timeout:g} s"
        except (BufferError, KafkaException) as error:
            receipt.settle(failure := str(error))
        if failure is not None:
            raise Unavailable("kafka", failure)

    def _hear_receipts(self) -> None:
        while not self._closing.is_set():
            try:
                self._producer.poll(0.1)
            except (KafkaException, SystemError) as error:
                self._replace_producer(str(error.__cause__ or error))

    def _replace_producer(self, cause: str) -> None:
        """It stopped for good rather than leave a gap, and may never report on what it holds."""
        with self._replacing:
            broken, self._producer = self._producer, ordered_producer(self._settings)
            abandoned = self._open.copy()
        _discard(broken)
        for receipt in abandoned:
            receipt.settle(cause)


def _discard(producer: Producer) -> None:
    producer.purge()
    with suppress(KafkaException, SystemError):  # A broken producer says so again when polled.
        producer.poll(0)
