"""One partition of one service, for any runtime. It turns deliveries into a batch to commit."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Generic

from capmarket_core.runtime.arrivals import Watermarks
from capmarket_core.runtime.batch import BatchProcessor
from capmarket_core.runtime.routing import Address, Delivery, Outgoing
from capmarket_core.runtime.service import Service, State
from capmarket_core.runtime.stream import EncodedRecord, Stream

_OUTGOING_BYTES_PER_BATCH = 32_000_000


@dataclass(frozen=True)
class Batch:
    """The effects of the first `taken` deliveries.

    They must be committed together with the inbox's new position, or not at all.
    """

    taken: int
    records: list[EncodedRecord]
    outgoing: list[Outgoing]


class Partition(Generic[State]):
    """The streams of the markets that one partition serves.

    `load` rebuilds a market's committed stream from the journal, or gives None if it has none.
    It is called for a market that is not in `streams`, and to undo a message that failed
    half-way. If a batch is not committed, the state here is ahead of the journal, and the runtime
    must throw this object away. `max_message_bytes` is None where nothing is stored, and then
    nothing is encoded.
    """

    def __init__(
        self,
        service: Service[State],
        partition: int,
        partitions: int,
        streams: dict[str, Stream[State]],
        load: Callable[[str], Stream[State] | None],
        max_message_bytes: int | None,
    ) -> None:
        self.service = service
        self.address = Address(service.name, partition)
        self.streams = streams
        self._partitions = partitions
        self._load = load
        self._max_message_bytes = max_message_bytes

    def handle(self, deliveries: Sequence[Delivery], seconds: float | None = None) -> Batch:
        """Decide the deliveries in order. It stops early after `seconds`, or if much is sent."""
        stop_at = None if seconds is None else time.monotonic() + seconds
        processors: dict[str, BatchProcessor[State]] = {}
        taken = 0
        for delivery in deliveries:
            if (processor := processors.get(market := delivery.market)) is None:
                stream = self.streams.get(market) or self._committed(market)
                processors[market] = processor = self._processor(stream)
            processor.take(delivery)
            taken += 1
            if not delivery.more and (
                processor.outgoing_bytes > _OUTGOING_BYTES_PER_BATCH
                or (stop_at is not None and time.monotonic() > stop_at)
            ):
                break
        batch = Batch(taken, [], [])
        for market, processor in processors.items():
            self._finish(market, processor, deliveries, batch)
        return batch

    def due_markets(self, watermarks: Watermarks) -> list[str]:
        """The live markets that need a tick, because the watermark has reached a deadline."""
        return [
            market
            for market, stream in self.streams.items()
            if (deadline := stream.live_deadline) is not None
            and stream.metadata.halted is None
            and deadline <= watermarks.of(market)
        ]

    def halted_markets(self) -> list[str]:
        """The markets that wait for a repair. A tick makes one try its parked messages again."""
        return [market for market, stream in self.streams.items() if stream.metadata.halted]

    def _finish(
        self,
        market: str,
        processor: BatchProcessor[State],
        deliveries: Sequence[Delivery],
        batch: Batch,
    ) -> None:
        """Add one market's records and messages to the batch."""
        if (effects := processor.finish()) is None:
            # Measuring every event is slow, so it is done only to find the one that does not fit.
            processor = self._processor(self._committed(market), measure_events=True)
            for delivery in deliveries[: batch.taken]:
                if delivery.market == market:
                    processor.take(delivery)
            effects = processor.finish()
            assert effects is not None
        self.streams[market] = processor.stream
        batch.records.extend(effects[0])
        batch.outgoing.extend(effects[1])

    def _processor(
        self, stream: Stream[State], *, measure_events: bool = False
    ) -> BatchProcessor[State]:
        reload = partial(self._committed, stream.market)
        return BatchProcessor(
            stream, self._partitions, reload, self._max_message_bytes, measure_events
        )

    def _committed(self, market: str) -> Stream[State]:
        return self._load(market) or Stream(self.service, market, self.address.partition)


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
