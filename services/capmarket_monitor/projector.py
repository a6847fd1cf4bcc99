"""Applies journal records to Redis, each exactly once, whatever feeds it."""

import logging
import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from capmarket_core.messages.wire import Record, digest
from capmarket_monitor import scripts
from capmarket_monitor.alerts import Alerts
from capmarket_monitor.batch import Batch
from capmarket_monitor.memory import Memory
from capmarket_monitor.stream import FollowedStream
from capmarket_read.views.connection import connect, reaching_redis
from capmarket_read.views.layout import NO_MARKET, Keys, Table, root_key

log = logging.getLogger(__name__)

START = -1
"""The position of a source of which nothing has been applied."""

_TIMEOUT_SECONDS = 10
_OWN_STREAM = "monitor"


class OutOfStep(Exception):
    """Redis is not where this process thought. Call `synchronize`, and read on from there."""


@dataclass
class _Source:
    """`stored` is the last record's position and digest, as Redis has them."""

    stored: str
    streams: dict[tuple[str, str], FollowedStream] = field(default_factory=dict)

    @property
    def position(self) -> int:
        return int(self.stored.partition(" ")[0]) if self.stored else START


class Projector:
    """A source is an ordered run of records: the embedded journal, or one Kafka partition.

    `sources` names them all, whichever replica follows them: the views can be read once each
    has `caught_up`. One task at a time may use this. Any call may raise `Unavailable`.
    """

    def __init__(self, redis_url: str, sources: Sequence[str], namespace: str) -> None:
        self._redis = connect(redis_url, _TIMEOUT_SECONDS)
        self._write = self._redis.register_script(scripts.WRITE)
        self._all_sources = sources
        self._root = root_key(namespace)
        self._keys = Keys(namespace, "")
        self._sources: dict[str, _Source] = {}
        self._behind: set[str] = set()
        self._gaps: set[tuple[str, int]] = set()

    async def close(self) -> None:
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
                await self.start_over("Redis has gone back to an earlier state")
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
        record, own_digest = Record.model_validate_json(data), digest(data)
        after = f"{position} {own_digest}"
        # Until the write is known to have happened, memory may be ahead of Redis.
        del self._sources[source]
        stream = await self._stream(source, state, record)
        if not stream.is_followed_by(record) and (source, position) not in self._gaps:
            self._gaps.add((source, position))  # If a rebuild meets it too, the journal has it.
            await self.start_over(f"record {position} of {source} does not follow from the last")
            raise OutOfStep("the views are being rebuilt")
        batch = stream.fold(self._keys, record, own_digest)
        await self._send(source, state.stored, after, batch.encode())
        state.stored, self._sources[source] = after, state
        return record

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

    async def alert_outside(self, change: Callable[[Alerts, Batch], None]) -> None:
        """Change the monitor's own alerts, which come from no journal and concern every market."""
        keys = self._keys
        with reaching_redis():
            pipeline = self._redis.pipeline(transaction=True)
            pipeline.hgetall(keys.rows(NO_MARKET, _OWN_STREAM, Table.MEMORY))
            pipeline.hget(keys.positions, _OWN_STREAM).hkeys(keys.markets)
            stored, before, markets = await pipeline.execute()
        memory, batch = Memory(stored), Batch(keys, NO_MARKET, _OWN_STREAM)
        change(Alerts(memory), batch)
        memory.save(changes := batch.table(Table.MEMORY).values)
        if changes.puts or changes.removed:
            await self._send(_OWN_STREAM, before or "", secrets.token_hex(8), batch.encode(markets))

    async def start_over(self, why: str, found: str | None = None) -> None:
        """Begin a new, empty rebuild in place of the one found, and clear the old keys away."""
        old, self._sources = self._keys, {}
        names = old.rebuild if found is None else found, secrets.token_hex(6), *self._all_sources
        with reaching_redis():
            if await self._redis.eval(scripts.START_OVER, 1, self._root, *names):
                log.info("rebuilding the views: %s", why)
                async for key in self._redis.scan_iter(f"{old.prefix}*", 1000):
                    await self._redis.unlink(key)

    def _source(self, source: str) -> _Source:
        if source not in self._sources:
            raise OutOfStep(f"the position of {source} is not known")
        return self._sources[source]

    async def _stream(self, source: str, state: _Source, record: Record) -> FollowedStream:
        name = record.market, f"{record.service}/{record.partition}"
        if name not in state.streams:
            with reaching_redis():
                pipeline = self._redis.pipeline(transaction=True)
                pipeline.hgetall(self._keys.rows(*name, Table.MEMORY))
                stored, at = await pipeline.hget(self._keys.positions, source).execute()
            if (at or "") != state.stored:
                raise OutOfStep(f"the position of {source} has moved")
            state.streams[name] = FollowedStream(record.service, stored)
        return state.streams[name]

    async def _send(self, source: str, before: str, after: str, write: bytes) -> None:
        keys, arguments = [self._root, self._keys.positions], [self._keys.rebuild, source]
        with reaching_redis():
            if refusal := await self._write(keys, [*arguments, before, after, write]):
                raise OutOfStep(refusal)
