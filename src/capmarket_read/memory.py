"""A market's rows in memory, folded from its records when they are first read."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from itertools import takewhile
from typing import Any

from capmarket_core.messages.base import ServiceName
from capmarket_core.messages.wire import Record
from capmarket_read.catalog import projections_for
from capmarket_read.errors import NotFound
from capmarket_read.projection import Fold, Projection, StreamRows
from capmarket_read.projections.definition import MarketRecord
from capmarket_read.reader import MarketReader
from capmarket_read.rows import Key, R, Row, row_id


class MemorySource:
    """Folds only the projections behind the row types that are read.

    Each stream's records must come in their own order; streams may be interleaved freely. The
    sequence of records may grow between reads.
    """

    def __init__(self, records: Sequence[Record]) -> None:
        self._records = records
        self._runs: dict[type[Row], _Run] = {}

    def reader(self) -> MarketReader:
        """An operator's reader, at the market's time as of the records so far."""
        _, opened = self._sorted(MarketRecord)
        if not opened:
            raise NotFound("the market has not opened")
        return MarketReader(self, opened[0], datetime.now(UTC))

    def prepare(self, kinds: Iterable[type[Row]]) -> None:
        """Fold these row types in one pass, which is quicker than a pass for each."""
        if new := [kind for kind in kinds if kind not in self._runs]:
            projections = projections_for(new)
            run = _Run(projections)
            written = {kind for projection in projections for kind in projection.writes}
            for kind in written - self._runs.keys():
                if set(projections_for([kind])) <= set(projections):
                    self._runs[kind] = run

    def scan(
        self, kind: type[R], owner: str | None, start: Key, after: str | None, count: int
    ) -> Iterator[list[R]]:
        keys, rows = self._sorted(kind)
        first = bisect_left(keys, start)
        places = range(first, len(keys))
        within = takewhile(lambda n: keys[n][: len(start)] == start, places) if start else places
        found = [rows[n] for n in within if owner is None or owner in rows[n].audience()]
        newest_first = kind.spec.newest_first
        if after is not None:
            ids = ((row_id(kind.spec.key_of(row)), row) for row in found)
            found = [row for id, row in ids if (id < after if newest_first else id > after)]
        yield found[::-1] if newest_first else found

    def get(self, kind: type[R], keys: Sequence[Key]) -> list[R | None]:
        known, rows = self._sorted(kind)
        places = ((key, bisect_left(known, key)) for key in keys)
        return [rows[n] if n < len(known) and known[n] == key else None for key, n in places]

    def _sorted(self, kind: type[R]) -> tuple[list[Key], list[R]]:
        self.prepare([kind])
        return self._runs[kind].rows(kind, self._records)


class _Run:
    """Some projections over every stream, as far as the records have been read."""

    def __init__(self, projections: Sequence[type[Projection]]) -> None:
        self._projections = projections
        self._streams: dict[tuple[ServiceName, int], tuple[StreamRows, Fold]] = {}
        self._taken = 0
        self._sorted: dict[type[Row], tuple[list[Key], list[Any]]] = {}

    def rows(self, kind: type[R], records: Sequence[Record]) -> tuple[list[Key], list[R]]:
        if self._taken < len(records):
            self._take(records[self._taken :])
        if kind not in self._sorted:
            found = [
                (key, row)
                for stream, _ in self._streams.values()
                for group in stream.changes[kind].values()
                for key, row in group.items()
                if row is not None
            ]
            found.sort(key=lambda pair: pair[0])
            self._sorted[kind] = [key for key, _ in found], [row for _, row in found]
        return self._sorted[kind]

    def _take(self, records: Sequence[Record]) -> None:
        by_stream = defaultdict(list)
        for record in records:
            by_stream[record.service, record.partition].append(record)
        for (service, partition), own in by_stream.items():
            if (service, partition) not in self._streams:
                stream = StreamRows(own[0].market, service, partition)
                self._streams[service, partition] = stream, Fold(self._projections, stream)
            _, fold = self._streams[service, partition]
            for record in own:
                fold.take(record)
            fold.finish()
        self._taken += len(records)
        self._sorted.clear()
