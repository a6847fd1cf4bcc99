"""All the services in one process, over one SQLite file."""

import time
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial
from itertools import islice
from random import Random
from typing import Any, TypeAlias

from capmarket_core.runtime.arrivals import Arrivals, Watermarks, wall_clock
from capmarket_core.runtime.partition import Partition, replay
from capmarket_core.runtime.routing import Address, Delivery, Outgoing, route_tick
from capmarket_core.runtime.service import Service
from capmarket_core.runtime.snapshot import (
    SNAPSHOT_AFTER_BYTES,
    Growth,
    dump_snapshot,
    load_snapshot,
)
from capmarket_core.runtime.store import Store
from capmarket_core.runtime.stream import EncodedRecord, Stream

BATCH_SIZE = 500
MAX_MESSAGE_BYTES = 128 * 2**20
"""The limit on a message, which keeps a journal record within SQLite's limit on a row."""

_Inbox: TypeAlias = deque[tuple[int, Delivery]]


class EmbeddedRuntime:
    """Takes a batch from an inbox, and commits its events, messages and position together.

    One thread at a time may use it, but any may use `arrivals`. `on_commit` is told of records
    once they are durable. With `shuffle`, partitions take turns at random and in batches of
    random size, as replicas on separate machines would. With `load_idle=False`, an idle stream
    stays on disk until a message comes for it, so that finished markets do not slow a start.
    """

    def __init__(
        self,
        services: Sequence[Service[Any]],
        store: Store,
        *,
        clock: Callable[[], datetime] = wall_clock,
        on_commit: Callable[[Sequence[EncodedRecord]], None] | None = None,
        shuffle: Random | None = None,
        snapshot_after_bytes: int | None = SNAPSHOT_AFTER_BYTES,
        load_idle: bool = True,
        max_message_bytes: int = MAX_MESSAGE_BYTES,
    ) -> None:
        self.store = store
        self.arrivals = Arrivals(clock)
        self._on_commit = on_commit
        self._shuffle = shuffle
        self._snapshot_after_bytes = snapshot_after_bytes
        self._load_idle = load_idle
        self._max_message_bytes = max_message_bytes
        self._growth: defaultdict[tuple[Address, str], Growth] = defaultdict(Growth)
        self._changed_at: dict[tuple[Address, str], float] = {}
        self.partitions: dict[Address, Partition[Any]] = {}
        self._start([(each, number) for each in services for number in range(store.partitions)])

    @property
    def partition_count(self) -> int:
        return self.store.partitions

    def close(self) -> None:
        self.store.close()

    def submit(self, messages: Sequence[Outgoing]) -> None:
        """Append to inboxes. The messages are durable when this returns."""
        watermarks = self.arrivals.watermarks()
        with self.store.transaction():
            positions = self.store.append_inbox(messages, watermarks.now, watermarks.held)
        self._enqueue(messages, positions, watermarks)

    def tick(self, *, retry_halted: bool = False) -> None:
        """Wake each partition in which a live market has a deadline due."""
        watermarks, ticks = self.arrivals.watermarks(), []
        for address, partition in self.partitions.items():
            halted = partition.halted_markets() if retry_halted else []
            ticks += [route_tick(m, address) for m in partition.due_markets(watermarks) + halted]
        if ticks:
            self.submit(ticks)

    def waiting(self) -> dict[Address, int]:
        """How many messages each inbox holds, for those that hold any."""
        return {address: len(inbox) for address, inbox in self._inboxes.items() if inbox}

    def drain(self) -> None:
        """Work until every inbox is empty."""
        while waiting := list(self.waiting()):
            if self._shuffle is None:
                for address in waiting:
                    self.step(address)
            else:
                self.step(self._shuffle.choice(waiting), self._shuffle.choice((1, 2, 7, 50)))

    def step(self, address: Address, limit: int = BATCH_SIZE, seconds: float | None = None) -> None:
        """Handle and commit one batch from one inbox, of at most `limit` messages and `seconds`."""
        partition, inbox = self.partitions[address], self._inboxes[address]
        offered = list(islice(inbox, limit))
        try:
            batch = partition.handle([delivery for _, delivery in offered], seconds)
            watermarks = self.arrivals.watermarks()
            with self.store.transaction():
                self.store.append_journal(batch.records)
                positions = self.store.append_inbox(batch.outgoing, watermarks.now, watermarks.held)
                self.store.remove_from_inbox([position for position, _ in offered[: batch.taken]])
            for _ in range(batch.taken):
                inbox.popleft()
            self._enqueue(batch.outgoing, positions, watermarks)
        except BaseException:  # Ctrl-C too can leave memory and the store apart.
            self._start([(partition.service, address.partition)])
            raise
        if self._on_commit is not None:
            self._on_commit(batch.records)
        self._snapshot_if_due(address, batch.records)

    def snapshot_idle(self, quiet_seconds: float) -> None:
        """Snapshot one idle stream that has changed, but not for `quiet_seconds`."""
        before = time.monotonic() - quiet_seconds
        for (address, market), changed_at in self._changed_at.items():
            if changed_at <= before and self._is_idle(address, market):
                self._snapshot(address, market)
                break

    def snapshot_all(self) -> None:
        """Snapshot every stream that has changed, so that the next start replays nothing."""
        for address, market in list(self._changed_at):
            self._snapshot(address, market)

    def _start(self, places: Sequence[tuple[Service[Any], int]]) -> None:
        """Load these partitions, and all inboxes, as the store has them."""
        markets = defaultdict(list)
        for head in self.store.heads():
            if self._load_idle or not head.idle:
                markets[head.address].append(head.market)
        for service, number in places:
            address, load = Address(service.name, number), partial(self._load, service, number)
            streams = {market: stream for market in markets[address] if (stream := load(market))}
            self.partitions[address] = Partition(
                service, number, self.store.partitions, streams, load, self._max_message_bytes
            )
        self._inboxes: dict[Address, _Inbox] = {address: deque() for address in self.partitions}
        for address, position, delivery in self.store.read_inboxes():
            self._inboxes[address].append((position, delivery))

    def _load(self, service: Service[Any], number: int, market: str) -> Stream[Any] | None:
        address = Address(service.name, number)
        position, data = self.store.read_snapshot(address, market)
        streams = load_snapshot(service, number, data) if data else None
        self._growth[address, market] = growth = Growth(len(data))

        def counted(record: bytes) -> bytes:
            growth.journal_bytes += len(record)
            return record

        records = self.store.read_stream(address, market, after=0 if streams is None else position)
        stream = replay(service, number, map(counted, records), streams).get(market)
        if growth.journal_bytes:
            self._changed_at[address, market] = time.monotonic()
        return stream

    def _enqueue(self, messages: Sequence[Outgoing], positions: range, marks: Watermarks) -> None:
        now, held = marks.now, marks.held
        for position, sent in zip(positions, messages, strict=True):
            market, at = sent.envelope.market, sent.arrived_at or now
            delivery = Delivery(
                market, sent.source, at, sent.data, sent.envelope, held.get(market, at)
            )
            self._inboxes[sent.to].append((position, delivery))

    def _snapshot_if_due(self, address: Address, records: Sequence[EncodedRecord]) -> None:
        if (limit := self._snapshot_after_bytes) is None:
            return
        for encoded in records:
            market = encoded.record.market
            growth = self._growth[address, market]
            growth.journal_bytes += len(encoded.data)
            self._changed_at[address, market] = time.monotonic()
            if encoded.record.last_in_batch and growth.calls_for_snapshot(limit):
                self._snapshot(address, market)

    def _snapshot(self, address: Address, market: str) -> None:
        del self._changed_at[address, market]
        partition = self.partitions[address]
        if (stream := partition.streams.get(market)) is not None:
            data = dump_snapshot(partition.service, {market: stream})
            self.store.write_snapshot(address, market, data, idle=self._is_idle(address, market))
            self._growth[address, market] = Growth(len(data))

    def _is_idle(self, address: Address, market: str) -> bool:
        """Whether a stream needs no tick, so that only a message can change it."""
        stream = self.partitions[address].streams.get(market)
        return stream is None or (stream.live_deadline is None and stream.metadata.halted is None)
