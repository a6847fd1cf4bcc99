"""The `capmarket check` command."""

import json

import pytest
from click.testing import CliRunner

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
