"""Where a case is played: a sandbox market of its own, in this process or behind a gateway."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Protocol

from capmarket_core.messages.base import Command
from capmarket_core.messages.processing import CommandRefused
from capmarket_core.messages.wire import Record
from capmarket_read.rows import R


class SandboxError(Exception):
    """The sandbox could not finish a step. The message says why, in words for the user."""


class Sandbox(Protocol):
    def play(self, commands: Sequence[Command]) -> list[CommandRefused | None]:
        """Send commands in order as the operator, and wait until all their effects are over.

        Returns each one's refusal, or None where it was accepted. The first opens the market.
        """

    def next_deadline(self) -> datetime | None:
        """The soonest deadline of any service, as of the end of the last step."""

    def rows(self, kind: type[R], /, **filters: str) -> list[R]:
        """Rows of the read model that the API lists, as of the end of the last step."""

    def records(self) -> Iterable[Record]:
        """The market's journals, each stream's records in order."""
