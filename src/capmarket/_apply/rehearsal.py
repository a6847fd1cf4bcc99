"""A copy of a live market in memory, on which commands can be tried."""

from collections.abc import Sequence
from datetime import datetime
from itertools import count
from uuid import uuid4

from capmarket._system import services
from capmarket_core.messages.base import Command
from capmarket_core.messages.processing import CommandAccepted, CommandRefused
from capmarket_core.messages.wire import Record
from capmarket_core.rules.refusals import Reason
from capmarket_core.runtime.embedded import EmbeddedRuntime
from capmarket_core.runtime.market import MarketSetup
from capmarket_core.runtime.routing import address_of, route_command
from capmarket_core.runtime.store import Store
from capmarket_core.runtime.stream import EncodedRecord
from capmarket_read.memory import MemorySource
from capmarket_read.rows import R

_UNDECIDED = CommandRefused(
    reason=Reason.INTERNAL_ERROR,
    message="the market cannot decide this now, since a service has halted it or is in mid-step",
)


class Rehearsal:
    """The market that a journal describes, with its real clock stopped at `wall_clock`."""

    def __init__(self, market: str, journal: Sequence[bytes], wall_clock: datetime) -> None:
        stored = [EncodedRecord.decode(data) for data in journal]
        self.id, self._wall_clock = market, wall_clock
        self._records = [each.record for each in stored]
        self._rows = MemorySource(self._records)
        self._actor, self._keys = uuid4().hex, map(str, count())
        self._store = Store(partitions=_partitions_of(self._records))
        with self._store.transaction():
            self._store.append_journal(stored)
        self._runtime = EmbeddedRuntime(
            services(),
            self._store,
            clock=lambda: wall_clock,
            on_commit=lambda new: self._records.extend(each.record for each in new),
            snapshot_after_bytes=None,
        )

    def close(self) -> None:
        self._store.close()

    @property
    def setup(self) -> MarketSetup:
        """The definition, participants and calendar, after the commands so far."""
        address = address_of("settlement", self.id, None, self._store.partitions)
        stream = self._runtime.partitions[address].streams.get(self.id)
        return stream.state.market if stream else MarketSetup()

    @property
    def now(self) -> datetime:
        """The market's time."""
        clock = self.setup.sandbox_clock
        return clock.to if clock else self._wall_clock

    def rows(self, kind: type[R]) -> list[R]:
        return self._rows.reader().rows(kind)

    def send(self, command: Command) -> CommandRefused | None:
        """Have the services decide a command. Returns its refusal, or None if it took effect."""
        key, before, partitions = next(self._keys), len(self._records), self._store.partitions
        self._runtime.submit(
            [route_command(self.id, command, actor=self._actor, key=key, partitions=partitions)]
        )
        self._runtime.drain()
        for entry in (entry for record in self._records[before:] for entry in record.entries):
            if entry.origin and entry.origin.key == key:
                match entry.events[-1]:
                    case CommandAccepted():
                        return None
                    case CommandRefused() as refusal:
                        return refusal
        return _UNDECIDED


def _partitions_of(records: Sequence[Record]) -> int:
    """Settlement tells every partition of intake that the market has opened."""
    first = next((r for r in records if r.service == "settlement" and r.sent), None)
    if first is not None:
        return sum(to.startswith("intake/") for to in first.sent)
    return 1 + max((record.partition for record in records), default=0)
