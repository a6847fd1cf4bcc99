"""The paper's market as a case folder, with one thing changed at a time."""

import shutil
from pathlib import Path

import pytest

from capmarket import run_case
from capmarket_core.rules.ledger import OPERATOR

CASE = Path(__file__).parents[1] / "cases" / "forward-coverage"
YEAR = 365


class Folder:
    def __init__(self, path):
        self.path = Path(shutil.copytree(CASE, path / "case", copy_function=shutil.copyfile))
        self.path.chmod(0o755)

    def add(self, name, *lines):
        with (self.path / name).open("a", encoding="utf-8") as file:
            file.writelines(f"{line}\n" for line in lines)

    def replace(self, name, old, new):
        text = (self.path / name).read_text(encoding="utf-8")
        assert old in text
        (self.path / name).write_text(text.replace(old, new), encoding="utf-8")

    def remove(self, *tables):
        for table in tables:
            (self.path / f"forward_{table}.csv").unlink()

    def run(self):
        self.results = run_case(self.path)
        self.summary = {row["item"]: row["value"] for row in self.results["forward_summary"]}
        self.rejections = [row[:3] for row in self.results["rejections"].rows]
        assert self.results["forward_statements"].total("amount") == 0

    def amount(self, participant, item):
        lines = self.results["forward_statements"].where(participant=participant, item=item)
        return lines.total("amount")


@pytest.fixture
def case(tmp_path):
    """Without its one refused row."""
    folder = Folder(tmp_path)
    folder.replace("forward_orders.csv", "coverage,H,sell,30,170\n", "")
    return folder


def test_resources_and_offers_alone_give_commitments_and_a_balanced_statement(case):
    case.remove("demonstrations", "loads", "contracts", "orders")
    case.run()
    commitments = case.results["forward_commitments"]
    assert (commitments.total("committed_mw"), commitments.total("deficient_mw")) == (1001, 0)
    assert case.amount("C", "forward_payment") == -190 * 55 * YEAR
    assert case.amount(OPERATOR, "forward_charge") == 1000 * 55 * YEAR
    assert case.amount(OPERATOR, "forward_uplift") == 1 * 55 * YEAR


@pytest.mark.parametrize(
    ("old", "new", "item"),
    [
        ("[forward]", "[forward]\nmin_excess_mw = 401", "failed_min_excess"),
        ("[forward]", "[forward]\nmax_planned_share = 0.5", "failed_max_planned_share"),
        ("= 929", "= 1400", "failed_short_market"),
    ],
)
def test_a_market_that_does_not_start_is_a_result_with_no_rejections(case, old, new, item):
    case.replace("market.toml", old, new)
    case.remove("loads")
    case.add("forward_trades.csv", "from_participant,to_participant,mw", "C,B,50")
    case.run()
    assert (case.summary["started"], case.summary[item], case.rejections) == (0, 1, [])
    assert len(case.results["forward_rounds"]) == len(case.results["forward_statements"]) == 0


def test_a_short_first_round_is_a_result_with_no_rejections(case):
    case.replace("forward_offers.csv", "1,B,400\n1,C,400\n", "")
    case.run()
    assert "ended_short" in case.summary
    assert (len(case.results["forward_rounds"]), case.rejections) == (1, [])


def test_offers_for_rounds_that_are_never_held_are_passed_over(case):
    case.replace("market.toml", "[forward]", "[forward]\nbandwidth_mw = 15")
    case.run()
    assert (case.summary["clearing_round"], case.summary["clearing_price"]) == (7, 60)
    assert (len(case.results["forward_rounds"]), case.rejections) == (7, [])


def test_when_the_prices_run_out_the_last_round_clears(case):
    case.replace("forward_offers.csv", "10,B,307", "10,B,311")
    case.run()
    assert (case.summary["clearing_round"], case.summary["clearing_price"]) == (10, 53)


def test_an_offer_that_rises_or_has_no_round_is_reported_against_its_row(case):
    case.add("forward_offers.csv", "9,F,1", "11,A,200")
    case.run()
    assert case.rejections == [
        ("forward_offers.csv", 52, "offer-rises"),
        ("forward_offers.csv", 53, "auction-closed"),
    ]


def test_trades_come_one_by_one_and_then_reconfiguration_auctions_by_number(case):
    header = "from_participant,to_participant,mw"
    case.add("forward_trades.csv", header, "C,E,20", "E,B,10", "C,A,1")
    case.add(
        "forward_orders.csv",
        "reconfiguration-10,B,buy,351,9",
        "reconfiguration-10,E,sell,5,4",
        "reconfiguration-2,C,buy,30,20",
        "reconfiguration-2,B,sell,50,8",
    )
    case.run()
    assert case.rejections == [("forward_trades.csv", 4, "over-holdings")]
    committed = [row["committed_mw"] for row in case.results["forward_commitments"]][:5]
    assert committed == [200, 311 + 10 + 30 - 5, 190 - 20 - 30, 100, 200 + 20 - 10 + 5]
    assert case.amount("B", "reconfiguration") == (-30 * 8 + 5 * 9) * YEAR


def test_coverage_offers_are_passed_over_when_nothing_is_needed(case):
    case.add("forward_demonstrations.csv", "C,planned_generation,50")
    case.run()
    assert (case.summary["coverage_need_mw"], case.rejections) == (0, [])
    assert case.summary["forward_uplift"] == 1 * 55 * YEAR


def test_load_rows_may_overlap_and_last_one_day(case):
    case.remove("loads")
    case.add(
        "forward_loads.csv",
        "from,to,participant,mw",
        "2004-06-01,2005-05-31,V,900",
        "2004-06-01,2004-12-24,V,100",
        "2004-12-25,2004-12-25,W,100",
        "2004-12-26,2005-05-31,V,100",
    )
    case.run()
    assert case.amount("W", "forward_charge") == 100 * 55
    assert case.amount("V", "forward_charge") == (1000 * YEAR - 100) * 55


def test_resource_rows_of_one_kind_add_up(case):
    case.add("forward_resources.csv", *["A,installed_generation,900"] * 2)
    case.run()
    assert case.summary["qualified_mw"] == 1400 + 1800
