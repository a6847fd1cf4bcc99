"""The embedded runtime as a gateway's backend: one thread owns the store and does all the work."""

import asyncio
import logging
import sqlite3
import time
from collections import Counter
from collections.abc import AsyncIterator, Callable, Sequence
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any, Self, TypeVar

from capmarket._live.key_file import KeyFile
from capmarket_core.runtime.embedded import EmbeddedRuntime
from capmarket_core.runtime.ports import Unavailable
from capmarket_core.runtime.routing import Outgoing
from capmarket_core.runtime.service import Service
from capmarket_core.runtime.store import Store
from capmarket_core.runtime.stream import EncodedRecord
from capmarket_core.runtime.telemetry import Metrics

log = logging.getLogger(__name__)

JOURNAL_FILE = "journal.sqlite"
KEY_FILE = "keys.jsonl"

_TICK_SECONDS = 0.1
_RETRY_HALTED_SECONDS = 30
_RETRY_FAULT_SECONDS = 1
_ANSWER_SECONDS = 20
_RECORDS_PER_READ = 200

T = TypeVar("T")
_Job = tuple[Callable[[], Any], Future[Any]]
_Submission = tuple[Sequence[Outgoing], Future[None]]


class EmbeddedBackend:
    """Opens the data folder at once, and works while it is entered as a context manager.

    `on_commit` is called on the worker's thread whenever the journal has grown.
    """

    def __init__(self, services: Sequence[Service[Any]], folder: Path, metrics: Metrics) -> None:
        self.on_commit: Callable[[], None] = lambda: None
        self._metrics = metrics
        self._store = Store(folder / JOURNAL_FILE)
        try:
            self._keys = KeyFile(folder / KEY_FILE)
            self._runtime = EmbeddedRuntime(services, self._store, on_commit=self._committed)
        except BaseException:
            self._store.close()
            raise
        self._jobs: SimpleQueue[_Job] = SimpleQueue()
        self._submissions: SimpleQueue[_Submission] = SimpleQueue()
        self._worker = Thread(target=self._work, name="services", daemon=True)
        self._stopping = False
        self._fault: str | None = None
        self._next_tick = self._next_halt_retry = self._paused_until = 0.0

    def __enter__(self) -> Self:
        self._worker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping = True
        self._worker.join()
        self._store.close()

    @property
    def partitions(self) -> int:
        return self._store.partitions

    async def submit(self, messages: Sequence[Outgoing]) -> None:
        done: Future[None] = Future()
        self._submissions.put((messages, done))
        self._jobs.put((self._append_submissions, Future()))
        await self._result(done)

    async def check(self) -> None:
        if not self._worker.is_alive():
            raise Unavailable("journal", "the services have stopped")
        if self._fault is not None:
            raise Unavailable("journal", self._fault)

    async def lag(self) -> dict[str, int]:
        waiting = Counter[str]({address.service: 0 for address in self._runtime.partitions})
        for address, count in self._runtime.waiting().items():
            waiting[address.service] += count
        return dict(waiting)

    async def read_journal(self, market: str) -> AsyncIterator[bytes]:
        # Stopping at today's end gives a cut that no transaction straddles.
        after, end = 0, await self._with_store(Store.journal_end)
        read = partial(Store.read_journal, limit=_RECORDS_PER_READ, market=market)
        while after < end and (rows := await self._with_store(partial(read, after=after))):
            for position, data in rows:
                if position <= end:
                    yield data
            after = rows[-1][0]

    async def read_all_journals(self, after: int, limit: int) -> list[tuple[int, bytes]]:
        """Every market's records with their positions, in the order committed."""
        return await self._with_store(lambda store: store.read_journal(after, limit))

    async def append_key(self, record: bytes) -> None:
        await self._with_store(lambda _: self._keys.append(record))

    async def read_keys(self, start: int) -> list[bytes]:
        return self._keys.records[start:]

    async def _with_store(self, use: Callable[[Store], T]) -> T:
        """Use the store on the worker's thread, between two batches."""
        done: Future[T] = Future()
        self._jobs.put((partial(use, self._store), done))
        return await self._result(done)

    async def _result(self, done: Future[T]) -> T:
        try:
            async with asyncio.timeout(_ANSWER_SECONDS):
                return await asyncio.wrap_future(done)
        except TimeoutError:
            raise Unavailable("journal", f"no answer in {_ANSWER_SECONDS} s") from None
        except (sqlite3.Error, OSError) as error:
            raise Unavailable("journal", str(error)) from error

    def _work(self) -> None:
        while not self._stopping:
            busy = self._runtime.waiting() and time.monotonic() >= self._paused_until
            self._run_jobs(wait_seconds=0 if busy else _TICK_SECONDS)
            if time.monotonic() < self._paused_until:
                continue
            try:
                self._tick()
                self._step_each_inbox()
                self._fault = None
            except Exception as error:
                # Nothing was committed, so the same batch comes again, as after a full disk.
                log.exception("a batch could not be committed, and will be tried again")
                self._fault = f"a batch could not be committed: {type(error).__name__}"
                self._paused_until = time.monotonic() + _RETRY_FAULT_SECONDS

    def _step_each_inbox(self) -> None:
        for address in self._runtime.waiting():
            self._runtime.step(address)
            self._run_jobs(wait_seconds=0)

    def _run_jobs(self, wait_seconds: float) -> None:
        """Only those that wait now, so that a flood of them cannot starve the services."""
        for _ in range(max(self._jobs.qsize(), 1)):
            try:
                job, done = self._jobs.get(timeout=wait_seconds)
            except Empty:
                return
            if done.set_running_or_notify_cancel():
                try:
                    done.set_result(job())
                except Exception as error:
                    done.set_exception(error)

    def _append_submissions(self) -> None:
        """All that wait share one transaction, and so one flush to disk."""
        taken = [self._submissions.get() for _ in range(self._submissions.qsize())]
        taken = [each for each in taken if each[1].set_running_or_notify_cancel()]
        if not taken:
            return
        try:
            self._runtime.submit([message for messages, _ in taken for message in messages])
        except Exception as error:
            for _, done in taken:
                done.set_exception(error)
        else:
            for _, done in taken:
                done.set_result(None)

    def _tick(self) -> None:
        if (now := time.monotonic()) < self._next_tick:
            return
        retry_halted = now >= self._next_halt_retry
        self._runtime.tick(retry_halted=retry_halted)
        self._next_tick = now + _TICK_SECONDS
        if retry_halted:
            self._next_halt_retry = now + _RETRY_HALTED_SECONDS
        halted = Counter[str]()
        for address, partition in self._runtime.partitions.items():
            halted[address.service] += len(partition.halted_markets())
        for service, count in halted.items():
            self._metrics.halted.labels(service).set(count)

    def _committed(self, records: Sequence[EncodedRecord]) -> None:
        self._metrics.count_outcomes(encoded.record for encoded in records)
        self.on_commit()
