"""`capmarket new` and `capmarket run`, as a user meets them."""

import json
import os
import pty
import shutil
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest
from click.testing import CliRunner
from openpyxl import load_workbook

import capmarket
from capmarket._cli import main
from tests.support.cases import CASES, read_csv, write_case

SMALL = CASES["excess-1-count"]


def invoke(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments])


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def test_new_copies_an_example_that_runs_and_never_overwrites(tmp_path):
    assert invoke("new", tmp_path / "case", "--example", "imports-1").exit_code == 0
    done = invoke("run", tmp_path / "case", "--out", tmp_path / "case" / "out")
    assert "4 obligated" in done.output
    again = invoke("new", tmp_path / "case")
    assert (again.exit_code, "not an empty folder" in again.output) == (2, True)
    assert not (tmp_path / "case" / "orders.csv").exists()


def test_one_table_of_totals_gives_prices_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(CASES["totals-new-york-2026-10"] / "curves.csv", "totals.csv")
    assert "Spot Oct 2026 $5.99 $5.99 $10.14 $12.60" in " ".join(
        invoke("run", "totals.csv").output.split()
    )
    assert json.loads(invoke("run", "totals.csv", "--json").output)["files"] == []
    assert invoke("run", "totals.csv", "--format", "xlsx").exit_code == 2
    assert list(contents(tmp_path)) == ["totals.csv"]


def test_results_never_replace_the_table_that_they_come_from(tmp_path):
    totals = shutil.copy(CASES["totals-new-york-2026-10"] / "curves.csv", tmp_path / "prices.csv")
    before = contents(tmp_path)
    assert invoke("run", totals, "--out", tmp_path).exit_code == 2
    assert contents(tmp_path) == before


def test_the_summary_and_the_workbook_lead_with_prices_shortages_and_refusals(tmp_path):
    output = invoke("run", CASES["shortage-nested"], "--out", tmp_path, "--format", "xlsx").output
    places = [output.index(w) for w in ("Clearing prices", "Shortages", "refused", "Statements")]
    assert places == sorted(places)
    sheets = load_workbook(tmp_path / "results.xlsx").sheetnames
    assert sheets[:3] == ["prices", "shortages", "rejections"]


def test_refused_rows_are_a_result_which_the_summary_counts(tmp_path):
    done = invoke("run", CASES["refusals"], "--out", tmp_path)
    assert done.exit_code == 0
    assert "The market refused 4 rows" in done.output
    assert "orders.csv, line 3: over-credit: the bid needs $50,000.00" in done.output


def test_a_row_refused_for_several_months_is_listed_once(tmp_path):
    case = write_case(
        tmp_path / "case",
        market="[zones.NYCA]",
        orders="""participant,auction,months,side,zone,mw,price
                  GEN,monthly,2025-06..2025-07,sell,NYCA,5,1""",
    )
    (row,) = capmarket.run_case(case)["rejections"]
    assert (row["line"], row["reason"]) == (2, "over-holdings")
    assert all(month in row["message"] for month in ("2025-06", "2025-07"))


def test_json_is_all_that_is_printed_and_keeps_figures_exact(tmp_path):
    summary = json.loads(invoke("run", SMALL, "--out", tmp_path, "--json").output)
    assert summary["refused"] == 0
    assert (summary["prices"][-1]["zone"], summary["prices"][-1]["price"]) == ("NYC", "14.15")
    assert sorted(summary["files"]) == sorted(map(str, tmp_path.iterdir()))


def test_an_unreadable_case_lists_every_fault_and_leaves_earlier_results(tmp_path):
    invoke("run", SMALL, "--out", tmp_path / "out")
    before = contents(tmp_path / "out")
    case = write_case(
        tmp_path / "case",
        market="[zones.NYCA]",
        orders="""participant,auction,months,side,zone,mw,price
                  GEN,monthly,2025-06,sell,NYX,5,1
                  GEN,monthly,2025-06,sell,NYCA,five,1""",
    )
    done = invoke("run", case, "--out", tmp_path / "out")
    assert done.exit_code == 2
    assert all(word in done.stderr for word in ("orders.csv", "line 2", "NYX", "line 3", "five"))
    assert contents(tmp_path / "out") == before


@pytest.mark.parametrize("earlier", [True, False])
def test_a_failure_while_writing_leaves_the_folder_as_it_was(tmp_path, monkeypatch, earlier):
    out = tmp_path / "deep" / "out"
    if earlier:
        invoke("run", CASES["refusals"], "--out", out)
    before = contents(out if earlier else tmp_path)

    def disk_full(path, text, encoding):
        raise OSError("No space left on device")

    monkeypatch.setattr(Path, "write_text", disk_full)
    done = invoke("run", SMALL, "--out", out)
    assert (done.exit_code, "No space left" in done.stderr) == (1, True)
    assert contents(out if earlier else tmp_path) == before


def test_a_failure_while_swapping_puts_the_old_files_back(tmp_path):
    invoke("run", CASES["refusals"], "--out", tmp_path, "--no-report")
    (tmp_path / "report.html").mkdir()
    before = contents(tmp_path)
    assert invoke("run", SMALL, "--out", tmp_path).exit_code == 1
    assert contents(tmp_path) == before


def test_new_results_replace_old_ones_and_nothing_else(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    invoke("run", SMALL, "--out", tmp_path)
    invoke("run", SMALL, "--out", tmp_path, "--format", "xlsx")
    assert sorted(contents(tmp_path)) == ["notes.txt", "report.html", "results.xlsx"]


@pytest.mark.parametrize("name", ["=1+1", "+SUM(A1)", "-2", "@cmd", "=Énergie"])
def test_a_name_stays_text_in_a_spreadsheet_and_a_negative_amount_a_number(tmp_path, name):
    case = write_case(
        tmp_path / "case",
        market="[zones.NYCA]",
        resources=f"months,resource,participant,zone,ucap_mw\n2025-06,unit,{name},NYCA,5",
        orders=f"""participant,auction,months,side,zone,mw,price
                   {name},monthly,2025-06,sell,NYCA,5,1.5
                   LSE,monthly,2025-06,buy,,2,9""",
    )
    results = capmarket.run_case(case)
    results.write(tmp_path / "csv", report=False)
    sale = read_csv(tmp_path / "csv" / "statements.csv")[0]
    assert (sale["participant"], sale["amount"]) == (f"'{name}", "-3000.00")
    (book,) = results.write(tmp_path / "xlsx", format="xlsx", report=False)
    cells = load_workbook(book)["statements"][2]
    assert [(c.value, c.data_type) for c in (cells[1], cells[6])] == [(name, "s"), (-3000, "n")]


def test_a_terminal_gets_a_progress_bar_and_a_pipe_does_not(tmp_path):
    command = [sys.executable, "-m", "capmarket", "run", SMALL, "--out", tmp_path]
    assert subprocess.run(command, capture_output=True, check=True).stderr == b""
    ours, theirs = pty.openpty()
    env = os.environ | {"TERM": "xterm"}
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=theirs, env=env, check=True)
    assert b"Playing the case" in os.read(ours, 65536)
    os.close(ours)
    os.close(theirs)


def test_tables_read_as_rows_totals_and_frames():
    results = capmarket.run_case(capmarket.load_case(SMALL))
    spot = results["prices"].where(auction="spot", zone="NYC")
    assert [row["price"] for row in spot] == [Decimal("14.15")]
    assert results["obligations"].where(zone="NYC").total("obligation_mw") == 1000
    assert results.frame("prices")["price"].tolist() == [4.0, 4.0, 4.5, 14.15]
    assert results.frame("statements", exact=True)["amount"].sum() == Decimal("0.00")
    with pytest.raises(KeyError, match="the tables are prices"):
        results["price"]
