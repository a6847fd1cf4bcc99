"""The spot auction's rules: counting, clearing, obligations and supplemental purchases."""

from collections import Counter
from random import Random

import pytest

from capmarket_core.rules.counting import count_holdings
from capmarket_core.rules.curves import CurvePoint, DemandCurve
from capmarket_core.rules.obligations import set_obligations
from capmarket_core.rules.orders import Offer
from capmarket_core.rules.shares import share_requirements, shares_of
from capmarket_core.rules.spot import clear_spot
from capmarket_core.rules.supplemental import SupplementalFund, buy_supplemental
from capmarket_core.rules.zones import Zone, ZoneTree
from tests.support import random_markets

ZONES = ZoneTree((Zone("NYCA"), Zone("LI", "NYCA"), Zone("G-J", "NYCA"), Zone("NYC", "G-J")))
ONE_ZONE = ZoneTree((Zone("NYCA"),))
TWO_ZONES = ZoneTree((Zone("NYCA"), Zone("NYC", "NYCA")))


def test_capacity_is_disregarded_outermost_first_and_then_in_the_markets_order():
    held = {"NYCA": 10, "LI": 10, "G-J": 10, "NYC": 10}
    assert count_holdings(ZONES, held, {"NYCA": 25}) == {"NYCA": 0, "LI": 5, "G-J": 10, "NYC": 10}


def test_capacity_needed_for_a_locality_share_is_never_disregarded():
    counted = count_holdings(ZONES, {"LI": 10, "NYC": 10}, {"NYCA": 12, "LI": 8, "G-J": 7})
    assert counted == {"LI": 8, "NYC": 7}


def test_the_old_rule_keeps_city_capacity_that_only_the_city_share_needs():
    shares = {"NYCA": 100, "G-J": 5, "NYC": 8}
    assert count_holdings(ZONES, {"G-J": 4, "NYC": 10}, shares, "disregard") == {"G-J": 0, "NYC": 8}


def test_a_holder_with_no_load_counts_nothing():
    assert count_holdings(ZONES, {"NYCA": 10, "NYC": 5}, {}) == {"NYCA": 0, "NYC": 0}


def test_a_curve_of_points_is_flat_before_the_first_and_zero_after_the_last():
    curve = DemandCurve(150, points=(CurvePoint(100, 900), CurvePoint(200, 300)))
    assert [curve.price_cents(kw) for kw in (0, 100, 150, 200, 201)] == [900, 900, 600, 300, 0]
    assert (curve.reference_cents, curve.zero_crossing * 150) == (600, 200)
    assert [curve.kw_wanted(cents) for cents in (901, 900, 600, 100)] == [0, 100, 150, 200]


def test_an_offer_under_the_curves_last_step_sets_the_price():
    curves = {"NYCA": DemandCurve(150, points=(CurvePoint(100, 900), CurvePoint(200, 300)))}
    clearing = clear_spot(ONE_ZONE, curves, [Offer("o", "G", "NYCA", 500, 100)], {})
    assert (clearing.price_cents["NYCA"], clearing.awards[0].kw) == (100, 200)


def test_one_lses_surplus_lowers_what_the_others_owe():
    shares = {"NYCA": {"A": 100, "B": 300, "C": 100}}
    rows = set_obligations(ONE_ZONE, shares, {"A": {"NYCA": 150}}, {"NYCA": 550}).rows
    assert [(row.obligation_kw, row.bought_kw) for row in rows] == [
        (150, 0),
        (300, 300),
        (100, 100),
    ]


def test_missing_mw_fall_first_on_those_short_in_a_locality_and_are_charged_once():
    shares = {"NYCA": {"CITY": 500, "STATE": 500}, "NYC": {"CITY": 400}}
    rows = set_obligations(TWO_ZONES, shares, {}, {"NYCA": 810, "NYC": 300}).rows
    # 100 of the 190 go to CITY; the other 90 follow the remaining gaps of 400 and 500.
    assert [(r.zone, r.participant, r.shortfall_kw, r.charged_kw) for r in rows] == [
        ("NYCA", "CITY", 140, 40),
        ("NYCA", "STATE", 50, 50),
        ("NYC", "CITY", 100, 100),
    ]


def test_supplemental_capacity_is_bought_innermost_first_and_never_above_the_spot_price():
    funds = {"NYCA": SupplementalFund("NYCA", 50, 1500), "NYC": SupplementalFund("NYC", 30, 3000)}
    offers = [
        Offer("cheap", "G", "NYC", 40, 1000),
        Offer("dear", "G", "NYC", 40, 2000),
        Offer("upstate", "G", "NYCA", 25, 1500),
    ]
    bought = buy_supplemental(TWO_ZONES, funds, offers)
    assert sorted((a.order, a.kw, a.price_cents) for a in bought.awards) == [
        ("cheap", 40, 1000),
        ("upstate", 25, 1500),
    ]
    assert bought.spent_cents == {"NYC": 30 * 1000, "NYCA": 10 * 1000 + 25 * 1500}


@pytest.mark.parametrize("rule", ["count", "disregard"])
def test_random_spot_auctions_keep_every_rule(rule):
    short = lifted = 0
    for seed in range(300):
        rng = Random(seed)
        zones = random_markets.zone_tree(rng)
        names = zones.outermost_first
        curves = {zone: random_markets.demand_curve(rng) for zone in names}
        peaks = {lse: {zone: rng.randrange(3) * 777 for zone in names} for lse in "AB"}
        shares = share_requirements(zones, curves, peaks | {"C": dict.fromkeys(names, 1000)})
        counted = {
            lse: count_holdings(
                zones, {zone: rng.randrange(30_000) for zone in names}, shares_of(shares, lse), rule
            )
            for lse in "ABC"
        }
        offers = random_markets.orders(rng, Offer, zones)
        clearing = clear_spot(zones, curves, offers, sum(map(Counter, counted.values()), Counter()))
        cents, sold_kw = clearing.price_cents, {a.order: a.kw for a in clearing.awards}
        for offer in offers:
            assert offer.price_cents <= cents[offer.zone] or offer.id not in sold_kw
            assert offer.price_cents >= cents[offer.zone] or sold_kw[offer.id] == offer.kw

        cleared_kw = {zone: price.cleared_kw for zone, price in clearing.prices.items()}
        obligations = set_obligations(zones, shares, counted, cleared_kw)
        for zone in names:
            assert all(cents[zone] >= cents[outer] for outer in zones.around(zone))
            rows = [row for row in obligations.rows if row.zone == zone]
            sold = sum(a.kw for a in clearing.awards if a.zone in zones.within(zone))
            target_kw = max(cleared_kw[zone], curves[zone].requirement_kw)
            assert sum(row.obligation_kw for row in rows) == target_kw
            assert sum(row.bought_kw for row in rows) == sold
            assert all(row.bought_kw >= 0 and row.shortfall_kw >= 0 for row in rows)
            scale = obligations.targets[zone]
            for row in rows:
                scaled = row.share_kw * scale.scaled_kw / scale.scaled_share_kw
                assert abs(row.obligation_kw - max(row.counted_kw, scaled)) < 1
            short += any(row.shortfall_kw for row in rows)
            lifted += clearing.prices[zone].from_parent
    assert short > 100
    assert lifted > 100
