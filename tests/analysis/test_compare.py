"""What a comparison finds."""

from decimal import Decimal

import pytest

from capmarket import load_case, run_case
from capmarket._analysis.compare import compare
from tests.analysis.city import city
from tests.support.cases import CASES

OLD_RULE = {"rules.excess_locality": "disregard"}


@pytest.fixture(scope="module")
def old_rule():
    return compare(CASES["excess-1-count"], settings=OLD_RULE)


def test_the_old_rule_disregards_50_mw_and_lifts_nyc_from_14_15_to_20(old_rule):
    assert old_rule["prices"].rows[0] == (
        "spot",
        "2008-07",
        "NYC",
        *map(Decimal, ("14.15", "20.00", "5.85")),
    )
    assert old_rule["positions"].rows[0] == ("2008-07", "A", "NYC", "disregarded_mw", 0, 50, 50)


def test_money_is_listed_largest_first_and_its_changes_sum_to_zero(old_rule):
    money = old_rule["participants"]
    assert [row["participant"] for row in money] == ["CITY", "B", "UPSTATE", "C", "D", "A"]
    assert next(iter(money))["change_amount"] == -850_000 * Decimal("5.85")
    assert money.total("change_amount") == old_rule["items"].total("change_amount") == 0


def test_what_load_pays_more_is_what_suppliers_gain(old_rule):
    gained = 850_000 * Decimal("5.85") + 3_850_000 * Decimal("0.75")
    assert old_rule["load_costs"].where(measure="cost").total("change_amount") == gained


def test_folders_cases_and_results_compare_alike(old_rule):
    before = run_case(CASES["excess-1-count"])
    assert dict(compare(before, load_case(CASES["excess-1-count"], OLD_RULE))) == dict(old_rule)


def test_a_case_and_its_copy_differ_in_nothing_but_their_folders(tmp_path):
    comparison = compare(city(tmp_path / "first"), city(tmp_path / "second"))
    assert (comparison.labels, sum(map(len, comparison.values()))) == (("first", "second"), 0)


def test_a_price_that_one_case_lacks_is_blank_and_a_participant_is_zero(tmp_path):
    other = city(tmp_path / "b", ("GEN-C", "GEN-D"), ("2025-06", "2025-07"))
    comparison = compare(city(tmp_path / "a"), other)
    assert comparison["prices"].where(auction="spot", months="2025-06", zone="NYC").rows == (
        ("spot", "2025-06", "NYC", 5, None, None),
    )
    [row] = comparison["participants"].where(participant="GEN-D")
    assert (row["before_amount"], row["after_amount"]) == (0, -2_875_000)


def test_the_forward_market_is_compared_too():
    comparison = compare(CASES["forward-coverage"], settings={"forward.deficiency_multiple": 3})
    assert comparison["participants"].where(participant="C").total("change_amount") == 50 * 365 * 55
    assert comparison["forward"].rows[0][0] == "coverage_funds"


def test_inputs_that_differ_are_listed_by_cell_and_month_wherever_their_rows_stand(tmp_path):
    year = ("2025-06,Upstate", "2025-06..2025-09,Upstate")
    split = "2025-08..2025-09,Upstate,GEN-C,NYCA,1100\n2025-06..2025-07,Upstate"
    other = city(
        tmp_path / "b",
        ("2025-06,Upstate", split),
        ("1000,20,40", "1000,21,40"),
        ("NYCA,,1150,0", "NYCA,,rest,0"),
    )
    comparison = compare(city(tmp_path / "a", year), other, settings={"edition": 2})
    assert comparison["inputs"].rows == (
        ("market.toml", "edition", None, None, "1", "2"),
        ("curves", "NYC", "2025-06", "reference_price", "20.00", "21.00"),
        ("resources", "Upstate, GEN-C, NYCA", "2025-08..2025-09", "ucap_mw", "1150", "1100"),
        ("orders", "GEN-C, spot, sell, NYCA", "2025-06", "mw", "1150", "rest"),
    )


def test_a_row_that_both_cases_refuse_is_no_news_though_its_line_moves(tmp_path):
    too_much = ("NYCA,,1150,0", "NYCA,,1151,0")
    one_more = ("GEN-A,monthly", "STATE-LOAD,monthly,2025-06,buy,,,1,0\nGEN-A,monthly")
    comparison = compare(city(tmp_path / "a", too_much), city(tmp_path / "b", too_much, one_more))
    assert [row["line"] for row in comparison["rejections"]] == [6, 7]
    assert comparison.summary[0].startswith("The inputs differ in orders, but no price")


def test_a_contract_that_ends_counts_for_its_seller_as_for_its_buyer(tmp_path):
    other = city(tmp_path / "b", bilaterals="months,seller,buyer,zone,mw")
    money = compare(city(tmp_path / "a"), other)["participants"]
    changes = {row["participant"]: row["bilateral_change_amount"] for row in money}
    assert (changes["GEN-A"], changes["CITY-LOAD"]) == (40_000 * 5, -40_000 * 5)
    assert money.total("total_change_amount") == 0


def test_a_comparison_needs_something_to_differ():
    with pytest.raises(ValueError, match="second case, or settings"):
        compare(CASES["excess-1-count"])
    with pytest.raises(ValueError, match="settings need a case's folder"):
        compare(load_case(CASES["excess-1-count"]), settings=OLD_RULE)
