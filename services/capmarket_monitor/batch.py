"""All that one journal record changes, gathered for one round trip to Redis."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from pydantic_core import to_json

from capmarket_read.projection import StreamRows
from capmarket_read.projections.commands import Outcome
from capmarket_read.projections.definition import MarketRecord
from capmarket_read.rows import SEPARATOR, Row, Topic, row_id
from capmarket_read.views.layout import ALL, Keys, channel, outcome_field

NOTICES_KEPT = 10_000
_ARGUMENTS = 2000
"""Lua can pass only so many to one command. It is even, so that no pair is cut in two."""


class Batch:
    """The argument of the `WRITE` script, made from a stream's changed rows."""

    def __init__(self, keys: Keys, stream: StreamRows) -> None:
        self._keys, self._market, self._stream = keys, stream.market, stream.name
        self._commands: list[list[str]] = []
        self._outcomes: defaultdict[str, list[str]] = defaultdict(list)
        self._notices = defaultdict[Topic, set[str]](set, stream.notices)
        removed = defaultdict[type[Row], list[Row]](list)
        for row in stream.removed:
            removed[type(row)].append(row)
        for kind, groups in stream.changes.items():
            self._remove(kind, removed[kind])  # First, since a row may have been put again.
            self._put(kind, [row for rows in groups.values() for row in rows.values() if row])
        stream.saved()

    @property
    def is_empty(self) -> bool:
        return not self._commands

    def set_field(self, key: str, field: str, value: object) -> None:
        self._commands.append(["HSET", key, field, to_json(value).decode()])

    def drop_field(self, key: str, field: str) -> None:
        self._commands.append(["HDEL", key, field])

    def encode(self, markets_to_notify: Iterable[str]) -> bytes:
        if self._notices:
            topics = to_json({topic: sorted(names) for topic, names in self._notices.items()})
            entry = "MAXLEN", "~", str(NOTICES_KEPT), "*", "topics", topics.decode()
            self._commands += (["XADD", self._keys.events(m), *entry] for m in markets_to_notify)
        key, outcomes = self._keys.outcomes(self._market), self._outcomes
        return to_json(
            {
                "commands": self._commands,
                "appends": [
                    [key, fields, ["\n".join(outcomes[field]) for field in fields]]
                    for fields in _in_parts([*outcomes])
                ],
                "channel": channel(self._keys.namespace),
                "written": to_json([self._market, [*outcomes]]).decode(),
            }
        )

    def _put(self, kind: type[Row], rows: list[Row]) -> None:
        key_of, values, members = kind.spec.key_of, list[str](), list[str]()
        for row in rows:
            value = row.__pydantic_serializer__.to_json(row).decode()
            if type(row) is Outcome:
                self._outcomes[outcome_field(row.actor, row.key)].append(value)
                continue
            values += (id := row_id(key_of(row))), value
            for member in _members(row, id):
                members += "0", member
        self._add("HSET", self._keys.rows(self._market, self._stream, kind), values)
        self._add("ZADD", self._keys.index(self._market, self._stream, kind), members)
        if kind is MarketRecord and values:
            self._add("HSET", self._keys.markets, [self._market, values[-1]])
        self._notify(kind, rows)

    def _remove(self, kind: type[Row], rows: list[Row]) -> None:
        if rows:
            by_id = {row_id(kind.spec.key_of(row)): row for row in rows}
            members = [member for id, row in by_id.items() for member in _members(row, id)]
            self._add("HDEL", self._keys.rows(self._market, self._stream, kind), [*by_id])
            self._add("ZREM", self._keys.index(self._market, self._stream, kind), members)
            self._notify(kind, rows)

    def _notify(self, kind: type[Row], rows: list[Row]) -> None:
        if rows and (topic := kind.spec.topic):
            self._notices[topic].update(name for row in rows for name in row.notified())

    def _add(self, command: str, key: str, arguments: list[str]) -> None:
        self._commands += ([command, key, *some] for some in _in_parts(arguments))


def _members(row: Row, id: str) -> list[str]:
    """A row's entries in its index. Everyone reads a public row through the operators' entry."""
    owners = () if row.spec.public else row.audience()
    return [ALL + SEPARATOR + id, *[owner + SEPARATOR + id for owner in owners]]


def _in_parts(items: list[str]) -> Iterator[list[str]]:
    return (items[start : start + _ARGUMENTS] for start in range(0, len(items), _ARGUMENTS))
