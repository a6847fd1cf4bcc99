"""One market's rows, read from Redis."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, cast

from capmarket_core.messages.base import SERVICE_NAMES
from capmarket_read.catalog import ROWS, services_writing
from capmarket_read.projections.alerts import ALERT_ROWS
from capmarket_read.projections.commands import Outcome
from capmarket_read.reader import MAX_LIMIT
from capmarket_read.rows import SEPARATOR, Key, R, Row, row_id
from capmarket_read.views.layout import ALL, Keys, outcome_field, outcomes_in

Place: TypeAlias = tuple[str, str]
"""A market and one of its streams."""

_SERVICES = {kind: services_writing(kind) for kind in ROWS}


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
        while True:
            listed = self._list(kind, places, owner + SEPARATOR, row_id(start), after, count)
            yield self._load(kind, listed)
            if len(listed) < count:
                return
            after, count = listed[-1][0], MAX_LIMIT

    def get(self, kind: type[R], keys: Sequence[Key]) -> list[R | None]:
        if not keys:
            return []
        if kind is Outcome:
            return cast(list[R | None], [self._outcome(*map(str, key)) for key in keys])
        ids, pipeline = [row_id(key) for key in keys], self.redis.pipeline(transaction=False)
        for place in self._places(kind):
            pipeline.hmget(self.keys.rows(*place, kind), ids)
        replies = pipeline.execute()
        values = (next((each[n] for each in replies if each[n]), None) for n in range(len(ids)))
        return [value and kind.model_validate_json(value) for value in values]

    def _outcome(self, actor: str, key: str, fingerprint: str) -> Outcome | None:
        value = self.redis.hget(self.keys.outcomes(self.market), outcome_field(actor, key))
        return next((o for o in reversed(outcomes_in(value)) if o.fingerprint == fingerprint), None)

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
        """The next ids, merged from the index of every stream that has rows of this type."""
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
        return sorted(ids, reverse=newest_first)[:count]

    def _load(self, kind: type[R], listed: Sequence[tuple[str, Place]]) -> list[R]:
        """The listed rows, less any that has been removed since the index was read."""
        by_place: dict[Place, list[str]] = {}
        for id, place in listed:
            by_place.setdefault(place, []).append(id)
        pipeline = self.redis.pipeline(transaction=False)
        for place, ids in by_place.items():
            pipeline.hmget(self.keys.rows(*place, kind), ids)
        values = dict(zip(by_place, map(iter, pipeline.execute()), strict=True))
        found = (next(values[place]) for _, place in listed)
        return [kind.model_validate_json(value) for value in found if value is not None]
