"""Whatever the operator does to the accounts, in any order, every cent stays accounted for."""

from datetime import timedelta
from random import Random

import pytest

from capmarket_core.messages.credit import PostCollateral, RecordPayment, WithdrawCollateral
from capmarket_core.messages.invoices import (
    DrawCollateral,
    ReverseCash,
    ReverseWriteOff,
    WriteOffInvoice,
)
from capmarket_core.messages.setup import AdvanceClock
from capmarket_core.runtime.snapshot import dump_snapshot, load_snapshot
from capmarket_read.memory import MemorySource
from capmarket_read.projections.balances import BalanceView, reconciliation
from capmarket_read.projections.cash import CashView
from capmarket_read.projections.credit import CreditAccount
from capmarket_read.projections.invoices import InvoiceView
from tests.support.billing import Pool, correction

NAMES = ["ASH", "BAY", "GOOD", "BROKE"]


def any_command(random, market):
    """A command that is often possible and sometimes not."""
    name, cents = random.choice(NAMES), random.choice([1, 777, 5_000_000, 20_000_000])
    debt_cents = market.require(BalanceView, name).debt_cents or 1
    invoices = [row.invoice for row in market.rows(InvoiceView, participant=name)] or ["none"]
    references = [row.reference for row in market.rows(CashView, participant=name)] or ["none"]
    other, month = random.choice([*NAMES, "(operator)"]), random.choice(["2025-06", "2025-09"])
    return random.choice(
        [
            RecordPayment(participant=name, amount_cents=random.choice([cents, debt_cents])),
            RecordPayment(participant=name, amount_cents=random.randint(1, debt_cents)),
            PostCollateral(participant=name, amount_cents=cents),
            WithdrawCollateral(participant=name, amount_cents=cents),
            DrawCollateral(participant=name, amount_cents=random.choice([None, cents])),
            ReverseCash(participant=name, reference=random.choice(references), reason="test"),
            WriteOffInvoice(participant=name, invoice=random.choice(invoices)),
            ReverseWriteOff(participant=name, invoice=random.choice(invoices), reason="test"),
            correction(name, other, random.choice([-1, 1]) * cents // 100 or 1, month),
        ]
    )


def require_balanced(pool, market):
    (state,) = pool.state("settlement")
    books = reconciliation(market)
    assert (books.difference_cents, books.before_invoices_cents) == (0, 0)
    assert books.in_hand_cents == state.accounts.cash_cents
    for name in NAMES:
        row, balance = market.require(BalanceView, name), state.accounts.balance(name)
        assert (row.outside_cents, row.debt_cents) == (0, balance.debt_cents)
        assert not (row.unpaid_cents and (row.owed_cents or row.paid_ahead_cents))
        invoices = market.rows(InvoiceView, participant=name)
        assert sum(each.outstanding_cents for each in invoices) == row.unpaid_cents - row.owed_cents
        overdue = [each.outstanding_cents for each in invoices if each.status == "overdue"]
        assert sum(overdue) == row.overdue_cents
    assert all(row.collateral_cents >= 0 for row in market.rows(CreditAccount))
    assert not any(a.reserved_cents for s in pool.state("credit") for a in s.accounts.values())


@pytest.mark.parametrize("seed", range(6))
def test_lines_equal_cash_plus_balance_and_the_market_comes_to_rest(seed):
    random = Random(seed)
    pool = Pool(shuffle=random).clear_june()
    source = MemorySource(pool.sandbox.records())
    for _ in range(40):
        market = source.reader()
        commands = [any_command(random, market) for _ in range(3)]
        commands.append(AdvanceClock(to=market.now + timedelta(days=random.choice([0, 2, 11]))))
        outcomes = pool.sandbox.play(commands)
        assert "internal-error" not in [each.reason for each in outcomes if each]
        require_balanced(pool, source.reader())

    for address, partition in pool.sandbox.runtime.partitions.items():
        stored = dump_snapshot(partition.service, partition.streams)
        loaded = load_snapshot(partition.service, address.partition, stored)
        assert [each.state for each in loaded.values()] == [
            s.state for s in partition.streams.values()
        ]

    pool.run_out()
    for name in NAMES:
        if debt_cents := pool.balance(name).debt_cents:
            pool.do(RecordPayment(participant=name, amount_cents=debt_cents))
    pool.run_out()
    assert {row.net_cents for row in source.reader().rows(BalanceView)} == {0}
    assert reconciliation(source.reader()).bank_cents == 0
