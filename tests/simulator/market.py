"""One market in a simulation: those who act in it, and the checks that follow it."""

from datetime import timedelta

from tests.simulator.audit import Audit
from tests.simulator.audit.base import Violation
from tests.simulator.forward import forward_period
from tests.simulator.inspection import Shadow, require_confirmed, require_released
from tests.simulator.market_operator import Operator
from tests.simulator.participants import Participants
from tests.simulator.treasurer import Treasurer
from tests.simulator.wild import make_wild


class SimulatedMarket:
    def __init__(self, rng, world, clock, services, counts):
        self.rng, self.world, self.clock = rng, world, clock
        self.audit = Audit(world, counts)
        self.shadow = Shadow(services, world.market)
        self.operator = Operator(rng, world, self.audit, clock)
        self.treasurer = Treasurer(rng, world, self.audit, clock)
        self._participants = Participants(rng, world, self.audit, clock)
        moves = self.operator.moves() | self.treasurer.moves() | self._participants.moves()
        # Each seed leans on some moves and drops others, which reaches states that a blend misses.
        self._moves = {move: w * rng.choice((0.1, 1, 1, 1, 3)) for move, w in moves.items()}
        self.forward = forward_period(rng, world, clock) if rng.random() < 0.3 else iter(())

    @property
    def is_trading(self):
        return any(a.opens <= self.clock.now < a.closes for a in self.audit.books.pending())

    def deadlines(self):
        """The times still to come at which something is due."""
        auctions = self.audit.books.pending()
        times = [at for each in auctions for at in (each.opens, each.closes)]
        times += [*self.audit.imports.windows.values(), *self.audit.billing.steps.values()]
        return [at for at in times if at > self.clock.now]

    def has_work(self):
        return bool(self.audit.books.pending() or self.audit.billing.steps)

    def next_command(self):
        pending, moves = self.audit.books.pending(), self._moves
        if not pending or (self.audit.billing.is_collecting and self.rng.random() < 0.5):
            moves = {move: moves[move] for move in self.treasurer.moves()}
        elif all(each.kind == "supplemental" for each in pending) and self.rng.random() < 0.7:
            return self._participants.offer()
        for move in self.rng.choices(list(moves), list(moves.values()), k=3):
            if command := move():
                wild = self.rng.random() < 0.08
                return make_wild(self.rng, self.world, command) if wild else command
        return None

    def after_its_auctions(self):
        last = max([self.clock.now, *(each.closes for each in self.audit.books.pending())])
        return last + timedelta(days=14)

    def finish(self, runtime):
        if stuck := [each.id for each in self.audit.books.pending()]:
            raise Violation("all-released", f"{stuck} never cleared")
        self.audit.finish()
        require_released(self.shadow, self.audit)
        for partition in runtime.partitions.values():
            self.shadow.require_equal(partition, by_snapshot=True)
        require_confirmed(runtime.store, self.world.market)
