"""When commands reached a gateway, and up to what time all of them are in their inboxes.

A command is judged by its arrival at the gateway, but reaches its inbox later. So a deadline may
fire only once the watermark has reached it: the time before which nothing is still on its way.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from threading import Lock
from typing import Self


def wall_clock() -> datetime:
    return datetime.now(UTC)


@dataclass(frozen=True)
class Watermarks:
    """The watermark of every market: `now`, but for the markets in `held`, which are behind it."""

    now: datetime
    held: Mapping[str, datetime] = field(default_factory=dict)

    def of(self, market: str) -> datetime:
        return min(self.now, self.held.get(market, self.now))


class Arrival:
    """Commands that reached a gateway at `at`. They hold their market's watermark until released.

    As a context manager, it is released on exit. Releasing it twice does no harm.
    """

    def __init__(self, market: str, at: datetime, release: Callable[["Arrival"], None]) -> None:
        self.market, self.at, self._release = market, at, release

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.release()

    def release(self) -> None:
        """Call once the commands are in their inboxes, or have been given up."""
        self._release(self)


class Arrivals:
    """The commands that one gateway has received and not yet appended. Any thread may use it."""

    def __init__(self, clock: Callable[[], datetime] = wall_clock) -> None:
        self._clock = clock
        self._lock = Lock()
        self._waiting: set[Arrival] = set()
        self._latest = datetime.min.replace(tzinfo=UTC)

    def arrive(self, market: str) -> Arrival:
        with self._lock:
            # A clock that is set back must not put a participant's commands out of order.
            self._latest = max(self._latest, self._clock())
            self._waiting.add(arrival := Arrival(market, self._latest, self._release))
        return arrival

    def watermarks(self) -> Watermarks:
        held: dict[str, datetime] = {}
        with self._lock:
            for arrival in self._waiting:
                held[arrival.market] = min(arrival.at, held.get(arrival.market, arrival.at))
            return Watermarks(self._clock(), held)

    def _release(self, arrival: Arrival) -> None:
        with self._lock:
            self._waiting.discard(arrival)
