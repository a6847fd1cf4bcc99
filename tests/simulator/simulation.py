"""One seed's run: commands, time and faults in random order, with the checks after each step."""

import traceback
from collections import Counter
from dataclasses import dataclass, replace
from datetime import timedelta
from hashlib import sha256
from random import Random

from capmarket._system import services
from capmarket_core.runtime.embedded import EmbeddedRuntime
from capmarket_core.runtime.routing import route_command
from capmarket_core.runtime.stream import KEY_RETENTION, EncodedRecord
from tests.simulator.audit.base import Violation
from tests.simulator.faults import Bug, Clock, CommitFailed, FaultyStore, PowerCut
from tests.simulator.inspection import require_agreement
from tests.simulator.market import SimulatedMarket
from tests.simulator.sabotage import without
from tests.simulator.world import invent_worlds

MAX_ROUNDS = 500
_MOST_BILLING_STEPS = 40
_INSTANT = timedelta(microseconds=1)
_SERVICES = services()


@dataclass(frozen=True)
class Result:
    """`digest` covers every byte of the journal. `invariant` is None if all held."""

    seed: int
    counts: Counter
    digest: str
    invariant: str | None
    detail: str | None


def simulate(seed, safeguard=None, trace=None):
    """Run a seed, perhaps without one safeguard. `trace` is given each record as it commits."""
    invariant = detail = None
    with without(safeguard):
        run = Simulation(seed, trace)
        try:
            run.play()
        except Violation as violation:
            invariant, detail = violation.invariant, str(violation)
        except Exception:
            invariant, detail = "no-fault", traceback.format_exc()
    digest = sha256(b"".join(data for _, data in run.store.read_journal())).hexdigest()
    run.store.close()
    return Result(seed, run.counts, digest, invariant, detail)


class Simulation:
    def __init__(self, seed, trace=None):
        self.rng = rng = Random(seed)
        worlds = invent_worlds(rng)
        self.counts = Counter({"markets": len(worlds)})
        self.clock = Clock(worlds[0].start)
        self.store = FaultyStore(partitions=worlds[0].partitions)
        self.markets = [
            SimulatedMarket(rng, world, self.clock, _SERVICES, self.counts) for world in worlds
        ]
        self._trace = trace
        self._bug = Bug()
        self._snapshot_after_bytes = rng.choice((None, 4_000, 30_000))
        self._fault_rate = rng.choice((0.002, 0.005, 0.02))
        self._bug_rate = rng.choice((0, 0, 0.01))
        self._stalled, self._sent, self._in_gateway = set(), [], []
        self._position = 0
        self._start()

    def play(self):
        for market in self.markets:
            for command in market.operator.set_up(market.treasurer):
                self._send(market, command)
                if command.type == "register-participants":
                    self._drain()
        self._drain()
        for _ in range(MAX_ROUNDS):
            if not (busy := [market for market in self.markets if market.has_work()]):
                break
            self._round(self.rng.choice(busy))
        self._wind_down()

    def _round(self, market):
        rng = self.rng
        if command := market.next_command():
            self._send(market, command, slowly=rng.random() < 0.05)
        if rng.random() < 0.15 and (command := next(market.forward, None)):
            self._send(market, command)
        if rng.random() < 0.06:
            self._repeat()
        trading = any(each.is_trading for each in self.markets)
        if moved := rng.random() < (0.055 if trading else 0.15):
            self._move_clock()
        if any(self.clock.now - held.at > KEY_RETENTION for _, _, held in self._in_gateway):
            self._empty_gateway()  # Any later, and a copy's idempotency key could have expired.
        if rng.random() < (0.6 if moved else 0.05):
            self.runtime.tick(retry_halted=rng.random() < 0.3)
        if rng.random() < 0.15:
            self._empty_gateway()
        if rng.random() < 0.07:
            self._stalled = {each for each in self.runtime.partitions if rng.random() < 0.15}
        if self._bug.is_present and rng.random() < 0.1:
            self._repair()
        elif rng.random() < self._bug_rate:
            self._bug.plant(rng.choice(_SERVICES).name, market.world.market, rng.randrange(3))
        for _ in range(rng.choice((0, 0, 1, 2, 3, 6))):
            if ready := [each for each in self.runtime.waiting() if each not in self._stalled]:
                self._step(rng.choice(ready))
        if rng.random() < 0.02:
            self._drain()

    def _wind_down(self):
        self._repair()
        self._empty_gateway()
        for market in self.markets:
            for command in market.forward:
                self._send(market, command)
        self._run_to(self.clock.now)
        self._run_to(max(market.after_its_auctions() for market in self.markets))
        for _ in range(_MOST_BILLING_STEPS):
            for market in self.markets:
                for payment in list(market.treasurer.pay_all()):
                    self._send(market, payment)
            self._drain()
            if not (deadlines := [at for market in self.markets for at in market.deadlines()]):
                break
            self._run_to(min(deadlines))
        for market in self.markets:
            market.finish(self.runtime)

    def _run_to(self, time):
        self.clock.now = time
        self.runtime.tick()
        self._drain()

    def _repair(self):
        """As an operator does: start a release without the bug, which retries each halt."""
        self._bug.remove()
        self._start()
        self.runtime.tick(retry_halted=True)

    def _move_clock(self):
        """Towards the next deadline, to either side of it, or back as a corrected clock goes."""
        now = self.clock.now
        deadlines = (at for market in self.markets for at in market.deadlines())
        due = min(deadlines, default=now + timedelta(hours=1))
        halfway, late = now + (due - now) / 2, due + timedelta(hours=self.rng.randint(1, 30))
        times = (now - timedelta(seconds=2), halfway, due - _INSTANT, due, late)
        self.clock.now = self.rng.choices(times, (1, 4, 4, 7, 2))[0]

    def _send(self, market, command, *, slowly=False):
        """A command sent `slowly` waits in the gateway, perhaps until after its gate."""
        key, name = f"k{len(self._sent)}", market.world.market
        partitions = self.store.partitions
        routed = route_command(name, command, actor="simulator", key=key, partitions=partitions)
        self._sent.append((self.clock.now, market, routed))
        if slowly and self.clock.is_at_its_latest:
            arrival = self.runtime.arrivals.arrive(name)
            self._in_gateway.append((market, replace(routed, arrived_at=arrival.at), arrival))
        else:
            self._submit(market, routed)

    def _empty_gateway(self):
        while self._in_gateway:
            market, routed, arrival = self._in_gateway.pop(0)
            with arrival:
                market.audit.books.waited_in_gateway.add((routed.envelope.origin.key, arrival.at))
                self._submit(market, routed)

    def _repeat(self):
        sent_at, market, routed = self.rng.choice(self._sent[-30:])
        if self.clock.now - sent_at < KEY_RETENTION - timedelta(hours=1):
            self._submit(market, routed)

    def _submit(self, market, routed):
        """As a client does: one that hears nothing sends again, though the first may be stored."""
        stored, heard = self._under_faults(lambda: self.runtime.submit([routed]))
        if stored:
            market.audit.commands.acknowledge(routed.envelope.origin.key)
        if not heard:
            self._submit(market, replace(routed, arrived_at=None))

    def _drain(self):
        while waiting := list(self.runtime.waiting()):
            self._step(self.rng.choice(waiting))
        for market in self.markets:
            if not market.shadow.is_holding_messages:
                require_agreement(market.shadow, market.audit, market.world)

    def _step(self, address):
        limit = self.rng.choice((1, 2, 5, 50, 50))
        self._under_faults(lambda: self.runtime.step(address, limit))
        self.counts["steps"] += 1
        for market in self.markets:
            market.shadow.require_equal(self.runtime.partitions[address])
            market.audit.commands.require_in_flight(self.store, market.shadow)

    def _under_faults(self, transact):
        """Tells whether the transaction was committed, and whether its caller learnt so."""
        store, stored = self.store, True
        if self.rng.random() < self._fault_rate:
            fault = self.rng.choice((CommitFailed, CommitFailed, PowerCut, None))
            store.before_commit, store.after_commit = fault, None if fault else PowerCut
            stored = fault is None
        try:
            transact()
        except CommitFailed:
            self.counts["failed commits"] += 1
            return stored, False
        except PowerCut:
            self.counts["crashes"] += 1
            self._read_journal()
            self._start()
            return stored, False
        self._read_journal()
        return stored, True

    def _read_journal(self):
        stored = list(self.store.read_journal(self._position))
        self._position = stored[-1][0] if stored else self._position
        records = [EncodedRecord.decode(data) for _, data in stored]
        for encoded in records if self._trace else ():
            self._trace(encoded.record)
        for market in self.markets:
            own = [each for each in records if each.record.market == market.world.market]
            market.shadow.follow(own)
            market.audit.commands.may_fail = market.world.market in self._bug.markets
            market.audit.read([each.record for each in own])

    def _start(self):
        self._in_gateway.clear()  # The gateway's memory goes with the process.
        self.runtime = EmbeddedRuntime(
            [self._bug.within(service) for service in _SERVICES],
            self.store,
            clock=self.clock,
            snapshot_after_bytes=self._snapshot_after_bytes,
        )
        for market in self.markets:
            for address, partition in self.runtime.partitions.items():
                _, snapshot = self.store.read_snapshot(address, market.world.market)
                self.counts["starts from a snapshot"] += bool(snapshot)
                market.shadow.require_equal(partition)
