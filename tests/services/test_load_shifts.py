"""Load that moves between LSEs after the spot auction."""

from datetime import date

import pytest

from capmarket_core.messages.results import ShiftLoad
from tests.support.billing import Pool
from tests.support.session import cents, kw, order


def shift(mw, first, last, loser="BROKE", gainer="GOOD", zone="POOL"):
    return ShiftLoad(
        from_participant=loser,
        to_participant=gainer,
        zone=zone,
        first_day=date.fromisoformat(f"2025-{first}"),
        last_day=date.fromisoformat(f"2025-{last}"),
        peak_kw=kw(mw),
    )


@pytest.fixture
def pool():
    """A MW of peak load costs $5,500 in June: $5 on 110 MW, over 100 MW of load."""
    return Pool("2025-06..2025-07").clear_june()


def test_the_lse_that_gains_load_pays_for_its_days_and_owes_that_at_once(pool):
    pool.do(shift(10, "06-16", "06-30"))
    assert pool.lines("load_shift") == {"GOOD": 27_500, "BROKE": -27_500}
    assert pool.exposure("GOOD").debts_cents == cents(357_500)


def test_each_month_of_a_shift_has_its_own_cost_and_is_rounded_once(pool):
    pool.advance("2025-06-25 09:00")
    pool.do(order("ASH", "spot-2025-07", "sell", 70, 0, zone="POOL"))
    pool.advance("2025-06-25 17:00")
    pool.do(shift(1, "06-30", "07-01"))
    # $5,500 ÷ 30 is $183.33. July clears 70 MW at $15, and $10,500 ÷ 31 is $338.71.
    assert pool.lines("load_shift")["GOOD"] == 522.04


def test_an_lse_cannot_lose_more_than_it_has_on_any_day(pool):
    pool.do(shift(30, "06-10", "06-12"))
    refusal = pool.refusal(shift("10.001", "06-01", "06-30"))
    assert (refusal.reason, refusal.message[-22:]) == ("over-load", " in POOL on 2025-06-10")
    pool.do(shift(40, "06-13", "06-30"), shift(90, "06-11", "06-14", "GOOD", "ASH"))


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        (shift(1, "06-30", "07-01"), "bad-month"),
        (shift(1, "06-01", "06-02", gainer="BROKE"), "self-trade"),
        (shift(1, "06-01", "06-02", gainer="NOBODY"), "unknown-participant"),
        (shift(1, "06-01", "06-02", zone="MOON"), "unknown-zone"),
    ],
)
def test_a_shift_that_cannot_be_made_posts_nothing(pool, command, reason):
    assert pool.reason(command) == reason
    assert not pool.lines("load_shift")


def test_the_days_must_be_in_order():
    with pytest.raises(ValueError, match="last day"):
        shift(1, "06-02", "06-01")
