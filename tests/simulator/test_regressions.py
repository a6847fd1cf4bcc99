"""The smallest form of each fault that the simulator, or reading for it, has found."""

import pytest

from capmarket._system import services
from capmarket_core.messages import credit, imports, setup, trading
from capmarket_core.rules.market import AreaLimit, ImportLimits, MarketDefinition
from capmarket_core.runtime.embedded import EmbeddedRuntime
from capmarket_core.runtime.routing import Address, route_command
from capmarket_core.runtime.store import Store
from capmarket_core.runtime.stream import EncodedRecord
from tests.simulator.faults import Clock
from tests.support.session import (
    JUNE,
    MONTHLY,
    MONTHLY_OPENS,
    SPOT,
    SPOT_CLOSES,
    SPOT_OPENS,
    TWO_ZONES,
    at,
    curve,
    kw,
    order,
    ucap,
)
from tests.trading.market import replacement, terms

SUPPLEMENTAL = f"supplemental-{JUNE}"
SCHEDULE_SPOT = setup.ScheduleAuction(kind="spot", months=JUNE)
CANCEL_SPOT = setup.CancelAuction(auction=SPOT, reason="an error")


class LiveJune:
    """A live market in which A has 80 MW, and 40 MW in PJM, whose limit is 20 MW."""

    def __init__(self, now):
        self.clock, self._sent = Clock(at(now)), 0
        self.runtime = EmbeddedRuntime(services(), Store(partitions=1), clock=self.clock)
        limits = ImportLimits(kw(20), {"PJM": AreaLimit(kw(20))})
        self.do(
            setup.OpenMarket(definition=MarketDefinition("test", TWO_ZONES, imports=limits)),
            setup.RegisterParticipants(participants=("A", "B")),
            setup.SetCurves(
                months=JUNE, curves=dict.fromkeys(("NYCA", "NYC"), curve(100, 10, 15, "1.12"))
            ),
            setup.SetLoads(months=JUNE, loads=[setup.Load(participant="B", zone="NYC", peak_kw=1)]),
            ucap("A", "upstate", "NYCA", 80),
            *(ucap(who, "PJM", "PJM", 40, kind=setup.SetExternalCapacity) for who in "AB"),
        )

    def send(self, command):
        self._sent += 1
        routed = route_command("m", command, actor="test", key=str(self._sent), partitions=1)
        self.runtime.submit([routed])

    def do(self, *commands):
        for command in commands:
            self.send(command)
            self.runtime.drain()

    def advance(self, now):
        self.clock.now = at(now)
        self.runtime.tick()
        self.runtime.drain()

    def step(self, service):
        self.runtime.step(Address(service, 0))

    def state(self, service):
        return self.runtime.partitions[Address(service, 0)].streams["m"].state

    def events(self, service, *types):
        records = map(EncodedRecord.decode, self.runtime.store.read_partition(Address(service, 0)))
        entries = (entry for encoded in records for entry in encoded.record.entries)
        return [event for entry in entries for event in entry.events if event.type in types]


def request(mw):
    return imports.RequestImport(participant="A", request="r", area="PJM", months=JUNE, kw=kw(mw))


def test_a_window_is_announced_to_close_no_later_than_its_spot_gate():
    market = LiveJune("2025-05-27 09:00")
    market.do(SCHEDULE_SPOT, request(30))
    [window] = market.events("imports", "window-announced")
    assert window.closes == at(SPOT_CLOSES)


def test_a_window_older_than_the_spot_auction_still_awards_before_the_gate():
    market = LiveJune("2025-05-27 09:00")
    market.do(request(30), SCHEDULE_SPOT)
    market.advance(SPOT_CLOSES + ":01")
    [made] = market.events("settlement", "imports-offered")
    assert [(offer.kw, offer.price_cents) for offer in made.offers] == [(kw(20), 0)]


def test_an_auction_that_imports_hears_of_after_the_spot_gate_grants_nothing():
    market = LiveJune("2025-05-27 09:00")
    market.do(SCHEDULE_SPOT, request(10))
    market.send(setup.ScheduleAuction(kind="monthly", months=JUNE, closes=at(SPOT_CLOSES)))
    market.advance(SPOT_CLOSES + ":01")
    events = market.events("imports", "gate-closed", "auction-opening-seen", "right-awarded")
    assert [event.type for event in events][1:] == ["gate-closed", "auction-opening-seen"]


def test_cancelling_a_spot_auction_closes_the_months_window():
    market = LiveJune("2025-05-23 09:00")
    market.do(SCHEDULE_SPOT, request(30), CANCEL_SPOT)
    assert len(market.events("imports", "window-closed")) == 1


def test_cancelling_a_spot_auction_lapses_the_months_transfers():
    market = LiveJune("2025-05-01 09:00")
    market.do(SCHEDULE_SPOT, request(10))
    market.advance(SPOT_OPENS + ":01")
    transfer = imports.TransferRight(
        participant="A", transfer="t", request="r", month=JUNE, to_participant="B"
    )
    market.do(transfer, CANCEL_SPOT)
    assert [ended.status for ended in market.events("imports", "transfer-ended")] == ["lapsed"]


def test_a_trade_that_races_a_cancellation_does_not_revive_the_month():
    market, deal = LiveJune("2025-05-23 09:00"), {"bilateral": "b", "month": JUNE}
    proposal = trading.ProposeBilateral(participant="A", buyer="B", kw=5, zone="NYCA", **deal)
    market.do(SCHEDULE_SPOT, proposal)
    market.send(trading.ConfirmBilateral(participant="B", seller="A", **deal))
    market.step("intake")
    market.do(CANCEL_SPOT)
    assert len(market.events("intake", "capacity-received")) == 1
    assert (market.state("intake").accounts, market.state("settlement").months) == ({}, {})


def monthly_replaced_as_it_opens(*orders):
    """The operator replaces an auction in time, but settlement decides that after it has opened."""
    market, schedule = (
        LiveJune("2025-05-01 09:00"),
        setup.ScheduleAuction(kind="monthly", months=JUNE),
    )
    market.do(schedule, *(credit.PostCollateral(participant=n, amount_cents=10**9) for n in "AB"))
    market.send(setup.CancelAuction(auction=MONTHLY, reason="an error"))
    market.send(schedule)
    market.clock.now = at(MONTHLY_OPENS + ":01")
    for command in orders:
        market.send(command)
    market.step("intake")
    return market


def test_orders_that_race_the_replacement_of_their_auction_stay_out_of_the_new_one():
    market = monthly_replaced_as_it_opens(
        order("A", MONTHLY, "sell", 80, 1, zone="NYCA"), order("B", MONTHLY, "buy", 80, 2)
    )
    market.step("credit")
    market.runtime.drain()
    assert len(market.events("settlement", "offer-accepted", "bid-accepted")) == 2
    market.do(order("A", MONTHLY, "sell", 80, 1, zone="NYCA", id="again"))
    book = market.state("settlement").books[MONTHLY]
    assert ([offer.id for offer in book.all_offers()], book.all_bids()) == (["again"], [])
    assert market.state("credit").account("B").exposure.holds_cents == 0


@pytest.mark.parametrize(("bid_mw", "left"), [(1, ["kept", "new"]), (10**6, [])])
def test_an_upload_that_races_the_replacement_of_its_auction_leaves_one_book(bid_mw, left):
    kept, new = (terms(name, "sell", 30, 1, zone="NYCA") for name in ("kept", "new"))
    market = monthly_replaced_as_it_opens(
        replacement("A", kept, terms("old", "sell", 50, 1, zone="NYCA")),
        replacement("A", kept, new, terms("bid", "buy", bid_mw, 2)),
    )
    for service in ("settlement", "intake"):  # Intake hears of it before credit answers.
        market.step(service)
    market.runtime.drain()
    assert sorted(market.state("intake").orders(MONTHLY, "A").offers) == left
    assert sorted(o.id for o in market.state("settlement").books[MONTHLY].all_offers()) == left


def test_a_month_cannot_have_a_second_monthly_auction_by_spelling_it_as_a_range():
    market = LiveJune("2025-05-01 09:00")
    market.do(setup.ScheduleAuction(kind="monthly", months=f"{JUNE}..{JUNE}"))
    assert [e.reason for e in market.events("settlement", "command-refused")] == ["bad-calendar"]


def test_postponing_a_spot_auction_never_brings_its_supplemental_gate_forward():
    market, promised = LiveJune("2025-05-01 09:00"), at("2025-06-10 17:00")
    market.do(
        SCHEDULE_SPOT,
        setup.PostponeAuction(auction=SUPPLEMENTAL, closes=promised, reason="a holiday"),
        setup.PostponeAuction(auction=SPOT, closes=at("2025-05-28 17:00"), reason="an outage"),
    )
    supplemental = market.state("intake").market.auctions[SUPPLEMENTAL]
    assert (supplemental.opens, supplemental.closes) == (at("2025-05-28 17:00"), promised)
