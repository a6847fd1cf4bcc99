"""A case that cannot be read: each mistake once, all of them at once."""

import pickle

import pytest

from capmarket._case.load import CaseError, load_case
from tests.reading.cases import MARKET, TABLES, added, as_workbook, edited, faults_of, rows_of

TOML = "market.toml"
DEEP = "[zones.Z0]\nparent = 'NYCA'\n" + "".join(
    f"[zones.Z{n + 1}]\nparent = 'Z{n}'\n" for n in range(25)
)


def market(text):
    return {TOML: f"{MARKET}\n{text}\n"}


def renamed(table, file):
    return {f"{table}.csv": None, file: TABLES[table]}


MISTAKES = [
    (edited("loads.csv", ",J,", ",NYX,"), "loads.csv, line 2, column zone", "Did you mean 'NYC'?"),
    (edited("loads.csv", ",J,", ",PJM,"), "loads.csv, line 2, column zone", "not a zone"),
    (edited("loads.csv", "1100.5", "lots"), "loads.csv, line 2, column peak_mw", "not a number"),
    (edited("loads.csv", "peak_mw", "peak"), "loads.csv, line 1, column peak_mw", "Did you mean"),
    (edited("loads.csv", "zone", "place"), "loads.csv, line 1, column zone", "missing"),
    (added("loads", *["2025-06,Big,J,600000"] * 2), "loads.csv, line 5, column peak_mw", "add up"),
    (added("loads", *["2000-01..2049-12,A,J,1"] * 4000), "loads.csv:", "limit of 2,000,000"),
    (edited("resources.csv", "Québec", "Quebec"), "resources.csv, line 3", "Did you mean 'Québec'"),
    (edited("resources.csv", "Unit 1", ""), "resources.csv, line 2, column resource", "blank"),
    (added("resources", "2025-10,Unit 1,Génie,J,5"), "resources.csv, line 4", "also on line 2"),
    (edited("orders.csv", "Unit 1", "Unit 11"), "orders.csv, line 2", "Did you mean 'Unit 1'?"),
    (edited("orders.csv", "Unit 1", ""), "orders.csv, line 2, column zone", "neither a zone"),
    (edited("orders.csv", "resource", "resorce"), "orders.csv, line 1", "Did you mean 'resource'"),
    (edited("bilaterals.csv", "Unit 1", "Other"), "bilaterals.csv, line 3", "not a resource"),
    (edited("bilaterals.csv", "Unit 1", ""), "bilaterals.csv, line 3", "neither a zone"),
    (
        edited("curves.csv", "10,NYCA", "09,NYCA"),
        "curves.csv, line 3",
        "NYCA has no curve for 2025-10",
    ),
    (edited("curves.csv", "NYCA", "NYCAA"), "curves.csv, line 2, column zone", "not a zone"),
    (edited("curves.csv", "21.69", "1.00"), "curves.csv, line 2, column max_price", "below"),
    (edited("curves.csv", "21.69", ""), "curves.csv, line 2, column max_price", "lacks"),
    (edited("curves.csv", "1.12", "0.9"), "curves.csv, line 2, column zero_crossing", "range"),
    (edited("curves.csv", "3914.5", "0.01"), "curves.csv, line 2", "once derated"),
    (edited("curves.csv", "0.275", "0.9999"), "curves.csv, line 2", "once derated"),
    (edited("curves.csv", "1200,,,", "1200,1,2,1.1"), "curves.csv, line 3", "both a line"),
    (added("curves", "2025-06,ROS,1,1,1,1.1"), "curves.csv, line 4", "also on line 2"),
    ({"curve_points.csv": None}, "curves.csv, line 3, column reference_price", "or else points"),
    (edited("curve_points.csv", ",0\n", ",31\n"), "curve_points.csv, line 3", "rises"),
    (edited("curve_points.csv", "30.50", "x"), "curve_points.csv, line 2", "not a number"),
    (added("curve_points", "2025-11,J,1,1"), "curve_points.csv, line 4", "no requirement"),
    (edited("auctions.csv", "05-27 17", "05-22 17"), "auctions.csv, line 4", "before it opens"),
    (edited("auctions.csv", "05-09 12", "05-28 12"), "auctions.csv, line 3", "after the spot"),
    (edited("auctions.csv", "04-01 17", "05-28 17"), "auctions.csv, line 2", "after the spot"),
    (edited("auctions.csv", "2025-10", "2025-11"), "auctions.csv, line 2", "one season"),
    (edited("auctions.csv", "spot,2025-06", "spot,2025-12"), "auctions.csv, line 4", "no demand"),
    (added("auctions", TABLES["auctions"].split("\n")[2]), "auctions.csv, line 5", "on line 3"),
    (added("mitigation", "Génie,J,1,1,1"), "mitigation.csv, line 3", "already mitigated"),
    (
        dict.fromkeys(["curves.csv", "curve_points.csv", "auctions.csv"]),
        "mitigation.csv, line 2, column zone",
        "no demand curve",
    ),
    (
        edited("import_requests.csv", "Québec", "NYC"),
        "import_requests.csv, line 2",
        "external area",
    ),
    (
        edited("import_requests.csv", "1000.5", ""),
        "import_requests.csv, line 2, column mw",
        "needs",
    ),
    (edited("import_requests.csv", "50,Cité", "50,"), "import_requests.csv, line 4", "needs"),
    (added("collateral", "Total,1998500.50"), "collateral.csv, line 4", "is a total"),
    (edited("payments.csv", "1234.50", "-1"), "payments.csv, line 2, column amount", "negative"),
    (edited("forward_orders.csv", "coverage", "cover"), "forward_orders.csv, line 3", "auction"),
    (edited("forward_loads.csv", "2027-09-01", "2027-09-02"), "forward_loads.csv", "2,692 MW"),
    (
        edited("forward_loads.csv", "2027-06-01", "2027-05-01"),
        "forward_loads.csv, line 2",
        "outside",
    ),
    (
        edited("forward_loads.csv", "2027-08-31", "2026-08-31"),
        "forward_loads.csv, line 3",
        "before",
    ),
    (
        added("forward_loads", *["2027-06-01,2027-06-01,A,0"] * 9999),
        "forward_loads.csv",
        "limit of 10,000",
    ),
    (renamed("loads", "load.csv"), "load.csv:", "Did you mean 'loads.csv'?"),
    (renamed("resources", "resources (1).csv"), "resources (1).csv:", "'resources.csv'?"),
    (renamed("curves", "curves.xls"), "curves.xls:", "Save it as curves.csv"),
    (renamed("orders", "orders.cvs"), "orders.cvs:", "Save it as orders.csv"),
    ({"oders.csv": TABLES["orders"]}, "oders.csv:", "Did you mean 'orders.csv'?"),
    ({"orders.tsv": TABLES["orders"]}, "orders.tsv:", "given twice"),
    ({"case.xlsx": as_workbook({"Loads": rows_of("loads")})}, "loads.csv:", "case.xlsx[Loads]"),
    ({"case.xlsx": as_workbook({"Lods": []})}, "case.xlsx[Lods]:", "Did you mean 'loads'?"),
    ({"case.xlsx": b"PK\x03\x04"}, "case.xlsx:", "not a sound"),
    ({"resources.csv": b"\xff\xfe\x00"}, "resources.csv", "damaged"),
    ({TOML: None}, "market.toml:", "no such file"),
    ({TOML: None, "market.tml": MARKET}, "market.toml:", "'market.tml'"),
    ({TOML: "#" * 300_000}, "market.toml:", "limit"),
    ({TOML: "a." * 5000 + "a = 1"}, "market.toml:", "limit"),
    (edited(TOML, '"Every table"', "Every table"), "market.toml, line 1:", "not valid TOML"),
    (
        edited(TOML, "name", "timezone = 'America/New_Yrok'\nname"),
        "market.toml, line 1",
        "New_York",
    ),
    (edited(TOML, "parent", "parnet"), "market.toml, line 7, zones.NYC.parnet", "'parent'?"),
    (edited(TOML, 'parent = "NYCA"', 'parent = "NYAC"'), "market.toml, line 7", "'NYCA'?"),
    (edited(TOML, 'parent = "NYCA"', ""), "market.toml, line 3, zones", "exactly one"),
    (edited(TOML, '["J"]', '["J", "ROS"]'), "market.toml, line 8", "already stands for NYCA"),
    (edited(TOML, "0.25", "nan"), "market.toml, line 9, zones.NYC.credit_margin", "not a number"),
    (edited(TOML, "credit_margin", "margin"), "market.toml, line 9", "'credit_margin'?"),
    (edited(TOML, "= 80", "= 1400"), "market.toml, line 15", "more than the area's limit"),
    (edited(TOML, "= 2000", "= 10"), "market.toml, line 12, imports.limit_mw", "total limit"),
    (edited(TOML, "{ limit_mw = 1200 }", "{}"), "market.toml, line 16", "missing"),
    (edited(TOML, "{ limit_mw = 1200 }", "1200"), "market.toml, line 16", "must be a table"),
    (edited(TOML, "PJM", "J"), "market.toml, line 15", "both a zone and an external area"),
    (edited(TOML, "[forward]", "[foward]"), "market.toml, line 18", "Did you mean 'forward'?"),
    ({TOML: MARKET.partition("[forward]")[0]}, "market.toml, forward", "no [forward] table"),
    (edited(TOML, "150.50", "300"), "market.toml, line 23, forward.prices", "lower than"),
    (edited(TOML, "end = 2028", "end = 2026"), "market.toml, line 20", "ends before"),
    (edited(TOML, "pool_requirement = 1.077", ""), "market.toml, line 18", "missing"),
    (edited(TOML, "= 2500", "= 2500.0001"), "market.toml, line 21", "fraction of a kW"),
    (market("[rules]\nexcess_localty = 'count'"), "market.toml, line 26", "'excess_locality'?"),
    (market("[rules]\nexcess_locality = 'ignore'"), "market.toml, line 26", "count, disregard"),
    (market("excess_locality = 'count'"), "market.toml, line 25", "under [rules]"),
    (market("[imports.opens]\n2025-06 = 2025-02-01"), "market.toml, line 26", "whole season"),
    (market(DEEP), "market.toml", "nested at most 20 deep"),
    (market("\n".join(f"[zones.Z{n}]" for n in range(200))), "market.toml", "200 zones"),
]


@pytest.mark.parametrize(
    ("changes", "place", "cause"),
    MISTAKES,
    ids=[f"{place} {cause}" for _, place, cause in MISTAKES],
)
def test_one_mistake_gives_one_fault_with_its_place_and_cause(changes, place, cause, tmp_path):
    (fault,) = faults_of(tmp_path, changes)
    assert str(fault).startswith(place)
    assert cause in str(fault)


def test_each_zone_with_a_curve_needs_load_inside_it_in_every_month(tmp_path):
    faults = faults_of(tmp_path, edited("loads.csv", "1100.5", "0"))
    assert [(fault.line, fault.message) for fault in faults] == [
        (2, "NYCA has a curve for 2025-05, 2025-07..2025-10 but no load to share it"),
        (3, "NYC has a curve for 2025-05..2025-10 but no load to share it"),
    ]


def test_faults_of_every_kind_are_listed_at_once(tmp_path):
    changes = {
        **edited(TOML, "limit_mw = 1300", "limit_mw = -1"),
        **edited("orders.csv", "1234.50,J", "cheap,Mars"),
        **edited("mitigation.csv", "annual_cap", "ceiling"),
        **renamed("collateral", "colateral.csv"),
        "loads.csv": "months,participant,zone,peak_mw\nSummer 2025,Upstate,ROS,many\n",
    }
    assert [(f.file, f.line, f.column) for f in faults_of(tmp_path, changes)] == [
        ("colateral.csv", None, None),
        (TOML, 15, "imports.areas.PJM.limit_mw"),
        ("curves.csv", 3, "zone"),
        ("loads.csv", 2, "peak_mw"),
        ("mitigation.csv", 1, "annual_cap"),
        ("orders.csv", 3, "price"),
        ("orders.csv", 3, "zone"),
    ]


def test_a_path_that_is_no_folder_is_a_fault_that_can_cross_processes(tmp_path):
    with pytest.raises(CaseError, match="cannot be opened as a folder") as caught:
        load_case(tmp_path / "nowhere")
    assert pickle.loads(pickle.dumps(caught.value)).faults == caught.value.faults


def test_a_files_text_cannot_steer_the_terminal(tmp_path):
    (fault,) = faults_of(tmp_path, market('[rules]\n"holidays\\u001b" = 1'))
    assert "holidays\\x1b" in str(fault)
    assert str(fault).isprintable()
