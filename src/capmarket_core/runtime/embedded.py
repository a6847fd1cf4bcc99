"""All the services in one process, over one SQLite file."""

from collections import deque
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from functools import partial
from itertools import islice
from random import Random
from typing import Any, TypeAlias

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

_Inbox: TypeAlias = deque[tuple[int, Delivery]]


def wall_clock() -> datetime:
    return datetime.now(UTC)


class EmbeddedRuntime:
    """Takes a batch from an inbox, and commits its events, messages and position together.

    One thread at a time may use it. `on_commit` is told of records once they are durable.
    With `shuffle`, partitions take turns at random and in batches of random size, as replicas
    on separate machines would.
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
    ) -> None:
        self.store = store
        self._clock = clock
        self._on_commit = on_commit
        self._shuffle = shuffle
        self._snapshot_after_bytes = snapshot_after_bytes
        self._growth: dict[Address, Growth] = {}
        self.partitions: dict[Address, Partition[Any]] = {}
        for service in services:
            for number in range(store.partitions):
                self._start(service, number)
        self._inboxes = self._stored_inboxes()

    def submit(self, messages: Sequence[Outgoing]) -> None:
        """Append to inboxes. The messages are durable when this returns."""
        now = self._clock()
        with self.store.transaction():
            positions = self.store.append_inbox(messages, now)
        self._enqueue(messages, positions, now)

    def tick(self, *, retry_halted: bool = False) -> None:
        """Wake each partition in which a live market has a deadline due."""
        now, ticks = self._clock(), []
        for address, partition in self.partitions.items():
            halted = partition.halted_markets() if retry_halted else []
            ticks += [route_tick(market, address) for market in partition.due_markets(now) + halted]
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

    def step(self, address: Address, limit: int = BATCH_SIZE) -> None:
        """Handle and commit one batch from one inbox."""
        partition, inbox = self.partitions[address], self._inboxes[address]
        taken = list(islice(inbox, limit))
        try:
            batch = partition.handle([delivery for _, delivery in taken])
            now = self._clock()
            with self.store.transaction():
                self.store.append_journal(batch.records)
                positions = self.store.append_inbox(batch.outgoing, now)
                self.store.remove_from_inbox([position for position, _ in taken])
            for _ in taken:
                inbox.popleft()
            self._enqueue(batch.outgoing, positions, now)
        except BaseException:  # Ctrl-C too can leave memory and the store apart.
            self._start(partition.service, address.partition)
            self._inboxes = self._stored_inboxes()
            raise
        if self._on_commit is not None:
            self._on_commit(batch.records)
        self._snapshot_if_due(partition, sum(len(encoded.data) for encoded in batch.records))

    def _start(self, service: Service[Any], number: int) -> None:
        load = partial(self._load, service, number)
        partition = Partition(service, number, self.store.partitions, load)
        self.partitions[partition.address] = partition

    def _load(self, service: Service[Any], number: int) -> dict[str, Stream[Any]]:
        address = Address(service.name, number)
        position, data = self.store.read_snapshot(address)
        streams = load_snapshot(service, number, data) if data else None
        self._growth[address] = growth = Growth(len(data))

        def counted(record: bytes) -> bytes:
            growth.journal_bytes += len(record)
            return record

        records = self.store.read_partition(address, after=0 if streams is None else position)
        return replay(service, number, map(counted, records), streams)

    def _stored_inboxes(self) -> dict[Address, _Inbox]:
        inboxes: dict[Address, _Inbox] = {address: deque() for address in self.partitions}
        for address, position, delivery in self.store.read_inboxes():
            inboxes[address].append((position, delivery))
        return inboxes

    def _enqueue(self, messages: Sequence[Outgoing], positions: range, now: datetime) -> None:
        for position, sent in zip(positions, messages, strict=True):
            delivery = Delivery(sent.envelope.market, sent.source, now, sent.data, sent.envelope)
            self._inboxes[sent.to].append((position, delivery))

    def _snapshot_if_due(self, partition: Partition[Any], new_bytes: int) -> None:
        growth, limit = self._growth[partition.address], self._snapshot_after_bytes
        growth.journal_bytes += new_bytes
        if limit is not None and growth.calls_for_snapshot(limit):
            data = dump_snapshot(partition.service, partition.streams)
            self.store.write_snapshot(partition.address, data)
            self._growth[partition.address] = Growth(len(data))
