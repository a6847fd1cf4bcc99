"""A market on the embedded runtime, driven one command at a time."""

from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

from capmarket._results.results import Results
from capmarket_core.messages.setup import (
    AdvanceClock,
    AmendMarket,
    Load,
    OpenMarket,
    RegisterParticipants,
    ScheduleAuction,
    SetCurves,
    SetLoads,
    SetUcap,
    Ucap,
)
from capmarket_core.messages.trading import PlaceOrder
from capmarket_core.rules.curves import CurveLine, DemandCurve
from capmarket_core.rules.market import MarketDefinition
from capmarket_core.rules.zones import Zone, ZoneTree
from capmarket_read.memory import MemorySource
from tests.support.history import History
from tests.support.sandbox import StoredSandbox

TWO_ZONES = ZoneTree((Zone("NYCA", aliases=("ROS",)), Zone("NYC", "NYCA")))
JUNE, MONTHLY, SPOT = "2025-06", "monthly-2025-06", "spot-2025-06"
# June's auctions on the default calendar.
MONTHLY_OPENS, MONTHLY_CLOSES = "2025-05-15 08:00", "2025-05-16 17:00"
SPOT_OPENS, SPOT_CLOSES = "2025-05-23 08:00", "2025-05-27 17:00"
SUPPLEMENTAL_CLOSES = "2025-05-29 17:00"


def at(text):
    """A New York time as an instant."""
    return datetime.fromisoformat(text).replace(tzinfo=ZoneInfo("America/New_York")).astimezone(UTC)


def kw(mw):
    return int(Decimal(str(mw)) * 1000)


def cents(dollars):
    return int(Decimal(str(dollars)) * 100)


def curve(requirement_mw, reference, maximum, zero_crossing):
    line = CurveLine(cents(reference), cents(maximum), Decimal(zero_crossing))
    return DemandCurve(kw(requirement_mw), line)


def order(participant, auction, side, mw, price, *, id="1", **where):
    return PlaceOrder(
        participant=participant,
        auction=auction,
        order=id,
        side=side,
        kw=kw(mw),
        price_cents=cents(price),
        **where,
    )


def ucap(participant, resource, zone, mw, months=JUNE, kind=SetUcap):
    row = Ucap(months=months, resource=resource, zone=zone, ucap_kw=kw(mw))
    return kind(participant=participant, resources=(row,))


class Session:
    def __init__(
        self, participants, start="2025-01-02 09:00", partitions=3, shuffle=None, **definition
    ):
        self.sandbox = StoredSandbox(partitions=partitions, shuffle=shuffle)
        self.definition = MarketDefinition(name="test", **{"zones": TWO_ZONES, **definition})
        self.do(OpenMarket(definition=self.definition, simulated_from=at(start)))
        self.do(RegisterParticipants(participants=tuple(participants)))

    def refusal(self, command):
        """The command's refusal, or None if it was accepted."""
        return self.sandbox.play([command])[0]

    def reason(self, command):
        refusal = self.refusal(command)
        return refusal and refusal.reason

    def do(self, *commands):
        for command in commands:
            refusal = self.refusal(command)
            assert refusal is None, refusal

    def advance(self, text):
        """Move the clock, stopping at each deadline on the way."""
        while (due := self.sandbox.next_deadline()) and due < at(text):
            self.do(AdvanceClock(to=due))
        self.do(AdvanceClock(to=at(text)))

    def amendment(self, from_month, **changes):
        """The command that changes these parts of the definition that the market opened with."""
        definition = replace(self.definition, **changes)
        return AmendMarket(from_month=from_month, definition=definition, reason="a new tariff")

    def run_out(self):
        """Move the clock on until no deadline is left."""
        while due := self.sandbox.next_deadline():
            self.do(AdvanceClock(to=due))

    def state(self, service):
        """The market's state in each partition of a service that has any."""
        partitions = self.sandbox.runtime.partitions.items()
        streams = (each.streams for address, each in partitions if address.service == service)
        return [stream.state for by_market in streams for stream in by_market.values()]

    @property
    def history(self):
        return History(self.sandbox.records())

    def events(self, service, *kinds):
        return self.history.events(service, *kinds)

    def reader(self):
        return MemorySource(self.sandbox.records()).reader()

    def table(self, name):
        return Results(self.history)[name]


def june_market(*others, **definition):
    """LSE has all the load, 100 MW with 40 in NYC. GEN has 80 MW upstate and 50 MW in NYC."""
    session = Session(["GEN", "LSE", *others], **{"credit_enforced": False, **definition})
    curves = {"NYCA": curve(100, 10, 15, "1.12"), "NYC": curve(40, 20, 30, "1.18")}
    loads = [Load(participant="LSE", zone=zone, peak_kw=kw(50)) for zone in ("NYCA", "NYC")]
    session.do(
        SetCurves(months=JUNE, curves=curves),
        SetLoads(months=JUNE, loads=tuple(loads)),
        ucap("GEN", "upstate", "NYCA", 80),
        ucap("GEN", "city", "NYC", 50),
        ScheduleAuction(kind="monthly", months=JUNE),
        ScheduleAuction(kind="spot", months=JUNE),
    )
    return session
