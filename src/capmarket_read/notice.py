"""A notice that some of a market's rows have changed."""

from typing import Literal

from pydantic import Field

from capmarket_read.rows import Topic, View


class Notice(View):
    """One server-sent event. It says what to read again, and holds no figure.

    - `ready`: the stream has begun at `id`. A new client reads its views after this.
    - `changed`: `topics` changed for this viewer. Those who see everything get `participants`.
    - `reload`: notices were missed, so read everything again. The stream goes on from `id`.
    - `idle`: nothing happened for a while. It has no id.
    """

    kind: Literal["ready", "changed", "reload", "idle"]
    id: str | None = None
    topics: list[Topic] = Field(default_factory=list)
    participants: list[str] = Field(default_factory=list)
