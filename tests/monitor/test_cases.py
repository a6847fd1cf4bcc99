"""Every example case, played and projected: Redis and memory hold the same rows, which agree."""

from collections import Counter
from random import Random

import pytest

from capmarket_read.memory import MemorySource
from tests.monitor.watched import all_reads, played
from tests.support.cases import CASES


@pytest.mark.parametrize("case", CASES)
def test_redis_and_memory_give_the_same_answers_and_their_figures_agree(watch, case):
    sandbox, results = played(CASES[case], shuffle=Random(5))
    watched = watch(sandbox).catch_up()
    views, in_memory = watched.everything(), all_reads(MemorySource(sandbox.records()).reader())
    # An alert on a month's supply depends on when it was looked at, which memory does only once.
    for name in views.keys() - {"alerts"}:
        assert views[name] == in_memory[name], name

    assert views["awards"] == [award for order in views["orders"] for award in order.awards]
    # Held and offered are the projection's own figures, and the other two are settlement's.
    final = [p for p in views["positions"] if p.final]
    assert all(p.held_kw == p.offered_kw + p.counted_kw + p.disregarded_kw for p in final)
    for zone in (each for each in views["zone_balances"] if each.final):
        (curves,) = (c for c in views[f"spot-{zone.month}"] if c.zone == zone.zone)
        assert max((p.kw for p in curves.supply), default=0) == zone.counted_kw + zone.offered_kw
        assert zone.counted_kw <= zone.cleared_kw <= zone.counted_kw + zone.offered_kw

    totals, by_item = Counter(), Counter()
    for line in views["statement_lines"]:
        totals[line.month, line.participant] += line.amount_cents
        by_item[line.item] += line.amount_cents
    assert {(s.month, s.participant): s.total_cents for s in views["statements"]} == dict(totals)
    shortages = views["shortages"]
    assert sum(s.fees_cents for s in shortages) == by_item["supplemental_fee"]
    assert sum(s.spent_cents for s in shortages) == -by_item["supplemental_sale"]
    assert sum(s.refunded_cents for s in shortages) == -by_item["supplemental_rebate"]

    latest = {row.participant: row.free_cents for row in views["exposure"]}
    assert {a.participant: a.free_cents for a in views["credit_accounts"]} == latest

    awarded_kw = sum(r.kw for r in views["rights"] if r.basis != "grandfathered")
    assert awarded_kw == sum(r.awarded_kw or 0 for r in views["import_requests"])
    assert awarded_kw == sum(a.awarded_kw for room in views["import_room"] for a in room.areas)
    assert sum(r.kw for r in views["rights"]) == sum(r.held_kw for r in views["import_awards"])

    for each in views["forward_rounds"]:
        offers = [o for o in views["forward_offers"] if o.round == each.round]
        assert sum(o.kw for o in offers) == each.offered_kw
        assert all(o.kw <= o.limit_kw for o in offers)

    assert sum(views["order_flow"].refused.values()) == len(views["refusals"])
    refused = {row["reason"] for row in results["rejections"]} - {"bad-row"}
    assert {r.reason for r in views["refusals"]} >= refused
    progress = watched.run(watched.views.progress(watched.market))
    assert (progress.quiet, progress.next_deadline) == (True, sandbox.next_deadline())


def test_a_transfer_moves_its_right_and_a_move_its_room(watch):
    watched = watch(played(CASES["imports-transfer"])[0])
    assert [(t.kw, t.to_participant, t.to_area, t.status) for t in watched.list("transfers")] == [
        (50_000, "BIRCH", "PJM", "refused"),
        (30_000, "BIRCH", "PJM", "approved"),
        (10_000, "ALDER", "Ontario", "refused"),
        (90_000, "ALDER", "NE", "approved"),
    ]
    (window,) = watched.list("windows")
    (request,) = watched.list("import_requests")
    assert (window.status, window.areas, request.status) == ("closed", ["PJM"], "awarded")
    left_kw = request.awarded_kw - 120_000
    assert [(r.participant, r.area, r.kw) for r in watched.list("rights")] == [
        ("ALDER", "NE", 90_000),
        ("ALDER", "PJM", left_kw),
        ("BIRCH", "PJM", 30_000),
    ]
    (room,) = watched.get("import_room", month="2006-05")
    assert {a.area: a.room_kw for a in room.areas}["PJM"] == 90_000


def test_a_forward_period_ends_settled_with_its_loads_and_orders_accounted_for(watch):
    watched = watch(played(CASES["forward-coverage"])[0])
    (period,) = watched.list("forward_periods")
    assert (period.stage, period.round_open) == ("settled", False)
    assert period.funds.funds_cents == period.budget.funds_cents
    kw_days = sum(
        x.kw * ((x.last_day - x.first_day).days + 1) for x in watched.list("forward_loads")
    )
    assert kw_days == period.obligation_kw * period.terms.days
    for auction in watched.list("forward_auctions"):
        orders = watched.list("forward_orders", auction=auction.auction)
        assert sum(o.awarded_kw for o in orders if o.side == "sell") == auction.cleared_kw > 0
        assert all((o.state == "filled") == (o.awarded_kw == o.kw) for o in orders)
        assert "open" not in {o.state for o in orders}
