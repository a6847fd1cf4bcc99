"""A retirement at New York's real size."""

import pytest

from capmarket import load_case, run_case, sweep
from tests.support.cases import CASES

UNIT, OWNER = "Ravenswood ST 03", "SUPPLIER-071"

pytestmark = pytest.mark.slow


def test_deleting_a_unit_s_rows_gives_the_prices_of_retiring_it(tmp_path):
    case = load_case(CASES["new-york-2025"])
    study = sweep(case, retire=UNIT, workers=1)
    tables = {name: case.frame(name) for name in ("resources", "orders", "bilaterals")}
    without = case.replace(**{name: t[t.resource != UNIT] for name, t in tables.items()})
    prices = run_case(without)["prices"]
    swept = study["prices"].where(step=1)
    assert [[row[name] for name in prices.column_names] for row in swept] == [
        list(row) for row in prices.rows
    ]
    assert swept.total("change_price") > 0
    assert not study["rejections"]

    # Its other units earn more, but not enough to make up for the contracts that lapse.
    [owner] = study["participants"].where(step=1, participant=OWNER)
    assert owner["change_amount"] < 0 < owner["total_change_amount"]
    assert "are invented" in study.write(tmp_path)[-1].read_text("utf-8")
