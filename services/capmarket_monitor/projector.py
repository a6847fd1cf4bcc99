"""Applies journal records to Redis, each exactly once, whatever feeds it."""

import asyncio
import logging
import secrets
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import datetime
from typing import TypeVar

from capmarket_core.messages.wire import Record, digest
from capmarket_monitor import scripts
from capmarket_monitor.batch import Batch
from capmarket_monitor.stream import FollowedStream, stored_stream
from capmarket_read.projections.alerts import Alerting, Finding
from capmarket_read.views.connection import connect, connect_blocking, reaching_redis
from capmarket_read.views.layout import Keys, root_key

T = TypeVar("T")

log = logging.getLogger(__name__)

START = -1
"""The position of a source of which nothing has been applied."""

_TIMEOUT_SECONDS = 10
_STREAMS_KEPT = 256
_OWN_SOURCE = "monitor"


class OutOfStep(Exception):
    """Redis is not where this process thought. Call `synchronize`, and read on from there."""


class _Gap(Exception):
    """A record does not follow from the last one of its stream."""


@dataclass
class _Source:
    """One source's state. `stored` is its last record's position and digest, as in Redis."""

    stored: str
    streams: dict[tuple[str, str, int], FollowedStream] = field(default_factory=dict)

    @property
    def position(self) -> int:
        return int(self.stored.partition(" ")[0]) if self.stored else START


class Projector:
    """Folds records into the views: on a thread of its own, unless it `may_block` the event loop.

    A source is an ordered run of records: the embedded journal, or one Kafka partition.
    `sources` names them all, whichever replica follows them: the views can be read once each
    has `caught_up`. One task at a time may use this. Any call may raise `Unavailable`.
    """

    def __init__(
        self, redis_url: str, sources: Sequence[str], namespace: str, *, may_block: bool = False
    ) -> None:
        self._redis = connect(redis_url, _TIMEOUT_SECONDS)
        self._blocking = connect_blocking(redis_url, _TIMEOUT_SECONDS)
        self._write = self._blocking.register_script(scripts.WRITE)
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="projector")
        self._all_sources, self._may_block = sources, may_block
        self._root = root_key(namespace)
        self._keys = Keys(namespace, "")
        self._sources: dict[str, _Source] = {}
        self._behind: set[str] = set()
        self._gaps: set[tuple[str, int]] = set()

    async def close(self) -> None:
        self._thread.shutdown(wait=False, cancel_futures=True)
        self._blocking.close()
        await self._redis.aclose()

    def position(self, source: str) -> int:
        return self._source(source).position

    def is_behind(self, source: str) -> bool:
        """True while readers wait for this source to catch up."""
        return source in self._behind or source not in self._sources

    async def synchronize(self, sources: Sequence[str]) -> list[str]:
        """Learn where Redis has these sources, and return those that must be read from there.

        Call it several times a second: it is what notices a flush when no record arrives.
        """
        while True:
            with reaching_redis():
                pipeline = self._redis.pipeline(transaction=True)
                root, stored = (
                    await pipeline.hgetall(self._root).hgetall(self._keys.positions).execute()
                )
            if "rebuild" not in root:
                await self.start_over("Redis holds no views", found="")
            elif root["rebuild"] != self._keys.rebuild:
                self._keys, self._sources = Keys(self._keys.namespace, root["rebuild"]), {}
            elif scripts.TORN in stored.values():
                await self.start_over("a write failed part-way")
            elif any(
                _Source(stored.get(n, "")).position < s.position for n, s in self._sources.items()
            ):
                # Each write is atomic, so an earlier state is whole, and can be carried on.
                log.info("Redis has gone back to an earlier state; catching up from there")
                await self.fall_behind()
                self._sources = {}
            else:
                break
        self._behind = {name for name in sources if f"behind:{name}" in root}
        known = {name: source.stored for name, source in self._sources.items()}
        moved = [name for name in sources if known.get(name) != stored.get(name, "")]
        self._sources = {
            name: _Source(stored.get(name, "")) if name in moved else self._sources[name]
            for name in sources
        }
        return moved

    async def apply(self, source: str, position: int, data: bytes) -> Record | None:
        """Apply the record that follows a source's position. One already applied gives None."""
        state = self._source(source)
        if position <= state.position:
            return None
        # Until the write is known to have happened, memory may be ahead of Redis.
        del self._sources[source]
        try:
            record = await self._on_thread(self._apply, self._keys, source, state, position, data)
        except _Gap:
            self._gaps.add((source, position))  # If a rebuild meets it too, the journal has it.
            await self.start_over(f"record {position} of {source} does not follow from the last")
            raise OutOfStep("the views are being rebuilt") from None
        self._sources[source] = state
        return record

    async def fall_behind(self) -> None:
        """Make readers wait until every source has `caught_up`."""
        names = self._keys.rebuild, *self._all_sources
        with reaching_redis():
            await self._redis.eval(scripts.FALL_BEHIND, 1, self._root, *names)
        self._behind = set(self._all_sources)

    async def caught_up(self, source: str) -> None:
        """Say that a source has reached an end that was seen after its last `synchronize`."""
        if source in self._behind and source in self._sources:
            with reaching_redis():
                await self._redis.eval(scripts.CAUGHT_UP, 1, self._root, self._keys.rebuild, source)
            self._behind.discard(source)

    async def require_same_journal(self, source: str, data: bytes | None) -> None:
        """Given what the journal has at a source's position, check that the views came from it."""
        if data is None or digest(data) != self._source(source).stored.partition(" ")[2]:
            await self.start_over(f"the views of {source} came from another journal")
            raise OutOfStep("the views are being rebuilt")

    async def set_own_alerts(self, findings: Mapping[str, Finding], at: datetime) -> None:
        """Replace the monitor's own alerts, which come from no journal and concern every market."""
        await self._on_thread(self._set_own_alerts, self._keys, findings, at)

    async def start_over(self, why: str, found: str | None = None) -> None:
        """Begin a new, empty rebuild in place of the one found, and clear the old keys away."""
        old, self._sources = self._keys, {}
        names = old.rebuild if found is None else found, secrets.token_hex(6), *self._all_sources
        with reaching_redis():
            if await self._redis.eval(scripts.START_OVER, 1, self._root, *names):
                log.info("rebuilding the views: %s", why)
                cursor = None
                while cursor != 0:
                    cursor, keys = await self._redis.scan(cursor or 0, f"{old.prefix}*", 1000)
                    if keys:
                        await self._redis.unlink(*keys)

    def _source(self, source: str) -> _Source:
        if source not in self._sources:
            raise OutOfStep(f"the position of {source} is not known")
        return self._sources[source]

    async def _on_thread(self, work: Callable[..., T], *arguments: object) -> T:
        with reaching_redis():
            if self._may_block:
                await asyncio.sleep(0)  # Or a long fetch would keep every other task waiting.
                return work(*arguments)
            return await asyncio.get_running_loop().run_in_executor(self._thread, work, *arguments)

    def _apply(self, keys: Keys, source: str, state: _Source, position: int, data: bytes) -> Record:
        """Fold one record and write it. If what it read was stale, the write is refused."""
        record, own_digest = Record.model_validate_json(data), digest(data)
        name = record.market, record.service, record.partition
        stream = state.streams.pop(name, None) or FollowedStream(self._blocking, keys, record)
        if not stream.is_followed_by(record) and (source, position) not in self._gaps:
            moved = (self._blocking.hget(keys.positions, source) or "") != state.stored
            raise OutOfStep(f"the position of {source} has moved") if moved else _Gap
        after, batch = f"{position} {own_digest}", stream.fold(record, own_digest)
        self._send(keys, source, state.stored, after, batch.encode([record.market]))
        state.stored, state.streams[name] = after, stream
        if len(state.streams) > _STREAMS_KEPT:
            del state.streams[next(iter(state.streams))]
        return record

    def _set_own_alerts(self, keys: Keys, findings: Mapping[str, Finding], at: datetime) -> None:
        before = self._blocking.hget(keys.positions, _OWN_SOURCE) or ""
        rows = stored_stream(self._blocking, keys, "", _OWN_SOURCE, 0)
        Alerting(rows).set_alerts("lag", findings, at)
        if not (batch := Batch(keys, rows)).is_empty:
            batch.set_field(keys.outside, f"{rows.name} ", True)
            write = batch.encode(self._blocking.hkeys(keys.markets))
            self._send(keys, _OWN_SOURCE, before, secrets.token_hex(8), write)

    def _send(self, keys: Keys, source: str, before: str, after: str, write: bytes) -> None:
        arguments = [keys.rebuild, source, before, after, write]
        if refusal := self._write([self._root, keys.positions], arguments):
            raise OutOfStep(refusal)
