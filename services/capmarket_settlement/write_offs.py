"""Writing an overdue invoice off, sharing the loss, and reversing both."""

from dataclasses import replace

from capmarket_core.messages.invoices import InvoiceWrittenOff, ReverseWriteOff, WriteOffInvoice
from capmarket_core.rules.invoices import share_loss
from capmarket_core.rules.ledger import RETENTION_MONTHS, Line, WriteOff, entry_id
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.runtime.service import Context, Outputs
from capmarket_settlement import balances, ledger
from capmarket_settlement.accounts import InvoiceState
from capmarket_settlement.state import State


def write_off(state: State, command: WriteOffInvoice, ctx: Context) -> Outputs:
    accounts, name = state.accounts, command.participant
    invoice = _require_invoice(state, command)
    if not invoice.overdue:
        due = state.market.calendar.show(invoice.due_at)
        why = f"it is due at {due}" if invoice.outstanding_cents > 0 else "nothing is unpaid on it"
        raise Refusal(Reason.NOT_OVERDUE, f"{command.invoice} is not overdue: {why}")

    same_day = (accounts.invoices[each] for each in accounts.runs[invoice.run].invoices)
    invoiced_cents = {
        each.participant: each.amount_cents
        for each in same_day
        if not (each.overdue or each.written_off_cents)
        and each.participant in state.market.participants
    }
    owed_cents = {each: sum(accounts.owed_cents(each).values()) for each in accounts.by_participant}
    month, loss_cents = invoice.last_month, invoice.outstanding_cents
    working = WriteOff(command.invoice, invoice.amount_cents, loss_cents)
    lines = [Line(month, name, "default_write_off", None, -loss_cents, working=working)]
    lines += (
        Line(month, bearer, "default_share", None, share.share_cents, working=share)
        for bearer, share in share_loss(
            command.invoice, loss_cents, invoiced_cents, owed_cents
        ).items()
    )
    yield from _post(state, command, loss_cents, lines, ctx)


def reverse(state: State, command: ReverseWriteOff, ctx: Context) -> Outputs:
    invoice = _require_invoice(state, command)
    if not invoice.written_off_cents:
        raise Refusal(Reason.NOT_WRITTEN_OFF, f"{command.invoice} has no write-off to reverse")
    lines = [
        replace(line, amount_cents=-line.amount_cents, corrects=entry_id(line.month, number))
        for number, line in invoice.losses
    ]
    yield from _post(state, command, -invoice.written_off_cents, lines, ctx)


def _require_invoice(state: State, command: WriteOffInvoice | ReverseWriteOff) -> InvoiceState:
    invoice = state.accounts.invoices.get(command.invoice)
    if invoice is None or invoice.participant != command.participant:
        raise Refusal(
            Reason.UNKNOWN_INVOICE,
            f"{command.participant} has no invoice {command.invoice} that is open or from the "
            f"last {RETENTION_MONTHS} months",
        )
    return invoice


def _post(
    state: State,
    command: WriteOffInvoice | ReverseWriteOff,
    cents: int,
    lines: list[Line],
    ctx: Context,
) -> Outputs:
    yield InvoiceWrittenOff(
        invoice=command.invoice,
        participant=command.participant,
        amount_cents=cents,
        reason=command.reason,
    )
    # The reason stays off the lines, which other participants see.
    yield from ledger.post(state, lines[0].month, lines, invoiced=True)
    yield from balances.review(state, (line.participant for line in lines), ctx)
