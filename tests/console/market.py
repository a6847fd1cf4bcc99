"""A small market for the console's tests: one supplier, one LSE and two importers."""

from datetime import datetime
from decimal import Decimal
from uuid import uuid4

from capmarket import commands as c

SUPPLIER, LSE, IMPORTER, RIVAL = "Astoria Power", "Hudson Light", "Keystone", "Allegheny"
JUNE, MONTHLY, SPOT = "2030-06", "monthly-2030-06", "spot-2030-06"


def on(local):
    return datetime.fromisoformat(f"{local}-04:00")


def at(day, hour):
    return on(f"2030-05-{day:02}T{hour:02}:00")


MONTHLY_OPENS, MONTHLY_CLOSES, SPOT_OPENS, SPOT_CLOSES = (
    at(14, 8),
    at(15, 17),
    at(22, 8),
    at(23, 17),
)


def ucap(resource, zone, mw):
    return c.Ucap(months=JUNE, resource=resource, zone=zone, ucap_kw=mw * 1000)


def order(who, auction, name, side, mw, cents, zone=None, resource=None):
    return c.PlaceOrder(
        participant=who,
        auction=auction,
        order=name,
        side=side,
        kw=mw * 1000,
        price_cents=cents,
        zone=zone,
        resource=resource,
    )


class BareSandbox:
    """A sandbox that was opened on 1 May 2030, and has nothing in it."""

    def __init__(self, client, definition):
        self.client, self.id = client, f"test-{uuid4().hex[:8]}"
        self.api = client.market(self.id)
        self.do(c.OpenMarket(definition=definition, simulated_from=at(1, 9)))

    def do(self, *commands):
        outcomes = self.api.send_all(commands)
        assert [each.message for each in outcomes if not each.accepted] == []
        assert self.api.progress(wait_seconds=60).quiet

    def advance(self, to):
        while (due := self.api.progress(wait_seconds=60).next_deadline) and due < to:
            self.do(c.AdvanceClock(to=due))
        self.do(c.AdvanceClock(to=to))

    def key(self, who):
        if who == "operator":
            return self.client.issue_key(who)
        if who == "monitor":
            return self.client.issue_key(who, self.id)
        return self.client.issue_key("participant", self.id, who)


class Sandbox(BareSandbox):
    """A market whose monthly auction has been open for an hour. The LSE has $1,000,000 posted."""

    def __init__(self, client, name="Test market", city="NYC", lse=LSE, edition=1):
        zones = c.ZoneTree((c.Zone("NYCA"), c.Zone(city, "NYCA")))
        limits = c.ImportLimits(200_000, {"PJM": c.AreaLimit(100_000)})
        line = c.CurveLine(1200, 2000, Decimal("1.12"))
        curves = {"NYCA": c.DemandCurve(200_000, line), city: c.DemandCurve(100_000, line)}
        super().__init__(client, c.MarketDefinition(name, zones, imports=limits, edition=edition))
        self.do(
            c.RegisterParticipants(participants=(SUPPLIER, lse, IMPORTER, RIVAL)),
            c.SetCurves(months=JUNE, curves=curves),
            c.SetLoads(months=JUNE, loads=(c.Load(participant=lse, zone=city, peak_kw=180_000),)),
            c.ScheduleAuction(
                kind="monthly", months=JUNE, opens=MONTHLY_OPENS, closes=MONTHLY_CLOSES
            ),
            c.ScheduleAuction(kind="spot", months=JUNE, opens=SPOT_OPENS, closes=SPOT_CLOSES),
        )
        self.do(
            c.SetUcap(participant=SUPPLIER, resources=(ucap("Unit 1", city, 300),)),
            c.SetExternalCapacity(participant=IMPORTER, resources=(ucap("West", "PJM", 150),)),
            c.SetExternalCapacity(participant=RIVAL, resources=(ucap("South", "PJM", 150),)),
            c.PostCollateral(participant=lse, amount_cents=100_000_000),
        )
        self.advance(at(14, 9))
