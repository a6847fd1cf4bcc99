"""Every worked case, through the command, against the figures in its `expected/` folder."""

from collections import Counter
from decimal import Decimal

import pytest
from click.testing import CliRunner

import capmarket
from capmarket._cli import main
from tests.promises.archives import unpack
from tests.support.cases import CASES, ROOT, mismatches, read_csv


@pytest.mark.parametrize("name", sorted(CASES.keys() - {"new-york-2025"}))
def test_a_case_gives_its_expected_figures(name, tmp_path):
    done = CliRunner().invoke(main, ["run", str(CASES[name]), "--out", str(tmp_path)])
    assert done.exit_code == 0, done.output
    assert mismatches(CASES[name], tmp_path) == []
    balances = Counter()
    for table in ("statements.csv", "forward_statements.csv"):
        for row in read_csv(tmp_path / table):
            balances[row.get("month")] += Decimal(row["amount"])
    assert not any(balances.values())


def test_the_comparison_notices_another_rule(tmp_path):
    CliRunner().invoke(main, ["run", str(CASES["excess-1-disregard"]), "--out", str(tmp_path)])
    assert any("price is" in fault for fault in mismatches(CASES["excess-1-count"], tmp_path))


def test_a_mistyped_year_in_a_case_with_price_caps_is_a_fault(tmp_path):
    case = capmarket.new_case(tmp_path / "case", "price-caps")
    with (case / "orders.csv").open("a") as orders:
        orders.write("UPSTATE,spot,2103-10,sell,NYCA,1,0\n")
    with pytest.raises(capmarket.CaseError, match=r"orders\.csv, line 7, column months: 2103-10"):
        capmarket.run_case(case)


@pytest.mark.slow
def test_the_new_york_year_pays_its_invoices_and_keeps_the_released_figures(tmp_path):
    release = unpack(ROOT / "tests/promises/released/0.1.0/cases.tar.xz", tmp_path / "release")
    results = capmarket.run_case(CASES["new-york-2025"])
    results.write(tmp_path / "out", report=False)
    assert mismatches(CASES["new-york-2025"], tmp_path / "out") == []
    for table in ("prices.csv", "statements.csv"):
        then = read_csv(release / "results" / "new-york-2025" / table)
        now = read_csv(tmp_path / "out" / table)
        assert [{name: row[name] for name in then[0]} for row in now] == then
    assert {row["status"] for row in results["invoices"]} == {"paid"}
    assert results["cash"].total("amount") == 0
