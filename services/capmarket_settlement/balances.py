"""What follows any change to an account: set-off, overdue invoices, and telling credit."""

from collections.abc import Generator, Iterable

from capmarket_core.messages.invoices import (
    BalancesSet,
    BillingScheduled,
    CreditApplied,
    InvoiceOverdue,
)
from capmarket_core.rules.invoices import Balance, BillingDates, billing_dates, oldest_first
from capmarket_core.rules.ledger import OPERATOR
from capmarket_core.rules.months import Month, add_months
from capmarket_core.runtime.routing import Address
from capmarket_core.runtime.service import Context, Output, Outputs, Send, in_chunks
from capmarket_settlement.parts import by_partition
from capmarket_settlement.state import State


def review(
    state: State, participants: Iterable[str], ctx: Context, auction: str | None = None
) -> Outputs:
    """Bring accounts up to date, and send credit the balances that changed.

    `auction` names the auction whose lines changed them, if any.
    """
    balances = yield from restate(state, participants, auction)
    for partition, each in by_partition(balances, lambda b: b.participant, ctx).items():
        for some in in_chunks(each):
            yield Send(Address("credit", partition), BalancesSet(balances=some, auction=auction))
    yield from schedule(state, ctx)


def restate(
    state: State, participants: Iterable[str], auction: str | None = None
) -> Generator[Output, None, list[Balance]]:
    """Bring accounts up to date, then journal and return the balances that changed."""
    accounts, changed = state.accounts, []
    for participant in sorted({*participants} - {OPERATOR}):
        yield from set_off(state, participant)
        for invoice, cents in accounts.unpaid_cents(participant).items():
            unpaid = accounts.invoices[invoice]
            if accounts.runs[unpaid.run].fell_due and not unpaid.overdue:
                yield InvoiceOverdue(invoice=invoice, participant=participant, unpaid_cents=cents)
        balance = accounts.balance(participant)
        if balance != (accounts.of(participant).reported or Balance(participant)):
            changed.append(balance)
    for some in in_chunks(changed):
        yield BalancesSet(balances=some, auction=auction)
    return changed


def set_off(state: State, participant: str) -> Outputs:
    """Settle a participant's unpaid invoices with what it is owed, then with what it paid ahead."""
    for invoice, cents in state.accounts.unpaid_cents(participant).items():
        for source, part in oldest_first(cents, state.accounts.owed_cents(participant)).items():
            yield CreditApplied(
                participant=participant, invoice=invoice, amount_cents=part, from_invoice=source
            )
        left_cents = state.accounts.invoices[invoice].outstanding_cents
        yield from apply_paid_ahead(state, participant, invoice, left_cents)


def apply_paid_ahead(state: State, participant: str, invoice: str, cents: int) -> Outputs:
    """Put up to `cents` of what a participant has paid ahead towards an invoice."""
    account = state.accounts.of(participant)
    if part := min(cents, max(0, -account.opening_cents)):
        yield CreditApplied(participant=participant, invoice=invoice, amount_cents=part)
        cents -= part
    for source, part in oldest_first(cents, account.ahead_cents).items():
        yield CreditApplied(
            participant=participant, invoice=invoice, amount_cents=part, from_payment=source
        )


def dates_in(state: State, month: Month) -> BillingDates:
    """A month's billing dates, by its own holidays and the rules of the month that it bills."""
    calendar = state.market.definition_for(month).calendar
    return billing_dates(calendar, state.market.definition_for(add_months(month, -1)).rules, month)


def schedule(state: State, ctx: Context) -> Outputs:
    """Set the next invoice run and payout, but only if they will have something to do."""
    accounts, this_month = state.accounts, state.market.month_at(ctx.now)
    if accounts.unbilled:
        month = max(this_month, add_months(max(min(accounts.unbilled), accounts.last_run), 1))
        if dates_in(state, month).issued_at < ctx.now:
            month = add_months(month, 1)
        run = BillingScheduled(step="invoices", month=month, at=dates_in(state, month).issued_at)
        # Amended holidays may move a run, but must not make the market skip it.
        if accounts.next_run is None or (
            run != accounts.next_run and month <= accounts.next_run.month
        ):
            yield run
    if accounts.cash_cents > 0 and not state.agenda.has("payout") and _anyone_is_owed(state):
        month = max(this_month, add_months(max(accounts.last_payout, accounts.last_run), 1))
        if dates_in(state, month).payout_at < ctx.now:
            month = add_months(month, 1)
        yield BillingScheduled(step="payout", month=month, at=dates_in(state, month).payout_at)


def _anyone_is_owed(state: State) -> bool:
    accounts = state.accounts
    return accounts.operator_cents < 0 or any(map(accounts.owed_cents, accounts.by_participant))
