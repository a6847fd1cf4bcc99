"""What those who send commands share: dice, the world, and what the journal has shown them."""

from itertools import count

from capmarket_core.rules.months import month_range


class Actor:
    """Each move returns a command, or None if it has nothing to act on."""

    def __init__(self, rng, world, audit, clock):
        self.rng, self.world, self.audit, self.clock = rng, world, audit, clock
        self._numbers = count(1)

    def new_id(self, prefix):
        return f"{prefix}{next(self._numbers)}"

    def pick(self, items):
        items = list(items)
        return self.rng.choice(items) if items else None

    def anyone(self):
        return self.rng.choice(self.world.participants)

    def month(self):
        """Mostly one whose spot auction has not closed."""
        now, months = self.clock.now, self.world.months
        ahead = [
            a.months for a in self.audit.books.pending() if a.kind == "spot" and now < a.closes
        ]
        return self.pick(ahead if ahead and self.rng.random() < 0.9 else months)

    def months(self):
        return month_range(*sorted((self.month(), self.month())))

    def zone(self):
        """A zone's name, or now and then its alias."""
        zone = self.rng.choice(self.world.definition.zones.zones)
        return zone.aliases[0] if self.rng.random() < 0.1 else zone.name

    def kw(self, units=2):
        return self.rng.randint(1, units * self.world.unit_kw)

    def part_of(self, most):
        """Usually some of it, often all of it, and sometimes one too many."""
        most = max(1, most)
        return self.rng.choices((self.rng.randint(1, most), most, most + 1), (7, 2, 1))[0]

    def price_cents(self, most=1000):
        """Mostly from a coarse grid, so that orders tie."""
        if self.rng.random() < 0.3:
            return self.rng.randint(0, most)
        return self.rng.randrange(0, most + 1, 200)
