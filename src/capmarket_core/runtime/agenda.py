"""The deadlines that a service is waiting for."""

from bisect import insort
from dataclasses import dataclass, field
from datetime import datetime


@dataclass(frozen=True, order=True)
class Deadline:
    """Something that a service must do at a time.

    Deadlines fire by time, then by rank, so their order never depends on when they were set.
    """

    at: datetime
    rank: int
    kind: str
    subject: str


@dataclass
class Agenda:
    """A service's deadlines, soonest first. It has at most one per kind and subject."""

    deadlines: list[Deadline] = field(default_factory=list)

    @property
    def first(self) -> Deadline | None:
        return self.deadlines[0] if self.deadlines else None

    def has(self, kind: str) -> bool:
        return any(deadline.kind == kind for deadline in self.deadlines)

    def set(self, kind: str, subject: str, at: datetime, rank: int = 0) -> None:
        self.drop(kind, subject)
        insort(self.deadlines, Deadline(at, rank, kind, subject))

    def drop(self, kind: str, subject: str) -> None:
        self.deadlines = [d for d in self.deadlines if (d.kind, d.subject) != (kind, subject)]
