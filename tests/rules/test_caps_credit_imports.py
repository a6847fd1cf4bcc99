from decimal import Decimal
from fractions import Fraction
from random import Random

import pytest

from capmarket_core.rules.credit import bidding_price, credit_margin, spot_requirement
from capmarket_core.rules.curves import CurveLine, DemandCurve
from capmarket_core.rules.imports import ImportRequest, Room, allocate_imports, oversubscribed_areas
from capmarket_core.rules.price_caps import MitigatedOwner, shape_price_caps
from capmarket_core.rules.refusals import Refusal
from capmarket_core.rules.zones import Zone, ZoneTree


def random_owners(rng):
    sizes = [rng.randint(1000, 3_000_000) for _ in range(rng.randint(1, 4))]
    return [
        MitigatedOwner(f"O{n}", "NYC", kw, kw * rng.randint(90, 125) // 100, rng.randint(1, 20_000))
        for n, kw in enumerate(sizes)
    ]


def test_twelve_months_at_the_caps_earn_the_annual_cap_to_rounding():
    for seed in range(300):
        rng = Random(seed)
        ratio = Decimal(rng.randint(95, 108)) / 100
        for cap in shape_price_caps(
            random_owners(rng), Fraction(rng.randint(110, 130), 100), ratio
        ):
            owner = cap.owner
            earned = 6 * (cap.summer_cents * owner.summer_kw + cap.winter_cents * owner.winter_kw)
            half_a_cent_a_month = 3 * (owner.summer_kw + owner.winter_kw)
            assert abs(earned - owner.annual_cap_cents * owner.summer_kw) <= half_a_cent_a_month


def test_raising_the_curve_about_its_zero_point_leaves_the_caps_alone():
    for seed in range(50):
        rng = Random(seed)
        owners, cents, factor = random_owners(rng), rng.randint(100, 3000), rng.randint(2, 9)
        low = DemandCurve(3_000_000, CurveLine(cents, 2 * cents, Decimal("1.18")))
        high = DemandCurve(3_000_000, CurveLine(factor * cents, 20 * cents, Decimal("1.18")))
        caps = shape_price_caps(owners, low.zero_crossing)
        assert caps == shape_price_caps(owners, high.zero_crossing)
        if caps[0].shape:
            # Why they may stay: on either curve, winter's price is this part of summer's.
            winter_cents = high.price_cents(round(3_000_000 * caps[0].winter_ratio))
            assert abs(winter_cents - caps[0].shape * high.reference_cents) < 1


def test_an_assumed_summer_surplus_shifts_the_cap_towards_summer():
    owner = MitigatedOwner("A", "NYC", 1000, 1080, 10500)
    (cap,) = shape_price_caps([owner], Fraction("1.18"), Decimal("1.05"))
    # shape = (1.18 − 1.05 × 1.08) / (1.18 − 1.05) = 23/65; 105 / (6 × (1 + 1.08 × 23/65)) = 12.66
    assert (cap.shape, cap.summer_cents, cap.winter_cents) == (Fraction(23, 65), 1266, 448)


def test_where_winter_supply_passes_the_zero_crossing_summer_carries_the_whole_cap():
    (cap,) = shape_price_caps([MitigatedOwner("A", "NYC", 100, 130, 6000)], Fraction("1.18"))
    assert (cap.summer_cents, cap.winter_cents) == (1000, 0)


def test_caps_cannot_be_shaped_by_a_curve_with_no_summer_price():
    with pytest.raises(Refusal, match="bad-mitigation"):
        shape_price_caps([MitigatedOwner("A", "NYC", 1, 1, 1)], Fraction("1.1"), Decimal("1.1"))


NESTED = ZoneTree(
    (
        Zone("NYCA"),
        Zone("G-K", "NYCA"),
        Zone("NYC", "G-K", credit_margin=Decimal("0.25")),
        Zone("Pocket", "NYC", credit_margin=Decimal("0.6")),
    )
)


def test_a_zone_with_no_margin_takes_the_highest_inside_it_at_any_depth():
    margins = [credit_margin(NESTED, zone) for zone in NESTED.outermost_first]
    assert margins == [Decimal(text) for text in ("0.6", "0.6", "0.25", "0.6")]
    assert credit_margin(ZoneTree((Zone("NYCA"),)), "NYCA") == 1


def test_the_roots_marked_up_price_never_sets_a_localitys():
    monthly = {"NYCA": 900, "G-K": 500, "NYC": 500}
    assert bidding_price(NESTED, "NYC", monthly, 5000).cents == 800
    assert bidding_price(NESTED, "NYCA", monthly, 5000).cents == 1440
    assert bidding_price(NESTED, "NYCA", monthly, 1000).cents == 1000
    assert bidding_price(NESTED, "Pocket", monthly, 5000).cents == 5000  # Nothing sold there.


def test_deficiency_and_net_share_are_net_of_the_localities_and_never_negative():
    zones = ZoneTree(NESTED.zones[:3])
    curve = DemandCurve(1, CurveLine(1001, 2000, Decimal("1.15")))
    curves = dict.fromkeys(zones.outermost_first, curve)
    prices = {zone: bidding_price(zones, zone, {}, 1001) for zone in curves}
    shares, held = {"NYCA": 101, "G-K": 50, "NYC": 60}, {"NYC": 20, "NYCA": 30}
    parts = spot_requirement(zones, curves, prices, shares, held)
    assert [(p.deficient_kw, p.net_share_kw) for p in parts] == [(11, 41), (0, 0), (40, 60)]
    # 0.075 × 41 kW is 3.075 kW, which is not rounded before it is priced.
    assert (parts[0].deficiency_cents, parts[0].excess_cents) == (11_011, 3078)


def test_one_huge_request_does_not_oversubscribe_the_total():
    room = Room({"PJM": 220, "NE": 900}, total_kw=1000)
    assert oversubscribed_areas(room, [ImportRequest("r", "A", "PJM", 5000)]) == ("PJM",)
    both = [ImportRequest("r", "A", "PJM", 200), ImportRequest("s", "A", "NE", 801)]
    assert oversubscribed_areas(room, both) == ("NE", "PJM")


def test_import_awards_fill_the_room_and_never_pass_it():
    for seed in range(300):
        rng = Random(seed)
        room = Room({area: rng.randrange(900) for area in "ABC"}, rng.randrange(2000))
        requests = [
            ImportRequest(f"r{n}", "P", rng.choice("ABC"), rng.randint(1, 700)) for n in range(7)
        ]
        awarded = allocate_imports(room, requests).awarded_kw
        assert all(0 <= awarded[request.id] <= request.kw for request in requests)
        could_kw = 0
        for area, room_kw in room.by_area_kw.items():
            assert sum(awarded[r.id] for r in requests if r.area == area) <= room_kw
            could_kw += min(room_kw, sum(r.kw for r in requests if r.area == area))
        assert sum(awarded.values()) == min(could_kw, room.total_kw)
        assert allocate_imports(room, requests[::-1]).awarded_kw == awarded
