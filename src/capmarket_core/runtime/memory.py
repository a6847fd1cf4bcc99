"""All the services in one process, with nothing stored: the runtime that plays a case."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from capmarket_core.messages.wire import Record
from capmarket_core.runtime.arrivals import wall_clock
from capmarket_core.runtime.partition import Partition
from capmarket_core.runtime.routing import Address, Delivery, Outgoing
from capmarket_core.runtime.service import Service
from capmarket_core.runtime.stream import EncodedRecord, Stream


class MemoryRuntime:
    """One partition of each service. Messages and records stay objects, and are never encoded.

    `on_commit` is told of each batch's records.
    """

    partition_count = 1

    def __init__(
        self,
        services: Sequence[Service[Any]],
        on_commit: Callable[[Sequence[EncodedRecord]], None],
    ) -> None:
        self._on_commit = on_commit
        self._journal: list[Record] = []
        self._partitions = {
            Address(each.name, 0): Partition(each, 0, 1, {}, partial(self._load, each), None)
            for each in services
        }
        self._inboxes: dict[Address, list[Delivery]] = {address: [] for address in self._partitions}

    def submit(self, messages: Iterable[Outgoing]) -> None:
        now = wall_clock()
        for sent in messages:
            delivery = Delivery(sent.envelope.market, sent.source, now, b"", sent.envelope, now)
            self._inboxes[sent.to].append(delivery)

    def drain(self) -> None:
        """Work until every inbox is empty."""
        while waiting := [address for address, inbox in self._inboxes.items() if inbox]:
            for address in waiting:
                inbox = self._inboxes[address]
                batch = self._partitions[address].handle(inbox)
                del inbox[: batch.taken]
                self._journal += (encoded.record for encoded in batch.records)
                self.submit(batch.outgoing)
                self._on_commit(batch.records)

    def close(self) -> None:
        """Let the services' states go."""
        self._partitions.clear()

    def _load(self, service: Service[Any], market: str) -> Stream[Any]:
        stream = Stream(service, market, 0)
        for record in self._journal:
            if (record.service, record.market) == (service.name, market):
                stream.apply(record)
        return stream
