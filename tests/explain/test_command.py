import json
import os
import subprocess
import sys

import pytest
from click.testing import CliRunner

from capmarket import load_case
from capmarket._cli import main
from capmarket._play.remote import RemoteSandbox
from capmarket._run import run_at
from tests.support.cases import CASES, ROOT
from tests.support.serve import Server

CASE = str(CASES["excess-1-count"])
NYC = "price", "--auction", "spot", "--month", "2008-07", "--zone", "NYC"


def run(*arguments, key=None):
    return CliRunner().invoke(main, ["explain", *arguments], env={"CAPMARKET_KEY": key})


def test_the_manual_shows_what_the_command_prints():
    result = run(CASE, *NYC)
    assert result.exit_code == 0
    assert result.stdout in (ROOT / "docs" / "explain.md").read_text("utf-8")


def test_a_setting_changes_the_figure_and_its_explanation():
    result = run(CASE, *NYC, "--set", "rules.excess_locality=disregard")
    assert "NYC cleared at $20.00/kW-month" in result.stdout
    assert "Another 50 MW was held there unoffered, and disregarded" in result.stdout


def test_json_carries_the_steps():
    (found,) = json.loads(run(CASE, *NYC, "--json").stdout)["explanations"]
    assert found["steps"][-1]["result"] == {"value": "14.15", "unit": "$/kW-month"}


def test_an_unanswered_question_exits_1_with_its_choices():
    result = run(CASE, "price", "--zone", "NCY", "--json")
    assert result.exit_code == 1
    assert json.loads(result.stdout)["choices"] == ["NYCA", "NYC"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([CASE], "give a CASE, then one of"),
        ([CASE, "prize"], "WHAT"),
        ([CASE, "price", "--zone", ""], "--zone"),
        (["no-such-folder", "price"], "no-such-folder"),
        ([CASE, "price", "--market", "m"], "no CASE"),
    ],
)
def test_bad_usage_exits_2_and_names_the_cause(arguments, cause):
    result = run(*arguments)
    assert (result.exit_code, cause in result.stderr) == (2, True), result.stderr


def test_output_in_a_windows_code_page_keeps_its_signs():
    command = [sys.executable, "-m", "capmarket", "explain", CASE, *NYC]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(command, env=environment, capture_output=True, check=True)
    assert "× (1,121 MW - 1,000 MW) ÷ (1,121 MW - 950 MW)" in done.stdout.decode("cp1252")


def test_a_live_market_gives_the_same_explanation_and_seals_it_for_a_participant(tmp_path):
    with Server(tmp_path) as server, RemoteSandbox(server.url, server.operator_key) as sandbox:
        run_at(sandbox, load_case(CASE))
        live = "--url", server.url, "--market", sandbox.market
        for question in (NYC, ("line", "--json")):
            assert (
                run(*question, *live, key=server.operator_key).stdout == run(CASE, *question).stdout
            )
        with server.client() as client:
            key = client.issue_key("participant", sandbox.market, "A").secret
        assert "a sealed offer" in run("price", "--auction", "monthly", *live, key=key).stdout
        refused = run("line", "--participant", "B", *live, key=key)
        assert (refused.exit_code, "not-yours" in refused.stderr) == (1, True)
