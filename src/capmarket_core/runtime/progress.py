"""Whether a market has finished with all that it was sent, as its journals show."""

from dataclasses import dataclass
from datetime import datetime

from capmarket_core.messages.wire import Record


@dataclass(frozen=True)
class StreamMark:
    """How far one stream has got."""

    sent: dict[str, int]
    received: dict[str, int]
    next_deadline: datetime | None
    complete: bool = True

    @classmethod
    def after(cls, record: Record) -> "StreamMark":
        return cls(record.sent, record.received, record.next_deadline, record.last_in_batch)


def is_quiet(marks: dict[str, StreamMark]) -> bool:
    """True if no message is in flight between one market's streams, keyed `service/partition`.

    Journals may be read at different speeds. But messages between two streams keep their order,
    so once both ends of every pair agree on the count, no cause lacks its effect. A step is over
    when its commands all have outcomes and, after that, the market is quiet.
    """
    sent = {(name, to): n for name, mark in marks.items() for to, n in mark.sent.items()}
    received = {(of, name): n for name, mark in marks.items() for of, n in mark.received.items()}
    return sent == received and all(mark.complete for mark in marks.values())


def next_deadline(marks: dict[str, StreamMark]) -> datetime | None:
    return min((m.next_deadline for m in marks.values() if m.next_deadline), default=None)
