"""What the read model shows of invoices, cash and balances, and who may see it."""

from dataclasses import replace
from datetime import date

import pytest

from capmarket_core.messages.credit import ReverseCollateral, WithdrawCollateral
from capmarket_core.messages.invoices import (
    DrawCollateral,
    ReverseCash,
    ReverseWriteOff,
    WriteOffInvoice,
)
from capmarket_core.messages.results import ShiftLoad
from capmarket_read.errors import Forbidden, NotFound
from capmarket_read.explain import money_lines
from capmarket_read.explain.working import Working
from capmarket_read.projections.alerts import alerts
from capmarket_read.projections.balances import BalanceView, aged_debts, reconciliation
from capmarket_read.projections.cash import CashView, CollateralView
from capmarket_read.projections.invoices import BillingStepView, InvoiceView, invoice_lines
from capmarket_read.projections.load_shifts import LoadShiftView
from capmarket_read.projections.statements import LineView
from capmarket_read.viewer import Viewer
from tests.explain.reader import require_sound
from tests.support.billing import DUE, INVOICED, PAYOUT, Pool, correction, payment
from tests.support.session import MONTHLY, MONTHLY_OPENS, at, cents, kw, order

BROKES = "INV-000003"
DRAW, WRITE_OFF = (
    DrawCollateral(participant="BROKE"),
    WriteOffInvoice(participant="BROKE", invoice=BROKES),
)
REOPEN = ReverseWriteOff(participant="BROKE", invoice=BROKES, reason="recovered")
SHIFT = ShiftLoad(
    from_participant="BROKE",
    to_participant="GOOD",
    zone="POOL",
    first_day=date(2025, 6, 24),
    last_day=date(2025, 6, 30),
    peak_kw=kw("1.001"),
)


@pytest.fixture
def pool():
    """GOOD has paid, and BROKE's $220,000 is overdue."""
    pool = Pool().clear_june()
    pool.advance(INVOICED)
    pool.do(payment("GOOD", 330_000, "wire 1"))
    pool.advance(DUE)
    return pool


def statuses(pool):
    return {row.participant: row.status for row in pool.reader().rows(InvoiceView)}


def overdue_alerts(pool):
    found = alerts(pool.reader(), status="open", exact_kind="invoice-overdue").items
    return [(alert.participant, alert.figures["unpaid_cents"]) for alert in found]


def test_an_invoice_and_its_alert_follow_a_default_and_its_reversal(pool):
    waiting = dict.fromkeys(["ASH", "BAY"], "awaiting-payout")
    assert statuses(pool) == {**waiting, "GOOD": "paid", "BROKE": "overdue"}
    pool.do(DRAW)
    assert overdue_alerts(pool) == [("BROKE", cents(120_000))]
    pool.do(WRITE_OFF)
    assert (statuses(pool)["BROKE"], overdue_alerts(pool)) == ("written-off", [])
    lines = invoice_lines(pool.reader(), invoice=BROKES)
    assert [line.exact_item for line in lines] == ["spot_purchase", "default_write_off"]
    assert pool.table("invoices").where(invoice=BROKES).total("amount") == 220_000
    pool.do(REOPEN)
    assert (statuses(pool)["BROKE"], overdue_alerts(pool)) == (
        "overdue",
        [("BROKE", cents(120_000))],
    )


def test_a_reversal_is_listed_beside_what_it_reverses(pool):
    pool.do(
        ReverseCash(participant="GOOD", reference="wire 1", reason="bounced"),
        payment("GOOD", 30_000, "wire 1"),
        WithdrawCollateral(participant="GOOD", amount_cents=5, reference="wire 1"),
        ReverseCollateral(participant="GOOD", reference="wire 1", reason="typo"),
    )
    cash = pool.reader().rows(CashView, reference="wire 1")
    assert [(row.amount_cents / 100, row.reversed, row.reversal_reason) for row in cash] == [
        (30_000, False, None),
        (-330_000, False, "bounced"),
        (330_000, True, None),
    ]
    collateral = pool.reader().rows(CollateralView, reference="wire 1")
    assert [(row.kind, row.amount_cents, row.reversed) for row in collateral] == [
        ("returned", 5, False),
        ("returned", -5, True),
    ]


@pytest.mark.parametrize(
    ("now", "age"),
    [
        ("2025-08-09 17:00", "up_to_30_days"),
        ("2025-08-09 17:01", "up_to_60_days"),
        ("2026-01-01 09:00", "older"),
    ],
)
def test_a_debt_ages_from_its_due_time(pool, now, age):
    pool.advance(now)
    (debt,) = aged_debts(pool.reader())
    assert getattr(debt, f"{age}_cents") == debt.total_cents == cents(220_000)
    assert (debt.participant, debt.collateral_cents) == ("BROKE", cents(100_000))


def test_the_reconciliation_says_what_the_bank_should_hold(pool):
    pool.do(DRAW, WRITE_OFF, payment("GOOD", 5_000))
    pool.advance(PAYOUT)
    books = reconciliation(pool.reader())
    assert (books.payments_cents, books.draws_cents) == (cents(335_000), cents(100_000))
    assert books.bank_cents == books.paid_ahead_cents == cents(5_000)
    assert books.payable_cents == books.losses_not_invoiced_cents == cents(120_000)
    assert (books.in_hand_cents, books.difference_cents) == (0, 0)


def test_only_the_billing_steps_to_come_are_listed(pool):
    assert [(row.step, row.at) for row in pool.reader().rows(BillingStepView)] == [
        ("payout", at(PAYOUT))
    ]
    pool.run_out()
    assert pool.reader().rows(BillingStepView) == []


def test_a_participant_sees_only_its_own_account(pool):
    pool.do(DRAW, SHIFT)
    ash, good = (replace(pool.reader(), viewer=Viewer(name)) for name in ("ASH", "GOOD"))
    for kind in (InvoiceView, CashView, CollateralView, BalanceView):
        assert {row.participant for row in good.rows(kind)} == {"GOOD"}
    assert (len(good.rows(LoadShiftView)), ash.rows(LoadShiftView), aged_debts(good)) == (1, [], [])
    with pytest.raises(NotFound):
        invoice_lines(good, invoice=BROKES)
    with pytest.raises(Forbidden):
        reconciliation(good)


def test_without_invoices_the_balance_still_shows_all_that_is_unpaid():
    pool = Pool(edition=1)
    pool.advance(MONTHLY_OPENS)
    pool.do(order("GOOD", MONTHLY, "buy", 1, 4), order("BAY", MONTHLY, "sell", 1, 4, zone="POOL"))
    pool.run_out()
    pool.do(payment("GOOD", 1_000))
    row = pool.reader().get(BalanceView, "GOOD")
    billed = cents(pool.table("statements").where(participant="GOOD").total("amount"))
    assert row.net_cents == row.outside_cents == billed - cents(1_000)
    assert (row.debt_cents, pool.table("cash").total("amount")) == (cents(3_000), 1_000)


def test_every_new_kind_of_line_is_explained_down_to_its_amount(pool):
    pool.do(SHIFT, DRAW, WRITE_OFF, REOPEN, payment("BROKE", 100_000))
    pool.advance(PAYOUT)
    pool.do(correction("GOOD", "(operator)", 11))
    pool.run_out()
    pool.do(WriteOffInvoice(participant="GOOD", invoice=pool.invoices("GOOD")[-1].id))
    texts = []
    for line in (line for line in pool.reader().rows(LineView) if line.working):
        money_lines.tell(line, out := Working(line.participant))
        require_sound(explanation := out.finish("line", {}))
        assert cents(explanation.steps[-1].result.value) == line.amount_cents
        texts.append(" ".join([explanation.title, *explanation.lines]))
        if line.exact_item == "default_share" and line.participant != "BROKE":
            assert "BROKE" not in texts[-1]
    assert any("$120,000.00 × $330,000.00 ÷ $880,000.00 = $45,000.00" in text for text in texts)
    assert all(any(words in text for text in texts) for words in ("it lost", "reversal of the"))
