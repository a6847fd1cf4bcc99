"""A sandbox market in this process."""

from collections.abc import Sequence
from datetime import datetime
from itertools import count

from capmarket._play.sandbox import SandboxError
from capmarket._system import services
from capmarket_core.messages.base import Command
from capmarket_core.messages.processing import CommandAccepted, CommandRefused, MarketHalted
from capmarket_core.messages.wire import Record
from capmarket_core.runtime import progress
from capmarket_core.runtime.memory import MemoryRuntime
from capmarket_core.runtime.routing import route_command
from capmarket_core.runtime.stream import EncodedRecord
from capmarket_read.memory import MemorySource
from capmarket_read.rows import R


class EmbeddedSandbox:
    """A sandbox whose services run in this process, and store nothing."""

    market = "case"

    def __init__(self) -> None:
        self.runtime = MemoryRuntime(services(), self._note)
        self._keys = map(str, count(1))
        self._records: list[Record] = []
        self._rows = MemorySource(self._records)
        self._marks: dict[str, progress.StreamMark] = {}
        self._outcomes: dict[str, CommandRefused | None] = {}

    def play(self, commands: Sequence[Command]) -> list[CommandRefused | None]:
        keyed = [(next(self._keys), command) for command in commands]
        partitions = self.runtime.partition_count
        self.runtime.submit(
            [
                route_command(
                    self.market, command, actor="operator", key=key, partitions=partitions
                )
                for key, command in keyed
            ]
        )
        self.runtime.drain()
        return [self._outcomes.pop(key) for key, _ in keyed]

    def next_deadline(self) -> datetime | None:
        return progress.next_deadline(self._marks)

    def rows(self, kind: type[R], /, **filters: str) -> list[R]:
        return self._rows.reader().rows(kind, **filters)

    def records(self) -> list[Record]:
        return self._records

    def close(self) -> None:
        self.runtime.close()

    def _note(self, committed: Sequence[EncodedRecord]) -> None:
        for record in (encoded.record for encoded in committed):
            self._records.append(record)
            self._marks[f"{record.service}/{record.partition}"] = progress.StreamMark.after(record)
            for entry in record.entries:
                last = entry.events[-1]  # An outcome always ends its entry.
                if entry.origin is not None and type(last) is CommandAccepted:
                    self._outcomes[entry.origin.key] = None
                elif entry.origin is not None and type(last) is CommandRefused:
                    self._outcomes[entry.origin.key] = last
                elif type(last) is MarketHalted:
                    raise SandboxError(f"the {record.service} service failed: {last.error}")
