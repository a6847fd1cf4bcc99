"""Overdue invoices, draws on collateral, write-offs and shared losses."""

from random import Random

import pytest

from capmarket_core.messages.credit import MarginCallLapsed, PostCollateral, WithdrawCollateral
from capmarket_core.messages.invoices import (
    DrawCollateral,
    ReverseCash,
    ReverseWriteOff,
    WriteOffInvoice,
)
from capmarket_core.messages.setup import ScheduleAuction
from tests.support.billing import DUE, INVOICED, NEXT_INVOICED, PAYOUT, Pool, correction, payment
from tests.support.session import at, cents, order

BROKES, GOODS = "INV-000003", "INV-000004"


def draw(dollars=None, participant="BROKE", reference=None):
    amount = dollars and cents(dollars)
    return DrawCollateral(participant=participant, amount_cents=amount, reference=reference)


def write_off(invoice=BROKES, participant="BROKE"):
    return WriteOffInvoice(participant=participant, invoice=invoice)


def reopen():
    return ReverseWriteOff(participant="BROKE", invoice=BROKES, reason="the estate will pay")


def overdue_pool(**options):
    """GOOD has paid, and BROKE's $220,000 is overdue. It has $100,000 of collateral."""
    pool = Pool(**options).clear_june()
    pool.do(payment("GOOD", 330_000))
    pool.advance(DUE)
    return pool


@pytest.fixture
def pool():
    return overdue_pool()


def test_a_default_is_drawn_on_written_off_and_shared(pool):
    pool.do(draw(), write_off())
    assert pool.cash("collateral_draw") == [("BROKE", 100_000)]
    assert pool.lines("default_write_off") == {"BROKE": -120_000}
    assert pool.lines("default_share") == {"ASH": 47_727.27, "BAY": 27_272.73, "GOOD": 45_000}
    assert (pool.exposure("BROKE").collateral_cents, pool.exposure("BROKE").debts_cents) == (0, 0)
    assert [each.participant for each in pool.events("credit", MarginCallLapsed)] == ["BROKE"]
    pool.advance(NEXT_INVOICED)
    pool.do(payment("GOOD", 45_000))
    pool.run_out()
    assert pool.cash("payout") == [
        ("ASH", -273_636.36),
        ("BAY", -156_363.64),
        ("ASH", -28_636.37),
        ("BAY", -16_363.63),
    ]
    assert len(pool.invoices("BROKE")) == 1
    assert {pool.balance(name).net_cents for name in ("ASH", "BAY", "GOOD", "BROKE")} == {0}


def test_bids_are_refused_until_the_overdue_invoice_is_paid(pool):
    auction = ScheduleAuction(kind="monthly", months="2025-08", opens=at(DUE))
    pool.do(auction, PostCollateral(participant="BROKE", amount_cents=cents(900_000)))
    bid = order("BROKE", "monthly-2025-08", "buy", 1, 1)
    assert pool.reason(bid) == "invoice-overdue"
    pool.do(payment("BROKE", 220_000), bid)


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        (draw("100000.01"), "over-collateral"),
        (draw(participant="ASH"), "over-collateral"),
        (draw(participant="GOOD"), "not-overdue"),
        (write_off(GOODS, "GOOD"), "not-overdue"),
        (write_off(GOODS), "unknown-invoice"),
        (reopen(), "not-written-off"),
        (payment("BROKE", "220000.01"), "over-debt"),
    ],
)
def test_what_cannot_be_done_is_refused_and_changes_nothing(pool, command, reason):
    before = repr([state.accounts for s in ("settlement", "credit") for state in pool.state(s)])
    assert pool.reason(command) == reason
    assert (
        repr([state.accounts for s in ("settlement", "credit") for state in pool.state(s)])
        == before
    )


def test_an_invoice_that_is_not_yet_due_is_neither_drawn_for_nor_written_off():
    pool = Pool().clear_june()
    pool.advance(INVOICED)
    assert pool.reason(draw()) == pool.reason(write_off()) == "not-overdue"


@pytest.mark.parametrize("seed", range(6))
def test_commands_sent_together_never_draw_more_than_is_overdue_or_held(seed):
    pool = overdue_pool(shuffle=Random(seed))
    outcomes = pool.sandbox.play([payment("BROKE", 150_000), draw(80_000), draw(80_000)])
    assert outcomes[1].reason == "over-debt"
    outcomes = pool.sandbox.play([draw(60_000), draw(60_000)])
    assert outcomes[0] is None
    assert outcomes[1].reason in ("change-pending", "over-collateral")
    pool.do(draw(), WithdrawCollateral(participant="BROKE", amount_cents=cents(30_000)))
    assert pool.cash("collateral_draw") == [("BROKE", 60_000), ("BROKE", 10_000)]


def test_a_reversed_draw_is_collateral_again(pool):
    before = pool.exposure("BROKE"), pool.balance("BROKE")
    pool.do(draw(reference="letter of credit 7"))
    pool.do(ReverseCash(participant="BROKE", reference="letter of credit 7", reason="in error"))
    assert (pool.exposure("BROKE"), pool.balance("BROKE")) == before


def test_a_reversed_write_off_reopens_the_invoice_and_credits_the_shares_back(pool):
    pool.do(write_off())
    pool.advance(NEXT_INVOICED)
    pool.do(payment("GOOD", 82_500), reopen())
    assert set(pool.lines("default_share").values()) == {0}
    assert pool.balance("BROKE").overdue_cents == cents(220_000)
    assert pool.reason(reopen()) == "not-written-off"
    pool.do(payment("BROKE", 220_000))
    pool.run_out()
    assert {pool.balance(name).net_cents for name in ("ASH", "BAY", "GOOD", "BROKE")} == {0}


def test_nobody_who_is_overdue_or_written_off_shares_a_loss():
    pool = Pool().clear_june()
    pool.advance(PAYOUT)
    pool.do(write_off(), write_off(GOODS, "GOOD"))
    assert pool.lines("default_share") == {"ASH": 350_000, "BAY": 200_000}


def test_with_nobody_else_invoiced_that_day_those_still_owed_bear_the_loss(pool):
    pool.advance(PAYOUT)
    pool.do(correction("GOOD", "(operator)", 1_100))
    pool.run_out()
    pool.do(write_off(pool.invoices("GOOD")[-1].id, "GOOD"))
    assert pool.lines("default_share") == {"ASH": 700, "BAY": 400}


def test_with_nobody_owed_the_operator_bears_the_loss(pool):
    pool.do(payment("BROKE", 220_000))
    pool.advance(PAYOUT)
    pool.do(correction("GOOD", "(operator)", 1_100))
    pool.run_out()
    pool.do(write_off(pool.invoices("GOOD")[-1].id, "GOOD"))
    pool.run_out()
    assert pool.lines("default_share") == {"(operator)": 1_100}
    assert pool.state("settlement")[0].accounts.operator_cents == 0
