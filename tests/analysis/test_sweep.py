"""What a sweep finds, against figures worked out by hand."""

import subprocess
import sys
from dataclasses import replace
from decimal import Decimal

import pytest

from capmarket import load_case, run_case, sweep
from capmarket._analysis.sweep_levels import SweepError, levels_between, levels_of
from capmarket._analysis.sweep_runs import Runs
from capmarket._analysis.sweep_steps import Step
from capmarket._play.sandbox import SandboxError
from tests.analysis.city import FILES, city, new_zone
from tests.support.cases import CASES


def spot(result, zone, column="price"):
    return [row[column] for row in result["prices"].where(auction="spot", zone=zone)]


def test_a_retirement_costs_load_its_new_bills_less_the_contract_that_it_stops_paying(tmp_path):
    result = sweep(city(tmp_path), retire="Harbor Old")
    before = 60_000 * 3 + 1_050_000 * 5 + 40_000 * 5  # Monthly, spot and the contract.
    after = 60_000 * 9 + 990_000 * 15 + 50_000 * 5  # Monthly, then spot in NYC and outside it.
    [nyc] = result["load_costs"].where(step=1, zone="NYC")
    assert (nyc["cost_amount"], nyc["change_amount"]) == (after, after - before)
    assert nyc["at_spot_change_amount"] == 1_050_000 * 15 + 50_000 * 5 - 1_150_000 * 5
    [rest] = result["load_costs"].where(step=1, zone="NYCA")
    assert rest["change_amount"] == 1_100_000 * 5 - 1_150_000 * Decimal("2.5")
    assert result.answers[0].startswith(
        "Retiring Harbor Old costs NYC load $10.01 million more (+177.8%) and all load $12.64 "
    )


def test_an_offer_that_a_rival_s_retirement_leaves_too_large_is_cut_and_not_refused(tmp_path):
    result = sweep(city(tmp_path), retire="Harbor Old")
    assert spot(result, "NYC", "cleared_mw") == [1150, 1050]
    assert (len(result["rejections"]), result.warnings) == (0, [])


def test_capacity_that_an_earlier_auction_no_longer_takes_goes_to_the_spot_auction(tmp_path):
    case = city(
        tmp_path,
        ("NYC,,60,9", "NYC,,120,9"),
        ("Harbor New,1050,0", "Harbor New,990,0"),
    )
    plain = load_case(case)
    no_bid = replace(plain, orders=tuple(row for row in plain.orders if row.side == "sell"))
    runs = Runs(plain, 1, None)
    runs.baseline(1)
    _, (_, without) = runs.play([Step("No bid", no_bid)])
    # GEN-B's 60 MW join its spot offer. GEN-A has none for its own 60 MW to join.
    assert [row["cleared_mw"] for row in without.prices.where(auction="spot", zone="NYC")] == [1090]


@pytest.mark.parametrize(("resource", "price"), [("Harbor Old", 0), ("Harbor New", 4)])
def test_added_mw_join_the_last_spot_offer_or_else_are_offered_at_zero(tmp_path, resource, price):
    case = city(tmp_path, ("Harbor New,1050,0", "Harbor New,1050,4"))
    result = sweep(case, ucap=resource, values=["+1200"])
    assert (spot(result, "NYC"), result.warnings) == ([5, price], [])


def test_a_shrunk_resource_keeps_its_part_of_each_contract(tmp_path):
    result = sweep(city(tmp_path), ucap="harbor old", values=["-50"])
    assert [row["bilateral_amount"] for row in result["load_costs"].where(zone="NYC")] == [
        40_000 * 5,
        20_000 * 5,
    ]
    assert spot(result, "NYC") == [5, 10]


def test_offers_that_name_only_a_zone_shrink_in_proportion_at_every_price(tmp_path):
    two = "NYCA,,575,0\nGEN-C,spot,2025-06,sell,NYCA,,575,19"
    result = sweep(city(tmp_path, ("NYCA,,1150,0", two)), ucap="Upstate", values=["80%"])
    # The curve pays $19 up to 1,640 MW, which only the smaller $0 offer leaves room to reach.
    assert spot(result, "NYCA", "cleared_mw") == [1150 + 575, 1640]


def test_an_import_s_request_and_offer_shrink_with_it(tmp_path):
    case = city(
        tmp_path,
        market=FILES["market"] + "[imports.areas]\nPJM = { limit_mw = 500 }",
        resources=FILES["resources"] + "2025-06,Tie,IMPORTER,PJM,40",
        orders=FILES["orders"] + "IMPORTER,spot,2025-06,sell,,Tie,40,0",
        import_requests="time,action,request,participant,area,months,mw\n"
        "2025-02-03 09:00,request,r1,IMPORTER,PJM,2025-06,40",
    )
    result = sweep(case, ucap="Tie", values=[0, 10])
    assert spot(result, "NYCA", "cleared_mw") == [2340, 2300, 2310]
    assert len(result["rejections"]) == 0


def test_a_row_that_the_baseline_refuses_is_not_mended_and_is_counted(tmp_path):
    case = city(tmp_path, ("NYCA,,1150,0", "NYCA,,1151,0"))
    result = sweep(case, requirement="NYC", values=["+1%"])
    assert [row["refused_rows"] for row in result["steps"]] == [1, 1]
    assert "The market refused 1 row of the case as it stands." in result.warnings


def test_a_row_that_only_a_step_refuses_is_named(tmp_path):
    case = city(
        tmp_path,
        market=FILES["market"] + "[imports.areas]\nPJM = { limit_mw = 500 }",
        resources=FILES["resources"] + "2025-06,Tie,IMPORTER,PJM,40",
        import_requests="time,action,request,participant,area,months,mw\n"
        "2025-02-03 09:00,request,r1,IMPORTER,PJM,2025-06,40\n"
        "2025-02-04 09:00,withdraw,r1,IMPORTER,,,",
    )
    [warning] = sweep(case, retire="Tie").warnings
    assert "refused 1 more row. The first is import_requests.csv, line 3" in warning


def test_several_retirements_are_run_each_alone_and_then_together(tmp_path):
    result = sweep(city(tmp_path), retire=["Harbor *", "Upstate"])
    assert [(row["label"], row["short_mw"]) for row in result["steps"]] == [
        ("Baseline", 0),
        ("Retiring Harbor * (2 resources)", 1000),
        ("Retiring Upstate", 850),
        ("Retiring all of them", 2000),
    ]
    assert "no value on missing capacity" in result.warnings[-1]


def test_a_retirement_s_lapsed_contract_counts_for_the_owner_as_it_does_for_load(tmp_path):
    result = sweep(city(tmp_path), retire="Harbor Old")
    [owner] = result["participants"].where(step=1, participant="GEN-A")
    assert (owner["change_amount"], owner["total_change_amount"]) == (180_000, 180_000 + 200_000)
    after = result["participants"].where(step=1)
    lses = (after.where(participant=name) for name in ("CITY-LOAD", "STATE-LOAD"))
    paid = sum(each.total("total_change_amount") for each in lses)
    assert paid == result["steps"].total("change_amount")
    [unit] = result["resources"].where(step=1, resource="Harbor Old")
    assert (unit["revenue_amount"], unit["change_amount"]) == (0, -180_000)


def test_new_supply_is_offered_at_zero_in_its_zone_and_can_replace_a_retired_unit(tmp_path):
    result = sweep(city(tmp_path), retire="Harbor Old", add={"J": 100, "NYCA": 60})
    assert spot(result, "NYC", "cleared_mw") == [1150, 1050, 1250, 1150, 1150]
    assert spot(result, "NYCA") == [Decimal("2.5"), 5, 0, 1, 1]
    [line] = result["resources"].where(step=4, resource="(new supply) in NYC")
    assert line["revenue_amount"] == 100_000 * 5


def test_a_change_from_a_month_leaves_earlier_months_as_they_were(tmp_path):
    case = city(tmp_path, ("2025-06", "2025-06..2025-08"))
    for asked, price in [
        ({"retire": "Harbor Old"}, 15),
        ({"add": {"NYC": 10}}, 4),
        ({"reference_price": "NYC", "values": [40]}, 10),
        ({"requirement": "NYC", "values": [1150]}, 20),
        ({"load": "NYC", "values": [1150]}, 20),
        ({"withhold": "GEN-B", "values": [50]}, 10),
    ]:
        result = sweep(case, from_month="2025-07", **asked)
        assert spot(result, "NYC") == [5, 5, 5, 5, price, price], asked


def test_load_in_a_locality_raises_its_requirement_and_those_around_it(tmp_path):
    result = sweep(city(tmp_path), load="NYC", values=["+10%"])
    # NYC needs 1,100 MW: $20 × 170 ÷ 220. NYCA's load is up 5%, to need 2,100: $10 × 220 ÷ 420.
    assert (spot(result, "NYC")[1], spot(result, "NYCA")[1]) == (Decimal("15.45"), Decimal("5.24"))
    both = sweep(city(tmp_path), load=["NYCA", "NYC"], values=["+10%"])
    assert spot(both, "NYCA") == spot(sweep(city(tmp_path), load="NYCA", values=["+200"]), "NYCA")


def test_a_requirement_that_is_a_ratio_of_the_peak_follows_the_load_or_can_be_set():
    case = load_case(CASES["totals-my-bill"])
    curves, loads = case.frame("curves"), case.frame("loads")
    grown = case.replace(
        curves=curves.assign(peak_mw=curves.peak_mw * 1.05),
        loads=loads.assign(peak_mw=loads.peak_mw * 1.05),
    )
    [expected] = run_case(grown)["prices"].where(zone="NYC")
    assert spot(sweep(case, load="NYCA", values=["+5%"]), "NYC")[1] == expected["price"]
    assert spot(sweep(case, requirement="NYC", values=["+5%"]), "NYC")[1] == expected["price"]


def test_totals_with_no_peaks_have_only_the_load_of_the_whole_market():
    totals = CASES["totals-new-york-2026-10"]
    assert [row["zone"] for row in sweep(totals, add={"LI": 1})["load_costs"]] == ["NYCA"] * 2
    with pytest.raises(SweepError, match="gives no peak loads"):
        sweep(totals, load="NYC")


def test_a_zone_that_an_amendment_adds_is_changed_only_in_its_own_months(tmp_path):
    result = sweep(new_zone(tmp_path), requirement="NYC", values=[1150])
    assert [(r["months"], r["price"]) for r in result["prices"].where(step=1, zone="NYC")] == [
        ("2025-07", 20)
    ]
    assert "NYC" in result.write(tmp_path / "out")[-1].read_text("utf-8")


def test_a_requirement_stretches_its_curve(tmp_path):
    result = sweep(city(tmp_path), requirement="j", between=(1000, 1150), steps=3)
    # At 1,075 MW the curve reaches zero at 1,290 MW: $20 × 140 ÷ 215.
    assert spot(result, "NYC") == [5, 5, Decimal("13.02"), 20]


def test_a_reference_price_turns_its_curve_about_the_zero_crossing(tmp_path):
    result = sweep(city(tmp_path), reference_price="NYC", values=["$12", 80])
    assert spot(result, "NYC") == [5, 3, 20]


@pytest.mark.parametrize(
    ("varied", "price"), [({"requirement": "NYC"}, "15.45"), ({"reference_price": "NYC"}, "5.50")]
)
def test_a_curve_of_points_moves_as_the_same_line_would(tmp_path, varied, price):
    points = "months,zone,mw,price\n2025-06,NYC,800,40\n2025-06,NYC,1200,0"
    case = city(tmp_path, ("1000,20,40,1.2", "1000,,,"), curve_points=points)
    assert spot(sweep(case, values=["+10%"], **varied), "NYC") == [5, Decimal(price)]


def test_one_lse_s_loads_in_two_zones_cost_what_they_would_under_two_lses(tmp_path):
    apart = sweep(city(tmp_path / "apart"), retire="Harbor Old")
    joined = sweep(city(tmp_path / "joined", ("STATE-LOAD", "CITY-LOAD")), retire="Harbor Old")
    assert [row["cost_amount"] for row in joined["load_costs"].where(step=0)] == [
        row["cost_amount"] for row in apart["load_costs"].where(step=0)
    ]
    assert joined["steps"].rows == apart["steps"].rows


def test_workers_give_the_same_tables_from_a_script_with_no_main_guard(tmp_path):
    script = tmp_path / "study.py"
    script.write_text(
        "from capmarket import sweep\n"
        "print('once')\n"
        "print(sweep('case', ucap='Harbor Old', workers=2)['load_costs'].rows)\n"
    )
    told = []
    here = sweep(
        city(tmp_path / "case"), ucap="Harbor Old", workers=1, progress=lambda *n: told.append(n)
    )
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == (f"once\n{here['load_costs'].rows}\n", "")
    assert told == [(runs, 5) for runs in range(6)]  # At 100% it is the baseline, so is not run.


def test_a_worker_that_dies_ends_the_sweep_with_a_reason(tmp_path, monkeypatch):
    monkeypatch.setattr("capmarket._analysis.sweep_runs._WORKER", "raise SystemExit(9)")
    with pytest.raises(SandboxError, match="a worker stopped"):
        sweep(city(tmp_path), ucap="Harbor Old", workers=2)


@pytest.mark.parametrize(
    ("values", "of_1000"),
    [
        (["900", 1100.5], [900, 1100.5]),
        (["90%", "0"], [900, 0]),
        (["+50", "0"], [1050, 1000]),
        (["-5%", "0", "5%"], [950, 1000, 1050]),
        ([-100, 100], [900, 1100]),
    ],
)
def test_a_value_is_a_figure_a_part_or_a_change(values, of_1000):
    assert [level.applied_to(1_000_000) / 1000 for level in levels_of(values, "MW")] == of_1000


def test_a_range_has_both_ends():
    assert [str(level) for level in levels_between("0", "100%", 4, "MW")] == [
        "at 0%",
        "at 33.33%",
        "at 66.67%",
        "at 100%",
    ]


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"retire": "Harbour Old"}, "Did you mean 'Harbor Old'"),
        ({"retire": "Harbor"}, r"'Harbor\*' for all 2"),
        ({"retire": []}, "at least one resource"),
        ({"requirement": "NCY"}, "Did you mean 'NYC'"),
        ({}, "exactly one thing"),
        ({"requirement": "NYC", "ucap": "Upstate"}, "exactly one thing"),
        ({"retire": "Upstate", "steps": 3}, "takes no values"),
        ({"ucap": "Upstate", "values": [1], "steps": 3}, "not both"),
        ({"ucap": "Upstate", "values": ["many"]}, "'many' is not a value"),
        ({"ucap": "Upstate", "values": [float("nan")]}, "'nan' is not a value"),
        ({"ucap": "Upstate", "values": ["1.0005"]}, "more than 3 decimals"),
        ({"ucap": "Upstate", "values": ["50%", 600]}, "not some of each"),
        ({"ucap": "Upstate", "values": ["90%", "+10%"]}, "give all alike"),
        ({"ucap": "Upstate", "values": [-2000]}, "cannot have -850 MW"),
        ({"ucap": "Harbor *", "values": [10]}, "give the values in %"),
        ({"ucap": "Upstate", "steps": 1}, "from 2 to 1,000 steps"),
        ({"requirement": "NYC", "values": [0]}, "must be above zero"),
        ({"reference_price": "NYC", "values": [10**12]}, "exceeds the market's limit"),
        ({"add": "NYC"}, "how many MW"),
        ({"add": {"NYC": "5%"}}, "given in MW"),
        ({"add": {"NYC": -5}}, "from 0 to"),
        ({"add": {"NYC": 5, "J": 5}}, "named twice"),
        ({"add": {"NYC": 5}, "values": [1]}, "takes no values"),
        ({"add": "NYC", "retire": "Upstate"}, "exactly one thing"),
        ({"load": ["NYCA", "NYC"], "values": ["+5"]}, "NYC lies in NYCA"),
        ({"load": "NYC", "values": ["-100%"]}, "no load"),
        ({"withhold": "GEN"}, "not a participant"),
        ({"withhold": "GEN-B", "values": ["101%"]}, "up to 100%"),
        ({"withhold": "GEN-B", "zone": "Mars"}, "not a zone"),
        ({"retire": "Upstate", "zone": "NYC"}, "where an owner withholds"),
        ({"retire": "Upstate", "from_month": "June"}, "not a month"),
        ({"retire": "Upstate", "from_month": "2025-07"}, "ends in 2025-06"),
    ],
)
def test_what_cannot_be_run_is_refused_with_its_cause(tmp_path, asked, message):
    with pytest.raises(SweepError, match=message):
        sweep(city(tmp_path), **asked)
