"""Seeded random zone trees, books and whole cases. Few distinct prices, so that ties abound."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from itertools import count

from capmarket._case.model import (
    BilateralRow,
    Case,
    CurveRow,
    ImportRow,
    LoadRow,
    MitigationRow,
    MoneyRow,
    OrderRow,
    ResourceRow,
)
from capmarket_core.rules.curves import CurveLine, DemandCurve
from capmarket_core.rules.market import AreaLimit, ImportLimits, MarketDefinition, RuleSettings
from capmarket_core.rules.orders import Bid, Offer
from capmarket_core.rules.zones import Zone, ZoneTree
from tests.support.session import at

SEASON, MONTHS = "2025-05..2025-10", "2025-06..2025-07"
AREAS = ("East", "West")


def zone_tree(rng, most=7):
    zones = [Zone("Z0")]
    for number in range(1, rng.randint(1, most)):
        zones.append(Zone(f"Z{number}", rng.choice(zones).name))
    rng.shuffle(zones)
    return ZoneTree(tuple(zones))


def orders(rng, kind, zones, most=25):
    return [
        kind(
            f"{kind.__name__}{number}",
            f"P{rng.randrange(5)}",
            rng.choice(zones.outermost_first),
            rng.choice((1, 7, 1000, rng.randint(1, 50_000))),
            100 * rng.randrange(8),
        )
        for number in range(rng.randint(0, most))
    ]


def book(rng):
    zones = zone_tree(rng)
    return zones, orders(rng, Bid, zones), orders(rng, Offer, zones)


def demand_curve(rng, most_kw=150_000):
    reference = rng.randint(100, 900)
    zero_crossing = Decimal(rng.choice(("1.12", "1.18", "1.5")))
    line = CurveLine(reference, reference + rng.randint(0, 500), zero_crossing)
    return DemandCurve(rng.randint(1000, most_kw), line)


def case(rng):
    """Two months of everything: all four auctions, trades, imports, caps and scarce collateral."""
    zones = zone_tree(rng, most=4)
    names, lines = zones.outermost_first, count(2)
    lses, suppliers, importers = ["L1", "L2", "L3"], ["G1", "G2", "G3"], ["I1", "I2", "L1"]

    def row(kind, **cells):
        return kind(file="random.csv", line=next(lines), **cells)

    def some_kw(most=40_000):
        return rng.randint(1, most)

    resources = [
        row(
            ResourceRow,
            months=SEASON,
            resource=f"{who}-{zone}",
            participant=who,
            zone=zone,
            ucap_kw=some_kw(60_000),
        )
        for owners, places in (([*suppliers, "L2"], names), (importers, AREAS))
        for who in owners
        for zone in places
    ]
    offers = [
        row(
            OrderRow,
            participant=source.participant,
            auction=auction,
            months=SEASON if auction == "strip" else MONTHS,
            side="sell",
            kw=some_kw(20_000),
            price_cents=100 * rng.choice((0, 0, 1, 2, 4, 7)),
            resource=source.resource,
        )
        for auction in ("strip", "monthly", "spot", "spot", "supplemental")
        for source in rng.sample(resources, 8)
    ]
    bids = [
        row(
            OrderRow,
            participant=rng.choice(lses),
            auction=auction,
            months=months,
            side="buy",
            kw=some_kw(20_000),
            price_cents=100 * rng.randint(1, 7),
            zone=rng.choice((None, *names)),
        )
        for auction, months in [("strip", SEASON), ("monthly", MONTHS)] * 6
    ]
    requests = [
        row(
            ImportRow,
            time=at("2025-03-24 09:00") + timedelta(days=rng.randrange(14)),
            action="request",
            request=f"r{number}",
            participant=rng.choice(importers),
            area=rng.choice(AREAS),
            months=MONTHS,
            kw=some_kw(),
        )
        for number in range(6)
    ]
    moves = [
        replace(
            made,
            line=next(lines),
            time=at(f"2025-04-{21 + number} 10:00"),
            kw=some_kw(5000),
            **change,
        )
        for number, made in enumerate(requests[:3])
        for change in [
            rng.choice(
                (
                    {"action": "transfer", "area": None, "to_participant": rng.choice(importers)},
                    {"action": "move", "area": rng.choice(AREAS)},
                )
            )
        ]
    ]
    limits = {area: AreaLimit(rng.randint(20_000, 60_000), rng.randint(0, 9000)) for area in AREAS}
    rules = RuleSettings(rng.choice(("count", "disregard")), rng.random() < 0.5)
    imports = ImportLimits(rng.randint(30_000, 100_000), limits)
    return Case(
        definition=MarketDefinition("random", zones, rules=rules, imports=imports),
        curves=tuple(row(CurveRow, months=MONTHS, zone=z, curve=demand_curve(rng)) for z in names),
        loads=tuple(
            row(LoadRow, months=MONTHS, participant=lse, zone=zone, peak_kw=some_kw())
            for zone in names
            for lse in rng.sample(lses, 2)
        ),
        resources=tuple(resources),
        orders=tuple(rng.sample(offers + bids, len(offers + bids))),
        bilaterals=tuple(
            row(
                BilateralRow,
                months=MONTHS,
                seller=seller,
                buyer=buyer,
                zone=rng.choice(names),
                kw=some_kw(15_000),
            )
            for seller, buyer in (rng.sample(lses + suppliers, 2) for _ in range(8))
        ),
        collateral=tuple(
            row(MoneyRow, participant=lse, amount_cents=rng.randint(1, 150_000_000)) for lse in lses
        ),
        mitigation=(
            row(
                MitigationRow,
                participant="G1",
                zone=rng.choice(names),
                summer_kw=1000,
                winter_kw=1050,
                annual_cap_cents=2400,
            ),
        ),
        import_requests=(*requests, *moves),
    )
