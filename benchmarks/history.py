"""What history costs a live market: the start of `capmarket serve`, and the answer to "Why?".

`python -m benchmarks.history [YEARS]` compares ten New York years, or so many, with one and none.
"""

import re
import statistics
import sys
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from uuid import uuid4

import capmarket
from benchmarks.measure import NEW_YORK
from capmarket._collector import rare_collections
from capmarket._live.embedded_backend import JOURNAL_FILE
from capmarket._play.player import Player
from capmarket._system import services
from capmarket.commands import AdvanceClock, OpenMarket, PostCollateral
from capmarket_core.messages.processing import CommandRefused
from capmarket_core.runtime.embedded import EmbeddedRuntime
from capmarket_core.runtime.routing import route_command
from capmarket_core.runtime.store import Store
from capmarket_read.memory import MemorySource
from tests.support.serve import Server

MARKET, AUCTIONS_A_YEAR, FIRST_YEAR = "new-york", 38, 2025
STARTS, ROUNDS = 3, 15
REBUILD_SECONDS = 1800
_MOMENT = timedelta(milliseconds=1)


class FastLiveMarket:
    """Plays a case into a live market, so that idempotency keys age as they really would."""

    def __init__(self, journal):
        self.now = datetime(FIRST_YEAR, 1, 1, tzinfo=UTC)
        self.runtime = EmbeddedRuntime(
            services(), Store(journal), clock=lambda: self.now, on_commit=self._note
        )
        self._records = []
        self._source = MemorySource(self._records)

    def play(self, commands):
        sent = commands
        if isinstance(first := commands[0], AdvanceClock):
            offset = -_MOMENT if first.before_deadlines else _MOMENT
            self.now, sent = max(self.now, first.to + offset), []
            self.runtime.tick()
        elif isinstance(first, OpenMarket):
            sent = [] if self._records else [OpenMarket(definition=first.definition)]
            del self._records[1:]  # The player needs only the opening and this year's invoices.
            self._source = MemorySource(self._records)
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

    def rows(self, kind, /, **filters):
        return self._source.reader().rows(kind, **filters)

    def _note(self, committed):
        for record in (encoded.record for encoded in committed):
            events = (event for entry in record.entries for event in entry.events)
            refusals = [event for event in events if isinstance(event, CommandRefused)]
            assert not refusals, refusals
            if record.service in ("settlement", "credit"):
                self._records.append(record)


def record(journal, years):
    """Play New York's year again and again.

    The years are two apart, since one's first auction comes before the last one's end, and a case
    is played from start to finish.
    """
    market = FastLiveMarket(journal)
    for later in range(years):
        with tempfile.TemporaryDirectory() as folder:
            for path in filter(Path.is_file, NEW_YORK.iterdir()):
                text = re.sub(
                    r"\b(202[56])(?=-\d\d\b)",
                    lambda year, later=later: str(int(year[1]) + 2 * later),
                    path.read_text("utf-8"),
                )
                (Path(folder) / path.name).write_text(text, "utf-8")
            Player(capmarket.load_case(folder), market).play()
    market.runtime.store.close()


def seconds_to_health(server, **options):
    start = time.perf_counter()
    server.start(**options)
    return time.perf_counter() - start


def seconds_to_explain(server, years):
    """The median time of a question about the last July, each just after the market changed."""
    month, times = f"{FIRST_YEAR + 2 * (years - 1)}-07", []
    with server.client() as client, server.http() as http:
        market = client.market(MARKET)
        assert len(list(market.auctions(status="cleared"))) == years * AUCTIONS_A_YEAR
        line = next(market.statement_lines(month=month, exact_item="spot_purchase"))
        questions = (
            {"what": "line", "entry": line.entry},
            {"what": "price", "auction": "spot", "month": month, "zone": "NYC"},
            {"what": "obligation", "month": month, "participant": line.participant},
        )
        for _ in range(ROUNDS):
            market.send(PostCollateral(participant=line.participant, amount_cents=1))
            start = time.perf_counter()
            for question in questions:
                answer = http.get(f"/v1/markets/{MARKET}/explanations", params=question)
                assert month in answer.raise_for_status().json()["items"][0]["title"]
            times.append((time.perf_counter() - start) / len(questions))
    return statistics.median(times)


def measure(folder, years):
    """The quickest restart and the time to explain, after a first start has built the views."""
    server = Server(folder)
    server.data.mkdir(parents=True)
    if years:
        with rare_collections():
            record(server.data / JOURNAL_FILE, years)
    first, restarts = seconds_to_health(server, timeout=REBUILD_SECONDS), []
    try:
        for _ in range(STARTS):
            server.stop()
            restarts.append(seconds_to_health(server))
        why = seconds_to_explain(server, years) if years else None
    finally:
        server.stop()
    answered = "" if why is None else f'   "Why?" {why * 1000:5.1f} ms'
    print(
        f"{years:2} year(s): first start {first:5.1f} s   restart {min(restarts):4.2f} s{answered}"
    )
    return min(restarts), why


def main(years=10):
    with tempfile.TemporaryDirectory() as scratch:
        (empty, _), (_, why_on_one), (restart, why) = (
            measure(Path(scratch) / str(number), each) for number, each in enumerate((0, 1, years))
        )
    print(f"serve healthy on {years} years ÷ on none: {restart / empty:.2f}")
    print(f'"Why?" on {years} years ÷ on one: {why / why_on_one:.2f}')


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
