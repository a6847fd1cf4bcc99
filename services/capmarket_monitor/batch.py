"""All that one journal record changes, gathered for one round trip to Redis."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

from pydantic_core import to_json

from capmarket_read.views.layout import ALL, SEPARATOR, Keys, Table, channel
from capmarket_read.views.models.alerts import Topic

Row: TypeAlias = dict[str, Any]

NOTICES_KEPT = 10_000
_ARGUMENTS = 2000
"""Lua can pass only so many to one command. It is even, so that no pair is cut in two."""


def as_json(value: object) -> str:
    return to_json(value).decode()


class Hash:
    """Changes to one hash. A value is serialised only if it is still the latest at the end."""

    def __init__(self) -> None:
        self.puts: dict[str, Any] = {}
        self.lines: defaultdict[str, list[str]] = defaultdict(list)
        self.removed: set[str] = set()

    def put(self, field: str, value: object) -> None:
        self.puts[field] = value
        self.lines.pop(field, None)

    def append(self, field: str, value: object) -> None:
        self.lines[field].append(to_json(value).decode())

    def remove(self, field: str) -> None:
        self.puts.pop(field, None)
        self.lines.pop(field, None)
        self.removed.add(field)


class Rows:
    """Changes to one table. `owners` are the participants that may see a row, or `PUBLIC`."""

    def __init__(self, values: Hash) -> None:
        self.values = values
        self.listed: dict[str, bool] = {}

    def put(self, name: str, row: Row, *owners: str) -> None:
        self.values.put(name, row)
        for owner in (ALL, *owners):
            self.listed[owner + SEPARATOR + name] = True

    def patch(self, name: str, changes: Row) -> None:
        self.values.append(name, changes)

    def remove(self, name: str, *owners: str) -> None:
        self.values.remove(name)
        for owner in (ALL, *owners):
            self.listed[owner + SEPARATOR + name] = False


class Batch:
    def __init__(self, keys: Keys, market: str, stream: str) -> None:
        self.keys, self.market, self.stream = keys, market, stream
        self._hashes: defaultdict[str, Hash] = defaultdict(Hash)
        self._tables: dict[tuple[Table, str], Rows] = {}
        self._topics: defaultdict[str, set[str]] = defaultdict(set)

    def hash(self, key: str) -> Hash:
        return self._hashes[key]

    def table(self, table: Table, market: str | None = None) -> Rows:
        """This stream's part of a table, in its own market unless another is named."""
        place = table, self.market if market is None else market
        if (rows := self._tables.get(place)) is None:
            values = self.hash(self.keys.rows(place[1], self.stream, table))
            rows = self._tables[place] = Rows(values)
        return rows

    def tell(self, topic: Topic, *owners: str) -> None:
        """Give notice of a change to these owners, and to those who see everything."""
        self._topics[topic].update(owners)

    def encode(self, markets_to_tell: Sequence[str] | None = None) -> bytes:
        """The argument of the `WRITE` script."""
        commands, appends = [], []
        for key, values in self._hashes.items():
            pairs = [text for name, row in values.puts.items() for text in (name, as_json(row))]
            commands += [["HDEL", key, *some] for some in _in_parts([*values.removed])]
            commands += [["HSET", key, *some] for some in _in_parts(pairs)]
            for some in _in_parts([*values.lines]):
                appends.append([key, some, ["\n".join(values.lines[name]) for name in some]])
        for (table, market), rows in self._tables.items():
            key = self.keys.index(market, self.stream, table)
            added = [text for name, listed in rows.listed.items() if listed for text in ("0", name)]
            gone = [name for name, listed in rows.listed.items() if not listed]
            commands += [["ZADD", key, *some] for some in _in_parts(added)]
            commands += [["ZREM", key, *some] for some in _in_parts(gone)]
        if self._topics:
            notice = as_json({topic: sorted(owners) for topic, owners in self._topics.items()})
            for market in [self.market] if markets_to_tell is None else markets_to_tell:
                trimmed = "MAXLEN", "~", str(NOTICES_KEPT)
                commands.append(["XADD", self.keys.events(market), *trimmed, "*", "topics", notice])
        outcomes = [*self.hash(self.keys.outcomes(self.market)).lines]
        return to_json(
            {
                "commands": commands,
                "appends": appends,
                "channel": channel(self.keys.namespace),
                "written": as_json([self.market, outcomes]),
            }
        )


def _in_parts(items: list[str]) -> Iterator[list[str]]:
    return (items[start : start + _ARGUMENTS] for start in range(0, len(items), _ARGUMENTS))
