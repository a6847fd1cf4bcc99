"""All that one journal record changes, gathered for one round trip to Redis."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pydantic_core import to_json

from capmarket_read.projection import StreamRows
from capmarket_read.projections.commands import Outcome
from capmarket_read.projections.definition import MarketRecord
from capmarket_read.rows import SEPARATOR, Key, KeyPart, Row, Topic, row_id
from capmarket_read.views.layout import ALL, Keys, channel, outcome_field
from capmarket_read.views.pages import line_of, removal_of

NOTICES_KEPT = 10_000
_ARGUMENTS = 2000
"""Lua can pass only so many to one command. It is even, so that no pair is cut in two."""

_Changes = Mapping[KeyPart, Mapping[Key, Row | None]]


class Batch:
    """The argument of the `WRITE` script, made from a stream's changed rows."""

    def __init__(self, keys: Keys, stream: StreamRows) -> None:
        self._keys, self._market, self._stream = keys, stream.market, stream
        self._commands: list[list[str]] = []
        self._outcomes: defaultdict[str, list[str]] = defaultdict(list)
        self._notices = defaultdict[Topic, set[str]](set, stream.notices)
        removed = defaultdict[type[Row], list[Row]](list)
        for row in stream.removed:
            removed[type(row)].append(row)
        for kind, changes in [*stream.changes.items()]:
            if not changes:
                continue
            if kind is Outcome:
                self._append_outcomes(changes)
            elif kind.spec.page is None:
                self._drop_pages(kind, removed[kind])  # First, since a row may have been put again.
                self._replace(kind, changes)
            else:
                self._append(kind, changes, removed[kind])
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

    def _replace(self, kind: type[Row], changes: _Changes) -> None:
        """Write rows that each have a page to themselves."""
        rows = {row_id(k): row for group in changes.values() for k, row in group.items() if row}
        values = [text for id, row in rows.items() for text in (id, line_of(row))]
        self._add("HSET", self._pages_key(kind), values)
        self._list(kind, rows)
        if kind is MarketRecord and rows:
            (record,) = rows.values()
            self._add("HSET", self._keys.markets, [self._market, record.model_dump_json()])

    def _append(self, kind: type[Row], changes: _Changes, removed: list[Row]) -> None:
        """Add lines to shared pages, or drop the pages of a group that has no row left."""
        parts, key_of = kind.spec.page, kind.spec.key_of
        shrunk = {key_of(row)[0] for row in removed}
        emptied = {first for first in shrunk if not self._stream.group(kind, first)}
        self._drop_pages(kind, [row for row in removed if key_of(row)[0] in emptied])
        lines, samples = defaultdict[Key, list[str]](list), dict[Key, Row]()
        for first in changes.keys() - emptied:
            for key, row in changes[first].items():
                if row is None:
                    lines[key[:parts]].append(removal_of(key))
                else:
                    lines[page := key[:parts]].append(line_of(row))
                    samples[page] = row
        ids = {page: row_id(page) for page in lines}
        for page, new in lines.items():
            self._commands.append(
                ["APPEND", self._page_key(kind, ids[page]), "\n".join(new) + "\n"]
            )
        self._list(kind, {ids[page]: row for page, row in samples.items()})
        self._notify(kind, removed)

    def _append_outcomes(self, changes: Mapping[KeyPart, Mapping[Key, Any]]) -> None:
        for group in changes.values():
            for row in group.values():
                self._outcomes[outcome_field(row.actor, row.key)].append(line_of(row))

    def _list(self, kind: type[Row], samples: Mapping[str, Row]) -> None:
        """Put pages in the index, and tell those who may see them. Each is given by one row."""
        members = (member for id, row in samples.items() for member in _members(row, id))
        self._add("ZADD", self._index_key(kind), [text for each in members for text in ("0", each)])
        self._notify(kind, samples.values())

    def _drop_pages(self, kind: type[Row], rows: list[Row]) -> None:
        by_id = {row_id(kind.spec.key_of(row)[: kind.spec.page]): row for row in rows}
        members = [member for id, row in by_id.items() for member in _members(row, id)]
        if kind.spec.page is None:
            self._add("HDEL", self._pages_key(kind), [*by_id])
        else:
            self._commands += (["UNLINK", self._page_key(kind, id)] for id in by_id)
        self._add("ZREM", self._index_key(kind), members)
        self._notify(kind, rows)

    def _notify(self, kind: type[Row], rows: Iterable[Row]) -> None:
        if topic := kind.spec.topic:
            for row in rows:
                self._notices[topic].update(row.notified())

    def _pages_key(self, kind: type[Row]) -> str:
        return self._keys.pages(self._market, self._stream.name, kind)

    def _page_key(self, kind: type[Row], id: str) -> str:
        return self._keys.shared_page(self._market, self._stream.name, kind, id)

    def _index_key(self, kind: type[Row]) -> str:
        return self._keys.index(self._market, self._stream.name, kind)

    def _add(self, command: str, key: str, arguments: list[str]) -> None:
        self._commands += ([command, key, *some] for some in _in_parts(arguments))


def _members(row: Row, id: str) -> list[str]:
    """A page's entries in its index. Everyone reads a public row through the operators' entry."""
    owners = () if row.spec.public else row.audience()
    return [ALL + SEPARATOR + id, *[owner + SEPARATOR + id for owner in owners]]


def _in_parts(items: list[str]) -> Iterator[list[str]]:
    return (items[start : start + _ARGUMENTS] for start in range(0, len(items), _ARGUMENTS))
