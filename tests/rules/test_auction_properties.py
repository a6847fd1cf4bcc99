"""Strip and monthly clearing over random zone trees, against a linear programme."""

from collections import Counter
from random import Random

import pytest
from scipy.optimize import linprog

from capmarket_core.rules.auction import clear_auction
from capmarket_core.rules.orders import Bid
from tests.support import random_markets

SEEDS = range(300)


def best_gains(zones, bids, offers, taken_from=None):
    """HiGHS's optimum. In each zone, bids inside it buy no more than offers inside it sell."""
    orders = [*bids, *offers]
    signs = [1] * len(bids) + [-1] * len(offers)
    rows = [
        [
            sign * (order.zone in zones.within(zone))
            for order, sign in zip(orders, signs, strict=True)
        ]
        for zone in zones.outermost_first
    ]
    needed = zones.around(taken_from) if taken_from else ()
    solved = linprog(
        [-sign * order.price_cents for order, sign in zip(orders, signs, strict=True)],
        A_ub=rows,
        b_ub=[-(zone in needed) for zone in zones.outermost_first],
        bounds=[(0, order.kw) for order in orders],
        method="highs",
    )
    return round(-solved.fun) if solved.success else None


def filled_kw(clearing):
    totals = Counter()
    for award in clearing.awards:
        totals[award.order] += award.kw
    return totals


@pytest.fixture(scope="module")
def books():
    made = [random_markets.book(Random(seed)) for seed in SEEDS]
    cleared = [(*book, clear_auction(*book)) for book in made if book[1] or book[2]]
    assert sum(bool(clearing.awards) for *_, clearing in cleared) > len(SEEDS) / 2
    return cleared


def test_gains_from_trade_equal_the_optimum(books):
    for zones, bids, offers, clearing in books:
        kw = filled_kw(clearing)
        value = sum(bid.price_cents * kw[bid.id] for bid in bids)
        cost = sum(offer.price_cents * kw[offer.id] for offer in offers)
        assert value - cost == best_gains(zones, bids, offers)


def test_a_price_is_what_one_more_kw_there_would_cost(books):
    for zones, bids, offers, clearing in books[:80]:
        best = best_gains(zones, bids, offers)
        for zone, price in clearing.prices.items():
            with_less = best_gains(zones, bids, offers, taken_from=zone)
            assert price.price_cents == (None if with_less is None else best - with_less)


def test_no_accepted_order_is_out_of_the_money_and_no_refused_one_in_it(books):
    for _, bids, offers, clearing in books:
        kw = filled_kw(clearing)
        for order in (*bids, *offers):
            assert 0 <= kw[order.id] <= order.kw
            price = clearing.prices[order.zone].price_cents
            if price is None:
                assert kw[order.id] == 0
                continue
            gain = (order.price_cents - price) * (1 if isinstance(order, Bid) else -1)
            assert gain >= 0 or kw[order.id] == 0
            assert gain <= 0 or kw[order.id] == order.kw


def test_no_locality_is_cheaper_than_its_parent(books):
    for zones, _, _, clearing in books:
        for zone, cents in clearing.price_cents.items():
            assert all(cents >= clearing.price_cents[outer] for outer in zones.around(zone))


def test_each_kw_sold_is_delivered_inside_its_bids_zone_and_paid_for_once(books):
    for zones, bids, _, clearing in books:
        bid_zone = {bid.id: bid.zone for bid in bids}
        balance_kw, balance_cents = Counter(), 0
        for award in clearing.awards:
            sign = 1 if award.side == "buy" else -1
            balance_kw[award.zone] += sign * award.kw
            balance_cents += sign * award.kw * award.price_cents
            assert award.side == "sell" or award.zone in zones.within(bid_zone[award.order])
        assert not any(balance_kw.values())
        assert balance_cents == 0


def test_arrival_order_changes_nothing(books):
    rng = Random(0)
    for zones, bids, offers, clearing in books:
        shuffled = rng.sample(bids, len(bids)), rng.sample(offers, len(offers))
        assert clear_auction(zones, *shuffled) == clearing
