"""One forward period, from qualification to its statement, as a script of commands."""

from datetime import date, timedelta
from decimal import Decimal

from capmarket_core.messages import forward as m

_DAYS = {"first_day": date(2029, 6, 1), "last_day": date(2029, 6, 10)}


def forward_period(rng, world, clock):
    for kind, fields in _script(rng, world, clock):
        yield kind(period="2029", **fields)


def _script(rng, world, clock):
    names, needed_kw = world.participants, 100_000

    def capacity(name, kw):
        resources = [m.ForwardCapacity(kind="installed_generation", kw=kw)]
        return {"participant": name, "resources": resources}

    def auction(name, sides):
        yield m.OpenForwardAuction, {"auction": name}
        for participant in names:
            order = {"order": "1", "side": rng.choice(sides), "kw": rng.randint(1, 20_000)}
            order |= {"auction": name, "price_cents": rng.randint(0, 9000)}
            yield m.PlaceForwardOrder, {"participant": participant, **order}
        yield m.CloseForwardAuction, {"auction": name}

    terms = {"forecast_load_kw": needed_kw, "pool_requirement": Decimal(1)}
    yield m.OpenForwardPeriod, terms | _DAYS
    offered_kw = {name: rng.randint(50_000, 90_000) for name in names}
    for name, kw in offered_kw.items():
        yield m.QualifyForwardResources, capacity(name, kw)
    yield m.StartForwardClock, {}
    for number in (1, 2):
        closes = rng.choice((None, clock.now + timedelta(days=2)))
        yield m.OpenForwardRound, {"round": number, "price_cents": 9000 // number, "closes": closes}
        for name in rng.sample(names, 2):
            offered_kw[name] = kw = rng.randint(offered_kw[name] // 2, offered_kw[name])
            yield m.OfferInForwardRound, {"participant": name, "round": number, "kw": kw}
        yield m.CloseForwardRound, {"round": number}
    yield m.StopForwardClock, {}
    seller, buyer = rng.sample(names, 2)
    deal = {"participant": seller, "counterparty": buyer, "kw": rng.randint(1, 10_000)}
    yield m.ProposeForwardTrade, {"trade": "1", **deal}
    yield m.ConfirmForwardTrade, {"participant": buyer, "trade": "1", "proposer": seller}
    yield from auction("reconfiguration-1", ("buy", "sell"))
    for name in names:
        yield m.DemonstrateForwardCapacity, capacity(name, rng.randint(0, 50_000))
    yield m.CloseForwardDemonstration, {}
    yield from auction("coverage", ("sell",))
    yield m.SetForwardLoads, {"loads": [m.ForwardLoad(participant=buyer, kw=needed_kw)], **_DAYS}
    yield m.SettleForwardPeriod, {}
