"""Invoices, the cash that settles them, and default.

Settlement keeps these books. Every command goes by way of the participant's partition of credit,
so that one participant's commands are decided in the order in which they were sent.
"""

from datetime import datetime
from typing import Literal, TypeAlias

from pydantic import Field

from capmarket_core.messages.base import Event, Message, Name, Note, PositiveCents
from capmarket_core.messages.credit import AccountCommand, WithdrawCollateral
from capmarket_core.rules.invoices import Balance, CashKind, Invoice
from capmarket_core.rules.months import Month

BillingStep: TypeAlias = Literal["invoices", "due", "payout"]


class DrawCollateral(AccountCommand):
    """Pay a participant's overdue invoices out of its collateral.

    With no amount, it draws as much of what is overdue as the collateral covers.
    """

    type: Literal["draw-collateral"] = "draw-collateral"
    amount_cents: PositiveCents | None = None
    reference: Name | None = None


class ReverseCash(AccountCommand):
    """Reverse a payment, a draw on collateral or a payout. What it settled is open again."""

    type: Literal["reverse-cash"] = "reverse-cash"
    reference: Name
    reason: Note


class WriteOffInvoice(AccountCommand):
    """Close an overdue invoice, and share what is unpaid among the other participants."""

    type: Literal["write-off-invoice"] = "write-off-invoice"
    invoice: Name
    reason: Note | None = None


class ReverseWriteOff(AccountCommand):
    """Reopen an invoice that was written off, and credit the shares of the loss back."""

    type: Literal["reverse-write-off"] = "reverse-write-off"
    invoice: Name
    reason: Note


class BillingScheduled(Event):
    """Settlement set the time of one of a month's billing steps."""

    type: Literal["billing-scheduled"] = "billing-scheduled"
    step: BillingStep
    month: Month
    at: datetime


class InvoicingStarted(Event):
    """A month's invoices are about to be issued, for lines of earlier months.

    The operator gets no invoice. `operator_cents` is the net of its own lines of those months.
    """

    type: Literal["invoicing-started"] = "invoicing-started"
    month: Month
    operator_cents: int


class InvoiceIssued(Event):
    """A participant was invoiced for its lines of earlier months."""

    type: Literal["invoice-issued"] = "invoice-issued"
    invoice: Invoice


class InvoicesFellDue(Event):
    """The due time of the invoices that were issued in a month has come."""

    type: Literal["invoices-fell-due"] = "invoices-fell-due"
    month: Month


class InvoiceOverdue(Event):
    """An invoice is unpaid after its due time."""

    type: Literal["invoice-overdue"] = "invoice-overdue"
    invoice: str
    participant: str
    unpaid_cents: int


class PayoutStarted(Event):
    """A payout is about to be made, of at most `cash_cents`, to participants owed `owed_cents`."""

    type: Literal["payout-started"] = "payout-started"
    month: Month
    cash_cents: int
    owed_cents: int


class CashMoved(Event):
    """A payment, a draw on collateral or a payout. A positive amount comes from the participant.

    `invoices_cents` and `opening_cents` are the parts that settled each invoice and the opening
    balance, and the rest was paid ahead. A reversal has the reference of what it reverses, the
    opposite signs and a `reversal_reason`. Movements are numbered from 1 within their market.
    """

    type: Literal["cash-moved"] = "cash-moved"
    number: int
    at: datetime
    participant: str
    kind: CashKind
    reference: str
    amount_cents: int
    invoices_cents: dict[str, int] = Field(default_factory=dict)
    opening_cents: int = 0
    reversal_reason: str | None = None


class CreditApplied(Event):
    """Money in a participant's favour was set against one of its invoices.

    It was either still owed on `from_invoice`, or paid ahead under the reference `from_payment`.
    With neither, it was paid before the market changed to invoices.
    """

    type: Literal["credit-applied"] = "credit-applied"
    participant: str
    invoice: str
    amount_cents: int
    from_invoice: str | None = None
    from_payment: str | None = None


class InvoiceWrittenOff(Event):
    """What was unpaid on an invoice was written off. A reversal has a negative amount.

    The statement lines of the write-off and of its shares follow.
    """

    type: Literal["invoice-written-off"] = "invoice-written-off"
    invoice: str
    participant: str
    amount_cents: int
    reason: str | None = None


class BalancesSet(Event):
    """The balances of accounts that changed. Settlement sends each on to credit.

    If `auction` is set, credit takes them as that auction's holds or requirements end.
    """

    type: Literal["balances-set"] = "balances-set"
    balances: tuple[Balance, ...]
    auction: str | None = None


class DebtsHandedOver(Event):
    """Credit passed the debts from before a change to invoices on to settlement."""

    type: Literal["debts-handed-over"] = "debts-handed-over"
    debts_cents: dict[str, int]


class OpeningBalancesSet(Event):
    """Settlement has taken the debts that credit handed over, and they are in `balances` now."""

    type: Literal["opening-balances-set"] = "opening-balances-set"
    balances: tuple[Balance, ...]


class DrawReferred(Event):
    """Credit set collateral aside for a draw, which settlement decides."""

    type: Literal["draw-referred"] = "draw-referred"
    participant: str
    reserved_cents: int
    amount_cents: int | None
    reference: str | None


class DrawRefused(Event):
    """Settlement refused a draw, so credit frees the collateral that it had set aside."""

    type: Literal["draw-refused"] = "draw-refused"
    participant: str
    reserved_cents: int


class DrawSettled(Event):
    """Settlement made or reversed a draw, so credit changes collateral and debt in one step."""

    type: Literal["draw-settled"] = "draw-settled"
    reserved_cents: int
    movement: CashMoved
    balance: Balance


class WithdrawalReturned(Message):
    """A withdrawal of collateral on its way back from settlement to credit.

    It makes this round trip so that every debt decided before it has reached credit first.
    """

    type: Literal["withdrawal-returned"] = "withdrawal-returned"
    withdrawal: WithdrawCollateral
