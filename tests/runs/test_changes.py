"""Amendments, editions, and the tables of what changes while a market runs."""

import shutil
from decimal import Decimal

import pytest

from capmarket import CaseError, CaseWarning, load_case, run_case
from capmarket._case.load import load_setup
from capmarket._play.auctions import calendar_of
from tests.support.cases import CASES, write_case

ONE_ZONE = {
    "market": "edition = 2\n[zones.POOL]",
    "curves": """months,zone,requirement_mw,reference_price,max_price,zero_crossing
        2025-06..2025-07,POOL,100,10,15,1.2""",
    "loads": "months,participant,zone,peak_mw\n2025-06..2025-07,LSE,POOL,90",
    "resources": "months,resource,participant,zone,ucap_mw\n2025-06..2025-07,unit,GEN,POOL,110",
    "orders": """participant,auction,months,side,resource,mw,price,order
        GEN,spot,2025-06..2025-07,sell,unit,110,0,all""",
}
TWO_ZONES = """
    edition = 2
    [zones.POOL]
    aliases = ["NORTH"]
    [zones.CITY]
    parent = "POOL"
    credit_margin = 0.25
"""


def run(folder, **tables):
    return run_case(write_case(folder, **ONE_ZONE | tables))


def spot_prices(results):
    return [str(row["price"]) for row in results["prices"].where(auction="spot")]


def faults(folder, **tables):
    with pytest.raises(CaseError) as caught:
        load_case(write_case(folder, **tables))
    return [str(fault) for fault in caught.value.faults]


def amendment(month, *lines):
    return "\n".join(["[[amendments]]", f'from = "{month}"', 'reason = "why"', *lines, ""])


def test_an_alias_means_in_each_month_what_it_does_then():
    loads = load_case(CASES["amendment-new-zone"]).loads
    valley = [(row.months, row.zone) for row in loads if row.participant == "VALLEY"]
    assert valley == [("2014-04", "NYCA"), ("2014-05", "G-J")]


def test_amendments_build_on_each_other_in_order_of_month(tmp_path):
    later = amendment("2027-05", 'remove = ["zones.CITY.credit_margin", "rules.payment_days"]')
    earlier = amendment("2026-05", "rules.payment_days = 4", "zones.POOL.aliases = []")
    case = load_case(write_case(tmp_path, market=TWO_ZONES + later + earlier))
    found = [
        (each.rules.payment_days, each.zones["POOL"].aliases, each.zones["CITY"].credit_margin)
        for each in map(case.definition_in, ("2026-04", "2026-05", "2027-05"))
    ]
    assert found == [(2, ("NORTH",), Decimal("0.25")), (4, (), Decimal("0.25")), (2, (), None)]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("[[amendments]]\nreason = 'why'", "line 7, amendments.from: the setting is missing"),
        (amendment("2026-05", "zones.CITY.parnet = 'x'"), "line 10, amendments.zones.CITY.parnet"),
        (amendment("2026-05", "timezone = 'UTC'"), "an amendment cannot change this"),
        (amendment("2026-05", "remove = ['zones.CTY']"), "Did you mean 'zones.CITY'?"),
        (amendment("2026-05", "remove = ['zones.POOL']"), "'POOL' is not a zone"),
        (amendment("2026-05", "zones.CITY.aliases = ['NORTH']"), "already stands for POOL"),
        (amendment("2026-05..2026-10"), "more than one month"),
        (amendment("2026-05") + amendment("2027-05", "edition = 3"), "line 13, amendments.edition"),
        ("[amendments]\nfrom = '2026-05'", "Start each with [[amendments]]"),
        ("[rules]\ninvoice_day = 15\n" + amendment("2026-05"), "add up to at most 18"),
        ("[imports.areas.E]\nlimit_mw = 9\ngrandfathered_mw = 1\nholders.A = 2", "holders have 2"),
    ],
)
def test_one_mistake_in_the_market_file_is_one_fault(text, fault, tmp_path):
    (found,) = faults(tmp_path, market=TWO_ZONES + text)
    assert fault in found


def test_a_row_cannot_name_a_zone_before_it_exists(tmp_path):
    folder = shutil.copytree(CASES["amendment-new-zone"], tmp_path / "case")
    with (folder / "loads.csv").open("a") as loads:
        loads.write("2014-04..2014-05,VALLEY,G-J,1\n")
    (fault,) = faults(folder)
    assert "loads.csv, line 5, column zone: the market has no 'G-J' in 2014-04" in fault


def test_a_new_zone_needs_a_curve_from_its_first_month(tmp_path):
    market = ONE_ZONE["market"] + "\n" + amendment("2025-07", "zones.CITY.parent = 'POOL'")
    (fault,) = faults(tmp_path, **ONE_ZONE | {"market": market})
    assert "CITY has no curve for 2025-07," in fault


def test_the_default_calendar_has_no_strip_across_a_change_of_zones(tmp_path):
    def strips(month):
        market = ONE_ZONE["market"] + "\n" + amendment(month, "zones.CITY.parent = 'POOL'")
        case = load_case(write_case(tmp_path, **ONE_ZONE | {"market": market}))
        assert spot_prices(run_case(case)) == ["5.00", "5.00"]
        return [name for name in calendar_of(case) if name.startswith("strip")]

    assert (strips("2025-10"), strips("2025-11")) == ([], ["strip-2025-05..2025-10"])


def test_a_case_can_move_to_edition_2_in_mid_season(tmp_path):
    results = run(tmp_path, market="[zones.POOL]\n" + amendment("2025-07", "edition = 2"))
    assert [row["amount"] for row in results["invoices"].where(participant="LSE")] == [550_000]
    assert {row["status"] for row in results["invoices"]} == {"paid"}


def test_an_amendment_that_the_market_refuses_is_reported_with_its_line(tmp_path):
    late = amendment(
        "2025-06", "set_at = 2025-05-27T12:00:00", "rules.excess_locality = 'disregard'"
    )
    (refused,) = run(tmp_path, market=ONE_ZONE["market"] + "\n" + late)["rejections"]
    assert (refused["file"], refused["line"]) == ("market.toml", 3)
    assert "spot-2025-06 has opened" in refused["message"]


def test_a_new_owner_sells_the_unit_from_its_month_on(tmp_path):
    results = run(
        tmp_path,
        market='assume.unoffered = "offer-at-zero"\n[zones.POOL]',
        orders="participant,auction,months,side,mw,price",
        owner_changes="from,resource,from_participant,to_participant\n2025-07,unit,GEN,BUYER",
    )
    sales = results["statements"].where(item="spot_sale")
    assert [(r["month"], r["participant"]) for r in sales] == [
        ("2025-06", "GEN"),
        ("2025-07", "BUYER"),
    ]


def test_standing_can_change_and_only_the_idle_retire(tmp_path):
    results = run(
        tmp_path,
        participants="""participant,action,time
            IDLE,retire,2025-06-02 09:00
            LSE,retire,2025-06-02 09:00
            GEN,suspend,2025-06-02 09:00""",
    )
    refused = [(row["file"], row["line"], row["reason"]) for row in results["rejections"]]
    assert refused == [("orders.csv", 2, "suspended"), ("participants.csv", 3, "in-use")]


def test_orders_are_amended_and_withdrawn(tmp_path):
    changes = """time,action,participant,auction,months,order,mw,price
        2025-05-27 12:00,amend,GEN,spot,2025-06,all,104,0
        2025-06-25 12:00,withdraw,GEN,spot,2025-07,all,,"""
    assert spot_prices(run(tmp_path, order_changes=changes)) == ["8.00", "15.00"]


def test_auctions_are_postponed_and_cancelled(tmp_path):
    results = run(
        tmp_path,
        auction_changes="""time,action,auction,months,closes
            2025-05-27 12:00,postpone,spot,2025-06,2025-05-29 17:00
            2025-06-20 12:00,cancel,spot,2025-07,""",
        order_changes="""time,action,participant,auction,months,order,mw,price
            2025-05-29 12:00,amend,GEN,spot,2025-06,all,104,0""",
    )
    assert spot_prices(results) == ["8.00"]
    assert [row["reason"] for row in results["rejections"]] == ["auction-cancelled"]


def test_a_row_with_set_at_corrects_an_earlier_one(tmp_path):
    curves = """months,zone,requirement_mw,reference_price,max_price,zero_crossing,set_at
        2025-06..2025-07,POOL,100,10,15,1.2,
        2025-07,POOL,100,12,15,1.2,2025-06-10 09:00"""
    assert spot_prices(run(tmp_path, curves=curves)) == ["5.00", "6.00"]


def test_any_other_command_can_be_listed(tmp_path):
    fields = '{""participant"": ""GEN"", ""auction"": ""spot-2025-06"", ""orders"": []}'
    commands = f'time,command,fields\n2025-05-27 12:00,replace-orders,"{fields}"'
    assert spot_prices(run(tmp_path, commands=commands)) == ["15.00", "5.00"]
    (fault,) = faults(tmp_path, commands=commands.replace('orders"": []', 'order"": []'))
    assert fault.startswith("commands.csv, line 2, column fields: ")
    assert "orders: Field required" in fault


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        ("unit,60,", "already mitigated"),
        (",60,", "already mitigated"),
        ("spare,70,", "another cap"),
        ("spare,60,2025-07", "overlap those of line 2"),
    ],
)
def test_an_owners_caps_must_agree(second, cause, tmp_path):
    mitigation = f"""participant,zone,summer_mw,winter_mw,resource,annual_cap,months
        GEN,POOL,10,10,unit,60,
        GEN,POOL,10,10,{second}"""
    resources = ONE_ZONE["resources"] + "\n2025-06,spare,GEN,POOL,1"
    (fault,) = faults(tmp_path, **ONE_ZONE | {"mitigation": mitigation, "resources": resources})
    assert cause in fault


def test_a_cap_on_another_owners_resource_is_a_fault_and_on_edition_1_a_warning(tmp_path):
    row = "participant,zone,summer_mw,winter_mw,annual_cap,resource\nLSE,POOL,10,10,60,unit"
    (fault,) = faults(tmp_path, **ONE_ZONE | {"mitigation": row})
    assert "unit is not a resource of LSE" in fault
    with pytest.warns(CaseWarning, match="unit is not a resource of LSE"):
        assert load_case(tmp_path, {"edition": 1}).mitigation[0].resource is None


def test_a_live_set_up_has_no_stand_ins_and_may_be_partial():
    header = b"months,zone,requirement_mw,reference_price,max_price,zero_crossing,supply_mw\n"
    files = {"curves.csv": header + b"2025-07,NORTH,100,10,15,1.2,110\n"}
    case = load_setup(files, name="Live", live_market_file=TWO_ZONES)
    assert (case.name, case.curves[0].zone, case.resources, case.loads) == ("Live", "POOL", (), ())
    assert ["no totals of supply" in warning for warning in case.warnings] == [True]
    with pytest.raises(CaseError, match="CITY has no curve"):
        load_setup(files | {"market.toml": TWO_ZONES.encode()})


def test_the_recipient_of_a_right_always_agrees():
    plain, asked = (
        run_case(load_case(CASES["imports-transfer"], {"rules.transfer_consent": consent}))
        for consent in (False, True)
    )
    assert asked["import_awards"].rows == plain["import_awards"].rows != ()
    assert [r["line"] for r in asked["rejections"]] == [r["line"] for r in plain["rejections"]]
