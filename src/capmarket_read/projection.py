"""Projections, which fold one journal stream's events into rows and do no I/O."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from datetime import datetime
from typing import Any, ClassVar, TypeAlias, TypeVar, cast, get_args

from capmarket_core.messages.base import Event, ServiceName
from capmarket_core.messages.wire import Entry, Record
from capmarket_read.rows import Key, KeyPart, R, Row, Topic

Handler = TypeVar("Handler", bound=Callable[[Any, Any, Entry], None])
Group: TypeAlias = tuple[type[Row], KeyPart]
"""The rows of one type whose keys have the same first part."""
_Changes: TypeAlias = dict[Key, Row | None]

_EVENTS_PER_RECORD = 10**7


class StreamRows:
    """The rows of one stream: one market in one partition of one service.

    `name` is `service/partition`, `record` is the sequence of the record in hand, and `position`
    grows with each event of the stream.
    `changes` holds each row that was put, or None for one that was removed. Whoever stores them
    calls `saved`, and gives a `load` that reads a group back when a projection first needs it.
    """

    def __init__(
        self,
        market: str,
        service: str,
        partition: int,
        load: Callable[[Group], Iterable[Row]] = lambda _: (),
    ) -> None:
        self.market, self.service, self.name = market, service, f"{service}/{partition}"
        self.record = self.position = 0
        self.changes: defaultdict[type[Row], dict[KeyPart, _Changes]] = defaultdict(dict)
        self.removed: list[Row] = []
        self.notices: defaultdict[Topic, set[str]] = defaultdict(set)
        self._loaded: dict[Group, dict[Key, Row]] = {}
        self._used: set[Group] = set()
        self._load = load

    def group(self, kind: type[Row], first: KeyPart) -> dict[Key, Row]:
        self._used.add(group := (kind, first))
        if (rows := self._loaded.get(group)) is None:
            stored = {kind.spec.key_of(row): row for row in self._load(group)}
            latest = stored | self.changes[kind].get(first, {})
            rows = self._loaded[group] = {
                key: row for key, row in latest.items() if row is not None
            }
        return rows

    def set(self, kind: type[Row], key: Key, row: Row | None) -> None:
        self.changes[kind].setdefault(first := key[0], {})[key] = row
        if (rows := self._loaded.get((kind, first))) is None:
            return
        if row is None:
            rows.pop(key, None)
        else:
            rows[key] = row

    def saved(self) -> None:
        for each in (self.changes, self.removed, self.notices):
            each.clear()

    def evict(self, most: int) -> None:
        """If more than so many rows are loaded, forget the groups not used since the last call."""
        if sum(1 + len(rows) for rows in self._loaded.values()) > most:
            self._loaded = {group: self._loaded[group] for group in self._used}
        self._used.clear()


def on(*services: ServiceName) -> Callable[[Handler], Handler]:
    """Mark a projection's method as handling, in these services' journals, its `event`'s types."""

    def mark(handler: Handler) -> Handler:
        vars(handler)["services"] = services
        return handler

    return mark


class Projection:
    """A fold of one concept. Each stream that it follows has an instance and rows of its own.

    Between records it keeps nothing but rows, so any process can take a stream up where another
    left it. `writes` lists its row types, and `reads` those of other projections that it uses in
    the same stream.
    """

    writes: ClassVar[tuple[type[Row], ...]]
    reads: ClassVar[tuple[type[Row], ...]] = ()

    def __init__(self, stream: StreamRows) -> None:
        self.stream = stream

    def finish(self, at: datetime) -> None:
        """Derive what would cost too much to derive for each event.

        It is called after one record or several, and always before the rows are read.
        """

    def put(self, row: Row) -> None:
        self.stream.set(type(row), row.spec.key_of(row), row)

    def remove(self, row: Row) -> None:
        self.stream.set(type(row), row.spec.key_of(row), None)
        self.stream.removed.append(row)

    def get(self, kind: type[R], *key: KeyPart) -> R | None:
        return self.stream.group(kind, key[0]).get(key)  # type: ignore[return-value]

    def require(self, kind: type[R], *key: KeyPart) -> R:
        """A row that an earlier event of the stream must have written."""
        return self.stream.group(kind, key[0])[key]  # type: ignore[return-value]

    def group(self, kind: type[R], first: KeyPart) -> Collection[R]:
        """The rows whose keys start with `first`, in no order. Copy it to change them in a loop."""
        return self.stream.group(kind, first).values()  # type: ignore[return-value]

    def changed(self, kind: type[R]) -> Mapping[Any, Mapping[Any, R | None]]:
        """At least each row put since the last `finish`, and None for each one removed.

        They are by the first part of their key, and then by the whole of it.
        """
        return self.stream.changes[kind]  # type: ignore[return-value]

    def notify(self, topic: Topic, *audience: str) -> None:
        """Give notice of a change that no row's own topic covers. Operators always get it."""
        self.stream.notices[topic].update(audience)


def handlers_of(projection: type[Projection]) -> list[tuple[ServiceName, type[Event], str]]:
    """Each service and type of event that a projection handles, with its method's name."""
    return [
        (service, kind, name)
        for name, method in vars(projection).items()
        for service in getattr(method, "services", ())
        for kind in _members(method.__annotations__["event"])
    ]


def services_of(projection: type[Projection]) -> set[ServiceName]:
    return {service for service, _, _ in handlers_of(projection)}


class Fold:
    """Passes a stream's records to the projections that follow its service, in the order given."""

    def __init__(self, projections: Iterable[type[Projection]], stream: StreamRows) -> None:
        self._stream, service = stream, stream.service
        self._projections = [each(stream) for each in projections if service in services_of(each)]
        self._handlers: dict[type[Event], list[Callable[[Event, Entry], None]]] = {}
        self._at: datetime | None = None
        for projection in self._projections:
            for followed, kind, name in handlers_of(type(projection)):
                if followed == service:
                    self._handlers.setdefault(kind, []).append(getattr(projection, name))

    def take(self, record: Record) -> None:
        stream, handlers = self._stream, self._handlers
        stream.record, stream.position = record.sequence, record.sequence * _EVENTS_PER_RECORD
        for entry in record.entries:
            self._at = entry.at
            for event in entry.events:
                stream.position += 1
                for handle in handlers.get(type(event), ()):
                    handle(event, entry)

    def finish(self) -> None:
        if self._at is not None:
            for projection in self._projections:
                projection.finish(self._at)


def _members(annotation: object) -> Iterator[type[Event]]:
    return iter(get_args(annotation) or [cast(type[Event], annotation)])
