"""A journal record's headers, which say where its batch ended in the inbox.

This is part of the stored format. A replica resumes from here, and not from its group's offsets,
which Kafka lets expire and an operator can reset. Either would repeat messages or skip them.
"""

from dataclasses import dataclass
from typing import Self

from confluent_kafka import Message

from capmarket_core.runtime.stream import RESTORE, BrokenJournal

_OFFSET, _TIME = "inbox-offset", "inbox-time"


@dataclass(frozen=True)
class InboxPosition:
    """The next offset to read, and the timestamp of the message before it, which 0.1.0 left out."""

    offset: int
    time_ms: int | None

    @classmethod
    def after(cls, inbox_record: Message) -> Self:
        return cls((inbox_record.offset() or 0) + 1, inbox_record.timestamp()[1])

    @classmethod
    def of(cls, record: Message) -> Self:
        """The position that a journal record notes."""
        headers = dict(record.headers() or ())
        if (offset := headers.get(_OFFSET)) is None:
            where = f"{record.topic()}, partition {record.partition()}, offset {record.offset()}"
            raise BrokenJournal(f"no replica wrote the record in {where}. {RESTORE}")
        time_ms = headers.get(_TIME)
        return cls(int(offset), None if time_ms is None else int(time_ms))

    def is_after(self, inbox_record: Message) -> bool:
        """Whether this is the very message that was read last."""
        found = self.after(inbox_record)
        return self.offset == found.offset and self.time_ms in (None, found.time_ms)

    def headers(self) -> list[tuple[str, str | bytes | None]]:
        return [(_OFFSET, str(self.offset)), (_TIME, str(self.time_ms))]
