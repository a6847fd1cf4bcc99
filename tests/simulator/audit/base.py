"""What every auditor shares: it reads journal events, and names the invariant that breaks."""

from dataclasses import dataclass
from datetime import datetime

from capmarket_core.messages.wire import Origin


class Violation(Exception):
    def __init__(self, invariant, detail):
        super().__init__(f"{invariant}: {detail}")
        self.invariant = invariant


@dataclass(frozen=True, slots=True)
class Seen:
    """Where and when an event was journalled."""

    partition: int
    at: datetime
    origin: Origin | None


def on(service, *types):
    """Mark a method as the reader of these events in a service's journal, or with `*` in all."""

    def mark(method):
        method.reads = [*getattr(method, "reads", ()), *((service, each) for each in types)]
        return method

    return mark


class Auditor:
    def check(self):
        """After each committed batch."""

    def finish(self):
        """Once every auction has ended and nothing is in flight."""
