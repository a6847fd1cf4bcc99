"""Windows for oversubscribed import rights."""

from datetime import datetime
from typing import Literal, TypeAlias

from pydantic import Field

from capmarket_core.messages.imports import WindowAnnounced, WindowClosed
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.imports import AreaScaling
from capmarket_core.rules.months import Month
from capmarket_read.projection import Projection, on
from capmarket_read.rows import Route, Row, RowSpec

WindowStatus: TypeAlias = Literal["open", "closed"]


class WindowView(Row):
    """A month's `number`th window.

    Once it has closed, `scaling` shows how each area's requests were brought within its own room
    and `total_room_kw`.
    """

    spec = RowSpec(
        key=("month", "number"),
        public=True,
        topic="imports",
        route=Route(
            "windows",
            "windows",
            "Imports",
            "Import windows, by month. They are public.",
            ("month", "status"),
        ),
    )

    month: Month
    areas: list[str]
    announced_at: datetime
    closes: datetime
    status: WindowStatus
    scaling: list[AreaScaling] = Field(default_factory=list)
    number: int = 1
    total_room_kw: int | None = None


class Windows(Projection):
    writes = (WindowView,)

    @on("imports")
    def announce(self, event: WindowAnnounced, entry: Entry) -> None:
        known = self._open(event.month)
        row = WindowView(
            month=event.month,
            number=known.number if known else len(self.group(WindowView, event.month)) + 1,
            areas=list(event.areas),
            announced_at=known.announced_at if known else entry.at,
            closes=event.closes,
            status="open",
        )
        self.put(row)

    @on("imports")
    def close(self, event: WindowClosed, entry: Entry) -> None:
        if window := self._open(event.month):
            scaled = {"scaling": list(event.areas), "total_room_kw": event.total_room_kw}
            self.put(window.replace(**scaled, status="closed"))

    def _open(self, month: Month) -> WindowView | None:
        return next((row for row in self.group(WindowView, month) if row.status == "open"), None)
