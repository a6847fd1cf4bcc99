"""What the gateway needs of a runtime. Each call answers or raises `Unavailable`; none hangs."""

from collections.abc import AsyncIterator, Sequence
from typing import Protocol

from capmarket_core.runtime.arrivals import Arrivals
from capmarket_core.runtime.routing import Outgoing


class Unavailable(Exception):
    """A part is down, which `part` names, such as `kafka`. The call may still have taken effect."""

    def __init__(self, part: str, detail: str) -> None:
        super().__init__(f"{part} is unavailable: {detail}")
        self.part = part


class Backend(Protocol):
    """A runtime's inboxes, journals and log of API keys."""

    @property
    def partitions(self) -> int: ...

    @property
    def arrivals(self) -> Arrivals:
        """Where the gateway notes the commands it has received, so that gates wait for them."""

    async def submit(self, messages: Sequence[Outgoing]) -> None:
        """Append to inboxes, keeping the order within each. They are durable on return."""

    async def check_writable(self) -> None:
        """Raise unless commands can be appended."""

    async def check(self) -> None:
        """Raise unless commands can be appended, and every partition is being worked on."""

    async def lag(self) -> dict[str, int]:
        """How many messages wait in each service's inbox, by the service's name."""

    def read_journal(self, market: str) -> AsyncIterator[bytes]:
        """A market's committed records as stored, each stream's in order."""

    async def append_key(self, record: bytes) -> None:
        """Add to the log of API keys, durably."""

    async def read_keys(self, start: int) -> list[bytes]:
        """The API key log's records from number `start` on, counting from 0."""
