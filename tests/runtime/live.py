"""Live markets in an embedded runtime on a file, with a clock that the test moves."""

from dataclasses import replace
from datetime import timedelta

from capmarket._system import services
from capmarket_core.messages.credit import PostCollateral
from capmarket_core.messages.results import OrdersAwarded
from capmarket_core.messages.setup import (
    OpenMarket,
    RegisterParticipants,
    ScheduleAuction,
)
from capmarket_core.rules.market import MarketDefinition
from capmarket_core.runtime.embedded import EmbeddedRuntime
from capmarket_core.runtime.routing import route_command
from capmarket_core.runtime.store import Store
from capmarket_core.runtime.stream import EncodedRecord
from tests.support.history import History
from tests.support.hosts import Journals
from tests.support.session import (
    JUNE,
    MONTHLY,
    MONTHLY_CLOSES,
    MONTHLY_OPENS,
    TWO_ZONES,
    at,
    order,
    ucap,
)

PARTITIONS = 3
POST = PostCollateral(participant="LSE", amount_cents=10**9)


class Live:
    """It starts with the market `m`, in whose monthly auction GEN offers 50 MW."""

    def __init__(self, path):
        self.path, self.now, self.keys, self.runtime = path, at(MONTHLY_OPENS), 0, None
        self.restart()
        self.open("m")

    def restart(self, system=None, **options):
        if self.runtime:
            self.runtime.store.close()
        store = Store(self.path, PARTITIONS)
        self.runtime = EmbeddedRuntime(
            system or services(), store, clock=lambda: self.now, **options
        )

    def open(self, market):
        for command in (
            OpenMarket(definition=MarketDefinition("live", TWO_ZONES, credit_enforced=False)),
            RegisterParticipants(participants=("GEN", "LSE")),
            ScheduleAuction(kind="monthly", months=JUNE),
            ucap("GEN", "unit", "NYC", 50),
            order("GEN", MONTHLY, "sell", 50, 3, zone="NYC"),
        ):
            self.do(command, market=market)

    def send(self, command, key=None, market="m", arrival=None):
        self.keys += 1
        key = key or str(self.keys)
        options = {"partitions": PARTITIONS, "arrived_at": arrival and arrival.at}
        self.runtime.submit([route_command(market, command, actor="a", key=key, **options)])

    def do(self, command, key=None, market="m"):
        self.send(command, key, market)
        self.runtime.drain()

    def pass_the_gate(self):
        self.now = at(MONTHLY_CLOSES) + timedelta(seconds=1)
        self.runtime.tick()

    def drain_all_but(self, held):
        while ready := [address for address in self.runtime.waiting() if address != held]:
            self.runtime.step(ready[0])

    def records(self, market="m"):
        return [
            EncodedRecord.decode(data).record
            for _, data in self.runtime.store.read_journal(market=market)
        ]

    def events(self, service, kind, market="m"):
        return History(self.records(market)).events(service, kind)

    def outcomes(self, market="m"):
        """`accepted` or the reason for a refusal, by idempotency key."""
        return Journals(
            data for _, data in self.runtime.store.read_journal(market=market)
        ).outcomes()

    def bought_kw(self, market="m"):
        events = self.events("settlement", OrdersAwarded, market)
        return sum(award.kw for event in events for award in event.awards if award.side == "buy")

    def states(self):
        return {
            (address, market): (stream.state, stream.metadata)
            for address, partition in self.runtime.partitions.items()
            for market, stream in partition.streams.items()
        }


def failing(name, kind, market="m"):
    """The services, with one that fails after a kind of message, or a deadline's event."""

    def broken(service):
        def decide(state, message, ctx):
            yield from service.decide(state, message, ctx)
            if isinstance(message, kind) and ctx.market_id == market:
                raise ZeroDivisionError("a bug")

        def on_deadline(state, deadline, ctx):
            for output in service.on_deadline(state, deadline, ctx):
                yield output
                if isinstance(output, kind) and ctx.market_id == market:
                    raise ZeroDivisionError("a bug")

        return replace(service, decide=decide, on_deadline=on_deadline)

    return [broken(service) if service.name == name else service for service in services()]
