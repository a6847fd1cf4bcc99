"""What an audit finds."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

DisputeKind: TypeAlias = Literal["record", "flow", "input", "result", "price", "line"]


class AuditError(Exception):
    """No audit could be made: the export cannot be fetched, written or read."""


@dataclass(frozen=True, slots=True)
class Dispute:
    """`subject` is `found` in the export, where the evidence calls for `expected`."""

    kind: DisputeKind
    subject: str
    found: str
    expected: str

    def __str__(self) -> str:
        return f"{self.subject}: {self.found}, but {self.expected}"


@dataclass(frozen=True, slots=True)
class Tally:
    """How many figures the replay gave, and how many of them each source agrees with."""

    replayed: int
    journalled: int
    published: int


@dataclass(frozen=True)
class Verdict:
    """The outcome of an audit.

    `digest` stands for every record in the export. `commands` and `messages` count those that were
    decided again. `notes` say what could not be judged.
    """

    market: str
    digest: str
    records: int
    streams: int
    prices: Tally
    lines: Tally
    disputes: tuple[Dispute, ...]
    notes: tuple[str, ...]
    commands: int
    messages: int
    invoices: Tally

    @property
    def confirmed(self) -> bool:
        return not self.disputes
