"""A market's rows in memory, folded from its records when they are first read."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import takewhile
from operator import itemgetter
from typing import Any, NamedTuple

from capmarket_core.messages.base import Event
from capmarket_core.messages.wire import Record
from capmarket_read.catalog import projections_for
from capmarket_read.errors import NotFound
from capmarket_read.projection import Fold, Projection, StreamRows, handlers_of
from capmarket_read.projections.auction_curves import AuctionCurves
from capmarket_read.projections.book import Book
from capmarket_read.projections.definition import MarketRecord
from capmarket_read.reader import MarketReader
from capmarket_read.rows import Key, R, Row, row_id


class _Indexed(NamedTuple):
    record: Record
    kinds: set[type[Event]]


class MemorySource:
    """A `RowSource` that folds only the projections behind the row types that are read.

    Each stream's records must come in their own order; streams may be interleaved freely. The
    sequence of records may grow between reads.
    """

    def __init__(self, records: Sequence[Record]) -> None:
        self._records = records
        self._indexed: list[_Indexed] = []
        self._passes: list[_Pass] = []
        self._pass_for: dict[type[Row], _Pass] = {}

    def reader(self) -> MarketReader:
        """An operator's reader, at the market's time as of the records so far."""
        _, opened = self._sorted(MarketRecord)
        if not opened:
            raise NotFound("the market has not opened")
        return MarketReader(self, opened[0], datetime.now(UTC))

    def scan(
        self, kind: type[R], owner: str | None, start: Key, after: str | None, count: int
    ) -> Iterator[list[R]]:
        keys, rows = self._sorted(kind)
        if start:
            places = range(bisect_left(keys, start), len(keys))
            rows = [rows[n] for n in takewhile(lambda n: keys[n][: len(start)] == start, places)]
        if owner is not None:
            rows = [row for row in rows if owner in row.audience()]
        newest_first = kind.spec.newest_first
        if after is not None:
            ids = ((row_id(kind.spec.key_of(row)), row) for row in rows)
            rows = [row for id, row in ids if (id < after if newest_first else id > after)]
        yield rows[::-1] if newest_first else rows[:]

    def get(self, kind: type[R], keys: Sequence[Key]) -> list[R | None]:
        known, rows = self._sorted(kind)
        places = ((key, bisect_left(known, key)) for key in keys)
        return [rows[n] if n < len(known) and known[n] == key else None for key, n in places]

    def _sorted(self, kind: type[R]) -> tuple[list[Key], list[R]]:
        for record in self._records[len(self._indexed) :]:
            kinds = {type(event) for entry in record.entries for event in entry.events}
            self._indexed.append(_Indexed(record, kinds))
        if kind not in self._pass_for:
            self._pass_for[kind] = self._choose_pass(kind)
        return self._pass_for[kind].rows(kind, self._indexed)

    def _choose_pass(self, kind: type[Row]) -> "_Pass":
        needed = projections_for([kind])
        for earlier in self._passes:
            if set(needed) <= set(earlier.projections):
                return earlier
        if Book in needed:  # Replaying every order is the dearest part, so do it only once.
            needed = projections_for([kind, AuctionCurves])
        self._passes.append(_Pass(needed))
        return self._passes[-1]


class _Pass:
    """Some projections over every stream, as far as the records have been read."""

    def __init__(self, projections: Sequence[type[Projection]]) -> None:
        self.projections = projections
        self._handled: dict[str, set[type[Event]]] = {}
        for projection in projections:
            for service, kind, _ in handlers_of(projection):
                self._handled.setdefault(service, set()).add(kind)
        self._streams: dict[tuple[str, int], tuple[StreamRows, Fold]] = {}
        self._taken = 0
        self._sorted: dict[type[Row], tuple[list[Key], list[Any]]] = {}

    def rows(self, kind: type[R], records: Sequence[_Indexed]) -> tuple[list[Key], list[R]]:
        """One type's keys in order, and its rows in the same order."""
        if self._taken < len(records):
            self._take(records[self._taken :])
        if kind not in self._sorted:
            groups = (g for rows, _ in self._streams.values() for g in rows.changes[kind].values())
            found = [pair for group in groups for pair in group.items() if pair[1] is not None]
            found.sort(key=itemgetter(0))
            self._sorted[kind] = [key for key, _ in found], [row for _, row in found]
        return self._sorted[kind]

    def _take(self, records: Sequence[_Indexed]) -> None:
        self._taken += len(records)
        folds = set()
        for record, kinds in records:
            if not kinds.isdisjoint(self._handled.get(record.service, ())):
                if (name := (record.service, record.partition)) not in self._streams:
                    rows = StreamRows(record.market, *name)
                    self._streams[name] = rows, Fold(self.projections, rows)
                folds.add(fold := self._streams[name][1])
                fold.take(record)
        for fold in folds:
            fold.finish()
            self._sorted.clear()
