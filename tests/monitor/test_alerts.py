from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from capmarket._system import services
from capmarket_core.messages.credit import PostCollateral
from capmarket_core.messages.setup import (
    Load,
    Mitigation,
    PostponeAuction,
    ScheduleAuction,
    SetCurves,
    SetLoads,
    SetMitigation,
)
from capmarket_core.messages.trading import (
    BidAccepted,
    ConfirmBilateral,
    PlaceOrder,
    ProposeBilateral,
    WithdrawOrder,
)
from capmarket_core.rules.market import Quotas
from capmarket_core.rules.zones import Zone, ZoneTree
from capmarket_core.runtime.embedded import EmbeddedRuntime
from capmarket_core.runtime.routing import route_command
from capmarket_monitor import lag
from capmarket_monitor.projector import Projector
from capmarket_read.viewer import Viewer
from tests.support import session as d
from tests.support.session import JUNE, MONTHLY, SPOT, june_market, order, ucap


def open_alerts(watched, kind, **filters):
    return watched.list("alerts", status="open", kind=kind, **filters)


def is_single(alert):
    return "participants" not in alert.figures


def test_spot_alerts_wait_for_the_auction_to_open_and_end_with_it(watch):
    session = june_market()
    watched = watch(session.sandbox)
    assert watched.list("alerts") == []
    session.advance(d.SPOT_OPENS)
    assert {(a.zone, a.figures["shortfall_kw"]) for a in open_alerts(watched, "shortfall")} == {
        ("NYCA", 100_000),
        ("NYC", 40_000),
    }
    session.advance(d.SPOT_CLOSES)
    assert watched.list("alerts", status="open") == []
    assert {(a.raised_at, a.resolved_at) for a in watched.list("alerts")} == {
        (d.at(d.SPOT_OPENS), d.at(d.SPOT_CLOSES))
    }


def test_a_supplier_is_pivotal_until_others_offer_the_whole_requirement(watch):
    session = june_market("RIVAL")
    session.do(ucap("RIVAL", "peaker", "NYC", 40))
    session.advance(d.SPOT_OPENS)
    watched = watch(session.sandbox)

    def in_the_city(kind):
        return [a for a in open_alerts(watched, kind) if a.zone == "NYC" and is_single(a)]

    session.do(order("GEN", SPOT, "sell", 39, 5, zone="NYC"))
    assert [a.figures["shortfall_kw"] for a in in_the_city("shortfall")] == [1000]
    session.do(order("RIVAL", SPOT, "sell", 40, 5, zone="NYC"))
    assert in_the_city("shortfall") == []
    (alert,) = in_the_city("pivotal-supplier")
    assert (alert.participant, alert.figures["needed_kw"]) == ("RIVAL", 1000)
    assert open_alerts(watched, "pivotal-supplier", viewer=Viewer("RIVAL")) == []
    session.do(order("GEN", SPOT, "sell", 1, 5, id="2", zone="NYC"))
    assert in_the_city("pivotal-supplier") == []
    session.do(WithdrawOrder(participant="RIVAL", auction=SPOT, order="1"))
    assert [a.participant for a in in_the_city("pivotal-supplier")] == ["GEN"]


def test_a_holder_is_warned_of_what_would_be_disregarded_and_of_its_deficiency(watch):
    session = june_market()
    session.do(
        ucap("LSE", "own", "NYCA", 105),
        ProposeBilateral(
            participant="GEN", bilateral="b", buyer="LSE", month=JUNE, kw=10_000, zone="NYC"
        ),
        ConfirmBilateral(participant="LSE", bilateral="b", seller="GEN", month=JUNE),
    )
    session.advance(d.SPOT_OPENS)
    watched, lse = watch(session.sandbox), Viewer("LSE")
    (alert,) = watched.list("alerts", lse)
    assert alert.message == (
        "15 MW that LSE holds in NYCA will be disregarded for 2025-06 unless offered or sold "
        "before the spot auction closes. It is deficient by 30 MW in NYC."
    )
    assert [
        (o.zone, o.counted_kw, o.deficiency_kw, o.final) for o in watched.list("obligations")
    ] == [
        ("NYC", 10_000, 30_000, False),
        ("NYCA", 100_000, 0, False),
    ]
    session.do(order("LSE", SPOT, "sell", 15, 1, zone="NYCA"))
    assert [(a.id, a.status) for a in watched.list("alerts", lse)] == [(alert.id, "resolved")]
    (position,) = watched.list("positions", lse, zone="NYCA")
    assert (position.held_kw, position.offered_kw, position.counted_kw) == (105_000, 15_000, 90_000)


def test_a_margin_call_alerts_once_overdue_and_until_cured(watch):
    session = june_market(credit_enforced=True)
    session.advance(d.SPOT_OPENS)
    watched = watch(session.sandbox)
    (account,), (requirement,) = watched.list("credit_accounts"), watched.list("requirements")
    assert account.margin_call.short_cents == requirement.total_cents == -account.free_cents
    assert open_alerts(watched, "margin-call-overdue") == []
    session.do(PostponeAuction(auction=SPOT, closes=d.at("2025-05-30 17:00"), reason="a storm"))
    session.advance("2025-05-28 09:00")
    assert len(open_alerts(watched, "margin-call-overdue", viewer=Viewer("LSE"))) == 1
    session.do(PostCollateral(participant="LSE", amount_cents=requirement.total_cents))
    assert open_alerts(watched, "margin-call-overdue") == []
    assert watched.list("credit_accounts")[0].margin_call is None
    assert [call.status for call in watched.list("margin_calls")] == ["cured"]


def test_a_cap_above_the_reference_price_warns_until_it_is_replaced(watch):
    session = june_market()
    owner = Mitigation(
        participant="GEN", zone="NYC", summer_kw=1, winter_kw=1, annual_cap_cents=30_000
    )
    session.do(SetMitigation(months=JUNE, owners=(owner,)))
    watched = watch(session.sandbox)
    (alert,) = open_alerts(watched, "cap-warning")
    assert alert.figures == {"cap_cents": 2500, "reference_cents": 2000}
    assert [cap.cap_cents for cap in watched.list("price_caps")] == [2500]
    session.do(SetMitigation(months=JUNE, owners=()))
    assert open_alerts(watched, "cap-warning") == watched.list("price_caps") == []


def release(session, failing_on=(), in_service=None):
    """Restart the desk's services, with a bug in one of them."""

    def faulty(service):
        def decide(state, message, ctx):
            if isinstance(message, failing_on):
                raise ZeroDivisionError("a bug")
            return service.decide(state, message, ctx)

        return replace(service, decide=decide) if service.name == in_service else service

    return EmbeddedRuntime([faulty(each) for each in services()], session.sandbox.runtime.store)


def send(runtime, key, market="case", data=None):
    bid = order("LSE", MONTHLY, "buy", 1, 5, id=key)
    sent = route_command(market, bid, actor="LSE", key=key, partitions=3)
    runtime.submit([replace(sent, encoded=data or sent.data)])
    return sent


def test_a_halt_alerts_until_the_repair(watch):
    session = june_market()
    session.advance(d.MONTHLY_OPENS)
    watched, runtime = watch(session.sandbox), release(session, BidAccepted, "settlement")
    send(runtime, "a")
    runtime.drain()
    (alert,) = open_alerts(watched, "market-halted")
    progress = watched.run(watched.views.wait_until_quiet("case", 30))
    assert (progress.quiet, [*progress.halted.values()]) == (False, ["ZeroDivisionError: a bug"])
    runtime = release(session)
    runtime.tick(retry_halted=True)
    runtime.drain()
    assert [(a.id, a.status) for a in watched.list("alerts")] == [(alert.id, "resolved")]
    assert watched.run(watched.views.progress("case")).quiet


def test_internal_errors_add_to_one_alert_that_ends_after_a_day(watch):
    session = june_market()
    runtime = release(session, PlaceOrder, "intake")
    send(runtime, "a"), send(runtime, "b")
    runtime.drain()
    (alert,) = open_alerts(watch(session.sandbox), "internal-error")
    assert alert.figures == {"count": 2}
    later = watch(session.sandbox, clock=lambda: datetime.now(UTC) + timedelta(days=1))
    assert [a.status for a in later.list("alerts")] == ["resolved"]


@pytest.mark.parametrize("market", ["case", "never-opened"])
def test_bytes_set_aside_alert_operators_whichever_market_they_name(watch, market):
    session = june_market()
    send(session.sandbox.runtime, "a", market, data=b"\xff not JSON")
    release(session).drain()
    watched = watch(session.sandbox)
    (alert,) = open_alerts(watched, "command-set-aside")
    assert market in alert.message
    assert watched.list("alerts", Viewer("LSE")) == []


def test_a_service_lags_while_its_inbox_is_stuck_or_stays_long(watch):
    watched = watch(june_market().sandbox).catch_up()
    projector, waiting = Projector(watched.url, ["store"], "capmarket"), {}

    async def read():
        return dict(waiting)

    async def sample(**inboxes):
        await projector.synchronize([])
        for n in range(lag.SAMPLES):
            waiting.update({service: depths(n) for service, depths in inboxes.items()})
            await watching.sample()
            await watching.report(projector)

    watching = lag.LagWatch(read)
    watched.run(
        sample(intake=lambda n: 300 + n % 2, credit=lambda n: 1, imports=lambda n: 9000 - n)
    )
    assert {a.service: a.severity for a in open_alerts(watched, "service-lag")} == {
        "credit": "critical",
        "imports": "warning",
    }
    watched.run(sample(intake=lambda n: 0, credit=lambda n: 0, imports=lambda n: 0))
    assert [a.status for a in watched.list("alerts")] == ["resolved", "resolved"]
    watched.run(projector.close())


def test_the_operator_gets_one_alert_for_many_holders_and_each_holder_its_own(watch):
    names = [f"G{n}" for n in range(30)]
    session = june_market(*names)
    session.do(*(ucap(name, f"unit of {name}", "NYCA", 1) for name in names))
    session.advance(d.SPOT_OPENS)
    watched = watch(session.sandbox)
    for status in ("open", None):
        shown = watched.list("alerts", status=status)
        assert sorted(a.kind for a in shown) == ["disregarded-capacity", "shortfall", "shortfall"]
    (summary,) = (a for a in shown if a.kind == "disregarded-capacity")
    assert summary.figures == {"disregarded_kw": 160_000, "participants": 31}
    assert len(open_alerts(watched, "disregarded-capacity", limit=7)) == 1 + 32
    assert [a.participant for a in watched.list("alerts", Viewer("G7"))] == ["G7"]


def test_the_alerts_of_an_auction_that_is_moved_wait_for_its_new_opening(watch):
    session = june_market()
    watched = watch(session.sandbox).catch_up()
    session.do(ScheduleAuction(kind="spot", months=JUNE, opens=d.at("2025-05-27 08:00")))
    session.advance(d.SPOT_OPENS)
    assert watched.list("alerts") == []
    session.advance("2025-05-27 08:00")
    assert {a.raised_at for a in watched.list("alerts")} == {d.at("2025-05-27 08:00")}


def test_a_flood_over_a_quota_is_one_alert_with_a_count(watch):
    session = june_market(quotas=Quotas(open_orders=1))
    session.advance(d.MONTHLY_OPENS)
    session.sandbox.play([order("LSE", MONTHLY, "buy", 1, 5, id=str(n)) for n in range(4)])
    (alert,) = watch(session.sandbox).list("alerts", exact_kind="over-quota")
    assert (alert.kind, alert.participant, alert.figures) == (
        "command-set-aside",
        "LSE",
        {"count": 3},
    )


def test_a_bilateral_sale_of_capped_capacity_is_flagged_to_the_operator_alone(watch):
    session = june_market()
    owner = Mitigation(
        participant="GEN",
        zone="NYC",
        summer_kw=50_000,
        winter_kw=50_000,
        annual_cap_cents=6000,
        resources=("city",),
    )
    terms = {"buyer": "LSE", "month": JUNE, "kw": 5000, "resource": "city"}
    session.do(
        SetMitigation(months=JUNE, owners=(owner,)),
        ProposeBilateral(participant="GEN", bilateral="b", **terms),
        ConfirmBilateral(participant="LSE", bilateral="b", seller="GEN", month=JUNE),
    )
    watched = watch(session.sandbox)
    assert [a.exact_kind for a in watched.list("alerts")] == ["capped-bilateral"]
    assert watched.list("alerts", Viewer("GEN")) == watched.list("alerts", Viewer("LSE")) == []
    assert [watched.list("bilaterals", Viewer(v))[0].capped for v in (None, "LSE")] == [True, False]


def test_a_zone_that_an_amendment_adds_alerts_until_it_has_a_curve_and_load(watch):
    session = june_market()
    session.do(session.amendment(JUNE, zones=ZoneTree((*d.TWO_ZONES.zones, Zone("LI", "NYCA")))))
    watched = watch(session.sandbox)
    assert [(a.exact_kind, a.zone) for a in open_alerts(watched, None)] == [
        ("spot-incomplete", "LI")
    ]
    session.do(
        SetCurves(months=JUNE, curves={"LI": d.curve(10, 20, 30, "1.18")}),
        SetLoads(months=JUNE, loads=(Load(participant="LSE", zone="LI", peak_kw=9000),)),
    )
    assert open_alerts(watched, None) == []


def test_one_unit_under_two_owners_alerts_the_operator(watch):
    session = june_market()
    session.do(ucap("LSE", "city", "NYC", 50))
    (alert,) = watch(session.sandbox).list("alerts")
    assert alert.message.startswith("LSE and GEN both have a resource named city from 2025-06")
