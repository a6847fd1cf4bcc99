"""Strip and monthly clearing, on books small enough to work by eye."""

from capmarket_core.rules.auction import clear_auction
from capmarket_core.rules.orders import Bid, Offer
from capmarket_core.rules.zones import Zone, ZoneTree

ZONES = ZoneTree((Zone("NYCA"), Zone("G-J", "NYCA"), Zone("NYC", "G-J"), Zone("LI", "NYCA")))


def clear(bids, offers):
    """Orders are (id, zone, kW, cents). Gives kW by (id, location), and prices."""
    clearing = clear_auction(
        ZONES,
        [Bid(name, "P", *terms) for name, *terms in bids],
        [Offer(name, "P", *terms) for name, *terms in offers],
    )
    return {(a.order, a.zone): a.kw for a in clearing.awards}, clearing.price_cents


def test_a_bid_and_an_offer_at_one_price_trade():
    awards, prices = clear([("b", "NYCA", 10, 300)], [("o", "NYCA", 10, 300)])
    assert awards == {("o", "NYCA"): 10, ("b", "NYCA"): 10}
    assert prices == {"NYCA": 300}


def test_the_odd_kw_of_equal_offers_goes_to_the_lower_id():
    awards, _ = clear([("b", "NYCA", 5, 900)], [("z", "NYCA", 10, 300), ("a", "NYCA", 10, 300)])
    assert (awards["a", "NYCA"], awards["z", "NYCA"]) == (3, 2)


def test_equal_bids_share_pro_rata():
    awards, prices = clear([("a", "NYCA", 30, 500), ("b", "NYCA", 10, 500)], [("o", "NYCA", 20, 0)])
    assert (awards["a", "NYCA"], awards["b", "NYCA"], prices["NYCA"]) == (15, 5, 500)


def test_a_narrower_bid_beats_an_equal_wider_one_and_loses_to_a_higher_one():
    offer = [("o", "NYC", 10, 100)]
    awards, _ = clear([("city", "NYC", 10, 500), ("any", "NYCA", 10, 500)], offer)
    assert awards == {("o", "NYC"): 10, ("city", "NYC"): 10}
    awards, _ = clear([("city", "NYC", 10, 500), ("any", "NYCA", 10, 501)], offer)
    assert awards == {("o", "NYC"): 10, ("any", "NYC"): 10}


def test_of_two_equal_locality_bids_the_wider_gives_way_first():
    bids = [("city", "NYC", 10, 500), ("valley", "G-J", 10, 500), ("any", "NYCA", 12, 900)]
    awards, _ = clear(bids, [("o", "NYC", 20, 100)])
    assert awards == {("o", "NYC"): 20, ("city", "NYC"): 8, ("any", "NYC"): 12}


def test_a_locality_takes_its_part_of_equal_offers_before_the_rest_share():
    bids = [("city", "NYC", 60, 900), ("any", "NYCA", 70, 900)]
    awards, _ = clear(bids, [("in", "NYC", 100, 300), ("out", "NYCA", 100, 300)])
    # 40 and 100 are left, and share 70.
    assert (awards["in", "NYC"], awards["out", "NYCA"]) == (60 + 20, 50)


def test_all_of_a_zones_buyers_get_the_same_mix():
    bids = [("a", "NYCA", 300, 900), ("b", "NYCA", 100, 800)]
    awards, _ = clear(bids, [("li", "LI", 100, 100), ("up", "NYCA", 300, 100)])
    assert [awards[key] for key in [("a", "LI"), ("a", "NYCA"), ("b", "LI"), ("b", "NYCA")]] == [
        75, 225, 25, 75,
    ]  # fmt: skip


def test_a_zone_with_no_offers_has_no_price():
    awards, prices = clear([("city", "NYC", 10, 900)], [("up", "G-J", 10, 100)])
    assert awards == {}
    assert prices == {"NYCA": 100, "G-J": 100}
