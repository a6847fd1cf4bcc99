"""The market that a seed invents."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from capmarket_core.rules.calendar import Calendar
from capmarket_core.rules.market import (
    AreaLimit,
    ImportLimits,
    MarketDefinition,
    Quotas,
    RuleSettings,
)
from capmarket_core.rules.months import add_months, first_day, month_range, season_of
from capmarket_core.rules.zones import Zone, ZoneTree
from capmarket_core.runtime.routing import partition_of


@dataclass(frozen=True)
class World:
    """`unit_kw` is a typical quantity. Where it is tiny, rounding and ties come to the fore."""

    market: str
    definition: MarketDefinition
    partitions: int
    months: tuple[str, ...]
    start: datetime
    default_calendar: bool
    days_between_months: int
    unit_kw: int
    lses: tuple[str, ...]
    suppliers: tuple[str, ...]

    @property
    def participants(self):
        return self.lses + self.suppliers

    @property
    def zones(self):
        return self.definition.zones.outermost_first

    @property
    def root(self):
        return self.zones[0]

    @property
    def areas(self):
        return tuple(self.definition.imports.areas)

    @property
    def all_months(self):
        return month_range(self.months[0], self.months[-1])

    def partition_of(self, participant):
        return partition_of(self.market, participant, self.partitions)

    def participants_in(self, partition):
        return [name for name in self.participants if self.partition_of(name) == partition]


def invent_worlds(rng):
    """One market, or now and then two that share a clock and the services' partitions."""
    first, partitions = add_months("2025-01", rng.randrange(24)), rng.choice((1, 2, 2, 3, 4))
    names = ("simulated", "neighbour")[: 1 + (rng.random() < 0.15)]
    return [_invent_world(rng, name, first, partitions) for name in names]


def _invent_world(rng, market, first, partitions):
    months = tuple(add_months(first, n) for n in range(rng.choice((1, 2, 2, 2, 3))))
    start = datetime(first_day(first).year, first_day(first).month, 1, tzinfo=UTC) - timedelta(45)
    unit_kw = rng.choice((7, 1_000, 100_003))
    holidays = tuple(start.date() + timedelta(rng.randrange(60)) for _ in range(4))
    definition = MarketDefinition(
        name="Simulated",
        zones=_zones(rng),
        calendar=Calendar(
            rng.choice(("America/New_York", "Europe/London", "UTC")), rng.choice((None, holidays))
        ),
        rules=RuleSettings(
            rng.choice(("count", "disregard")),
            rng.random() < 0.5,
            Decimal(rng.choice(("1", "1.02"))),
        ),
        imports=_import_limits(rng, unit_kw, {season_of(first): start + timedelta(hours=6)}),
        credit_enforced=rng.random() < 0.9,
        edition=rng.choice((1, 2, 2)),
        quotas=Quotas(*rng.choice(((), (), (), (4, 2, 3)))),
    )
    return World(
        market=market,
        definition=definition,
        partitions=partitions,
        months=months,
        start=start,
        default_calendar=rng.random() < 0.2,
        days_between_months=rng.choice((0, 0, 35)),
        unit_kw=unit_kw,
        lses=tuple(f"LSE {n}" for n in range(rng.randint(1, 3))),
        suppliers=tuple(f"Gen {n}" for n in range(rng.randint(2, 3))),
    )


def _zones(rng):
    zones = []
    for n in range(rng.randint(1, 4)):
        parent = rng.choice(zones).name if zones else None
        margin = rng.choice((None, Decimal("0.25"), Decimal(1)))
        zones.append(Zone(f"Z{n}", parent, (f"zone {n}",), margin))
    rng.shuffle(zones)
    return ZoneTree(tuple(zones))


def _area_limit(rng, unit_kw):
    limit_kw, held = rng.randint(unit_kw, 4 * unit_kw), {"Gen 0": unit_kw // 3}
    return AreaLimit(limit_kw, *rng.choice(((), (unit_kw // 2,), (unit_kw // 2, held))))


def _import_limits(rng, unit_kw, opens):
    areas = {f"Area {n}": _area_limit(rng, unit_kw) for n in range(rng.choice((0, 1, 2, 2, 3, 3)))}
    least_kw = sum(area.grandfathered_kw for area in areas.values())
    limit_kw = least_kw + rng.randint(unit_kw, 8 * unit_kw)
    return ImportLimits(limit_kw, areas, opens if rng.random() < 0.2 else {})
