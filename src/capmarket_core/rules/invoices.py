"""Invoices, what a participant owes, and how cash and losses are shared out.

A positive amount is paid by the participant, here as on a statement.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Literal, TypeAlias

from capmarket_core.rules.calendar import CLOSING_TIME, Calendar
from capmarket_core.rules.ledger import OPERATOR, LossBasis, LossShare
from capmarket_core.rules.market import RuleSettings
from capmarket_core.rules.months import Month, first_day
from capmarket_core.rules.units import pro_rata

INVOICE_TIME = time(9)

CashKind: TypeAlias = Literal["payment", "collateral_draw", "payout"]
InvoiceStatus: TypeAlias = Literal["due", "overdue", "awaiting-payout", "paid", "written-off"]


@dataclass(frozen=True, slots=True)
class BillingDates:
    """When one month's invoices are issued, fall due and are paid out."""

    issued_at: datetime
    due_at: datetime
    payout_at: datetime


@dataclass(frozen=True, slots=True)
class InvoicedMonth:
    """The lines of one month's statement that an invoice covers, by their numbers in that month."""

    month: Month
    amount_cents: int
    lines: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Invoice:
    """A bill for the net of some statement lines. A negative one is due at the payout."""

    id: str
    participant: str
    issued_at: datetime
    due_at: datetime
    months: tuple[InvoicedMonth, ...]

    @property
    def amount_cents(self) -> int:
        return sum(month.amount_cents for month in self.months)


@dataclass(frozen=True, slots=True)
class Balance:
    """Where one participant's account stands.

    `opening_cents` is debt from before the market changed to invoices. `unpaid_cents` is what it
    owes on invoices, of which `overdue_cents` is late, and `owed_cents` is what it is owed on
    them. `unbilled_cents` is the net of all its lines not yet invoiced, while `accrued_cents`
    counts only the months in which that net is positive. `written_off_cents` is its total to date.
    """

    participant: str
    opening_cents: int = 0
    unpaid_cents: int = 0
    overdue_cents: int = 0
    owed_cents: int = 0
    unbilled_cents: int = 0
    accrued_cents: int = 0
    paid_ahead_cents: int = 0
    written_off_cents: int = 0

    @property
    def debt_cents(self) -> int:
        """What collateral must secure, and the most that the participant may pay.

        >>> Balance("A", unpaid_cents=500, accrued_cents=300, paid_ahead_cents=100).debt_cents
        700
        >>> Balance("A", accrued_cents=300, owed_cents=400).debt_cents
        0
        """
        billed = self.unpaid_cents + self.accrued_cents - self.paid_ahead_cents - self.owed_cents
        return self.opening_cents + max(0, billed)

    @property
    def net_cents(self) -> int:
        """The opening balance and all lines since, less all cash."""
        invoiced = self.unpaid_cents - self.owed_cents
        return self.opening_cents + invoiced + self.unbilled_cents - self.paid_ahead_cents


def billing_dates(calendar: Calendar, rules: RuleSettings, month: Month) -> BillingDates:
    """The dates of the invoices that are issued in a month.

    >>> dates = billing_dates(Calendar(), RuleSettings(), "2025-07")  # July 4 is a holiday.
    >>> [Calendar().show(at) for at in (dates.issued_at, dates.due_at, dates.payout_at)]
    ['2025-07-08 09:00 EDT', '2025-07-10 17:00 EDT', '2025-07-14 17:00 EDT']
    """
    issued = calendar.add_business_days(first_day(month) - timedelta(days=1), rules.invoice_day)
    due = calendar.add_business_days(issued, rules.payment_days)
    payout = calendar.add_business_days(due, rules.payout_days)
    return BillingDates(
        calendar.at(issued, INVOICE_TIME),
        calendar.at(due, CLOSING_TIME),
        calendar.at(payout, CLOSING_TIME),
    )


def invoice_status(outstanding_cents: int, overdue: bool, written_off_cents: int) -> InvoiceStatus:
    """An invoice's status. `outstanding_cents` is negative while the participant is owed."""
    if outstanding_cents > 0:
        return "overdue" if overdue else "due"
    if outstanding_cents < 0:
        return "awaiting-payout"
    return "written-off" if written_off_cents else "paid"


def oldest_first(cents: int, open_cents: Mapping[str, int]) -> dict[str, int]:
    """Apply an amount to open items in the order given, as far as it goes.

    >>> oldest_first(700, {"INV-1": 500, "INV-2": 300, "INV-3": 100})
    {'INV-1': 500, 'INV-2': 200}
    """
    applied = {}
    for item, most_cents in open_cents.items():
        if not cents:
            break
        applied[item] = min(cents, most_cents)
        cents -= applied[item]
    return applied


def share_payout(cash_cents: int, owed_cents: Mapping[str, int]) -> dict[str, int]:
    """Pay those who are owed: in full, or pro rata if the cash in hand is too little.

    >>> share_payout(43_000_000, {"ASH": 35_000_000, "BAY": 20_000_000})
    {'ASH': 27363636, 'BAY': 15636364}
    """
    return pro_rata(max(0, min(cash_cents, sum(owed_cents.values()))), owed_cents)


def share_loss(
    invoice: str, loss_cents: int, invoiced_cents: Mapping[str, int], owed_cents: Mapping[str, int]
) -> dict[str, LossShare]:
    """Share a written-off amount, pro rata to the size of the same day's invoices.

    `invoiced_cents` has those invoices by participant, less any that are overdue or written off.
    If none is left, those still owed money bear the loss, or else the operator.

    >>> shares = share_loss("INV-3", 120, {"ASH": -350, "BAY": -200, "GOOD": 330}, {})
    >>> {name: share.share_cents for name, share in shares.items()}
    {'ASH': 48, 'BAY': 27, 'GOOD': 45}
    """
    choices: dict[LossBasis, Mapping[str, int]] = {
        "invoiced": {name: abs(cents) for name, cents in invoiced_cents.items()},
        "owed": owed_cents,
        "operator": {OPERATOR: loss_cents},
    }
    basis = next(basis for basis, weights in choices.items() if any(weights.values()))
    weights, total_cents = choices[basis], sum(choices[basis].values())
    return {
        name: LossShare(invoice, loss_cents, basis, weights[name], total_cents, cents)
        for name, cents in pro_rata(loss_cents, weights).items()
        if cents
    }
