"""One market's rows, read from Redis."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from capmarket_core.messages.base import SERVICE_NAMES
from capmarket_read.catalog import ROWS, services_writing
from capmarket_read.projections.alerts import ALERT_ROWS
from capmarket_read.projections.commands import Outcome
from capmarket_read.reader import MAX_LIMIT
from capmarket_read.rows import SEPARATOR, Key, R, Row, row_id
from capmarket_read.views.layout import ALL, Keys, outcome_field
from capmarket_read.views.pages import rows_in

Place: TypeAlias = tuple[str, str]
"""A market and one of its streams."""

_SERVICES = {kind: services_writing(kind) for kind in ROWS}
_FIRST_SHARED_PAGES, _MOST_SHARED_PAGES = 8, 128


@dataclass(frozen=True)
class StoredRows:
    """A `RowSource` over a blocking client. `outside` has the alerts of no open market."""

    redis: Any
    keys: Keys
    market: str
    streams: Sequence[str]
    outside: Sequence[Place] = ()

    def scan(
        self, kind: type[R], owner: str | None, start: Key, after: str | None, count: int
    ) -> Iterator[list[R]]:
        places = self._places(kind)
        if kind in ALERT_ROWS and owner is None:
            places += (place for place in self.outside if place not in places)
        # No name holds a control character, and one that did could pose as another owner.
        owner = ALL if owner is None else owner if min(owner, default="") >= " " else "\0"
        if kind.spec.page is None:
            return self._scan_rows(kind, places, owner + SEPARATOR, start, after, count)
        return self._scan_shared(kind, places, owner + SEPARATOR, start, after, count)

    def get(self, kind: type[R], keys: Sequence[Key]) -> list[R | None]:
        if not keys:
            return []
        pipeline = self.redis.pipeline(transaction=False)
        if kind is Outcome:
            fields = [outcome_field(str(actor), str(key)) for actor, key, _ in keys]
            pipeline.hmget(self.keys.outcomes(self.market), fields)
        else:
            ids = [*{row_id(key[: kind.spec.page]) for key in keys}]
            for place in self._places(kind):
                self._fetch(pipeline, place, kind, ids)
        found: dict[Key, R] = {}
        for pages in reversed(pipeline.execute()):
            for page in pages:
                found |= rows_in(kind, page)
        return [found.get(key) for key in keys]

    def _scan_rows(
        self,
        kind: type[R],
        places: Sequence[Place],
        owner: str,
        start: Key,
        after: str | None,
        count: int,
    ) -> Iterator[list[R]]:
        """Scan rows that each have a page to themselves."""
        while True:
            listed = self._list(kind, places, owner, row_id(start), after, count)
            yield self._load(kind, listed)
            if len(listed) < count:
                return
            after, count = listed[-1][0], MAX_LIMIT

    def _scan_shared(
        self,
        kind: type[R],
        places: Sequence[Place],
        owner: str,
        start: Key,
        after: str | None,
        count: int,
    ) -> Iterator[list[R]]:
        """Scan rows that share pages. `start` and `after` may fall within one."""
        spec, pages, after_page = kind.spec, _FIRST_SHARED_PAGES, None
        assert spec.page is not None
        assert not spec.newest_first
        if after is not None:  # Without its last separator, a page's id sorts just before it.
            after_page = SEPARATOR.join(after.split(SEPARATOR)[: spec.page])
        prefix = row_id(start[: spec.page])
        while True:
            listed = self._list(kind, places, owner, prefix, after_page, pages)
            rows = [row for row in self._load(kind, listed) if _starts(row, start)]
            if after is not None:
                rows = [row for row in rows if row_id(spec.key_of(row)) > after]
            rows.sort(key=spec.key_of)
            yield from (rows[first : first + count] for first in range(0, len(rows), count))
            if len(listed) < pages:
                return
            after_page, pages, count = listed[-1][0], _MOST_SHARED_PAGES, MAX_LIMIT

    def _fetch(self, pipeline: Any, place: Place, kind: type[Row], ids: Sequence[str]) -> None:
        if kind.spec.page is None:
            pipeline.hmget(self.keys.pages(*place, kind), ids)
        else:
            pipeline.mget([self.keys.shared_page(*place, kind, id) for id in ids])

    def _places(self, kind: type[Row]) -> list[Place]:
        others = set(SERVICE_NAMES) - _SERVICES[kind]
        return [(self.market, s) for s in self.streams if s.partition("/")[0] not in others]

    def _list(
        self,
        kind: type[Row],
        places: Sequence[Place],
        owner: str,
        start: str,
        after: str | None,
        count: int,
    ) -> list[tuple[str, Place]]:
        """The pages of the next `count` ids, merged from the index of every stream."""
        newest_first = kind.spec.newest_first
        low = (owner + start).encode(errors="backslashreplace")
        high = low + b"\xff"  # No UTF-8 text holds this byte.
        if after is not None and newest_first:
            high = min(high, (owner + after).encode())
        elif after is not None:
            low = max(low, (owner + after).encode() + b"\0")
        pipeline = self.redis.pipeline(transaction=False)
        for place in places:
            index = self.keys.index(*place, kind)
            if newest_first:
                pipeline.zrevrangebylex(index, b"(" + high, b"[" + low, 0, count)
            else:
                pipeline.zrangebylex(index, b"[" + low, b"(" + high, 0, count)
        listed = zip(places, pipeline.execute(), strict=True)
        ids = [(member[len(owner) :], place) for place, members in listed for member in members]
        wanted = set(sorted({id for id, _ in ids}, reverse=newest_first)[:count])
        return sorted((each for each in ids if each[0] in wanted), reverse=newest_first)

    def _load(self, kind: type[R], listed: Sequence[tuple[str, Place]]) -> list[R]:
        """The rows of the listed pages, less any that has been removed since the index was read."""
        by_place: dict[Place, list[str]] = {}
        for id, place in listed:
            by_place.setdefault(place, []).append(id)
        pipeline = self.redis.pipeline(transaction=False)
        for place, ids in by_place.items():
            self._fetch(pipeline, place, kind, ids)
        values = dict(zip(by_place, map(iter, pipeline.execute()), strict=True))
        found = (next(values[place]) for _, place in listed)
        return [row for page in found for row in rows_in(kind, page).values()]


def _starts(row: Row, start: Key) -> bool:
    return row.spec.key_of(row)[: len(start)] == start
