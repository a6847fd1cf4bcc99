"""One seed's run: commands, time and faults in random order, with the checks after each step."""

import traceback
from collections import Counter
from dataclasses import dataclass
from datetime import timedelta
from hashlib import sha256
from random import Random

from capmarket._system import services
from capmarket_core.runtime.embedded import EmbeddedRuntime
from capmarket_core.runtime.routing import route_command
from capmarket_core.runtime.stream import KEY_RETENTION
from tests.simulator.audit import Audit
from tests.simulator.audit.base import Violation
from tests.simulator.faults import Clock, CommitFailed, FaultyStore, PowerCut
from tests.simulator.forward import forward_period
from tests.simulator.inspection import (
    Shadow,
    require_agreement,
    require_confirmed,
    require_released,
)
from tests.simulator.market_operator import Operator
from tests.simulator.participants import Participants
from tests.simulator.sabotage import without
from tests.simulator.wild import make_wild
from tests.simulator.world import MARKET, invent_world

MAX_ROUNDS = 400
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
    return Result(seed, run.audit.counts, digest, invariant, detail)


class Simulation:
    def __init__(self, seed, trace=None):
        self.rng = rng = Random(seed)
        self.world = world = invent_world(rng)
        self.clock = Clock(world.start)
        self.store = FaultyStore(partitions=world.partitions)
        self.audit = Audit(world)
        self._trace = trace
        self._shadow = Shadow(_SERVICES, MARKET)
        self._operator = Operator(rng, world, self.audit, self.clock)
        self._participants = Participants(rng, world, self.audit, self.clock)
        moves = self._operator.moves() | self._participants.moves()
        # Each seed leans on some moves and drops others, which reaches states that a blend misses.
        self._moves = {move: w * rng.choice((0.1, 1, 1, 1, 3)) for move, w in moves.items()}
        self._forward = forward_period(rng, world, self.clock) if rng.random() < 0.3 else iter(())
        self._snapshot_after_bytes = rng.choice((None, 4_000, 30_000))
        self._fault_rate = rng.choice((0.002, 0.005, 0.02))
        self._stalled = set()
        self._sent = []
        self._start()

    def play(self):
        for command in self._operator.set_up():
            self._send(command)
            if command.type == "register-participants":
                self._drain()
        self._drain()
        for _ in range(MAX_ROUNDS):
            if not self.audit.books.pending():
                break
            self._round()
        self._wind_down()

    def _round(self):
        rng = self.rng
        if command := self._next_command():
            self._send(command)
        if rng.random() < 0.15 and (command := next(self._forward, None)):
            self._send(command)
        if rng.random() < 0.06:
            self._repeat()
        now = self.clock.now
        trading = any(each.opens <= now < each.closes for each in self.audit.books.pending())
        if moved := rng.random() < (0.055 if trading else 0.15):
            self._move_clock()
        if rng.random() < (0.6 if moved else 0.05):
            self.runtime.tick()
        if rng.random() < 0.07:
            self._stalled = {each for each in self.runtime.partitions if rng.random() < 0.15}
        for _ in range(rng.choice((0, 0, 1, 2, 3, 6))):
            if ready := [each for each in self.runtime.waiting() if each not in self._stalled]:
                self._step(rng.choice(ready))
        if rng.random() < 0.02:
            self._drain()

    def _wind_down(self):
        for command in self._forward:
            self._send(command)
        self._drain()
        last = max([self.clock.now, *(each.closes for each in self.audit.books.pending())])
        self.clock.now = last + timedelta(days=14)
        self.runtime.tick()
        self._drain()
        if stuck := [each.id for each in self.audit.books.pending()]:
            raise Violation("all-released", f"{stuck} never cleared")
        self.audit.finish()
        require_released(self._shadow, self.audit)
        for partition in self.runtime.partitions.values():
            self._shadow.require_equal(partition, by_snapshot=True)
        require_confirmed(self.store)

    def _next_command(self):
        pending = self.audit.books.pending()
        if all(each.kind == "supplemental" for each in pending) and self.rng.random() < 0.7:
            return self._participants.offer()
        for move in self.rng.choices(list(self._moves), list(self._moves.values()), k=2):
            if command := move():
                wild = self.rng.random() < 0.08
                return make_wild(self.rng, self.world, command) if wild else command
        return None

    def _move_clock(self):
        """Towards the next deadline, to either side of it, or back as a corrected clock goes."""
        now, auctions = self.clock.now, self.audit.books.pending()
        deadlines = [at for each in auctions for at in (each.opens, each.closes)]
        deadlines += self.audit.imports.windows.values()
        due = min((at for at in deadlines if at > now), default=now + timedelta(hours=1))
        halfway, late = now + (due - now) / 2, due + timedelta(hours=self.rng.randint(1, 30))
        times = (now - timedelta(seconds=2), halfway, due - _INSTANT, due, late)
        self.clock.now = self.rng.choices(times, (1, 4, 4, 7, 2))[0]

    def _send(self, command):
        key, partitions = f"k{len(self._sent)}", self.world.partitions
        routed = route_command(MARKET, command, actor="simulator", key=key, partitions=partitions)
        self._sent.append((self.clock.now, routed))
        self._submit(routed)

    def _repeat(self):
        sent_at, routed = self.rng.choice(self._sent[-30:])
        if self.clock.now - sent_at < KEY_RETENTION - timedelta(hours=1):
            self._submit(routed)

    def _submit(self, routed):
        """As a client does: one that hears nothing sends again, though the first may be stored."""
        stored, heard = self._under_faults(lambda: self.runtime.submit([routed]))
        if stored:
            self.audit.commands.acknowledge(routed.envelope.origin.key)
        if not heard:
            self._submit(routed)

    def _drain(self):
        while waiting := list(self.runtime.waiting()):
            self._step(self.rng.choice(waiting))
        require_agreement(self._shadow, self.audit, self.world)

    def _step(self, address):
        limit = self.rng.choice((1, 2, 5, 50, 50))
        self._under_faults(lambda: self.runtime.step(address, limit))
        self.audit.counts["steps"] += 1
        self._shadow.require_equal(self.runtime.partitions[address])
        self.audit.commands.require_in_flight(self.store)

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
            self.audit.counts["failed commits"] += 1
            return stored, False
        except PowerCut:
            self.audit.counts["crashes"] += 1
            self._read_journal()
            self._start()
            return stored, False
        self._read_journal()
        return stored, True

    def _read_journal(self):
        records = self._shadow.follow(self.store)
        for record in records if self._trace else ():
            self._trace(record)
        self.audit.read(records)

    def _start(self):
        self.runtime = EmbeddedRuntime(
            _SERVICES, self.store, clock=self.clock, snapshot_after_bytes=self._snapshot_after_bytes
        )
        for address, partition in self.runtime.partitions.items():
            self.audit.counts["starts from a snapshot"] += bool(
                self.store.read_snapshot(address, MARKET)[1]
            )
            self._shadow.require_equal(partition)
