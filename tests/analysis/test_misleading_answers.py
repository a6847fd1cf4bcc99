"""Small cases whose answers are easy to get wrong, or to state so that they mislead."""

import pytest
from click.testing import CliRunner

from capmarket import compare, run_case, sweep
from capmarket._cli import main
from tests.support.cases import write_case

ORDERS = "participant,auction,months,side,zone,mw,price,resource\n"
RESOURCES = "months,resource,participant,zone,ucap_mw\n"
CURVES = "months,zone,requirement_mw,reference_price,max_price,zero_crossing\n"
ONE_ZONE = {
    "market": "[zones.NYCA]",
    "curves": CURVES + "2025-07,NYCA,1000,10,20,1.12",
    "loads": "months,participant,zone,peak_mw\n2025-07,L,NYCA,900",
    "resources": RESOURCES + "2025-07,g,G,NYCA,1050",
    "orders": ORDERS + "G,spot,2025-07,sell,NYCA,1050,0,",
}


@pytest.fixture
def case(tmp_path):
    return lambda name="case", **files: write_case(tmp_path / name, **(ONE_ZONE | files))


def printed(*words):
    done = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return " ".join(done.output.split())


def page_of(findings, folder):
    return findings.write(folder / "out")[-1].read_text("utf-8")


def test_supply_with_no_offer_is_named_with_the_setting_that_offers_it(case, tmp_path):
    folder = case(orders=ORDERS)
    for said in printed("run", folder), page_of(run_case(folder), tmp_path):
        assert "1,050 MW of supply in 2025-07 had no offer" in said
        assert "assume.unoffered" in said


def test_a_shortage_s_fee_is_counted_once_and_followed_to_its_refund(case, tmp_path):
    folder = case(orders=ORDERS)
    for said in printed("run", folder), page_of(run_case(folder), tmp_path):
        assert "short of the requirement in NYCA by 1,000 MW" in said
        assert "charged $20,000,000.00 in supplemental supply fees" in said
        assert "$0.00 was spent on more capacity and $20,000,000.00 was refunded" in said
        assert "net fees are $0.00" in said
        assert "40,000,000" not in said


def test_an_offer_that_an_edit_gets_refused_is_named_first_with_rest_as_the_remedy(case):
    def orders(bid, spot_mw):
        sales = f"G,monthly,2025-07,sell,NYCA,200,3,\nG,spot,2025-07,sell,NYCA,{spot_mw},0,\n"
        return ORDERS + sales + bid * "L,monthly,2025-07,buy,,1,4,"

    before = case("before", orders=orders(False, 1050))
    first, *others = compare(before, case("after", orders=orders(True, 1050))).summary
    assert "orders.csv, line 3: over-holdings" in first
    assert first.endswith("write rest as its mw.")
    assert "Load pays $13.86 million more, before refunds of shortage fees." in others
    assert not any("L gains" in line for line in others)
    mended = compare(before, case("mended", orders=orders(True, "rest")))
    assert (len(mended["rejections"]), len(mended["prices"].where(auction="spot"))) == (0, 0)


def test_retiring_everything_leads_with_the_shortage_and_its_cost_before_refunds(case):
    result = sweep(case(), retire="g")
    assert result.answers == [
        "Retiring g leaves capacity short in NYCA by up to 1,000 MW. It costs all load $13.88 "
        "million more (+226.7%) over Jul 2025, before $20.00 million of shortage fees is refunded."
    ]
    [step] = result["steps"].where(step=1)
    assert (step["cost_amount"], step["before_refunds_amount"]) == (0, 20_000_000)


def test_added_mw_go_to_the_spot_auction_and_not_into_the_unit_s_contract(case):
    folder = case(
        resources=RESOURCES + "2025-07,g,G,NYCA,500\n2025-07,h,H,NYCA,560",
        orders=ORDERS + "H,spot,2025-07,sell,NYCA,560,0,",
        bilaterals="months,seller,buyer,zone,mw\n2025-07,G,L,NYCA,500",
    )
    result = sweep(folder, ucap="g", values=["+50"])
    assert [str(row["price"]) for row in result["prices"]] == ["5.00", "0.83"]
    assert [row["bilateral_amount"] for row in result["load_costs"]] == [2_500_000] * 2
    assert result["steps"].total("change_amount") < 0


def test_a_repeated_option_varies_both_zones(case):
    folder = case(
        market='[zones.NYCA]\n[zones.NYC]\nparent = "NYCA"',
        curves=ONE_ZONE["curves"] + "\n2025-07,NYC,300,20,40,1.18",
        loads=ONE_ZONE["loads"] + "\n2025-07,L,NYC,400",
        resources=RESOURCES + "2025-07,g,G,NYCA,730\n2025-07,c,G,NYC,320",
        orders=ORDERS + "G,spot,2025-07,sell,NYCA,730,0,\nG,spot,2025-07,sell,NYC,320,0,",
    )
    both = "--requirement", "NYCA", "--requirement", "NYC"
    said = printed("sweep", folder, *both, "--values", "+2%")
    assert "Baseline $5.83 $12.59 NYCA and NYC requirement +2% $7.55 $14.92" in said


def test_load_that_grows_under_a_fixed_requirement_is_listed_and_explained(case):
    grown = case("after", loads=ONE_ZONE["loads"].replace("900", "1100"))
    said = printed("compare", case("before"), grown)
    assert "loads L, NYCA Jul 2025 peak_mw 900 1100" in said
    assert "The loads differ but the requirements do not" in said
    assert "Nothing moved" not in said


def test_a_price_at_which_nothing_traded_is_shown_as_no_trade(case, tmp_path):
    def apart(name, price):
        orders = f"\nG,monthly,2025-07,sell,NYCA,10,{price},\nL,monthly,2025-07,buy,,10,1,"
        return case(name, orders=ONE_ZONE["orders"] + orders)

    said = printed("run", folder := apart("case", 99))
    assert ("Monthly Jul 2025 no trade" in said, "$99" in said) == (True, False)
    assert "NYCA: no trade" in page_of(run_case(folder), tmp_path)
    assert "price move" not in printed("compare", folder, apart("other", 50))
