"""Invoices, payments and payouts, and the change to them from statements."""

from random import Random

import pytest

from capmarket_core.messages.credit import (
    CollateralChanged,
    MarginCallCured,
    MarginCallLapsed,
    MarginCallRaised,
    PostCollateral,
    ReverseCollateral,
    WithdrawCollateral,
)
from capmarket_core.messages.invoices import CashMoved, InvoiceOverdue, ReverseCash
from capmarket_core.messages.setup import AdvanceClock, CancelAuction, ScheduleAuction
from capmarket_core.rules.market import RuleSettings
from tests.support.billing import (
    DUE,
    INVOICED,
    NEXT_DUE,
    NEXT_INVOICED,
    NEXT_PAYOUT,
    PAYOUT,
    Pool,
    correction,
    payment,
)
from tests.support.session import (
    MONTHLY,
    MONTHLY_CLOSES,
    MONTHLY_OPENS,
    SPOT_CLOSES,
    SPOT_OPENS,
    at,
    cents,
    order,
)


def withdrawal(participant, dollars):
    return WithdrawCollateral(participant=participant, amount_cents=cents(dollars))


def reversal(participant, reference):
    return ReverseCash(participant=participant, reference=reference, reason="returned by the bank")


def buy_monthly(pool):
    """GOOD buys 60 MW from ASH at $10, on June's lines 1 and 2."""
    pool.advance(MONTHLY_OPENS)
    pool.do(
        order("GOOD", MONTHLY, "buy", 60, 10), order("ASH", MONTHLY, "sell", 60, 10, zone="POOL")
    )
    pool.advance(MONTHLY_CLOSES)


@pytest.fixture
def pool():
    return Pool().clear_june()


def test_a_month_is_invoiced_paid_and_paid_out_and_then_the_market_is_idle(pool):
    pool.advance(INVOICED)
    (bill,), (credit,) = pool.invoices("GOOD"), pool.invoices("ASH")
    assert (bill.id, bill.amount_cents, bill.due_at) == ("INV-000004", cents(330_000), at(DUE))
    assert (credit.amount_cents, credit.due_at) == (cents(-350_000), at(PAYOUT))
    pool.do(payment("GOOD", 330_000), payment("BROKE", 220_000))
    pool.advance(PAYOUT)
    assert pool.cash("payout") == [("ASH", -350_000), ("BAY", -200_000)]
    assert pool.exposure("GOOD").free_cents == cents(2_000_000)
    assert pool.sandbox.next_deadline() is None


def test_the_billing_days_are_settings():
    pool = Pool(rules=RuleSettings(invoice_day=1, payment_days=10, payout_days=0)).clear_june()
    pool.run_out()
    (invoice,) = pool.invoices("GOOD")
    assert (invoice.issued_at, invoice.due_at) == (at("2025-07-01 09:00"), at("2025-07-16 17:00"))


@pytest.mark.parametrize("seed", range(3))
def test_the_spot_requirement_becomes_the_spot_bill_in_one_step(seed):
    pool = Pool(shuffle=Random(seed)).clear_june()
    before, after = pool.exposures("GOOD")[-2:]
    assert (before.requirement_cents, before.debts_cents) == (cents(660_000), 0)
    assert (after.requirement_cents, after.debts_cents) == (0, cents(330_000))
    assert pool.reason(withdrawal("GOOD", "1670000.01")) == "over-credit"
    pool.do(withdrawal("GOOD", 1_670_000))


def test_a_hold_becomes_a_debt_in_one_step():
    pool = Pool()
    buy_monthly(pool)
    figures = [(each.holds_cents, each.debts_cents) for each in pool.exposures("GOOD")[-2:]]
    assert figures == [(cents(600_000), 0), (0, cents(600_000))]


@pytest.mark.parametrize(("collateral", "ends"), [(0, []), (200_000, [MarginCallLapsed])])
def test_the_gate_cures_no_margin_call(collateral, ends):
    pool = Pool()
    if collateral:
        pool.do(PostCollateral(participant="BROKE", amount_cents=cents(collateral)))
    pool.clear_june()
    events = pool.events("credit", MarginCallRaised, MarginCallCured, MarginCallLapsed)
    assert list(map(type, events)) == [MarginCallRaised, *ends]


@pytest.mark.parametrize("seed", range(6))
def test_collateral_cannot_leave_ahead_of_a_debt_that_is_on_its_way(seed):
    pool = Pool(shuffle=Random(seed)).clear_june()
    pool.do(payment("GOOD", 330_000, "wire 1"))
    outcomes = pool.sandbox.play([reversal("GOOD", "wire 1"), withdrawal("GOOD", 2_000_000)])
    assert [each and each.reason for each in outcomes] == [None, "over-credit"]
    outcomes = pool.sandbox.play([correction("GOOD", "ASH", 1), withdrawal("GOOD", 1_670_000)])
    assert [each and each.reason for each in outcomes] == [None, "over-credit"]


def test_a_payment_may_be_any_amount_up_to_the_debt_and_its_reference_is_used_once(pool):
    assert pool.reason(payment("GOOD", "330000.01")) == "over-debt"
    assert pool.reason(payment("ASH", "0.01")) == "over-debt"
    pool.do(payment("GOOD", 30_000, "wire 1"))
    assert pool.reason(payment("GOOD", 30_000, "wire 1")) == "duplicate-id"
    pool.advance(INVOICED)
    assert pool.balance("GOOD").unpaid_cents == pool.exposure("GOOD").debts_cents == cents(300_000)
    assert pool.cash("payment") == [("GOOD", 30_000)]


def test_a_payment_settles_the_oldest_invoice_and_its_reversal_reopens_that_one(pool):
    pool.advance(PAYOUT)
    pool.do(correction("GOOD", "ASH", 1_000))
    pool.advance(NEXT_INVOICED)
    first, second = (invoice.id for invoice in pool.invoices("GOOD"))
    pool.do(payment("GOOD", 330_400, "wire 1"), payment("GOOD", 600), reversal("GOOD", "wire 1"))
    paid, _, undone = pool.events("settlement", CashMoved)
    assert paid.invoices_cents == {first: cents(330_000), second: cents(400)}
    assert undone.amount_cents == -paid.amount_cents
    balance = pool.balance("GOOD")
    assert (balance.overdue_cents, balance.unpaid_cents) == (cents(330_000), cents(330_400))
    assert pool.reason(reversal("GOOD", "wire 1")) == "unknown-reference"
    pool.do(payment("GOOD", 330_400, "wire 1"))


def test_a_payment_made_ahead_and_reversed_later_reopens_the_invoice_that_it_went_to(pool):
    pool.do(payment("GOOD", 330_000, "early"))
    pool.advance(DUE)
    pool.do(reversal("GOOD", "early"))
    assert pool.events("settlement", InvoiceOverdue)[-1].invoice == pool.invoices("GOOD")[0].id
    pool.advance(PAYOUT)
    assert not pool.cash("payout")


def test_what_was_paid_ahead_beyond_the_invoice_comes_back_at_the_payout(pool):
    pool.do(payment("GOOD", 330_000), payment("BROKE", 220_000), correction("ASH", "GOOD", 30_000))
    pool.run_out()
    assert pool.cash("payout") == [("ASH", -320_000), ("BAY", -200_000), ("GOOD", -30_000)]


def test_a_short_payout_is_shared_and_the_rest_waits_for_funds(pool):
    pool.do(payment("GOOD", 330_000))
    pool.advance(PAYOUT)
    assert pool.cash("payout") == [("ASH", -210_000), ("BAY", -120_000)]
    assert pool.sandbox.next_deadline() is None
    pool.do(payment("BROKE", 220_000))
    assert pool.sandbox.next_deadline() == at(NEXT_PAYOUT)
    pool.run_out()
    assert pool.cash("payout")[2:] == [("ASH", -140_000), ("BAY", -80_000)]


def test_what_is_still_owed_is_set_against_the_next_invoice(pool):
    pool.advance(PAYOUT)
    pool.do(correction("ASH", "BROKE", 50_000))
    assert pool.balance("ASH").debt_cents == 0
    pool.advance(NEXT_DUE)
    assert (pool.balance("ASH").owed_cents, pool.balance("ASH").unpaid_cents) == (cents(300_000), 0)
    assert pool.balance("BROKE").overdue_cents == cents(170_000)


def test_a_reversed_payout_is_made_again_at_the_next(pool):
    pool.do(payment("GOOD", 330_000), payment("BROKE", 220_000))
    pool.advance(PAYOUT)
    pool.do(reversal("BAY", pool.events("settlement", CashMoved)[-1].reference))
    pool.run_out()
    assert pool.cash("payout")[1:] == [("BAY", -200_000), ("BAY", 200_000), ("BAY", -200_000)]


def test_the_operator_pays_in_for_its_own_lines_and_is_paid_last(pool):
    pool.do(
        correction("(operator)", "ASH", 500), payment("GOOD", 330_000), payment("BROKE", 220_000)
    )
    pool.advance(PAYOUT)
    pool.do(correction("GOOD", "(operator)", 70), payment("GOOD", 70))
    pool.run_out()
    assert ("(operator)", 500) in pool.cash("payment")
    assert pool.cash("payout") == [("ASH", -350_500), ("BAY", -200_000), ("(operator)", -70)]


def test_a_payment_at_the_due_time_is_in_time_only_before_the_deadline_fires(pool):
    pool.advance(INVOICED)
    pool.do(AdvanceClock(to=at(DUE), before_deadlines=True), payment("GOOD", 330_000))
    pool.advance(DUE)
    assert [each.participant for each in pool.events("settlement", InvoiceOverdue)] == ["BROKE"]


def test_collateral_that_never_came_is_reversed_and_called_for(pool):
    def undo(reference):
        return ReverseCollateral(participant="GOOD", reference=reference, reason="typo")

    pool.do(withdrawal("GOOD", 500))
    assert [pool.reason(undo(each)) for each in ("COL-9", "COL-1", "COL-2", "COL-1")] == [
        "unknown-reference",
        "over-collateral",
        None,
        None,
    ]
    assert "GOOD" in [each.participant for each in pool.events("credit", MarginCallRaised)]
    changes = [e for e in pool.events("credit", CollateralChanged) if e.participant == "GOOD"]
    assert [each.reference for each in changes] == ["COL-1", "COL-2", "COL-2", "COL-1"]
    assert pool.exposure("GOOD").free_cents == cents(-330_000)


def test_old_records_are_dropped_but_an_open_invoice_never_is(pool):
    pool.do(payment("GOOD", 330_000, "wire 1"))
    pool.advance("2031-01-02 09:00")
    pool.do(correction("GOOD", "ASH", 1))
    pool.run_out()
    assert pool.reason(reversal("GOOD", "wire 1")) == "unknown-reference"
    assert pool.balance("BROKE").overdue_cents == cents(220_000)
    pool.do(payment("BROKE", 220_000), payment("GOOD", 1))
    pool.advance("2037-01-02 09:00")
    pool.do(correction("GOOD", "ASH", 1))
    pool.run_out()
    (state,) = pool.state("settlement")
    assert list(state.accounts.runs) == ["2037-01"]
    assert len(state.accounts.invoices) == 2


class TestWithoutInvoices:
    @pytest.fixture
    def pool(self):
        pool = Pool(edition=1)
        buy_monthly(pool)
        return pool

    @pytest.mark.parametrize("entry", ["2025-06-1", "2025-06-2"])
    def test_the_debt_follows_a_correction_of_the_purchase(self, pool, entry):
        pool.do(correction("ASH", "GOOD", 300_000, corrects=entry), payment("GOOD", 300_000))
        assert pool.exposure("GOOD").debts_cents == pool.exposure("ASH").debts_cents == 0
        pool.do(correction("GOOD", "ASH", 7, "2025-07", corrects="2025-06-4"))
        assert pool.exposure("GOOD").debts_cents == cents(7)

    def test_a_correction_of_a_spot_line_is_no_debt(self, pool):
        pool.advance(SPOT_CLOSES)
        pool.do(correction("GOOD", "ASH", 7, corrects="2025-06-3"))
        assert pool.exposure("GOOD").debts_cents == cents(600_000)

    def test_a_correction_cannot_go_on_an_earlier_statement(self, pool):
        assert pool.reason(correction("ASH", "GOOD", 1, "1999-01")) == "bad-month"

    def test_a_payment_can_be_reversed(self, pool):
        pool.do(payment("GOOD", 600_000), reversal("GOOD", "PAY-1"))
        assert pool.exposure("GOOD").debts_cents == cents(600_000)
        assert pool.reason(reversal("GOOD", "PAY-1")) == "unknown-reference"


class TestTheChangeToInvoices:
    @pytest.mark.parametrize("seed", range(3))
    def test_earlier_debt_stays_secured_and_is_settled_first(self, seed):
        pool = Pool("2025-06..2025-07", edition=1, shuffle=Random(seed))
        buy_monthly(pool)
        changes = [payment("GOOD", 100_000), pool.amendment("2025-07", edition=2)]
        assert pool.sandbox.play([*changes, payment("GOOD", 50_000)]) == [None] * 3
        debts = [each.debts_cents / 100 for each in pool.exposures("GOOD") if each.debts_cents]
        assert (min(debts), max(debts), debts[-1]) == (450_000, 600_000, 450_000)

        pool.advance("2025-07-02 09:00")
        pool.do(correction("GOOD", "ASH", 9), payment("GOOD", 450_001))
        pool.advance(INVOICED)
        (invoice,) = pool.invoices("GOOD")
        assert (invoice.amount_cents, pool.balance("GOOD").unpaid_cents) == (cents(9), cents(8))
        assert pool.balance("GOOD").opening_cents == 0

    def test_purchases_for_earlier_months_add_to_the_opening_balance(self):
        pool = Pool(edition=1)
        pool.do(pool.amendment("2025-07", edition=2))
        buy_monthly(pool)
        pool.do(correction("ASH", "GOOD", 1_000))
        pool.run_out()
        assert (
            pool.balance("GOOD").opening_cents
            == pool.exposure("GOOD").debts_cents
            == cents(599_000)
        )
        assert not pool.invoices("GOOD")

    @pytest.mark.parametrize(
        ("paid", "opening", "unpaid"), [(0, 50_000, 50_000), (80_000, 0, 20_000)]
    )
    def test_the_later_months_of_a_strip_are_invoiced_and_not_owed_twice(
        self, paid, opening, unpaid
    ):
        pool, strip = Pool("2025-06..2025-07", edition=1), "strip-2025-06..2025-07"
        pool.do(ScheduleAuction(kind="strip", months="2025-06..2025-07"))
        pool.advance("2025-05-02 09:00")
        pool.do(order("GOOD", strip, "buy", 10, 5), order("ASH", strip, "sell", 10, 5, zone="POOL"))
        pool.advance(SPOT_OPENS)
        if paid:
            pool.do(payment("GOOD", paid))
        pool.do(pool.amendment("2025-07", edition=2))
        assert pool.exposure("GOOD").debts_cents == cents(100_000 - paid)
        for kind in ("monthly", "spot"):
            pool.do(CancelAuction(auction=f"{kind}-2025-07", reason="only the strip is billed"))
        pool.advance(NEXT_INVOICED)
        balance = pool.balance("GOOD")
        assert (balance.opening_cents, balance.unpaid_cents) == (cents(opening), cents(unpaid))

    def test_a_market_cannot_change_back(self):
        pool = Pool(edition=1)
        pool.do(pool.amendment("2025-09", edition=2))
        assert pool.reason(pool.amendment("2026-01", edition=1)) == "bad-amendment"
        assert pool.reason(pool.amendment("2025-09", edition=1)) == "bad-amendment"
        pool.do(pool.amendment("2025-07", edition=2))
