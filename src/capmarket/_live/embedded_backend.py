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
from capmarket_core.runtime.arrivals import Arrivals
from capmarket_core.runtime.embedded import EmbeddedRuntime
from capmarket_core.runtime.ports import Unavailable
from capmarket_core.runtime.routing import Address, Outgoing
from capmarket_core.runtime.service import Service
from capmarket_core.runtime.store import Store, StoreError
from capmarket_core.runtime.store_check import require_whole
from capmarket_core.runtime.stream import RESTORE, BrokenJournal, EncodedRecord
from capmarket_core.runtime.telemetry import Metrics

log = logging.getLogger(__name__)

JOURNAL_FILE = "journal.sqlite"
KEY_FILE = "keys.jsonl"

_TICK_SECONDS = 0.1
_RETRY_HALTED_SECONDS = 30
_RETRY_FAULT_SECONDS = 1
_BATCH_SECONDS = 0.25
_SNAPSHOT_IDLE_SECONDS = 10
_STALL_SECONDS = 12
_ANSWER_SECONDS = 20
_RECORDS_PER_READ = 200

T = TypeVar("T")
_Job = tuple[Callable[[], Any], Future[Any]]
_Submission = tuple[Sequence[Outgoing], Future[None]]


class EmbeddedBackend:
    """A `Backend` that runs the services itself, on the journal in a data folder.

    It opens the folder at once, and works while it is entered as a context manager.
    `on_commit` is called on the worker's thread whenever the journal has grown. `read_through`
    is the position after which the monitor last asked for records, and so how far the views are.
    """

    def __init__(self, services: Sequence[Service[Any]], folder: Path, metrics: Metrics) -> None:
        self.on_commit: Callable[[], None] = lambda: None
        self.read_through = 0
        self._metrics = metrics
        journal, api_keys = folder / JOURNAL_FILE, folder / KEY_FILE
        if api_keys.exists() and not (journal.exists() and journal.stat().st_size):
            raise StoreError(
                f"{journal} is missing or empty, though {folder} was in use. {RESTORE}"
            )
        self._store = Store(journal)
        try:
            if not api_keys.exists() and self._store.journal_end():
                log.warning("%s is missing, so no API key that was issued will work", api_keys)
            self._keys = KeyFile(api_keys)
            self._runtime = EmbeddedRuntime(
                services, self._store, on_commit=self._committed, load_idle=False
            )
            require_whole(self._runtime)
        except BaseException as error:
            self._store.close()
            if isinstance(error, sqlite3.DatabaseError):
                raise StoreError(f"cannot read {journal}: {error}. {RESTORE}") from error
            raise
        self._jobs: SimpleQueue[_Job] = SimpleQueue()
        self._submissions: SimpleQueue[_Submission] = SimpleQueue()
        self._worker = Thread(target=self._work, name="services", daemon=True)
        self._stopping = False
        self._write_failed = False
        self._failures: dict[Address | None, tuple[str, float]] = {}
        self._next_tick = self._next_halt_retry = 0.0
        self._progress_at = time.monotonic()

    def __enter__(self) -> Self:
        self._worker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping = True
        self._worker.join()
        self._guarded(None, self._runtime.snapshot_all)
        self._store.close()

    @property
    def partitions(self) -> int:
        return self._store.partitions

    @property
    def arrivals(self) -> Arrivals:
        return self._runtime.arrivals

    async def submit(self, messages: Sequence[Outgoing]) -> None:
        done: Future[None] = Future()
        self._submissions.put((messages, done))
        self._jobs.put((self._append_submissions, Future()))
        await self._result(done)

    async def check_writable(self) -> None:
        if not self._worker.is_alive():
            raise Unavailable("journal", "the services have stopped")
        if self._write_failed:
            await self._with_store(Store.try_write)
            self._write_failed = False

    async def check(self) -> None:
        await self.check_writable()
        for problem, _ in list(self._failures.values()):
            raise Unavailable("journal", problem)
        if (seconds := time.monotonic() - self._progress_at) > _STALL_SECONDS:
            raise Unavailable("journal", f"the services have been on one batch for {seconds:.0f} s")

    async def lag(self) -> dict[str, int]:
        waiting = Counter[str]({address.service: 0 for address in self._runtime.partitions})
        for address, count in self._runtime.waiting().items():
            waiting[address.service] += count
        return dict(waiting)

    async def read_journal(self, market: str) -> AsyncIterator[bytes]:
        # Stopping at today's end gives a cut that no transaction straddles.
        after, end = 0, await self.journal_end()
        read = partial(Store.read_journal, limit=_RECORDS_PER_READ, market=market)
        while after < end and (rows := await self._with_store(partial(read, after=after))):
            for position, data in rows:
                if position <= end:
                    yield data
            after = rows[-1][0]

    async def read_all_journals(self, after: int, limit: int) -> list[tuple[int, bytes]]:
        """Every market's records with their positions, in the order committed."""
        self.read_through = after
        return await self._with_store(lambda store: store.read_journal(after, limit))

    async def journal_end(self) -> int:
        return await self._with_store(Store.journal_end)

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
            self._guarded(None, self._tick)
            ready = [address for address in self._runtime.waiting() if self._may_try(address)]
            for address in ready:
                self._guarded(address, partial(self._runtime.step, address, seconds=_BATCH_SECONDS))
                self._run_jobs(wait_seconds=0)
            if not ready:
                self._run_jobs(wait_seconds=_TICK_SECONDS)

    def _may_try(self, address: Address | None) -> bool:
        return address not in self._failures or time.monotonic() >= self._failures[address][1]

    def _guarded(self, address: Address | None, work: Callable[[], None]) -> None:
        """Do a partition's work, or the periodic work for None. A failure pauses only that."""
        if self._may_try(address):
            try:
                work()
                self._failures.pop(address, None)
            except Exception as error:
                # Nothing was committed, so the same work comes again, as after a full disk.
                log.exception("a batch could not be committed, and will be tried again")
                problem = f"a batch could not be committed: {type(error).__name__}"
                if isinstance(error, BrokenJournal):
                    problem = f"the journal of {address} is damaged; the log says where. {RESTORE}"
                self._failures[address] = problem, time.monotonic() + _RETRY_FAULT_SECONDS
        self._progress_at = time.monotonic()

    def _run_jobs(self, wait_seconds: float) -> None:
        """Run only the jobs that wait now, so that a flood of them cannot starve the services."""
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
        """Append all waiting submissions in one transaction, and so with one flush to disk."""
        taken = [self._submissions.get() for _ in range(self._submissions.qsize())]
        taken = [each for each in taken if each[1].set_running_or_notify_cancel()]
        if not taken:
            return
        try:
            self._runtime.submit([message for messages, _ in taken for message in messages])
        except Exception as error:
            self._write_failed = True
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
        self._runtime.snapshot_idle(_SNAPSHOT_IDLE_SECONDS)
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
