"""For `benchmarks.scale`: record years of a live market on a fast clock, or restart on them."""

import re
import sys
import tempfile
from datetime import UTC, datetime
from pathlib import Path
from uuid import uuid4

import capmarket
from benchmarks.measure import NEW_YORK
from capmarket._collector import rare_collections
from capmarket._play.player import Player
from capmarket._system import services
from capmarket.commands import AdvanceClock, OpenMarket
from capmarket_core.messages.processing import CommandRefused
from capmarket_core.runtime.embedded import EmbeddedRuntime
from capmarket_core.runtime.routing import route_command
from capmarket_core.runtime.store import Store

MARKET, AUCTIONS_A_YEAR, LINES_A_YEAR = "new-york", 38, 5000


class FastLiveVenue:
    """Plays a case into a live market, so that idempotency keys age as they really would."""

    def __init__(self, journal):
        self.now = datetime(2025, 1, 1, tzinfo=UTC)
        self.runtime = EmbeddedRuntime(
            services(), Store(journal), clock=lambda: self.now, on_commit=self._check
        )
        self._opened = False

    def play(self, commands):
        sent = commands
        if isinstance(first := commands[0], AdvanceClock):
            self.now, sent = max(self.now, first.to).replace(microsecond=1), []
            self.runtime.tick()
        elif isinstance(first, OpenMarket):
            sent = [] if self._opened else [OpenMarket(definition=first.definition)]
            self._opened = True
        route = {"actor": "operator", "partitions": self.runtime.store.partitions}
        self.runtime.submit(
            [route_command(MARKET, each, key=uuid4().hex, **route) for each in sent]
        )
        self.runtime.drain()
        return [None] * len(commands)

    def next_deadline(self):
        partitions = self.runtime.partitions.values()
        streams = (stream for each in partitions for stream in each.streams.values())
        return min(filter(None, (stream.next_deadline for stream in streams)), default=None)

    def _check(self, records):
        events = (
            e for encoded in records for entry in encoded.record.entries for e in entry.events
        )
        assert not [event for event in events if isinstance(event, CommandRefused)]


def record(journal, years):
    """New York's year again and again, two years apart: one year's requests and strip auction
    come before the last one's spot auctions end, and a case is played from start to finish.
    """
    sandbox = FastLiveVenue(journal)
    for later in range(years):
        with tempfile.TemporaryDirectory() as folder:
            for path in filter(Path.is_file, NEW_YORK.iterdir()):
                text = re.sub(
                    r"\b(202[56])(?=-\d\d\b)",
                    lambda year, later=later: str(int(year[1]) + 2 * later),
                    path.read_text("utf-8"),
                )
                (Path(folder) / path.name).write_text(text, "utf-8")
            Player(capmarket.load_case(folder), sandbox).play()
    sandbox.runtime.store.close()


def restart(journal, years):
    runtime = EmbeddedRuntime(services(), Store(journal))
    streams = (
        p.streams.get(MARKET) for a, p in runtime.partitions.items() if a.service == "settlement"
    )
    (state,) = (stream.state for stream in streams if stream)
    assert len(state.market.ended) == years * AUCTIONS_A_YEAR
    assert sum(state.lines_posted.values()) > years * LINES_A_YEAR


if __name__ == "__main__":
    with rare_collections():
        {"record": record, "restart": restart}[sys.argv[1]](Path(sys.argv[2]), int(sys.argv[3]))
