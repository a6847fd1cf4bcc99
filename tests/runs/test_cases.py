"""Every worked case, through the command, against the figures in its `expected/` folder."""

from collections import Counter
from decimal import Decimal

import pytest
from click.testing import CliRunner

import capmarket
from capmarket._cli import main
from tests.support.cases import CASES, mismatches, read_csv


@pytest.mark.parametrize("name", CASES)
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
