"""Every example case, played and projected: the views say what the result tables say."""

from collections import Counter
from random import Random

import pytest

from capmarket_core.rules.units import as_dollars, as_mw
from capmarket_read.views.viewer import EVERYTHING
from tests.monitor.watched import played
from tests.support.cases import CASES


def table(results, name, *columns):
    names = [column.name for column in results[name].columns]
    return Counter(tuple(row[names.index(each)] for each in columns) for row in results[name].rows)


def dollars(cents):
    return None if cents is None else as_dollars(cents)


@pytest.mark.parametrize("case", CASES)
def test_views_agree_with_the_result_tables(watch, case):
    sandbox, results = played(CASES[case], shuffle=Random(5))
    watched = watch(sandbox).catch_up()
    views = watched.everything()

    # The table leaves out an auction that had no orders.
    priced = {o.auction for o in views["orders"]} | {
        p.auction for p in views["prices"] if p.price_cents is not None
    }
    assert table(results, "prices", "auction", "months", "zone", "price", "cleared_mw") == Counter(
        (*p.auction.split("-", 1), p.zone, dollars(p.price_cents), as_mw(p.cleared_kw))
        for p in views["prices"]
        if p.auction in priced
    )
    awards = table(results, "awards", "auction", "months", "participant", "order", "zone", "mw")
    for listed in (views["awards"], [a for order in views["orders"] for a in order.awards]):
        assert awards == Counter(
            (*a.auction.split("-", 1), a.participant, a.order, a.zone, as_mw(a.kw)) for a in listed
        )
    columns = "month", "participant", "zone", "obligation_mw", "bought_mw", "shortfall_mw"
    assert table(results, "obligations", *columns) == Counter(
        (
            o.month,
            o.participant,
            o.zone,
            *map(as_mw, (o.obligation_kw, o.bought_kw, o.shortfall_kw)),
        )
        for o in views["obligations"]
        if o.final
    )
    columns = "month", "participant", "zone", "counted_mw", "disregarded_mw", "must_offer_mw"
    final = [p for p in views["positions"] if p.final]
    assert table(results, "positions", *columns) <= Counter(
        (
            p.month,
            p.participant,
            p.zone,
            *map(as_mw, (p.counted_kw, p.disregarded_kw, p.must_offer_kw)),
        )
        for p in final
    )
    # Held and offered are the monitor's own live figures, and the other two are settlement's.
    assert all(p.held_kw == p.offered_kw + p.counted_kw + p.disregarded_kw for p in final)
    for zone in (each for each in views["zone_balances"] if each.final):
        (curves,) = (c for c in views[f"spot-{zone.month}"] if c.zone == zone.zone)
        assert max((p.kw for p in curves.supply), default=0) == zone.counted_kw + zone.offered_kw
        assert zone.counted_kw <= zone.cleared_kw <= zone.counted_kw + zone.offered_kw

    assert table(results, "statements", "entry", "participant", "item", "amount") == Counter(
        (x.entry, x.participant, x.item, as_dollars(x.amount_cents))
        for x in views["statement_lines"]
    )
    totals = Counter()
    for line in views["statement_lines"]:
        totals[line.month, line.participant] += line.amount_cents
    assert {(s.month, s.participant): s.total_cents for s in views["statements"]} == dict(totals)

    names = [column.name for column in results["exposure"].columns]
    latest = {row[0]: row[names.index("free_amount")] for row in results["exposure"].rows}
    assert {a.participant: as_dollars(a.free_cents) for a in views["credit_accounts"]} == latest

    decided = [r for r in views["import_requests"] if r.awarded_kw is not None]
    columns = "request", "participant", "area", "month", "awarded_mw"
    assert {row for row in table(results, "import_awards", *columns) if row[-1]} == {
        (r.request, r.participant, r.area, r.month, as_mw(r.kw)) for r in views["rights"]
    }
    assert sum(r.kw for r in views["rights"]) == sum(r.awarded_kw for r in decided)
    assert sum(r.kw for r in views["rights"]) == sum(
        area.awarded_kw for room in views["import_room"] for area in room.areas
    )

    assert table(results, "forward_rounds", "round", "price", "offered_mw") == Counter(
        (r.round, as_dollars(r.price_cents), as_mw(r.offered_kw)) for r in views["forward_rounds"]
    )
    for each in views["forward_rounds"]:
        offers = [o for o in views["forward_offers"] if o.round == each.round]
        assert sum(o.kw for o in offers) == each.offered_kw
        assert all(o.kw <= o.limit_kw for o in offers)
    assert table(results, "forward_statements", "participant", "item", "amount") == Counter(
        (x.participant, x.item, as_dollars(x.amount_cents))
        for statement in views["forward_statements"]
        for x in statement.lines
    )
    assert table(results, "forward_commitments", "participant", "committed_mw") >= Counter(
        (p.participant, as_mw(p.committed_kw)) for p in views["forward_positions"] if p.committed_kw
    )

    assert sum(views["order_flow"].refused.values()) == len(views["refusals"])
    assert {r.reason for r in views["refusals"]} >= {
        r for (r,) in table(results, "rejections", "reason")
    } - {"bad-row"}
    progress = watched.run(watched.views.progress(watched.market))
    assert (progress.quiet, progress.next_deadline) == (True, sandbox.next_deadline())
    assert watched.run(watched.views.market(watched.market, EVERYTHING)).name == results.name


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
