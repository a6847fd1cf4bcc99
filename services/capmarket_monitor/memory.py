"""What the monitor must remember of a stream in order to fold its next record.

It is written to Redis with the views, so any replica can take the stream up without a replay.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, Generic, TypeVar

from pydantic import TypeAdapter

from capmarket_monitor.batch import Hash
from capmarket_read.views.layout import SEPARATOR

T = TypeVar("T")


class Section(Generic[T]):
    """Values of one type, by group and name. Change one only through `set`, `edit` or `drop`."""

    def __init__(self) -> None:
        self._groups: defaultdict[str, dict[str, T]] = defaultdict(dict)
        self.changed: set[tuple[str, str]] = set()

    def group(self, group: str) -> Mapping[str, T]:
        return self._groups.get(group, {})

    def get(self, group: str, name: str = "") -> T | None:
        return self.group(group).get(name)

    def set(self, group: str, name: str, value: T) -> None:
        self._groups[group][name] = value
        self.changed.add((group, name))

    def edit(self, group: str, name: str = "", new: Callable[[], T] | None = None) -> T:
        """A value to change in place. Without `new` it must exist."""
        values = self._groups[group]
        if name not in values and new is not None:
            values[name] = new()
        self.changed.add((group, name))
        return values[name]

    def drop(self, group: str, name: str | None = None) -> None:
        """Forget one value, or a whole group."""
        for each in [*self.group(group)] if name is None else [name]:
            if self._groups[group].pop(each, None) is not None:
                self.changed.add((group, each))
        if not self.group(group):
            self._groups.pop(group, None)


class Memory:
    def __init__(self, stored: Mapping[str, str]) -> None:
        self._stored: defaultdict[str, list[tuple[str, str, str]]] = defaultdict(list)
        self._sections: dict[str, Section[Any]] = {}
        for field, value in stored.items():
            section, group, name = field.split(SEPARATOR, 2)
            self._stored[section].append((group, name, value))

    def section(self, title: str, kind: type[T]) -> Section[T]:
        section = self._sections[title] = Section[T]()
        for group, name, value in self._stored.pop(title, ()):
            section.set(group, name, _adapter(kind).validate_json(value))  # type: ignore[arg-type]
        section.changed.clear()
        return section

    def save(self, stored: Hash) -> None:
        for title, section in self._sections.items():
            for group, name in section.changed:
                field = SEPARATOR.join((title, group, name))
                if (value := section.get(group, name)) is None:
                    stored.remove(field)
                else:
                    stored.put(field, value)
            section.changed.clear()


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)
