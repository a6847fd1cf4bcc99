"""Services hosted in the test's own process, and a market driven straight through a backend."""

import asyncio
import time
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from threading import Thread
from uuid import uuid4

from capmarket_core.messages.processing import CommandAccepted, CommandRefused
from capmarket_core.messages.setup import (
    OpenMarket,
    RegisterParticipants,
    ScheduleAuction,
    SetUcap,
    Ucap,
)
from capmarket_core.messages.trading import PlaceOrder
from capmarket_core.rules.market import MarketDefinition
from capmarket_core.rules.zones import Zone, ZoneTree
from capmarket_core.runtime.kafka.replica import Replica
from capmarket_core.runtime.ports import Unavailable
from capmarket_core.runtime.progress import StreamMark, is_quiet
from capmarket_core.runtime.routing import route_command
from capmarket_core.runtime.stream import EncodedRecord
from capmarket_core.runtime.telemetry import Metrics
from tests.support.history import History

MONTH = "2090-06"
AUCTION = f"monthly-{MONTH}"
ZONE = "NYCA"


def eventually(condition, timeout=120, pause=0.05):
    """Wait until `condition()` is true, and return its value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still not so after {timeout} s: {condition}"
        time.sleep(pause)
    return value


def now():
    return datetime.now(UTC)


def opening(sellers=(), buyers=(), *, credit_enforced=False, simulated_from=None, **terms):
    """The steps that open a market of one zone, in which each seller has 1,000 MW."""
    zones = ZoneTree((Zone(ZONE),))
    definition = MarketDefinition("test", zones, credit_enforced=credit_enforced, **terms)
    units = [
        SetUcap(
            participant=name,
            resources=(Ucap(months=MONTH, resource=f"{name}-1", zone=ZONE, ucap_kw=10**6),),
        )
        for name in sellers
    ]
    return [
        [
            OpenMarket(definition=definition, simulated_from=simulated_from),
            RegisterParticipants(participants=(*sellers, *buyers)),
        ],
        units,
    ]


def auction_until(closes):
    opens = min(closes, now()) - timedelta(days=1)
    return ScheduleAuction(kind="monthly", months=MONTH, opens=opens, closes=closes)


def order(participant, id, side, kw=10, price_cents=500, **more):
    return PlaceOrder(
        participant=participant,
        auction=AUCTION,
        order=id,
        side=side,
        kw=kw,
        price_cents=price_cents,
        zone=ZONE,
        **more,
    )


class Journals:
    """What a market's journals hold at one moment."""

    def __init__(self, stored):
        self.records = [EncodedRecord.decode(data).record for data in stored]
        self.history = History(self.records)

    @property
    def quiet(self):
        return is_quiet({f"{r.service}/{r.partition}": StreamMark.after(r) for r in self.records})

    def events(self, *kinds):
        """Of all services, as (idempotency key or None, event)."""
        return [
            (entry.origin and entry.origin.key, event)
            for record in self.records
            for entry in record.entries
            for event in entry.events
            if isinstance(event, kinds)
        ]

    def outcomes(self):
        """`accepted` or the reason for refusal, by key. No command may have two."""
        found = self.events(CommandAccepted, CommandRefused)
        outcomes = {key: getattr(event, "reason", "accepted") for key, event in found}
        assert len(outcomes) == len(found), "a command has two outcomes"
        return outcomes


class Market:
    """A new market behind any `Backend`."""

    def __init__(self, backend):
        self.backend = backend
        self.id = f"m-{uuid4().hex[:8]}"

    def routed(self, command, key):
        partitions = self.backend.partitions
        return route_command(self.id, command, actor="operator", key=key, partitions=partitions)

    def send(self, *commands, keys=None):
        """Returns their keys, without waiting for outcomes."""
        keys = keys or [uuid4().hex for _ in commands]
        asyncio.run(self.backend.submit(list(map(self.routed, commands, keys))))
        return keys

    def journals(self):
        async def read():
            return [data async for data in self.backend.read_journal(self.id)]

        return Journals(asyncio.run(read()))

    def wait_for(self, condition):
        """The journals, once `condition` holds of them."""
        return eventually(lambda: condition(journals := self.journals()) and journals)

    def outcomes(self, keys):
        """Waits until all their effects are over."""
        journals = self.wait_for(lambda j: j.outcomes().keys() >= set(keys) and j.quiet)
        outcomes = journals.outcomes()
        return [outcomes[key] for key in keys]

    def play(self, *steps):
        """Send each list of commands in turn. All must be accepted."""
        for step in steps:
            assert self.outcomes(self.send(*step)) == ["accepted"] * len(step)
        return self


def health_problem_of(backend):
    """What a backend's check finds wrong, if anything."""
    try:
        asyncio.run(backend.check())
    except Unavailable as error:
        return error
    return None


@contextmanager
def replica_thread(service, settings, partitions, metrics=None, **options):
    replica = Replica(service, settings, partitions, metrics or Metrics(), **options)
    thread = Thread(target=replica.run, name=service.name, daemon=True)
    thread.start()
    try:
        yield replica
    finally:
        replica.stop()
        thread.join()
