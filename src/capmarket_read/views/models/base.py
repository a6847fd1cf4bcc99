"""What all view models share."""

from typing import Generic, TypeVar

from pydantic import BaseModel, ConfigDict


class View(BaseModel):
    # Unknown fields are ignored, so that a client outlives the release that it was written for.
    model_config = ConfigDict(frozen=True, json_schema_serialization_defaults_required=True)


Item = TypeVar("Item")


class Page(View, Generic[Item]):
    """Pass `next_cursor` back for more. A filtered page may be short, or empty, and not last."""

    items: list[Item]
    next_cursor: str | None = None
