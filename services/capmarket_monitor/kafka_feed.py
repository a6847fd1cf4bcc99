"""The feed from Kafka: which record each partition owes next, whatever Faust delivers.

Faust may drop what it has fetched, and knows nothing of Redis. So each fetch is noted here, a
record is applied only if it is the next one noted, and any doubt ends in a seek to the position
that Redis holds.
"""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Protocol, TypeAlias

from capmarket_core.runtime.telemetry import Metrics
from capmarket_monitor.projector import START, OutOfStep, Projector
from capmarket_read.errors import Unavailable

log = logging.getLogger(__name__)

Place: TypeAlias = tuple[str, int]
"""A topic and a partition of it."""

CHECK_SECONDS = 0.25
_DROPPED_AFTER_SECONDS = 2


class Journals(Protocol):
    """The consumer. Each call may raise `Unavailable`."""

    async def ends(self, places: Sequence[Place]) -> Mapping[Place, int]:
        """The offset below which every transaction has been committed or aborted."""

    async def go_to(self, offsets: Mapping[Place, int]) -> None: ...

    async def progress(self, places: Sequence[Place]) -> Mapping[Place, tuple[int, int]]:
        """The next offset to fetch, and how many more the broker last said that it had."""


@dataclass
class _Assignment:
    """One partition since its last seek. The record at `unverified` was applied before it."""

    end: int
    unverified: int
    fetched: deque[int] = field(default_factory=deque)


def source_of(place: Place) -> str:
    return f"{place[0].rpartition('.')[2]}/{place[1]}"


class KafkaFeed:
    """Passes each partition's records to the projector, in order and once.

    Hold `lock` to use the projector. `health_problem` is why the last check failed.
    """

    def __init__(self, projector: Projector, metrics: Metrics) -> None:
        self.lock = asyncio.Lock()
        self.health_problem: str | None = "it has yet to join its group"
        self._projector = projector
        self._metrics = metrics
        self._assignments: dict[Place, _Assignment] = {}
        self._lags: dict[Place, int] = {}
        self._applied = asyncio.Event()
        self._checked_at = float("-inf")

    def follows(self, place: Place) -> bool:
        return place in self._assignments

    def forget(self) -> None:
        """Trust nothing that has been fetched: the next check seeks every partition."""
        self._assignments = {}
        self._checked_at = float("-inf")
        self._applied.set()

    async def before_fetch(self, journals: Journals, assigned: Iterable[Place]) -> bool:
        """Wait for the last fetch to be applied, and keep in step with Redis. True if it is."""
        await self._wait_for_agent()
        if time.monotonic() - self._checked_at < CHECK_SECONDS:
            return True
        try:
            async with self.lock:
                self._checked_at = time.monotonic()
                await self._check(journals, sorted(assigned))
        except (Unavailable, OutOfStep) as error:
            self._give_up(error)
            await asyncio.sleep(CHECK_SECONDS)
            return False
        return True

    def note_fetched(self, place: Place, offsets: Iterable[int]) -> None:
        self._assignments[place].fetched.extend(offsets)

    async def take(self, place: Place, offset: int, data: bytes, written_at: float) -> None:
        async with self.lock:
            run, source = self._assignments.get(place), source_of(place)
            if run is None or not run.fetched or run.fetched[0] != offset:
                return
            try:
                if run.unverified != START:
                    stored = data if offset == run.unverified else None
                    await self._projector.require_same_journal(source, stored)
                    run.unverified = START
                if await self._projector.apply(source, offset, data):
                    self._metrics.latency.labels("monitor").observe(time.time() - written_at)
            except (Unavailable, OutOfStep) as error:
                self._give_up(error)
            run.fetched.popleft()
            self._applied.set()

    async def _wait_for_agent(self) -> None:
        while any(run.fetched for run in self._assignments.values()):
            self._applied.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(_DROPPED_AFTER_SECONDS):
                    await self._applied.wait()
            if not self._applied.is_set() and not self.lock.locked():
                self.forget()

    async def _check(self, journals: Journals, places: Sequence[Place]) -> None:
        projector, assigned = self._projector, self._assignments
        moved = await projector.synchronize([source_of(place) for place in places])
        if to_seek := [each for each in places if each not in assigned or source_of(each) in moved]:
            ends = await journals.ends(to_seek)
            positions = {place: projector.position(source_of(place)) for place in to_seek}
            for place, position in positions.items():
                if position >= ends[place]:
                    await projector.require_same_journal(source_of(place), None)
            await journals.go_to({place: max(at, 0) for place, at in positions.items()})
            assigned.update(
                {place: _Assignment(ends[place], positions[place]) for place in to_seek}
            )
        lags = {}
        for place, (offset, lags[place]) in (await journals.progress(places)).items():
            # After a rebalance, `assigned` is forgotten and the offset is not from the seek above.
            if assigned is self._assignments and offset >= assigned[place].end:
                await projector.caught_up(source_of(place))
        self._report(lags)
        behind = any(projector.is_behind(source_of(place)) for place in places)
        self.health_problem = "it is rebuilding the views" if behind else None

    def _report(self, lags: dict[Place, int]) -> None:
        """Set the gauges that changed. Setting them all would hold up the next outcome."""
        if lags.keys() != self._lags.keys():
            self._metrics.lag.clear()
            self._lags = {}
        for place, lag in lags.items() - self._lags.items():
            self._metrics.lag.labels("monitor", source_of(place)).set(lag)
        self._lags = lags

    def _give_up(self, error: Exception) -> None:
        if str(error) != self.health_problem:
            level = logging.INFO if isinstance(error, OutOfStep) else logging.WARNING
            log.log(level, "taking up the journals again: %s", error)
        self.health_problem = str(error)
        self.forget()
