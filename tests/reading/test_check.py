"""The `capmarket check` command."""

import json
import re

import pytest
from click.testing import CliRunner

from capmarket import new_case, run_case
from capmarket._cli import main
from tests.reading.cases import BUNDLED, added, edited, write_case

TWO_FAULTS = edited("orders.csv", "1234.50,J", "cheap,NYX")


def check(*arguments):
    return CliRunner().invoke(main, ["check", *map(str, arguments)])


@pytest.mark.parametrize("folder", BUNDLED, ids=lambda folder: folder.name)
def test_bundled_cases_have_no_faults(folder):
    result = check(folder)
    assert result.exit_code == 0
    assert ": no faults." in result.stdout


def test_json_says_what_a_case_holds(tmp_path):
    held = json.loads(check(write_case(tmp_path), "--json", "--set", "name=Other").stdout)
    assert (held["ok"], held["name"], held["zones"]) == (True, "Other", ["NYCA", "NYC"])
    assert (held["months"], held["participants"]) == ("2025-05..2025-10", 5)
    assert held["rows"]["auctions.csv"] == 3


def test_faults_go_to_standard_error_with_status_2(tmp_path):
    result = check(write_case(tmp_path, TWO_FAULTS))
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.splitlines() == [
        "The case cannot be read. It has 2 faults:",
        "orders.csv, line 3, column price: 'cheap' is not a number. "
        "Write it in digits, such as 1234.5.",
        "orders.csv, line 3, column zone: 'NYX' is not a zone or an external area of this market. "
        "Did you mean 'NYC'?",
    ]


def test_faults_as_json_go_to_standard_output(tmp_path):
    result = check(write_case(tmp_path, TWO_FAULTS), "--json")
    answer = json.loads(result.stdout)
    assert (result.exit_code, answer["ok"], len(answer["faults"])) == (2, False, 2)
    assert list(answer["faults"][0]) == ["file", "line", "column", "message", "remedy"]


def test_set_needs_a_key_and_a_value(tmp_path):
    result = check(write_case(tmp_path), "--set", "disregard")
    assert result.exit_code == 2
    assert "KEY=VALUE" in result.stderr


def test_participants_that_look_alike_are_pointed_out(tmp_path):
    result = check(write_case(tmp_path, added("payments", "UPSTATE,1,")))
    assert result.exit_code == 0
    assert "'UPSTATE' and 'Upstate' look alike" in result.stdout


def test_edition_1_is_told_what_edition_2_would_change(tmp_path):
    folder = write_case(tmp_path)
    assert "With edition = 2 in market.toml:\n  Statements are invoiced" in check(folder).stdout
    assert "With edition" not in check(folder, "--set", "edition=2").stdout


def test_a_blank_case_has_no_faults_and_runs_once_it_is_filled_in(tmp_path):
    assert CliRunner().invoke(main, ["new", str(tmp_path), "--blank"]).exit_code == 0
    held = json.loads(check(tmp_path, "--json").stdout)
    assert (held["edition"], held["warnings"], set(held["rows"].values())) == (2, [], {0})
    rows = {
        "curves": "2026-05,POOL,100,10,15,1.2,",
        "loads": "2026-05,LSE,POOL,90",
        "resources": "2026-05,unit,GEN,POOL,110",
        "orders": "GEN,spot,2026-05,sell,rest,0,,unit",
    }
    for table, row in rows.items():
        with (tmp_path / f"{table}.csv").open("a") as file:
            file.write(f"{row}\n")
    assert run_case(tmp_path)["prices"].where(auction="spot").total("price") == 5


def test_every_setting_that_a_blank_case_suggests_can_be_used(tmp_path):
    market = new_case(tmp_path, blank=True) / "market.toml"
    market.write_text(re.sub(r"(?m)^# (?=\[|\S+ = )", "", market.read_text()))
    held = json.loads(check(tmp_path, "--json").stdout)
    assert (held["faults"], held["warnings"]) == ([], [])
    assert (held["zones"], held["areas"], len(held["amendments"])) == (
        ["POOL", "CITY"],
        ["EAST"],
        1,
    )
