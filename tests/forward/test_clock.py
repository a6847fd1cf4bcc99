import pytest

from capmarket_core.messages import forward as m
from tests.support.forward import Period
from tests.support.session import at, kw


@pytest.fixture
def period():
    """After round 1 at $100, with 150 MW offered."""
    period = Period().start(A=80, B=70)
    period.round(1, 100, A=80, B=70)
    return period


def clearing(period):
    return period.summary.get("clearing_round"), period.summary.get("clearing_price")


def test_the_auction_clears_at_the_last_round_that_covers_the_obligation(period):
    period.round(2, 80, A=60, B=45)
    period.round(3, 70, A=55, B=40)
    assert clearing(period) == (2, 80)
    assert period.commitments == {"A": 60, "B": 45}
    assert [row[:5] for row in period.table("forward_rounds").rows] == [
        (1, 100, 150, 50, 100 * 150 * 10),
        (2, 80, 105, 5, 80 * 105 * 10),
        (3, 70, 95, -5, 70 * 95 * 10),
    ]


def test_a_round_that_meets_the_obligation_exactly_clears_at_once(period):
    period.round(2, 80, A=60, B=40)
    assert clearing(period) == (2, 80)
    assert period.send(m.OpenForwardRound, round=3, price_cents=1) == "auction-closed"


@pytest.mark.parametrize(
    ("offered_mw", "cleared_at", "committed_mw"),
    [
        (105.001, (None, None), None),
        (105, (2, 80), 105),
        (95, (2, 80), 95),
        (94.999, (1, 100), 150),
    ],
)
def test_the_bandwidth_reaches_as_far_on_either_side(offered_mw, cleared_at, committed_mw):
    period = Period(bandwidth_kw=kw(5)).start(A=150)
    period.round(1, 100, A=150)
    period.round(2, 80, A=offered_mw)
    assert clearing(period) == cleared_at
    assert period.commitments.get("A") == committed_mw


def test_a_clock_that_is_stopped_clears_at_its_last_round(period):
    period.round(2, 80, A=60)
    period.do(m.StopForwardClock)
    assert (clearing(period), period.commitments) == ((2, 80), {"A": 60, "B": 70})


def test_silence_keeps_the_last_quantity(period):
    period.round(2, 90, B=50)
    period.round(3, 80)
    period.round(4, 70, A=50)
    assert period.column("forward_rounds", "round", "offered_mw") == {
        1: 150,
        2: 130,
        3: 130,
        4: 100,
    }
    assert period.commitments == {"A": 50, "B": 50}


def test_resources_count_only_if_they_are_offered():
    period = Period().start(A=120, V=50)
    period.round(1, 100, A=120)
    assert period.column("forward_rounds", "round", "offered_mw") == {1: 120}
    period.call(2, 90)
    assert period.offer(2, "V", 1) == "offer-rises"


def test_an_offer_that_rises_is_refused_and_the_last_quantity_stands(period):
    period.round(2, 90, A=60)
    period.call(3, 80)
    assert period.offer(3, "A", 60.001) == "offer-rises"
    period.do(m.CloseForwardRound, round=3)
    assert period.column("forward_rounds", "round", "offered_mw")[3] == 60 + 70


def test_an_offer_may_be_revised_within_its_round_up_to_the_round_before(period):
    period.call(2, 90)
    assert [period.offer(2, "A", mw) for mw in (10, 80, 75)] == [None] * 3
    period.do(m.CloseForwardRound, round=2)
    assert period.column("forward_rounds", "round", "offered_mw")[2] == 75 + 70


def test_round_one_is_limited_to_qualified_mw():
    period = Period().start(A=120)
    period.call(1, 100)
    assert period.offer(1, "A", 120.001) == period.offer(1, "F", 1) == "over-holdings"


def test_rounds_come_one_at_a_time_in_order_and_at_falling_prices(period):
    assert period.send(m.OpenForwardRound, round=2, price_cents=10_000) == "price-not-lower"
    assert period.send(m.OpenForwardRound, round=3, price_cents=9000) == "wrong-round"
    assert period.offer(2, "A", 1) == "auction-not-open"
    period.call(2, 90)
    assert period.send(m.OpenForwardRound, round=2, price_cents=8000) == "wrong-round"
    assert period.send(m.StopForwardClock) == "wrong-round"
    assert (period.offer(1, "A", 1), period.offer(3, "A", 1)) == (
        "auction-closed",
        "auction-not-open",
    )


def test_a_timed_round_closes_itself_and_its_deadline_is_exclusive(period):
    past = {"round": 2, "price_cents": 9000, "closes": at("2025-01-02 09:00")}
    assert period.send(m.OpenForwardRound, **past) == "bad-calendar"
    period.call(2, 90, closes=at("2025-01-02 10:00"))
    period.session.advance("2025-01-02 09:59:59")
    assert period.offer(2, "A", 30) is None
    period.session.advance("2025-01-02 10:00")
    assert period.offer(2, "A", 20) == "auction-closed"
    assert period.commitments == {"A": 30, "B": 70}


def test_closing_or_cancelling_early_leaves_no_deadline(period):
    period.call(2, 90, closes=at("2025-01-02 10:00"))
    period.do(m.CloseForwardRound, round=2)
    assert period.session.sandbox.next_deadline() is None
    period.call(3, 80, closes=at("2025-01-02 11:00"))
    period.do(m.CancelForwardPeriod, reason="the forecast was wrong")
    assert period.session.sandbox.next_deadline() is None
    assert period.offer(3, "A", 1) == "period-ended"
