"""Settling a case's invoices: payments as they fall due, and defaults just before the payout."""

from collections import defaultdict, deque
from collections.abc import Iterator
from datetime import datetime

from capmarket._case.model import Case, MoneyRow
from capmarket._case.steps import Action
from capmarket._play.accounts import payment_action
from capmarket._play.sandbox import Sandbox
from capmarket_core.messages.credit import RecordPayment
from capmarket_core.messages.invoices import DrawCollateral, WriteOffInvoice
from capmarket_core.rules.invoices import billing_dates
from capmarket_core.rules.months import Month, add_months, month_of
from capmarket_core.rules.refusals import Reason
from capmarket_read.projections.balances import BalanceView
from capmarket_read.projections.invoices import InvoiceView


def pays_when_due(case: Case) -> bool:
    """Whether a case has invoices, and leaves it to the player to settle them."""
    has_invoices = any(each.settings.billing == "invoices" for each in case.definitions)
    return has_invoices and case.assume.payments == "when-due"


class Billing:
    """Does what a case leaves unsaid about its invoices.

    Everyone pays when due, except those that `payments.csv` names. Just before each payout the
    operator draws on collateral for whatever is overdue, and writes off the rest.
    """

    def __init__(self, case: Case, sandbox: Sandbox) -> None:
        self._case, self._sandbox = case, sandbox
        self._is_needed = pays_when_due(case)
        self._due_at: datetime | None = None
        self._payout_at: datetime | None = None
        self._named = {row.participant for row in case.payments}
        self._untimed: defaultdict[str, deque[MoneyRow]] = defaultdict(deque)
        for row in case.payments if self._is_needed else ():
            if row.time is None and row.amount_cents:
                self._untimed[row.participant].append(row)

    def next_time(self, now: datetime) -> datetime | None:
        """The next due time or payout, if any invoice is unpaid. Ask before moving the clock."""
        if not self._is_needed:
            return None
        due = self._sandbox.rows(InvoiceView, status="due")
        self._due_at = min((each.due_at for each in due if each.due_at > now), default=None)
        self._payout_at = self._next_payout(now) if due or self._overdue() else None
        return min(filter(None, (self._due_at, self._payout_at)), default=None)

    def acts_at(self, time: datetime) -> bool:
        """Whether an instant is the next due time or payout."""
        return time in (self._due_at, self._payout_at)

    def actions(self, now: datetime) -> Iterator[Action]:
        """What is done just before this instant's deadlines. Play each before taking the next."""
        if now == self._due_at:
            for balance in self._sandbox.rows(BalanceView):
                yield from self._payments(balance) if balance.unpaid_cents else ()
        if now == self._payout_at:
            for participant in sorted({invoice.participant for invoice in self._overdue()}):
                draw = DrawCollateral(participant=participant)
                yield Action(draw, expected=frozenset({Reason.OVER_COLLATERAL}))
            for each in self._overdue():
                yield Action(WriteOffInvoice(participant=each.participant, invoice=each.invoice))

    def left_over(self) -> Iterator[Action]:
        """Payments with no time for which no invoice came. The market says why it refuses them."""
        return (payment_action(row) for rows in self._untimed.values() for row in rows)

    def _payments(self, balance: BalanceView) -> Iterator[Action]:
        # A payment settles the opening balance first, so that must be paid too.
        due_cents = min(balance.opening_cents + balance.unpaid_cents, balance.debt_cents)
        if balance.participant not in self._named:
            if due_cents:
                yield Action(RecordPayment(participant=balance.participant, amount_cents=due_cents))
            return
        # One untimed row is paid towards each invoice, and further rows for as long as they fit.
        rows, paid_cents = self._untimed[balance.participant], 0
        while rows and (not paid_cents or paid_cents + rows[0].amount_cents <= due_cents):
            paid_cents += rows[0].amount_cents
            yield payment_action(rows.popleft())

    def _overdue(self) -> list[InvoiceView]:
        return sorted(self._sandbox.rows(InvoiceView, status="overdue"), key=lambda i: i.invoice)

    def _next_payout(self, now: datetime) -> datetime:
        """The market schedules no payout while it has no cash, so this works the date out."""
        this_month = month_of(self._case.definition.calendar.local(now).date())
        times = (self._payout_in(add_months(this_month, ahead)) for ahead in (0, 1))
        return next(time for time in times if time > now)

    def _payout_in(self, month: Month) -> datetime:
        billed = self._case.definition_in(add_months(month, -1))
        return billing_dates(
            self._case.definition_in(month).calendar, billed.rules, month
        ).payout_at
