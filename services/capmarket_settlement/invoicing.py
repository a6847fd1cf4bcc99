"""The monthly billing steps: invoices are issued, fall due, and are paid out."""

from capmarket_core.messages.invoices import (
    BillingScheduled,
    InvoiceIssued,
    InvoicesFellDue,
    InvoicingStarted,
    PayoutStarted,
)
from capmarket_core.rules.invoices import Invoice, InvoicedMonth, oldest_first, share_payout
from capmarket_core.rules.ledger import OPERATOR
from capmarket_core.rules.months import Month
from capmarket_core.runtime.agenda import Deadline
from capmarket_core.runtime.service import Context, Outputs
from capmarket_settlement import balances
from capmarket_settlement.cash import movement
from capmarket_settlement.state import State


def on_deadline(state: State, deadline: Deadline, ctx: Context) -> Outputs:
    if deadline.kind == "invoices":
        assert state.accounts.next_run is not None
        yield from _issue_invoices(state, state.accounts.next_run.month, ctx)
    elif deadline.kind == "due":
        yield InvoicesFellDue(month=deadline.subject)
    else:
        yield from _pay_out(state, deadline.subject, ctx)
    yield from balances.review(state, state.accounts.by_participant, ctx)


def _issue_invoices(state: State, month: Month, ctx: Context) -> Outputs:
    """Issue one invoice to each participant that has lines of earlier months on none."""
    accounts, dates = state.accounts, balances.dates_in(state, month)
    covered: dict[str, list[InvoicedMonth]] = {}
    for earlier in sorted(each for each in accounts.unbilled if each < month):
        for name, unbilled in accounts.unbilled[earlier].items():
            lines = InvoicedMonth(earlier, unbilled.amount_cents, tuple(unbilled.lines))
            covered.setdefault(name, []).append(lines)

    operator_cents = sum(each.amount_cents for each in covered.pop(OPERATOR, ()))
    yield InvoicingStarted(month=month, operator_cents=operator_cents)
    if accounts.operator_cents > 0:
        yield movement(state, OPERATOR, "payment", accounts.operator_cents, ctx)

    for name, months in sorted(covered.items()):
        owes = sum(each.amount_cents for each in months) >= 0
        number = f"INV-{accounts.invoices_issued + 1:06}"
        due_at = dates.due_at if owes else dates.payout_at
        yield InvoiceIssued(invoice=Invoice(number, name, ctx.now, due_at, tuple(months)))
        yield from balances.set_off(state, name)
        yield from _return_surplus(state, name, number)
    yield BillingScheduled(step="due", month=month, at=dates.due_at)
    yield BillingScheduled(step="payout", month=month, at=dates.payout_at)


def _return_surplus(state: State, participant: str, invoice: str) -> Outputs:
    """Add to a new invoice what was paid ahead beyond all that is owed, so that it is paid out."""
    balance = state.accounts.balance(participant)
    if (surplus_cents := balance.paid_ahead_cents - balance.accrued_cents) > 0:
        yield from balances.apply_paid_ahead(state, participant, invoice, surplus_cents)


def _pay_out(state: State, month: Month, ctx: Context) -> Outputs:
    """Pay what is owed on invoices, as far as the cash in hand goes. The operator comes last."""
    accounts = state.accounts
    owed = {
        name: {
            invoice: cents
            for invoice, cents in accounts.owed_cents(name).items()
            if accounts.invoices[invoice].run <= month
        }
        for name in accounts.by_participant
    }
    owed_cents = {name: sum(by_invoice.values()) for name, by_invoice in owed.items()}
    total_cents = sum(owed_cents.values())
    yield PayoutStarted(month=month, cash_cents=accounts.cash_cents, owed_cents=total_cents)
    for name, cents in sorted(share_payout(accounts.cash_cents, owed_cents).items()):
        if cents:
            settled = {invoice: -part for invoice, part in oldest_first(cents, owed[name]).items()}
            yield movement(state, name, "payout", -cents, ctx, settled)
    if (cents := min(accounts.cash_cents, -accounts.operator_cents)) > 0:
        yield movement(state, OPERATOR, "payout", -cents, ctx)
