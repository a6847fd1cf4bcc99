"""One partition of one service, for any runtime: deliveries in, one transaction's worth out."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Generic

from capmarket_core.runtime.batch import BatchProcessor
from capmarket_core.runtime.routing import Address, Delivery, Outgoing
from capmarket_core.runtime.service import Service, State
from capmarket_core.runtime.stream import EncodedRecord, Stream


@dataclass(frozen=True)
class Batch:
    """To be committed together with the inbox's new position, or not at all."""

    records: list[EncodedRecord]
    outgoing: list[Outgoing]


class Partition(Generic[State]):
    """The streams of all the markets that one partition serves.

    `load` rebuilds the committed streams from the journal; it is called now, and again to undo
    a message that failed half-way. If a batch is not committed, the state here is ahead of the
    journal, and the runtime must throw this object away.
    """

    def __init__(
        self,
        service: Service[State],
        partition: int,
        partitions: int,
        load: Callable[[], dict[str, Stream[State]]],
    ) -> None:
        self.service = service
        self.address = Address(service.name, partition)
        self.streams = load()
        self._partitions = partitions
        self._load = load

    def handle(self, deliveries: Sequence[Delivery]) -> Batch:
        turns: dict[str, BatchProcessor[State]] = {}
        for delivery in deliveries:
            if (market := delivery.market) not in turns:
                stream = self.streams.get(market) or self._new_stream(market)
                turns[market] = BatchProcessor(
                    stream, self._partitions, partial(self._reload, market)
                )
            turns[market].take(delivery)
        batch = Batch([], [])
        for market, turn in turns.items():
            self.streams[market] = turn.stream
            sent = turn.stream.metadata.sent
            for outgoing in turn.outgoing:
                sent[str(outgoing.to)] = sent.get(str(outgoing.to), 0) + 1
            batch.records.extend(turn.stream.encode_records(turn.entries))
            batch.outgoing.extend(turn.outgoing)
        return batch

    def due_markets(self, wall_clock: datetime) -> list[str]:
        """Live markets that need a tick, going by a clock that only suggests when to send one."""
        return [
            market
            for market, stream in self.streams.items()
            if stream.state.market.sandbox_clock is None
            and stream.metadata.halted is None
            and (stream.next_deadline or wall_clock) < wall_clock
        ]

    def halted_markets(self) -> list[str]:
        """A tick makes these try again, which a runtime does on starting and now and then."""
        return [market for market, stream in self.streams.items() if stream.metadata.halted]

    def _reload(self, market: str) -> Stream[State]:
        return self._load().get(market) or self._new_stream(market)

    def _new_stream(self, market: str) -> Stream[State]:
        return Stream(self.service, market, self.address.partition)


def replay(
    service: Service[State],
    partition: int,
    records: Iterable[bytes],
    streams: dict[str, Stream[State]] | None = None,
) -> dict[str, Stream[State]]:
    """Rebuild a partition's streams from its journal, or from the part after a snapshot."""
    streams = {} if streams is None else streams
    for data in records:
        encoded = EncodedRecord.decode(data)
        if (market := encoded.record.market) not in streams:
            streams[market] = Stream(service, market, partition)
        streams[market].replay(encoded)
    return streams
