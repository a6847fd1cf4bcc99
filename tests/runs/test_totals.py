"""Cases of totals, ICAP terms, and supply with no offer."""

from decimal import Decimal

import pytest
from click.testing import CliRunner

from capmarket import CaseError, CaseWarning, load_case, run_case
from capmarket._cli import main
from tests.support.cases import CASES, read_csv, write_case

ZONES = """
    [zones.POOL]
    [zones.CITY]
    parent = "POOL"
"""
HEADER = "months,zone,requirement_mw,reference_price,max_price,zero_crossing"


def curves(columns, pool, city):
    return f"""{HEADER},{columns}
        2025-07,POOL,1000,10,20,1.12,{pool}
        2025-07,CITY,300,20,40,1.18,{city}"""


def case(folder, edition=2, settings="", **tables):
    return write_case(folder, market=f"edition = {edition}\n{settings}\n{ZONES}", **tables)


def unit(mw, zone="CITY"):
    return f"months,resource,participant,zone,ucap_mw\n2025-07,unit,GEN,{zone},{mw}"


def load(mw, zone="CITY"):
    return f"months,participant,zone,peak_mw\n2025-07,LSE,{zone},{mw}"


def faults(folder):
    with pytest.raises(CaseError) as caught:
        load_case(folder)
    return [str(fault) for fault in caught.value.faults]


def spot_prices(results):
    return {row["zone"]: str(row["price"]) for row in results["prices"].where(auction="spot")}


def test_one_file_of_totals_gives_new_yorks_four_prices(tmp_path):
    totals = tmp_path / "totals.csv"
    totals.write_bytes((CASES["totals-new-york-2026-10"] / "curves.csv").read_bytes())
    done = CliRunner().invoke(main, ["run", str(totals), "--out", str(tmp_path / "out")])
    assert done.exit_code == 0, done.output
    spot = [row for row in read_csv(tmp_path / "out" / "prices.csv") if row["auction"] == "spot"]
    prices = {row["zone"]: row["price"] for row in spot}
    assert prices == {"NYCA": "5.99", "G-J": "5.99", "NYC": "12.60", "LI": "10.14"}
    assert load_case(totals).name == "totals"


def test_stand_ins_take_what_the_rows_leave_in_each_location(tmp_path):
    given = curves("supply_mw,peak_mw", "1060,900", "327,400")
    loaded = load_case(case(tmp_path, curves=given, resources=unit(100), loads=load(50)))
    supply = {r.zone: r.ucap_kw for r in loaded.resources if r.participant == "(other supply)"}
    loads = {r.zone: r.peak_kw for r in loaded.loads if r.participant == "(other load)"}
    assert supply == {"CITY": 227_000, "POOL": 733_000}
    assert loads == {"CITY": 350_000, "POOL": 500_000}


def test_a_zone_with_no_total_has_only_its_own_rows(tmp_path):
    given = curves("supply_mw", "1060", "")
    loaded = load_case(case(tmp_path, curves=given, resources=unit(327)))
    assert [(r.zone, r.ucap_kw) for r in loaded.resources[1:]] == [("POOL", 733_000)]


def test_imports_come_on_top_of_the_total(tmp_path):
    areas = "[imports.areas.EAST]\nlimit_mw = 20\nholders = { GEN = 20 }"
    settings = f'assume.unoffered = "offer-at-zero"\n{areas}'
    given = curves("supply_mw", "1040", "327")
    results = run_case(case(tmp_path, settings=settings, curves=given, resources=unit(50, "EAST")))
    assert results["prices"].where(auction="spot", zone="POOL").total("cleared_mw") == 1060
    assert spot_prices(results) == {"POOL": "5.00", "CITY": "10.00"}


def test_other_supply_can_trade_and_offers_what_it_has_left(tmp_path):
    trade = """months,seller,buyer,zone,mw,time
        2025-07,(other supply),LSE,CITY,27,2025-06-25 16:00"""
    given = curves("supply_mw,peak_mw", "1060,900", "327,400")
    results = run_case(case(tmp_path, curves=given, loads=load(50), bilaterals=trade))
    assert not results["rejections"]
    assert results["awards"].where(participant="(other supply)").total("mw") == 1060 - 27


def test_other_load_is_never_short_of_credit(tmp_path):
    short = curves("supply_mw", "500", "100")
    results = run_case(case(tmp_path, curves=short, collateral="participant,amount"))
    assert results["credit"].where(participant="(other load)")
    assert not results["margin_calls"]


@pytest.mark.parametrize(
    ("tables", "column", "figures"),
    [
        (
            {"resources": unit(400)},
            "supply_mw",
            "327 MW, but its rows in resources.csv add up to 400",
        ),
        ({"loads": load(450)}, "peak_mw", "400 MW, but its rows in loads.csv add up to 450 MW"),
        (
            {"resources": unit(800, "POOL")},
            "supply_mw",
            "1,060 MW, but the totals of its localities",
        ),
    ],
)
def test_a_total_below_its_rows_is_a_fault_that_names_both(tables, column, figures, tmp_path):
    given = curves("supply_mw,peak_mw", "1060,900", "327,400")
    (fault,) = faults(case(tmp_path, curves=given, **tables))
    assert f"column {column}" in fault
    assert figures in fault


def test_on_edition_1_such_a_column_is_ignored_with_a_warning(tmp_path):
    given = curves("supply_mw", "1060", "327")
    with pytest.warns(CaseWarning, match="327 MW, but .* 400 MW. The column is ignored"):
        loaded = load_case(case(tmp_path, 1, curves=given, resources=unit(400), loads=load(50)))
    assert [row.participant for row in loaded.resources] == ["GEN"]


def test_totals_that_contradict_each_other_are_a_fault_on_any_edition(tmp_path):
    write_case(tmp_path, curves=curves("parent,supply_mw", ",300", "POOL,327"))
    (fault,) = faults(tmp_path / "curves.csv")
    assert "is 300 MW, but the totals of its localities add up to 327 MW" in fault


@pytest.mark.parametrize(
    ("pool", "city", "cause"),
    [("", "", "gives no zone a parent"), ("", "POLL", "POLL, is not a zone"), ("CITY", "POOL", "")],
)
def test_a_lone_table_must_nest_its_zones(pool, city, cause, tmp_path):
    (fault,) = faults(write_case(tmp_path, curves=curves("parent", pool, city)) / "curves.csv")
    assert "parent" in fault
    assert cause in fault


def test_a_parent_must_agree_with_the_market_file(tmp_path):
    (fault,) = faults(case(tmp_path, curves=curves("parent", "CITY", "")))
    assert "POOL lies directly in no other zone in 2025-07, not in 'CITY'" in fault


def test_notes_under_the_new_names_do_not_stop_a_released_case(tmp_path):
    folder = case(
        tmp_path,
        1,
        'editor = "someone"',
        curves=curves("supply_mw,parent,requirement_ratio", "about 1060,none,x", "n/a,POOL,x"),
        resources="months,resource,participant,zone,ucap_mw,eford\n2025-07,unit,GEN,CITY,400,5.2",
        loads=load(50),
        participants="company,city\nGEN,Albany",
    )
    with pytest.warns(CaseWarning) as caught:
        loaded = load_case(folder)
    assert [(row.participant, row.ucap_kw) for row in loaded.resources] == [("GEN", 400_000)]
    said = " ".join(str(warning.message) for warning in caught)
    assert all(name in said for name in ("editor", "supply_mw", "parent", "participants.csv"))


def test_icap_terms_give_ucap_and_a_stated_ucap_wins(tmp_path):
    rows = """months,resource,participant,zone,ucap_mw,icap_mw,cris_mw,accreditation,eford
        2025-07,battery,GEN,CITY,,104.3,100,0.6494,0.025
        2025-07,plain,GEN,CITY,,50.09,,,
        2025-07,stated,GEN,CITY,7,104.3,100,0.6494,0.025"""
    loaded = load_case(case(tmp_path, resources=rows))
    assert [row.ucap_kw for row in loaded.resources] == [63_300, 50_000, 7_000]


def test_a_requirement_from_a_ratio_is_rounded_once(tmp_path):
    # 100.099 × 0.5 is 50.0495 MW. Rounded first to a kW, it would become 50.1.
    given = """months,zone,peak_mw,requirement_ratio,reference_price,max_price,zero_crossing
        2025-07,POOL,100.099,0.5,10,20,1.12"""
    (row,) = load_case(write_case(tmp_path, curves=given)).curves
    assert row.icap.ucap.requirement_kw == 50_000


def test_supply_with_no_offer_draws_a_warning_unless_the_case_says_what_to_assume(tmp_path):
    folder = case(tmp_path, curves=curves("peak_mw", "900", "400"), resources=unit(1060))
    (warning,) = run_case(folder).warnings
    assert warning.startswith("1,060 MW of supply in 2025-07 had no offer")
    assert "assume.unoffered" in warning
    withheld = run_case(load_case(folder, {"assume.unoffered": "disregard"}))
    offered = run_case(load_case(folder, {"assume.unoffered": "offer-at-zero"}))
    assert withheld.warnings == offered.warnings == []
    assert (spot_prices(withheld)["POOL"], spot_prices(offered)["POOL"]) == ("20.00", "5.00")


def test_a_trader_offers_what_it_bought_and_an_lse_offers_nothing(tmp_path):
    trades = """months,seller,buyer,zone,mw
        2025-07,GEN,TRADER,CITY,60
        2025-07,GEN,LSE,CITY,40"""
    folder = case(
        tmp_path,
        settings='assume.unoffered = "offer-at-zero"',
        curves=curves("peak_mw", "900", "400"),
        resources=unit(1060),
        loads=load(100),
        bilaterals=trades,
    )
    sold = {row["participant"]: row["mw"] for row in run_case(folder)["awards"].where(side="sell")}
    assert sold == {"GEN": Decimal(960), "TRADER": Decimal(60)}


def test_a_cases_note_is_its_setting_or_else_its_readme(tmp_path):
    (case(tmp_path) / "README.md").write_text("All invented.\n")
    assert run_case(tmp_path).note == "All invented."
    assert load_case(tmp_path, {"note": "Shorter."}).note == "Shorter."


def test_an_edited_copy_works_its_stand_ins_out_again():
    original = load_case(CASES["totals-new-york-2026-10"])
    frame = original.frame("curves")
    frame.loc[frame.zone.isin(["NYC", "G-J", "NYCA"]), "supply_mw"] -= 100
    before, after = (spot_prices(run_case(c)) for c in (original, original.replace(curves=frame)))
    assert (before["NYC"], after["NYC"], after["LI"]) == ("12.60", "14.47", before["LI"])
    assert original.replace(settings={"edition": 1}).definition.edition == 1
