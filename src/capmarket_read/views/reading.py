"""One viewer's read of one market's tables. Every list of rows passes through `page`."""

from base64 import b64decode, urlsafe_b64encode
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any, TypeAlias, TypeVar

from pydantic import TypeAdapter

from capmarket_core.rules.market import MarketDefinition
from capmarket_read.errors import BadCursor
from capmarket_read.views.layout import ALL, PUBLIC, SEPARATOR, Keys, Table, lines_of, merged
from capmarket_read.views.models.base import Page, View
from capmarket_read.views.viewer import Viewer

DEFAULT_LIMIT = 100
MAX_LIMIT = 1000
_MAX_SCANNED = 10_000

V = TypeVar("V", bound=View)
Row: TypeAlias = dict[str, Any]
Place: TypeAlias = tuple[str, str]
"""A market and one of its streams."""


@dataclass(frozen=True)
class Query:
    """`within` gives the first parts of the rows' ids, as far as the first None.

    Rows belong to participants unless `public`. `complete` may add to rows before `equal` and
    `keep` choose among them; in `equal`, None matches anything.
    """

    table: Table
    services: Sequence[str] = ("settlement",)
    within: Sequence[str | None] = ()
    participant: str | None = None
    public: bool = False
    equal: dict[str, object] | None = None
    keep: Callable[[Row], bool] | None = None
    complete: Callable[[list[Row]], Awaitable[None]] | None = None
    newest_first: bool = False
    also: Sequence[Place] = ()

    def matches(self, row: Row) -> bool:
        wanted = (self.equal or {}).items()
        if any(value is not None and row.get(name) != value for name, value in wanted):
            return False
        return self.keep is None or self.keep(row)


@dataclass
class Reading:
    redis: Any
    keys: Keys
    market: str
    viewer: Viewer
    opened: Row
    streams: list[str]
    wall_clock: datetime

    @property
    def now(self) -> datetime:
        return market_time(self.opened, self.wall_clock)

    @cached_property
    def definition(self) -> MarketDefinition:
        return TypeAdapter(MarketDefinition).validate_python(self.opened["definition"])

    async def page(self, model: type[V], query: Query, cursor: str | None, limit: int) -> Page[V]:
        if not 1 <= limit <= MAX_LIMIT:
            raise ValueError(f"a page holds from 1 to {MAX_LIMIT} items, not {limit}")
        after, scanned = _decode(cursor), 0
        items: list[V] = []
        while scanned < _MAX_SCANNED:
            count = limit + 1 if not scanned else MAX_LIMIT
            found = await self._scan(query, after, count)
            for name, row in found:
                if query.matches(row):
                    if len(items) == limit:
                        return Page(items=items, next_cursor=_encode(after))
                    items.append(model.model_validate(row))
                after = name
            if len(found) < count:
                return Page(items=items)
            scanned += count
        return Page(items=items, next_cursor=_encode(after))

    async def rows(self, query: Query) -> list[Row]:
        """All of a short list."""
        found: list[tuple[str, Row]] = []
        while True:
            more = await self._scan(query, found[-1][0] if found else None, MAX_LIMIT)
            found += more
            if len(more) < MAX_LIMIT:
                return [row for _, row in found if query.matches(row)]

    async def lines(self, table: Table, service: str, ids: Sequence[str]) -> list[list[Row]]:
        """The lines under each id. No index guards these: the caller checks whose they are."""
        pipeline = self.redis.pipeline(transaction=False)
        for market, stream in self._places([service]) if ids else ():
            pipeline.hmget(self.keys.rows(market, stream, table), ids)
        replies = await pipeline.execute()
        return [[row for each in replies for row in lines_of(each[i])] for i in range(len(ids))]

    async def _scan(self, query: Query, after: str | None, count: int) -> list[tuple[str, Row]]:
        """The next rows by id, merged from every stream that has a part of the table."""
        owner = self._owner(query) + SEPARATOR
        low, high = _bounds(owner, query, after)
        places = [*self._places(query.services), *query.also]
        pipeline = self.redis.pipeline(transaction=False)
        for place in places:
            index = self.keys.index(*place, query.table)
            if query.newest_first:
                pipeline.zrevrangebylex(index, high, low, 0, count)
            else:
                pipeline.zrangebylex(index, low, high, 0, count)
        listed = zip(places, await pipeline.execute(), strict=True)
        ids = [(member[len(owner) :], place) for place, members in listed for member in members]
        chosen = sorted(ids, reverse=query.newest_first)[:count]

        by_place: dict[Place, list[str]] = {}
        for name, place in chosen:
            by_place.setdefault(place, []).append(name)
        for place, names in by_place.items():
            pipeline.hmget(self.keys.rows(*place, query.table), names)
        values = dict(zip(by_place, map(iter, await pipeline.execute()), strict=True))
        found = [(name, next(values[place])) for name, place in chosen]
        if any(value is None for _, value in found):
            return await self._scan(query, after, count)  # A row went since the index was read.
        rows = [(name, merged(value)) for name, value in found]
        if query.complete is not None:
            await query.complete([row for _, row in rows])
        return rows

    def _owner(self, query: Query) -> str:
        if query.public:
            return PUBLIC
        participant = self.viewer.narrow(query.participant)
        if participant is None:
            return ALL
        # No name holds a control character, and one that did could pose as another owner.
        return participant if min(participant, default="") >= " " else "\0"

    def _places(self, services: Sequence[str]) -> list[Place]:
        return [(self.market, each) for each in self.streams if each.partition("/")[0] in services]


def market_time(opened: Row, wall_clock: datetime) -> datetime:
    return wall_clock if opened["clock"] is None else datetime.fromisoformat(opened["clock"])


def _bounds(owner: str, query: Query, after: str | None) -> tuple[bytes, bytes]:
    """The range of the index to read. No UTF-8 text holds the byte that ends it."""
    prefix = owner
    for part in query.within:
        if part is None:
            break
        prefix += part + SEPARATOR
    start = prefix.encode(errors="backslashreplace")
    low, high = start, start + b"\xff"
    if after is not None and query.newest_first:
        high = min(high, (owner + after).encode())
    elif after is not None:
        low = max(low, (owner + after).encode() + b"\0")
    return b"[" + low, b"(" + high


def _encode(name: str | None) -> str:
    return urlsafe_b64encode((name or "").encode()).decode().rstrip("=")


def _decode(cursor: str | None) -> str | None:
    if not cursor:
        return None
    try:
        return b64decode(cursor + "=" * (-len(cursor) % 4), b"-_", validate=True).decode()
    except ValueError:
        raise BadCursor("the cursor is not one that a page gave") from None
