"""An owner's market power, against figures worked out by hand."""

from random import Random

import pytest

from capmarket import sweep
from tests.analysis.city import FILES, city
from tests.support import random_markets


def spot(result, zone, column="price"):
    return [row[column] for row in result["prices"].where(auction="spot", zone=zone)]


def test_the_price_and_the_owner_s_revenue_follow_the_mw_withheld(tmp_path):
    result = sweep(city(tmp_path), withhold="gen-b", values=[50, 100])
    assert spot(result, "NYC") == [5, 10, 15]
    assert [(row["withheld_mw"], row["revenue_amount"]) for row in result["withholding"]] == [
        (0, 1_050_000 * 5),
        (50, 1_000_000 * 10),
        (100, 950_000 * 15),
    ]
    assert result.answers[0].startswith(
        "GEN-B withholding 50 MW takes the mean spot price in NYC from $5.00 to $10.00, and earns "
        "the owner $4.75 million more (+90.5%). It costs NYC load"
    )
    assert "withholding 100 MW pays best: $9.00 million more" in result.conclusions[1]


@pytest.mark.parametrize(("upstate_mw", "is_pivotal"), [(850, False), (849.999, True)])
def test_an_owner_is_pivotal_if_one_kw_is_missing_without_it(tmp_path, upstate_mw, is_pivotal):
    case = city(
        tmp_path,
        ("1150", str(upstate_mw)),
        resources=FILES["resources"] + "2025-06,Extra,GEN-D,NYCA,300",
        orders=FILES["orders"] + "GEN-D,spot,2025-06,sell,,Extra,rest,0",
    )
    result = sweep(case, withhold="GEN-D", values=["100%"])
    assert result.is_pivotal is is_pivotal
    assert ("is not pivotal" not in result.conclusions[0]) is is_pivotal
    assert bool(result["shortages"]) is is_pivotal


def test_the_dearest_offers_go_first_and_assumed_offers_do_not_put_them_back(tmp_path):
    case = city(
        tmp_path,
        ("Harbor New,1050,0", "Harbor New,100,30"),
        market=FILES["market"] + '[assume]\nunoffered = "offer-at-zero"',
    )
    result = sweep(case, withhold="GEN-B", values=[100, 110])
    assert spot(result, "NYC", "cleared_mw") == [1050, 1050, 1040]


def test_owners_can_act_together_and_in_one_zone_only(tmp_path):
    together = {"withhold": ["GEN-B", "GEN-C"], "values": ["10%"]}
    assert spot(sweep(city(tmp_path), **together), "NYCA", "cleared_mw") == [2300, 2300 - 220]
    in_city = sweep(city(tmp_path), zone="NYC", **together)
    assert spot(in_city, "NYCA", "cleared_mw") == [2300, 2300 - 105]
    assert in_city.conclusions[0].startswith("Together, GEN-B and GEN-C are pivotal")


def test_asking_for_more_than_is_on_offer_draws_a_warning(tmp_path):
    result = sweep(city(tmp_path), withhold="GEN-A", values=[10])
    assert "no offer in those spot auctions" in result.conclusions[0]
    assert "only 0 MW could be held back" in result.warnings[0]


@pytest.mark.parametrize("seed", range(6))
def test_withholding_never_lowers_a_spot_price_nor_gets_a_cut_refused(seed):
    owners = ["G1", "G2", "G3"]
    result = sweep(random_markets.case(Random(seed)), withhold=owners, values=["60%"], workers=1)
    changes = [row["change_price"] for row in result["prices"].where(step=1, auction="spot")]
    assert min(changes) >= 0
    assert result["withholding"].total("withheld_mw") > 0
    assert not result["rejections"].where(file="(added by the sweep)")
