"""Each participant's balance, aged debts, and the operator's reconciliation of cash."""

from bisect import bisect_left
from collections import Counter, defaultdict
from dataclasses import asdict
from datetime import timedelta
from typing import Self

from capmarket_core.messages.credit import PaymentRecorded
from capmarket_core.messages.invoices import (
    BalancesSet,
    CashMoved,
    CreditApplied,
    InvoiceWrittenOff,
    InvoicingStarted,
)
from capmarket_core.messages.results import LinesPosted
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.ledger import OPERATOR
from capmarket_read.projection import Projection, on
from capmarket_read.projections.credit import CreditAccount
from capmarket_read.projections.invoices import UnpaidInvoice
from capmarket_read.reader import MarketReader
from capmarket_read.rows import Route, Row, RowSpec, View
from capmarket_read.tables import TableSpec, column

_AGES = [timedelta(days=days) for days in (30, 60, 90)]
_AGE_FIELDS = ("up_to_30_days_cents", "up_to_60_days_cents", "up_to_90_days_cents", "older_cents")


class BalanceView(Row):
    """One participant's account. Positive amounts are paid by the participant.

    `net_cents` is all its statement lines, `lines_cents`, less all its cash, `cash_cents`. It is
    made up of `opening_cents` + `unpaid_cents` − `owed_cents` + `unbilled_cents` −
    `paid_ahead_cents` + `outside_cents`. The last is the part for months that are not invoiced,
    most of which is settled outside the market. `overdue_cents` is part of `unpaid_cents`.
    `accrued_cents` is `unbilled_cents` without the months that are in the participant's favour.
    `debt_cents` is what its collateral secures, and the most that it may pay.
    """

    spec = RowSpec(
        key=("participant",),
        owners=("participant",),
        topic="statements",
        route=Route(
            "balances",
            "balances",
            "Invoices",
            "Each participant's account, from statement lines to cash.",
            ("participant",),
        ),
    )

    participant: str
    lines_cents: int = 0
    cash_cents: int = 0
    net_cents: int = 0
    debt_cents: int = 0
    opening_cents: int = 0
    unpaid_cents: int = 0
    overdue_cents: int = 0
    owed_cents: int = 0
    unbilled_cents: int = 0
    accrued_cents: int = 0
    paid_ahead_cents: int = 0
    written_off_cents: int = 0
    outside_cents: int = 0

    @classmethod
    def completed(cls, rows: list[Self], market: MarketReader) -> list[Self]:
        keys = [(row.participant,) for row in rows]
        paid, credit = market.get_all(PaidWithoutInvoice, keys), market.get_all(CreditAccount, keys)
        done = []
        for key, row in zip(keys, rows, strict=True):
            cash_cents = row.cash_cents + (paid[key].amount_cents if key in paid else 0)
            net_cents = row.lines_cents - cash_cents
            done.append(
                row.replace(
                    cash_cents=cash_cents,
                    net_cents=net_cents,
                    debt_cents=credit[key].debts_cents if key in credit else 0,
                    outside_cents=0 if row.participant == OPERATOR else net_cents - row.net_cents,
                )
            )
        return done


class PaidWithoutInvoice(Row):
    """All that a participant paid while its market issued no invoices."""

    spec = RowSpec(key=("participant",), owners=("participant",), topic="statements")

    participant: str
    amount_cents: int


class AgedDebt(View):
    """What a participant owes on invoices, by how long it is overdue, and any opening balance."""

    participant: str
    opening_cents: int = 0
    not_due_cents: int = 0
    up_to_30_days_cents: int = 0
    up_to_60_days_cents: int = 0
    up_to_90_days_cents: int = 0
    older_cents: int = 0
    total_cents: int
    collateral_cents: int


class Reconciliation(Row):
    """The cash of a market that issues invoices, since its first. Reversals are netted.

    The operator's bank account should hold `bank_cents`: payments + draws − payouts. That is the
    cash `in_hand_cents` for payouts, plus what is paid ahead, plus what was collected for months
    before the invoices.

    `difference_cents` is in hand + receivable + losses not yet invoiced + what the operator owes −
    payable. Every charge has an equal credit, so it is zero. Collateral is held apart.
    """

    spec = RowSpec(key=("market",), topic="statements")

    market: str
    payments_cents: int = 0
    draws_cents: int = 0
    payouts_cents: int = 0
    bank_cents: int = 0
    in_hand_cents: int = 0
    paid_ahead_cents: int = 0
    before_invoices_cents: int = 0
    receivable_cents: int = 0
    overdue_cents: int = 0
    payable_cents: int = 0
    written_off_cents: int = 0
    losses_not_invoiced_cents: int = 0
    operator_owes_cents: int = 0
    difference_cents: int = 0
    collateral_cents: int = 0


class Balances(Projection):
    """Folds the balances that settlement states, and totals its lines and cash beside them.

    A stored row's `net_cents` is the stated one, so `outside_cents` shows any disagreement.
    """

    writes = (BalanceView, PaidWithoutInvoice, Reconciliation)

    @on("settlement")
    def post(self, event: LinesPosted, entry: Entry) -> None:
        totals_cents: Counter[str] = Counter()
        for line in event.lines:
            totals_cents[line.participant] += line.amount_cents
        for participant, cents in totals_cents.items():
            row = self._balance(participant)
            self.put(row.replace(lines_cents=row.lines_cents + cents))

    @on("settlement")
    def restate(self, event: BalancesSet, entry: Entry) -> None:
        for new in event.balances:
            old = self._balance(new.participant)
            self.put(old.replace(**asdict(new), net_cents=new.net_cents))
            self._reconcile(
                receivable_cents=new.unpaid_cents - old.unpaid_cents,
                overdue_cents=new.overdue_cents - old.overdue_cents,
                payable_cents=new.owed_cents - old.owed_cents,
                paid_ahead_cents=new.paid_ahead_cents - old.paid_ahead_cents,
            )

    @on("settlement")
    def move_cash(self, event: CashMoved, entry: Entry) -> None:
        row, cents = self._balance(event.participant), event.amount_cents
        self.put(row.replace(cash_cents=row.cash_cents + cents))
        operators_cents = cents if event.participant == OPERATOR else 0
        self._reconcile(
            payments_cents=cents if event.kind == "payment" else 0,
            draws_cents=cents if event.kind == "collateral_draw" else 0,
            payouts_cents=-cents if event.kind == "payout" else 0,
            in_hand_cents=sum(event.invoices_cents.values()) + operators_cents,
            operator_owes_cents=-operators_cents,
        )

    @on("settlement")
    def apply_credit(self, event: CreditApplied, entry: Entry) -> None:
        if event.from_invoice is None:
            self._reconcile(in_hand_cents=event.amount_cents)

    @on("settlement")
    def write_off(self, event: InvoiceWrittenOff, entry: Entry) -> None:
        cents = event.amount_cents
        self._reconcile(written_off_cents=cents, losses_not_invoiced_cents=cents)

    @on("settlement")
    def start_invoicing(self, event: InvoicingStarted, entry: Entry) -> None:
        self.put(self._totals().replace(losses_not_invoiced_cents=0))
        self._reconcile(operator_owes_cents=event.operator_cents)

    @on("credit")
    def record_payment(self, event: PaymentRecorded, entry: Entry) -> None:
        old = self.get(PaidWithoutInvoice, event.participant)
        cents = event.amount_cents + (old.amount_cents if old else 0)
        self.put(PaidWithoutInvoice(participant=event.participant, amount_cents=cents))

    def _balance(self, participant: str) -> BalanceView:
        return self.get(BalanceView, participant) or BalanceView(participant=participant)

    def _totals(self) -> Reconciliation:
        market = self.stream.market
        return self.get(Reconciliation, market) or Reconciliation(market=market)

    def _reconcile(self, **changes_cents: int) -> None:
        old = self._totals()
        self.put(old.replace(**{name: getattr(old, name) + c for name, c in changes_cents.items()}))


def aged_debts(market: MarketReader, *, participant: str | None = None) -> list[AgedDebt]:
    """What each participant owes on invoices, by how long it is overdue, beside its collateral."""
    by_age: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for unpaid in market.rows(UnpaidInvoice, participant=participant):
        age = _AGE_FIELDS[bisect_left(_AGES, market.now - unpaid.due_at)]
        by_age[unpaid.participant][age if unpaid.overdue else "not_due_cents"] += (
            unpaid.unpaid_cents
        )
    for balance in market.rows(BalanceView, participant=participant):
        if balance.opening_cents:
            by_age[balance.participant]["opening_cents"] = balance.opening_cents
    credit = market.get_all(CreditAccount, [(name,) for name in by_age])
    return [
        AgedDebt(
            participant=name,
            total_cents=cents.total(),
            collateral_cents=credit[name,].collateral_cents if (name,) in credit else 0,
            **cents,
        )
        for name, cents in sorted(by_age.items())
    ]


def reconciliation(market: MarketReader) -> Reconciliation:
    """The market's cash against its invoices. Only operators and monitors may read it."""
    market.viewer.require_all("the reconciliation")
    row = market.get(Reconciliation, market.record.id) or Reconciliation(market=market.record.id)
    bank_cents = row.payments_cents + row.draws_cents - row.payouts_cents
    to_come_cents = row.receivable_cents + row.losses_not_invoiced_cents + row.operator_owes_cents
    return row.replace(
        bank_cents=bank_cents,
        before_invoices_cents=bank_cents - row.in_hand_cents - row.paid_ahead_cents,
        difference_cents=row.in_hand_cents + to_come_cents - row.payable_cents,
        collateral_cents=sum(account.collateral_cents for account in market.rows(CreditAccount)),
    )


BALANCES = TableSpec(
    "balances",
    "Each participant's account at the end. Positive amounts are paid by the participant.",
    BalanceView,
    (
        column("participant", "text", "The participant, or `(operator)`"),
        column("lines_amount", "amount", "All its statement lines"),
        column("cash_amount", "amount", "All its payments and draws, less payouts"),
        column("net_amount", "amount", "Lines less cash"),
        column("debt_amount", "amount", "What its collateral must secure"),
        column("unpaid_amount", "amount", "Owed by it on invoices"),
        column("overdue_amount", "amount", "The part of that which is overdue"),
        column("owed_amount", "amount", "Owed to it on invoices"),
        column("unbilled_amount", "amount", "Lines that will go on its next invoices"),
    ),
)
