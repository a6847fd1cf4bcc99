"""Row types. Each declares its key, who may see it and its API route, and the rest follows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import cache, cached_property
from operator import attrgetter
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, Self, TypeAlias, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from capmarket_read.viewer import Viewer

if TYPE_CHECKING:
    from capmarket_read.reader import MarketReader

KeyPart: TypeAlias = str | int | date
Key: TypeAlias = tuple[KeyPart, ...]

Topic: TypeAlias = Literal[
    "market",
    "clock",
    "calendar",
    "orders",
    "bilaterals",
    "prices",
    "awards",
    "positions",
    "zones",
    "credit",
    "imports",
    "statements",
    "forward",
    "flow",
    "alerts",
]

PUBLIC = "\x02"
"""Stands for every participant in an audience. No name may hold a control character."""

SEPARATOR = "\x1f"
"""Ends each part of a row's id. It sorts before all that a name may hold."""


class View(BaseModel):
    # Unknown fields are ignored, so that a client outlives the release that it was written for.
    model_config = ConfigDict(
        frozen=True, defer_build=True, json_schema_serialization_defaults_required=True
    )


Item = TypeVar("Item")


class Page(View, Generic[Item]):
    """Pass `next_cursor` back for more. A filtered page may be short, or empty, and not last."""

    items: list[Item]
    next_cursor: str | None = None


@dataclass(frozen=True)
class Route:
    """The API's list of one row type, at `/v1/markets/{market}/{path}`.

    `name` is the operation's id and `section` its place in the API's docs. Each filter is a field
    of the row, except that `participant` chooses the rows which that participant may see.
    """

    path: str
    name: str
    section: str
    summary: str
    filters: tuple[str, ...] = ()


@dataclass(frozen=True)
class RowSpec:
    """How the rows of one type are identified, ordered, guarded and served.

    `key` names the fields that identify a row, in the order that rows sort. Rows that share its
    first field form a group, which a projection loads whole, so start with a month or an auction.
    `owners` names the fields that hold the participants who may see the row. Operators see every
    row. A change of a row sends a notice of `topic` to all who may see it.

    In Redis each row has a page to itself, unless `page` is set: then rows that share so many
    parts of their key share a page, to which changes are appended. Set it for rows that come in
    bulk and seldom change. The rows of one page must have one audience.
    """

    key: tuple[str, ...]
    owners: tuple[str, ...] = ()
    public: bool = False
    topic: Topic | None = None
    route: Route | None = None
    newest_first: bool = False
    page: int | None = None

    @cached_property
    def key_of(self) -> Callable[[Any], Key]:
        if len(self.key) > 1:
            return attrgetter(*self.key)
        only = attrgetter(self.key[0])
        return lambda row: (only(row),)


class Row(View):
    """A record that a projection writes. With no route, it serves only the read model itself."""

    spec: ClassVar[RowSpec]

    @classmethod
    def unchecked(cls, **fields: object) -> Self:
        """A row of values that already have their fields' types, for rows that come in bulk.

        It is twice as quick to make as a validated one, and a third of the size. Give every field
        whose default is made by a function.
        """
        defaults, names = _template(cls)
        values = defaults | fields
        assert len(values) == len(names), f"{cls.__name__} lacks one of {[*fields]}"
        row = object.__new__(cls)
        _set_values(row, values)
        _set_fields_given(row, names)
        _set_extra(row, None)
        _set_private(row, None)
        return row

    def audience(self) -> Sequence[str]:
        """The participants who may see this row. It must be the same for every row of one key."""
        spec = self.spec
        return (PUBLIC,) if spec.public else [getattr(self, name) for name in spec.owners]

    def notified(self) -> Sequence[str]:
        """The participants who are told when this row changes."""
        return self.audience()

    def sealed_for(self, viewer: Viewer) -> Self:
        """This row without what a participant in its audience must not learn from it."""
        return self

    @classmethod
    def completed(cls, rows: list[Self], market: "MarketReader") -> list[Self]:
        """These rows with the fields that depend on the time, or on another service's rows."""
        return rows

    def replace(self, **changes: object) -> Self:
        """A copy with some fields changed."""
        return self.unchecked(**self.__dict__ | changes)


# A model's four slots, which `model_construct` also fills, but far more slowly.
_set_values, _set_fields_given, _set_extra, _set_private = (
    vars(BaseModel)[name].__set__
    for name in (
        "__dict__",
        "__pydantic_fields_set__",
        "__pydantic_extra__",
        "__pydantic_private__",
    )
)


@cache
def _template(kind: type[Row]) -> tuple[dict[str, object], set[str]]:
    return {name: field.default for name, field in kind.model_fields.items()}, {*kind.model_fields}


def as_for(name: str) -> Any:
    """The default of a field added to a released model: the value of an earlier field."""
    return Field(default_factory=lambda fields: fields.get(name))


R = TypeVar("R", bound=Row)


def row_id(key: Key) -> str:
    """A key, or the start of one, as text that sorts in the same order."""
    return "".join([(part if type(part) is str else _as_text(part)) + SEPARATOR for part in key])


def _as_text(part: KeyPart) -> str:
    if isinstance(part, datetime):
        return part.astimezone(UTC).isoformat(timespec="microseconds")
    return str(part) if isinstance(part, date) else f"{part:012}"
