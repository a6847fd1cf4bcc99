import pytest

from capmarket_core.messages.results import CorrectionLine, PostCorrection
from capmarket_core.messages.setup import CancelAuction
from capmarket_core.messages.trading import (
    AmendOrder,
    ConfirmBilateral,
    ProposeBilateral,
    WithdrawOrder,
)
from capmarket_read.errors import BadCursor, NotFound
from capmarket_read.projections.orders import OrderView
from capmarket_read.viewer import EVERYTHING
from tests.support import session as d
from tests.support.session import JUNE, MONTHLY, june_market, order


@pytest.fixture
def session():
    session = june_market()
    session.advance(d.MONTHLY_OPENS)
    return session


def states(watched):
    return {(o.participant, o.order): (o.state, o.awarded_kw) for o in watched.list("orders")}


def test_an_order_is_open_until_withdrawn_or_cleared(session, watch):
    watched = watch(session.sandbox)
    session.do(
        order("GEN", MONTHLY, "sell", 30, 2, id="cheap", zone="NYCA"),
        order("GEN", MONTHLY, "sell", 10, 9, id="dear", zone="NYCA"),
        order("LSE", MONTHLY, "buy", 20, 5, id="kept"),
        order("LSE", MONTHLY, "buy", 5, 5, id="gone"),
        WithdrawOrder(participant="LSE", auction=MONTHLY, order="gone"),
    )
    assert [o.order for o in watched.list("orders", state="open")] == ["cheap", "dear", "kept"]
    session.advance(d.MONTHLY_CLOSES)
    assert states(watched) == {
        ("GEN", "cheap"): ("partly-filled", 20_000),
        ("GEN", "dear"): ("unfilled", 0),
        ("LSE", "kept"): ("filled", 20_000),
        ("LSE", "gone"): ("withdrawn", 0),
    }
    nyca = watched.get("auction_curves", auction=MONTHLY)[0]
    assert [(p.kw, p.price_cents) for p in nyca.supply] == [(30_000, 200), (40_000, 900)]
    assert [(p.kw, p.price_cents) for p in nyca.demand] == [(20_000, 500)]


def test_cancelling_an_auction_cancels_its_orders(session, watch):
    session.do(
        order("LSE", MONTHLY, "buy", 20, 5), CancelAuction(auction=MONTHLY, reason="a storm")
    )
    watched = watch(session.sandbox)
    assert states(watched) == {("LSE", "1"): ("cancelled", 0)}
    (auction,) = watched.get("calendar", status="cancelled")
    assert (auction.id, auction.reason) == (MONTHLY, "a storm")


def test_the_calendar_goes_by_the_markets_clock(session, watch):
    watched = watch(session.sandbox)
    assert [a.status for a in watched.get("calendar")] == ["open", "scheduled", "scheduled"]
    session.advance(d.SPOT_OPENS)
    assert [a.status for a in watched.get("calendar")] == ["cleared", "open", "scheduled"]


def test_a_trail_runs_from_a_refused_attempt_to_the_corrected_line(session, watch):
    assert session.reason(order("GEN", MONTHLY, "sell", 999, 2, zone="NYCA")) == "over-holdings"
    session.do(
        order("GEN", MONTHLY, "sell", 10, 2, zone="NYCA"),
        AmendOrder(participant="GEN", auction=MONTHLY, order="1", kw=30_000, price_cents=300),
        order("LSE", MONTHLY, "buy", 20, 5),
    )
    session.advance(d.MONTHLY_CLOSES)
    watched = watch(session.sandbox)
    (sale,) = watched.list("statement_lines", participant="GEN")
    lines = [CorrectionLine(participant=p, amount_cents=c) for p, c in (("GEN", 7), ("LSE", -7))]
    session.do(PostCorrection(month=JUNE, corrects=sale.entry, lines=tuple(lines), reason="a slip"))

    trail = watched.get("order_trail", auction=MONTHLY, participant="GEN", order="1")
    assert [(s.step, s.service, s.kw, s.reason) for s in trail.steps] == [
        ("received", "intake", 999_000, None),
        ("refused", "intake", None, "over-holdings"),
        ("received", "intake", 10_000, None),
        ("accepted", "intake", None, None),
        ("booked", "settlement", 10_000, None),
        ("received", "intake", 30_000, None),
        ("accepted", "intake", None, None),
        ("booked", "settlement", 30_000, None),
        ("awarded", "settlement", 20_000, None),
        ("lapsed", "settlement", 10_000, None),
    ]
    assert [(x.item, x.amount_cents) for x in trail.lines] == [
        ("monthly_sale", -6_000_000),
        ("correction", 7),
    ]


def test_a_bid_that_credit_refuses_has_a_trail_and_no_order(watch):
    session = june_market(credit_enforced=True)
    session.advance(d.MONTHLY_OPENS)
    assert session.reason(order("LSE", MONTHLY, "buy", 20, 5)) == "over-credit"
    watched = watch(session.sandbox)
    trail = watched.get("order_trail", auction=MONTHLY, participant="LSE", order="1")
    assert (trail.order, trail.steps[-1].service) == (None, "credit")
    flow = watched.get("order_flow")
    assert (flow.refused_by_reason, flow.minutes[-1].refused) == ({"over-credit": 1}, 1)
    with pytest.raises(NotFound):
        watched.get("order_trail", auction=MONTHLY, participant="LSE", order="2")


def test_a_proposal_is_traded_or_lapses_at_the_gate(session, watch):
    for name in ("taken", "ignored"):
        terms = {"buyer": "LSE", "month": JUNE, "kw": 5000, "zone": "NYC"}
        session.do(ProposeBilateral(participant="GEN", bilateral=name, **terms))
    session.do(ConfirmBilateral(participant="LSE", bilateral="taken", seller="GEN", month=JUNE))
    watched = watch(session.sandbox)
    assert [b.status for b in watched.list("bilaterals")] == ["proposed", "traded"]
    session.advance(d.SPOT_CLOSES)
    assert [b.status for b in watched.list("bilaterals")] == ["lapsed", "traded"]


@pytest.mark.parametrize("limit", [1, 7, 60])
def test_pages_give_each_row_once_across_partitions(watch, limit):
    names = ["A", "A A", "AB", "Zoë", "東京"]
    session = june_market(*names)
    session.advance(d.MONTHLY_OPENS)
    wanted = sorted((name, str(n)) for name in names for n in range(12))
    session.sandbox.play([order(name, MONTHLY, "buy", 1, 5, id=n) for name, n in wanted])
    session.sandbox.play([order(name, MONTHLY, "buy", 1, 5, id=n) for name, n in wanted])
    watched = watch(session.sandbox)
    assert [(o.participant, o.order) for o in watched.list("orders", limit=limit)] == wanted
    assert len(watched.list("orders", limit=limit, participant="A", auction=MONTHLY)) == 12
    assert [o.participant for o in watched.list("orders", limit=limit, order="1")] == names
    assert len({refusal.key for refusal in watched.list("refusals", limit=limit)}) == 60


def test_a_batch_too_long_for_one_record_or_one_command_is_all_shown(session, watch):
    session.do(order("GEN", MONTHLY, "sell", 80, 1, zone="NYCA"))
    session.sandbox.play([order("LSE", MONTHLY, "buy", "0.001", 5, id=str(n)) for n in range(4500)])
    session.advance(d.MONTHLY_CLOSES)
    assert len(watch(session.sandbox).list("orders", side="buy", state="filled")) == 4500


def test_a_bad_cursor_and_an_unknown_market_are_named(session, watch):
    watched = watch(session.sandbox)
    with pytest.raises(BadCursor):
        watched.get("orders", cursor="not a cursor!")
    with pytest.raises(NotFound, match="no market elsewhere"):
        watched.run(watched.views.page("elsewhere", EVERYTHING, OrderView))


@pytest.mark.parametrize("limit", [1, 3, 7, 1000])
def test_a_cursor_may_fall_anywhere_in_a_page_that_orders_share(session, watch, limit):
    """GEN's bids and offers are in two streams, and are written in two goes."""
    watched = watch(session.sandbox)
    for ids in (range(0, 20, 2), range(1, 20, 2)):
        session.do(
            *(order("LSE", MONTHLY, "buy", "0.1", 0, id=f"{n:02}") for n in ids),
            *(
                order(
                    "GEN", MONTHLY, "sell" if n % 3 else "buy", "0.1", 0, id=f"{n:02}", zone="NYCA"
                )
                for n in ids
            ),
        )
        watched.catch_up()
    session.do(AmendOrder(participant="GEN", auction=MONTHLY, order="04", kw=7, price_cents=0))
    listed = [(o.participant, o.order, o.kw) for o in watched.list("orders", limit=limit)]
    assert listed == [
        (who, f"{n:02}", 7 if (who, n) == ("GEN", 4) else 100)
        for who in ("GEN", "LSE")
        for n in range(20)
    ]
    own = watched.list("orders", limit=limit, auction=MONTHLY, participant="GEN", order="04")
    assert [each.kw for each in own] == [7]
