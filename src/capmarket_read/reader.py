"""Reading one market's rows for one viewer, wherever they are kept."""

from base64 import b64decode, urlsafe_b64encode
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import chain, takewhile
from typing import Protocol

from capmarket_core.rules.market import MarketDefinition
from capmarket_core.rules.months import Months
from capmarket_read.errors import BadCursor
from capmarket_read.projections.definition import MarketRecord
from capmarket_read.rows import PUBLIC, Key, KeyPart, Page, R, row_id
from capmarket_read.viewer import EVERYTHING, Viewer

DEFAULT_LIMIT = 100
MAX_LIMIT = 1000
_MAX_SCANNED = 10_000


class RowSource(Protocol):
    """One market's rows as the projections wrote them, with all its streams merged."""

    def scan(
        self, kind: type[R], owner: str | None, start: Key, after: str | None, count: int
    ) -> Iterator[list[R]]:
        """In order and in batches, the rows whose keys begin with `start`.

        With an `owner`, only those in whose audience it is. With `after`, only those that follow
        the row of that id. `count` is how many the caller expects to need.
        """

    def get(self, kind: type[R], keys: Sequence[Key]) -> list[R | None]: ...


@dataclass(frozen=True)
class MarketReader:
    """Every row that leaves the read model passes through here, which enforces who sees what.

    A participant that filters by another's name is `Forbidden`.
    """

    source: RowSource
    record: MarketRecord
    wall_clock: datetime
    viewer: Viewer = EVERYTHING

    @property
    def now(self) -> datetime:
        """The market's time."""
        return self.record.clock or self.wall_clock

    @property
    def definition(self) -> MarketDefinition:
        """The definition that holds now."""
        return self.record.definition_at(self.now)

    def definition_for(self, months: Months) -> MarketDefinition:
        """The definition that holds for a month, or for an auction of these months."""
        return self.record.definition_for(months)

    def zone_order(self, months: Months, zone: str) -> int:
        """A zone's place in a list: outermost first, and then as the market lists them."""
        return self.definition_for(months).zones.outermost_first.index(zone)

    @property
    def unsealed(self) -> "MarketReader":
        """An operator's reader, for code that chooses by itself what its viewer is shown."""
        return replace(self, viewer=EVERYTHING)

    def rows(self, kind: type[R], /, **filters: object) -> list[R]:
        """The rows whose fields equal the filters, in order of key. None matches anything."""
        rows = chain.from_iterable(self.scan(kind, filters, None, MAX_LIMIT))
        return list(filter(_matching(filters), rows) if filters else rows)

    def page(
        self, kind: type[R], cursor: str | None, limit: int, filters: Mapping[str, object]
    ) -> Page[R]:
        """One page of `rows`."""
        batches = self.scan(kind, filters, decode_cursor(cursor), limit + 1)
        return page_of(batches, _matching(filters), limit)

    def get(self, kind: type[R], *key: KeyPart) -> R | None:
        return self.get_all(kind, [key]).get(key)

    def require(self, kind: type[R], *key: KeyPart) -> R:
        """A row that another, already read, implies."""
        return self.get_all(kind, [key])[key]

    def get_all(self, kind: type[R], keys: Iterable[Key]) -> dict[Key, R]:
        """Those of these rows that exist and that the viewer may see, in one read."""
        found = [row for row in self.source.get(kind, list(dict.fromkeys(keys))) if row is not None]
        if not self.viewer.sees_all:
            found = [row for row in found if {PUBLIC, self.viewer.participant} & {*row.audience()}]
        return {kind.spec.key_of(row): row for row in self._shown(kind, found)}

    def scan(
        self, kind: type[R], filters: Mapping[str, object], after: str | None, count: int
    ) -> Iterator[list[R]]:
        """The viewer's rows, narrowed by as many of the filters as their key and owners allow."""
        spec, named = kind.spec, filters.get("participant")
        assert named is None or isinstance(named, str)
        owner = None if spec.public else self.viewer.narrow(named)
        known = {**filters, "participant": owner if spec.owners == ("participant",) else None}
        start = tuple(takewhile(lambda part: part is not None, map(known.get, spec.key)))
        for rows in self.source.scan(kind, owner, start, after, count):  # type: ignore[arg-type]
            yield self._shown(kind, rows)

    def _shown(self, kind: type[R], rows: list[R]) -> list[R]:
        rows = kind.completed(rows, self.unsealed) if rows else rows
        return rows if self.viewer.sees_all else [row.sealed_for(self.viewer) for row in rows]


def page_of(batches: Iterable[list[R]], keep: Callable[[R], bool], limit: int) -> Page[R]:
    """The first rows to keep. It gives up on a long search, with a cursor to go on from."""
    if not 1 <= limit <= MAX_LIMIT:
        raise ValueError(f"a page holds from 1 to {MAX_LIMIT} items, not {limit}")
    items: list[R] = []
    last: R | None = None
    for scanned, row in enumerate(row for rows in batches for row in rows):
        kept = keep(row)
        if last is not None and (scanned == _MAX_SCANNED or (kept and len(items) == limit)):
            cursor = urlsafe_b64encode(row_id(last.spec.key_of(last)).encode())
            return Page(items=items, next_cursor=cursor.decode().rstrip("="))
        if kept:
            items.append(row)
        last = row
    return Page(items=items)


def decode_cursor(cursor: str | None) -> str | None:
    """The id of the last row of the page that gave this cursor."""
    if not cursor:
        return None
    try:
        return b64decode(cursor + "=" * (-len(cursor) % 4), b"-_", validate=True).decode()
    except ValueError:
        raise BadCursor("the cursor is not one that a page gave") from None


def _matching(filters: Mapping[str, object]) -> Callable[[object], bool]:
    wanted = [
        (name, value)
        for name, value in filters.items()
        if value is not None and name != "participant"
    ]
    return lambda row: not wanted or all(getattr(row, name) == value for name, value in wanted)
