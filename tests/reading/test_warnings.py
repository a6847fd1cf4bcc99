"""What is not read is said, wherever a case is loaded, unless it is ignored on purpose."""

import tempfile
import warnings
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from capmarket import CaseError, compare, load_case, run_case
from capmarket._case.load import inspect_case
from capmarket._case.warning import CaseWarning
from capmarket._cli import main
from tests.reading.cases import (
    BUNDLED,
    MARKET,
    TABLES,
    added,
    as_text,
    as_workbook,
    edited,
    meaning,
    rows_of,
    write_case,
)

ORDERS_RENAMED = {"orders.csv": None, "offers.csv": TABLES["orders"]}
WITH_NOTES = {"payments.csv": "participant,amount,time,why\nCité,1,,late\n"}


def warnings_of(folder, changes=None, ignore=""):
    changes = changes or {}
    market = f"{changes.get('market.toml', MARKET)}\n[ignore]\n{ignore}\n"
    return inspect_case(write_case(folder, changes | {"market.toml": market})).case.warnings


@pytest.mark.parametrize(
    ("changes", "said", "ignore"),
    [
        (
            ORDERS_RENAMED,
            "offers.csv: the file is not read, though it looks like the orders",
            "files = 'offers.csv'",
        ),
        (
            {"bids.txt": TABLES["orders"]},
            "looks like more of the orders table",
            "files = ['*.txt']",
        ),
        ({"correction.csv": "x"}, "looks like the corrections table", "files = 'correction.csv'"),
        ({"orders (1).csv": ""}, "orders (1).csv: the file is not read", "files = ['Orders (*']"),
        ({"orders.csv": None, "orders.json": "[]"}, "orders.json", "files = ['orders.json']"),
        (
            {"model.xlsx": as_workbook({"Sums": [[1]]})},
            "model.xlsx: the file",
            "files = ['model.*']",
        ),
        (
            {"loads.csv": None, "in.xlsx": as_workbook({"Loads": rows_of("loads"), "Old": [[1]]})},
            "in.xlsx[Old]: the sheet is not read",
            "files = ['in.xlsx[Old]']",
        ),
        (
            {"loads.csv": None, "loads.xlsx": as_workbook({"A": rows_of("loads"), "B": [[1]]})},
            "loads.xlsx[B]: the sheet is not read",
            "files = ['loads.xlsx[B]']",
        ),
        (WITH_NOTES, "payments.csv, line 1: the column 'why' is not read", "columns = ['Why']"),
        (WITH_NOTES, "'why'", "columns = ['payments.why']"),
        (WITH_NOTES, "'why'", "columns = ['payments.*']"),
        (edited("market.toml", "name", "author = 'A'\nname"), "author", "settings = ['author']"),
        (
            added("payments", "UPSTATE,1,"),
            "'UPSTATE' and 'Upstate'",
            "names = ['UPSTATE', 'Upstate']",
        ),
        (
            added("resources", "2025-06,Unit 01,Génie,J,1"),
            "'Unit 01' and 'Unit 1' look alike but are different resources",
            "names = ['Unit 01', 'Unit 1']",
        ),
        (added("payments", "Total,1,"), "'Total' is named like a total", "names = ['Total']"),
    ],
)
def test_a_warning_is_given_until_it_is_ignored_on_purpose(changes, said, ignore, tmp_path):
    (warning,) = warnings_of(tmp_path, changes)
    assert said in warning
    assert warnings_of(tmp_path, changes, ignore) == ()


def test_a_column_is_ignored_only_in_the_table_that_is_named(tmp_path):
    assert len(warnings_of(tmp_path, WITH_NOTES, "columns = ['loads.why', 'orders.*']")) == 1


def test_what_is_ignored_is_not_read_even_if_the_case_could_use_it(tmp_path):
    market = f"{MARKET}\n[ignore]\nfiles = ['collateral.csv']\ncolumns = ['payments.time']"
    case = inspect_case(write_case(tmp_path, {"market.toml": market})).case
    assert (case.definition.credit_enforced, case.payments[0].time) == (False, None)


def test_notes_programs_and_marked_files_draw_no_warning(tmp_path):
    files = ["README.md", "notes.txt", "make.py", "map.png", "orders (ignored).csv", "~$a.xlsx"]
    (tmp_path / "results").mkdir()
    assert warnings_of(tmp_path, dict.fromkeys(files, "Some words, and more.\n")) == ()


@pytest.mark.parametrize("folder", BUNDLED, ids=lambda folder: folder.name)
def test_bundled_cases_draw_no_warning_about_their_files(folder):
    said = " ".join(inspect_case(folder).case.warnings)
    assert not [words for words in ("not read", "look alike", "a total") if words in said]


@pytest.mark.parametrize("call", [load_case, run_case, lambda case: compare(case, case)])
def test_the_api_issues_python_warnings_from_the_callers_line(call, tmp_path):
    with pytest.warns(CaseWarning, match="offers.csv") as caught:
        call(write_case(tmp_path, ORDERS_RENAMED))
    assert {warning.filename for warning in caught} == {__file__}


@pytest.mark.parametrize(
    "arguments",
    [
        "check CASE",
        "run CASE --out OUT",
        "run CASE --out OUT --json",
        "compare CASE CASE",
        "sweep CASE --requirement NYC --values +1% --workers 1",
    ],
)
def test_every_command_prints_a_warning_once(arguments, tmp_path):
    paths = {"CASE": write_case(tmp_path / "case", ORDERS_RENAMED), "OUT": tmp_path / "out"}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = CliRunner().invoke(main, [str(paths.get(a, a)) for a in arguments.split()])
    assert result.exit_code == 0, result.output
    assert result.output.count("Warning: offers.csv: the file is not read") == 1


def test_a_warning_that_may_explain_the_faults_is_printed_with_them(tmp_path):
    case = write_case(tmp_path, {"resources.csv": None, "units.csv": TABLES["resources"]})
    result = CliRunner().invoke(main, ["check", str(case)])
    assert result.exit_code == 2
    assert "units.csv: the file is not read, though it looks like the resources" in result.stderr


HEADERS = [(table, at) for table in TABLES for at in range(len(rows_of(table)[0]))]
OTHER_NAMES = ["x", "Notes", "Value", "Capacity", "{} 2", "Old {}", "{}_id", "The {} column", ""]
UNITS = ["kW", "GW", "MWh", "%", "$", "$000", "$/MW-day", "EUR", "UTC", "PST", "CET", "approx"]
RESCALED = {"kW": 1000, "GW": 0.001, "%": 100}
NEW_YORK = ZoneInfo("America/New_York")


def outcome(files):
    """A case's meaning, which is None if it has faults, and all that is said about it."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            case = inspect_case(write_case(Path(folder), files)).case
        except CaseError as error:
            return None, str(error)
    return meaning(case), " ".join(case.warnings)


def in_unit(cell, unit):
    """The cell as an author who works in this unit would write it."""
    try:
        if unit == "UTC":
            return f"{datetime.fromisoformat(cell).replace(tzinfo=NEW_YORK).astimezone(UTC):%F %R}"
        return f"{float(cell) * RESCALED[unit]:.12f}"
    except (KeyError, ValueError):
        return cell


@pytest.mark.slow
def test_a_changed_header_changes_no_input_or_is_named():
    clean, _ = outcome({})

    @settings(max_examples=250, derandomize=True, database=None, deadline=None)
    @given(
        st.sampled_from(HEADERS),
        st.tuples(st.sampled_from(OTHER_NAMES), st.just(""))
        | st.tuples(
            st.sampled_from(["{} ({})", "{} [{}]", "{}_{}", "{} in {}"]), st.sampled_from(UNITS)
        ),
    )
    def holds(place, change):
        (table, at), (form, unit) = place, change
        header, *rows = rows_of(table)
        column, header[at] = header[at], form.format(header[at], unit)
        for row in rows:
            row[at] = in_unit(row[at], unit)
        changed, said = outcome({f"{table}.csv": as_text([header, *rows])})
        names = (repr(header[at]), f"column {column}", f"column {chr(ord('A') + at)} holds")
        assert changed == clean or any(name in said for name in names)

    holds()
