"""How a case settles its invoices, and its other rows about money."""

import shutil
from decimal import Decimal

import pytest

from capmarket import CaseError, load_case, run_case
from tests.support.cases import CASES, write_case

DUE, PAYOUT = "2025-07-10 17:00", "2025-07-14 17:00"


@pytest.fixture
def run(tmp_path):
    """June costs GOOD $330,000 and BROKE $220,000. BROKE has $100,000 of collateral."""

    def play(settings=None, **tables):
        folder = shutil.copytree(CASES["invoices-default"], tmp_path / "case")
        return run_case(load_case(write_case(folder, **tables), settings))

    return play


def cash(results, participant):
    rows = results["cash"].where(participant=participant)
    return [(row["kind"], f"{row['recorded_at']:%Y-%m-%d %H:%M}", row["amount"]) for row in rows]


def written_off(results):
    return -results["statements"].where(item="default_write_off").total("amount")


def test_everyone_that_is_not_named_pays_when_due(run):
    results = run(payments="participant,amount")
    assert cash(results, "BROKE") == [("payment", DUE, 220_000)]
    assert {row["status"] for row in results["invoices"]} == {"paid"}
    assert results["cash"].total("amount") == 0


def test_a_named_participant_pays_only_its_rows(run):
    results = run(payments="participant,amount,time\nBROKE,50000,2025-07-11 10:00")
    assert cash(results, "BROKE") == [
        ("payment", "2025-07-11 10:00", 50_000),
        ("collateral_draw", PAYOUT, 100_000),
    ]
    assert written_off(results) == 70_000
    assert results["cash"].total("amount") == 0


def test_a_payment_at_the_payout_comes_before_the_draw(run):
    results = run(payments=f"participant,amount,time\nBROKE,200000,{PAYOUT}")
    assert cash(results, "BROKE")[1] == ("collateral_draw", PAYOUT, 20_000)
    assert written_off(results) == 0


def test_payments_with_no_time_are_made_as_an_invoice_falls_due(run):
    results = run(payments="participant,amount\nBROKE,200000\nBROKE,20000\nBROKE,1")
    assert cash(results, "BROKE") == [("payment", DUE, 200_000), ("payment", DUE, 20_000)]
    assert [(row["line"], row["reason"]) for row in results["rejections"]] == [(4, "over-debt")]


def test_a_case_ends_even_if_nobody_pays(run):
    results = run(payments="participant,amount\nBROKE,0\nGOOD,0", collateral="participant,amount")
    assert {row["status"] for row in results["invoices"]} == {"paid", "written-off"}
    assert written_off(results) == 550_000
    assert not results["cash"]


def test_as_recorded_only_the_listed_movements_happen(run):
    results = run(
        {"assume.payments": "as-recorded", "assume.end_time": "2025-07-31 12:00"},
        payments="""participant,amount,time,reference
            GOOD,330000,2025-07-09 10:00,wire 1
            GOOD,330000,2025-07-09 12:00,wire 2
            BROKE,5,2025-08-01 10:00,""",
        account_changes="""time,action,participant,reference
            2025-07-09 11:00,reverse-cash,GOOD,wire 1""",
    )
    assert [amount for *_, amount in cash(results, "GOOD")] == [330_000, -330_000, 330_000]
    assert [row["status"] for row in results["invoices"].where(participant="BROKE")] == ["overdue"]
    assert [(r["line"], r["reason"]) for r in results["rejections"]] == [(4, "after-end-time")]


def test_as_recorded_needs_an_end_time(run):
    with pytest.raises(CaseError, match=r"assume\.end_time: the setting is missing"):
        run({"assume.payments": "as-recorded"})


def test_the_days_of_billing_are_settings(run):
    days = {"rules.invoice_day": 1, "rules.payment_days": 0, "rules.payout_days": 1}
    results = run(days)
    assert cash(results, "GOOD")[0] == ("payment", "2025-07-01 17:00", 330_000)
    assert cash(results, "BROKE") == [("collateral_draw", "2025-07-02 17:00", 100_000)]


def test_a_correction_goes_on_the_next_invoice(run):
    results = run(
        payments="participant,amount",
        corrections="""corrects,participant,amount,reason,time
            2025-06-1,GOOD,-1000,A meter error,2025-07-20 10:00
            2025-06-1,BROKE,1000,A meter error,2025-07-20 10:00""",
    )
    amounts = sorted(row["amount"] for row in results["invoices"].where(participant="GOOD"))
    assert amounts == [-1000, 330_000]
    assert results["cash"].where(participant="BROKE").total("amount") == 221_000


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("2025-06-1,GOOD,-1000,why\n2025-06-1,BROKE,900,why", r"sum to -\$100\.00"),
        ("2025-06-1,GOOD,0,why", "has only this row"),
        ("line 1,GOOD,0,why", "not the id of a statement line"),
    ],
)
def test_a_correction_that_cannot_be_posted_is_a_fault(rows, cause, run):
    with pytest.raises(CaseError, match=cause):
        run(corrections=f"corrects,participant,amount,reason\n{rows}")


def test_each_month_of_a_load_shift_follows_its_own_spot_auction(tmp_path):
    results = run_case(
        write_case(
            tmp_path,
            curves="""months,zone,requirement_mw,reference_price,max_price,zero_crossing,supply_mw
                2025-06..2025-07,POOL,100,10,15,1.2,110""",
            loads="months,participant,zone,peak_mw\n2025-06..2025-07,OLD,POOL,100",
            load_shifts="""from,to,from_participant,to_participant,zone,peak_mw
                2025-06-16,2025-08-01,OLD,NEW,POOL,10""",
        )
    )
    paid = results["statements"].where(participant="NEW")
    assert {row["month"]: row["amount"] for row in paid} == {
        "2025-06": Decimal(27_500),
        "2025-07": Decimal(55_000),
    }
    (august,) = results["rejections"]
    assert "2025-08" in august["message"]
