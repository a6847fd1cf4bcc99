"""`capmarket compare` and `capmarket sweep`, as typed."""

import json

import pytest
from click.testing import CliRunner
from openpyxl import load_workbook

from capmarket._case.load import inspect_case
from capmarket._cli import main
from tests.analysis.city import city
from tests.support.cases import CASES, read_csv

OLD_RULE = "compare", CASES["excess-1-count"], "--set", "rules.excess_locality=disregard"


def run(*words, **environment):
    return CliRunner().invoke(main, list(map(str, words)), env=environment, catch_exceptions=False)


def test_compare_reports_the_50_mw_and_the_nyc_price():
    output = run(*OLD_RULE).output
    assert "NYC spot, Jul 2008: from $14.15 to $20.00" in output
    assert "from 0 MW to 50 MW" in output


def test_cases_with_only_imports_get_a_summary_too():
    output = run("compare", CASES["imports-1"], CASES["imports-2"]).output
    assert "The largest move in import rights is" in output


def test_a_narrow_terminal_cuts_no_figure_short():
    assert (
        "−$12,627,500.00   −$17,600,000.00   −$4,972,500.00" in run(*OLD_RULE, COLUMNS="40").output
    )


def test_json_holds_exact_figures_and_nothing_else_is_printed():
    found = json.loads(run(*OLD_RULE, "--json").stdout)
    assert (found["prices"][0]["after_price"], found["files"]) == ("20.00", [])


def test_results_a_comparison_and_a_sweep_can_share_a_folder(tmp_path):
    case, out = city(tmp_path / "case", ("GEN-B", "=GEN")), tmp_path / "out"
    run("run", case, "--out", out)
    results = {path: path.read_bytes() for path in out.iterdir()}
    run(*OLD_RULE, "--out", out)
    run(*OLD_RULE, "--out", out, "--format", "xlsx")
    run("sweep", case, "--retire", "Harbor Old", "--out", out)
    assert {path: path.read_bytes() for path in results} == results
    assert sorted(path.name for path in out.glob("compare*")) == ["compare.html", "compare.xlsx"]
    assert load_workbook(out / "compare.xlsx")["prices"]["E2"].value == 20
    assert "'=GEN" in [row["participant"] for row in read_csv(out / "sweep_participants.csv")]


def test_a_sweep_gives_its_answer_its_assumptions_and_its_refusals(tmp_path):
    output = run("sweep", city(tmp_path, ("GEN-B", "[red]B")), "--retire", "Harbor Old").output
    for words in (
        "NYC load $10.01 million more",
        "Nobody changes a price",
        "refused no rows",
        "[red]B",
    ):
        assert words in output


def test_a_range_may_start_with_a_minus_sign(tmp_path):
    range_ = "--from", "-5%", "--to", "5%", "--steps", "3"
    found = json.loads(
        run("sweep", city(tmp_path), "--requirement", "NYC", *range_, "--json").stdout
    )
    assert [step["value"] for step in found["steps"]] == [None, "-5.00", "0.00", "5.00"]


def test_repeated_values_and_additions_are_all_tried(tmp_path):
    def labels(*words):
        found = json.loads(run("sweep", city(tmp_path), *words, "--json").stdout)
        return [step["label"] for step in found["steps"][1:]]

    assert labels("--add", "J", "--values", "10", "--values", "20,30") == [
        f"NYC new supply at {mw} MW" for mw in (10, 20, 30)
    ]
    assert labels("--add", "NYC=50", "--retire", "Harbor Old", "--from-month", "2025-06") == [
        "Retiring Harbor Old from Jun 2025",
        "Adding 50 MW in NYC from Jun 2025",
        "Making all these changes from Jun 2025",
    ]


def test_a_withholding_says_first_whether_the_owner_is_pivotal(tmp_path):
    asked = "sweep", city(tmp_path), "--withhold", "GEN-B", "--values", "0,100"
    assert run(*asked).output.splitlines()[2].startswith("GEN-B is pivotal")
    assert json.loads(run(*asked, "--json").stdout)["is_pivotal"] is True


@pytest.mark.parametrize(
    ("words", "stem"),
    [
        (["run"], "results"),
        (["compare", "--set", "rules.excess_locality=disregard"], "compare"),
        (["sweep", "--retire", "Harbor Old"], "sweep"),
    ],
)
def test_a_case_s_warnings_and_note_are_in_every_output(tmp_path, words, stem):
    noted = ('name = "City"', 'name = "City"\nnote = "Every <offer> is invented."')
    case = city(tmp_path / "case", noted, memo="x,y\n1,2")
    [warning] = inspect_case(case).case.warnings
    asked = words[0], case, *words[1:], "--out", tmp_path / "out", "--format", "xlsx"
    printed = run(*asked).output
    assert (printed.count("memo.csv"), "Every <offer> is invented." in printed) == (1, True)
    assert any(warning in each for each in json.loads(run(*asked, "--json").stdout)["warnings"])
    [page] = (path.read_text("utf-8") for path in (tmp_path / "out").glob("*.html"))
    assert "memo.csv" in page
    assert "Every &lt;offer&gt; is invented." in page
    sheet = load_workbook(tmp_path / "out" / f"{stem}.xlsx")["notes"]
    assert [kind for kind, _ in sheet.values] == ["kind", "note", "warning"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["compare"], "give a second case"),
        (["compare", "--set", "rules.exces_locality=count"], "excess_locality"),
        (["compare", "nowhere"], "nowhere"),
        (["sweep", "--retire", "Upstat"], "Did you mean 'Upstate'?"),
        (["sweep", "--ucap", "Upstate", "--from", "0"], "both --from and --to"),
        (["sweep", "--ucap", "Upstate", "--steps", "2", "--steps", "3"], "only once"),
        (["sweep", "--add", "NYC=1", "--add", "NYC=2"], "each zone only once"),
        (["sweep", "--add", "NYC=1", "--add", "NYCA"], "each --add as ZONE=MW"),
        (["run", "--participant", "GEN-Z"], "Did you mean"),
        (["sweep", "--ucap", "Upstate", "--values", "1,000"], "commas separate the values"),
        (["sweep", "--ucap", "Upstate", "--values", "1,100,1,200"], "commas separate the values"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(tmp_path, words, message):
    done = run(words[0], city(tmp_path / "case"), *words[1:], "--out", tmp_path / "out")
    assert (done.exit_code, message in done.stderr) == (2, True), done.output
    assert not (tmp_path / "out").exists()
