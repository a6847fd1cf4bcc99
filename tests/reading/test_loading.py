"""What a readable case becomes, and how its settings are overridden."""

import subprocess
import sys
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from capmarket._case.load import inspect_case, load_case
from capmarket._case.model import OrderRow
from capmarket_core.rules.curves import CurvePoint
from capmarket_core.rules.market import AreaLimit
from tests.reading.cases import (
    MARKET,
    TABLES,
    added,
    as_workbook,
    edited,
    faults_of,
    rows_of,
    write_case,
)

NO_TABLES = {f"{table}.csv": None for table in TABLES}
RESULTS = (
    "prices awards obligations positions statements credit price_caps import_awards rejections"
)
FORWARD_RESULTS = "forward_rounds forward_commitments forward_summary forward_statements"


def test_rows_become_whole_kw_whole_cents_and_utc(tmp_path):
    case = load_case(write_case(tmp_path))
    assert case.orders[0] == OrderRow(
        file="orders.csv",
        line=2,
        participant="Génie",
        auction="strip",
        months="2025-05..2025-10",
        side="sell",
        kw=1_055_125,
        price_cents=1178,
        resource="Unit 1",
        order="first",
        time=datetime(2025, 4, 1, 13, tzinfo=UTC),
    )
    assert [row.amount_cents for row in case.collateral] == [200_000_050, -150_000]
    assert [row.imported for row in case.forward.resources] == [False, True]
    assert case.forward.settings.pool_requirement == Decimal("1.077")
    assert case.forward.settings.prices_cents == (30000, 15050)
    assert case.definition.imports.areas["PJM"] == AreaLimit(1_300_000, 80_000)


def test_aliases_become_names(tmp_path):
    case = load_case(write_case(tmp_path))
    assert [row.zone for row in (*case.loads, *case.resources)] == ["NYC", "NYCA", "NYC", "Québec"]


def test_a_curve_is_split_where_its_points_change(tmp_path):
    case = load_case(write_case(tmp_path, added("curve_points", "2025-07,J,1200,20")))
    curves = {row.months: row.curve.points for row in case.curves if row.zone == "NYC"}
    ends = CurvePoint(1_000_000, 3050), CurvePoint(1_416_125, 0)
    assert curves == {
        "2025-05..2025-06": ends,
        "2025-07": (ends[0], CurvePoint(1_200_000, 2000), ends[1]),
        "2025-08..2025-10": ends,
    }


def test_an_empty_market_file_is_a_case_named_after_its_folder(tmp_path):
    case = load_case(write_case(tmp_path / "bare", NO_TABLES | {"market.toml": ""}))
    assert (case.name, case.auctions, case.forward) == ("bare", None, None)
    assert not case.definition.credit_enforced


def test_a_header_alone_still_enforces_credit_and_empties_the_calendar(tmp_path):
    headers = {f"{table}.csv": text.partition("\n")[0] for table, text in TABLES.items()}
    case = load_case(write_case(tmp_path, headers))
    assert (case.definition.credit_enforced, case.auctions, case.orders) == (True, (), ())


def test_collateral_of_nothing_makes_no_row(tmp_path):
    case = load_case(write_case(tmp_path, {"collateral.csv": "participant,amount\nCité,0\n"}))
    assert (case.definition.credit_enforced, case.collateral) == (True, ())


def test_a_participant_may_be_called_total(tmp_path):
    case = load_case(write_case(tmp_path, added("collateral", "Total,500")))
    assert case.collateral[-1].participant == "Total"


def test_what_the_market_can_refuse_is_left_to_the_market(tmp_path):
    orders = (
        "Génie,monthly,2025-06,sell,999999,1,J,,,2030-01-01 00:00",
        "Nobody,strip,2031-01..2031-02,buy,1,1,,,,",
        "Cité,spot,2025-06,buy,1,1,,,same,",
        "Cité,spot,2026-06,sell,1,1,,Unit 1,same,",
    )
    changes = {
        **added("orders", *orders),
        **added("forward_offers", "2,Génie,9000", "7,Génie,1"),
        **added("import_requests", "2025-02-11 09:00,withdraw,unknown,Nobody,,,,"),
        **added("bilaterals", "2025-06,Cité,Cité,J,5,,"),
    }
    case = load_case(write_case(tmp_path, changes))
    counts = map(len, (case.orders, case.forward.offers, case.import_requests, case.bilaterals))
    assert list(counts) == [6, 4, 4, 3]


def test_unrelated_files_settings_and_columns_are_ignored_and_reported(tmp_path):
    results = f"{RESULTS} {FORWARD_RESULTS}".split()
    files = {f"{name}.csv": "x" for name in results}
    files |= {"README.md": "", "orders.py": "", "orders (1).csv": ""}
    files["results.xlsx"] = as_workbook({name: [] for name in results})
    changes = edited("market.toml", "name", "author = 'A'\nname") | edited(
        "loads.csv", "\n", ",why\n"
    )
    (tmp_path / "expected").mkdir()
    ignored = inspect_case(write_case(tmp_path, files | changes | {"~$case.xlsx": "lock"})).ignored
    assert set(ignored) == {*files, "author in market.toml", "column why of loads.csv"}


@pytest.mark.parametrize("title", ["orders", "Sheet1"])
def test_a_workbook_named_after_one_table_may_hold_others(title, tmp_path):
    book = as_workbook({title: rows_of("orders"), "loads": rows_of("loads")})
    case = load_case(
        write_case(tmp_path, {"orders.csv": None, "loads.csv": None, "orders.xlsx": book})
    )
    assert (len(case.orders), case.loads[0].file) == (2, "orders.xlsx[loads]")


def test_holidays_and_import_openings_are_in_market_time(tmp_path):
    more = """
[rules]
holidays = [2025-05-26]
[imports.opens]
"Summer 2025" = 2025-02-03
"2025-11..2026-04" = 2025-08-04T08:00:00
"""
    market = f"timezone = 'america/chicago'\n{MARKET}{more}"
    definition = load_case(write_case(tmp_path, {"market.toml": market})).definition
    assert definition.calendar.holidays == (date(2025, 5, 26),)
    assert definition.imports.opens == {
        "2025-05..2025-10": datetime(2025, 2, 3, 6, tzinfo=UTC),
        "2025-11..2026-04": datetime(2025, 8, 4, 13, tzinfo=UTC),
    }


@pytest.mark.parametrize(
    ("key", "value", "read", "expected"),
    [
        ("name", "2025", lambda c: c.name, "2025"),
        (
            "rules.excess_locality",
            "Disregard",
            lambda c: c.definition.rules.excess_locality,
            "disregard",
        ),
        (
            "rules.disregarded_must_offer",
            "false",
            lambda c: c.definition.rules.disregarded_must_offer,
            False,
        ),
        (
            "rules.disregarded_must_offer",
            True,
            lambda c: c.definition.rules.disregarded_must_offer,
            True,
        ),
        ("rules.holidays", "", lambda c: c.definition.calendar.holidays, ()),
        (
            "zones.NYC.credit_margin",
            0.1,
            lambda c: c.definition.zones["NYC"].credit_margin,
            Decimal("0.1"),
        ),
        ("zones.NYC.credit_margin", None, lambda c: c.definition.zones["NYC"].credit_margin, None),
        ("imports.limit_mw", None, lambda c: c.definition.imports.limit_kw, 2_500_000),
        (
            "imports.areas.PJM.limit_mw",
            "1,000",
            lambda c: c.definition.imports.areas["PJM"].limit_kw,
            10**6,
        ),
        (
            "imports.opens.2025-05..2025-10",
            "2025-02-03",
            lambda c: list(c.definition.imports.opens),
            ["2025-05..2025-10"],
        ),
        ("forward.prices", "[300, 20.5]", lambda c: c.forward.settings.prices_cents, (30000, 2050)),
        ("forward.min_excess_mw", 5, lambda c: c.forward.settings.min_excess_kw, 5000),
    ],
)
def test_an_override_takes_its_settings_type(key, value, read, expected, tmp_path):
    assert read(load_case(write_case(tmp_path), {key: value})) == expected


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("rules.excess_localty", "count", "Did you mean 'rules.excess_locality'?"),
        ("excess_locality", "count", "Did you mean 'rules.excess_locality'?"),
        ("zones.NYX.credit_margin", "1", "Did you mean 'zones.NYC.credit_margin'?"),
        ("colour", "red", "no such setting"),
        ("rules.excess_locality", "disregrad", "Did you mean 'disregard'?"),
        ("rules.price_cap_supply_ratio", float("nan"), "not a number"),
        ("imports.limit_mw", [1], "does not belong"),
    ],
)
def test_a_bad_override_is_a_fault(key, value, cause, tmp_path):
    (fault,) = faults_of(tmp_path, settings={key: value})
    assert (fault.file, fault.column) == ("--set", key)
    assert cause in str(fault)


def test_openpyxl_loads_only_for_a_workbook(tmp_path):
    program = (
        "import sys; from capmarket._case.load import load_case; load_case(sys.argv[1]);"
        "print('openpyxl' in sys.modules)"
    )
    command = [sys.executable, "-c", program, write_case(tmp_path)]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "False\n"
