"""Each participant's account, from statement line to cash, and how each event changes it."""

from dataclasses import dataclass, field
from datetime import datetime

from capmarket_core.messages.base import Event
from capmarket_core.messages.invoices import (
    BalancesSet,
    BillingScheduled,
    CashMoved,
    CreditApplied,
    DebtsHandedOver,
    InvoiceIssued,
    InvoiceOverdue,
    InvoicesFellDue,
    InvoiceWrittenOff,
    InvoicingStarted,
    PayoutStarted,
)
from capmarket_core.messages.results import LinesPosted
from capmarket_core.rules.invoices import Balance, CashKind, Invoice
from capmarket_core.rules.ledger import OPERATOR, RETENTION_MONTHS, Line, LossShare, WriteOff
from capmarket_core.rules.months import Month, add_months, month_of
from capmarket_core.runtime.agenda import Agenda

_RANK = {"invoices": 0, "due": 1, "payout": 2}


@dataclass
class Unbilled:
    """One participant's lines of one month that are on no invoice, by number, and their net."""

    amount_cents: int = 0
    lines: list[int] = field(default_factory=list)

    def add(self, number: int, line: Line) -> None:
        self.amount_cents += line.amount_cents
        self.lines.append(number)


@dataclass
class InvoiceState:
    """An invoice of the run in month `run`, and how much of it is outstanding.

    `losses` has the lines of its write-offs and their shares, by number in `last_month`.
    """

    participant: str
    run: Month
    due_at: datetime
    last_month: Month
    amount_cents: int
    outstanding_cents: int
    overdue: bool = False
    written_off_cents: int = 0
    losses: list[tuple[int, Line]] = field(default_factory=list)


@dataclass
class InvoiceRun:
    """The invoices that were issued in one month, and whether their due time has come."""

    invoices: list[str] = field(default_factory=list)
    fell_due: bool = False


@dataclass
class ReversibleCash:
    """Cash that can still be reversed, and what it has settled so far."""

    kind: CashKind
    month: Month
    amount_cents: int
    invoices_cents: dict[str, int]
    opening_cents: int


@dataclass
class BillingAccount:
    """One participant's account.

    `opening_cents` is negative if it paid, before the change to invoices, for months that are
    invoiced. `open` lists its invoices with something outstanding, oldest first. `ahead_cents` is
    by the reference of the payment. `reported` is the balance that the journal last stated.
    """

    opening_cents: int = 0
    open: list[str] = field(default_factory=list)
    ahead_cents: dict[str, int] = field(default_factory=dict)
    movements: dict[str, ReversibleCash] = field(default_factory=dict)
    written_off_cents: int = 0
    reported: Balance | None = None


@dataclass
class BillingAccounts:
    """All the accounts of a market that issues invoices.

    `unbilled` is by month and participant. `cash_cents` is the cash in hand, and `operator_cents`
    what the operator owes on its own lines. The last three fields are months of billing steps.
    """

    by_participant: dict[str, BillingAccount] = field(default_factory=dict)
    unbilled: dict[Month, dict[str, Unbilled]] = field(default_factory=dict)
    invoices: dict[str, InvoiceState] = field(default_factory=dict)
    runs: dict[Month, InvoiceRun] = field(default_factory=dict)
    cash_cents: int = 0
    operator_cents: int = 0
    invoices_issued: int = 0
    movements_made: int = 0
    next_run: BillingScheduled | None = None
    last_run: Month = ""
    last_payout: Month = ""

    def of(self, participant: str) -> BillingAccount:
        """A participant's account, to read. One that has none gets an empty one."""
        return self.by_participant.get(participant) or BillingAccount()

    def unpaid_cents(self, participant: str, *, overdue_only: bool = False) -> dict[str, int]:
        """What a participant owes on each invoice, oldest first."""
        invoices = ((name, self.invoices[name]) for name in self.of(participant).open)
        return {
            name: invoice.outstanding_cents
            for name, invoice in invoices
            if invoice.outstanding_cents > 0 and (invoice.overdue or not overdue_only)
        }

    def owed_cents(self, participant: str) -> dict[str, int]:
        """What a participant is owed on each invoice, oldest first."""
        outstanding = ((n, self.invoices[n].outstanding_cents) for n in self.of(participant).open)
        return {name: -cents for name, cents in outstanding if cents < 0}

    def balance(self, participant: str) -> Balance:
        account = self.of(participant)
        months = [
            by[participant].amount_cents for by in self.unbilled.values() if participant in by
        ]
        return Balance(
            participant,
            opening_cents=max(0, account.opening_cents),
            unpaid_cents=sum(self.unpaid_cents(participant).values()),
            overdue_cents=sum(self.unpaid_cents(participant, overdue_only=True).values()),
            owed_cents=sum(self.owed_cents(participant).values()),
            unbilled_cents=sum(months),
            accrued_cents=sum(cents for cents in months if cents > 0),
            paid_ahead_cents=sum(account.ahead_cents.values()) + max(0, -account.opening_cents),
            written_off_cents=account.written_off_cents,
        )

    def add_to_opening(self, participant: str, cents: int) -> None:
        self._account(participant).opening_cents += cents

    def to_invoice(self, month: Month, participant: str) -> Unbilled:
        """Where a participant's lines of a month wait for its next invoice."""
        if participant != OPERATOR:
            self._account(participant)
        return self.unbilled.setdefault(month, {}).setdefault(participant, Unbilled())

    def evolve(self, event: Event, agenda: Agenda) -> None:
        match event:
            case LinesPosted():
                self._post(event)
            case BalancesSet():
                for balance in event.balances:
                    self._account(balance.participant).reported = balance
            case BillingScheduled(step="invoices"):
                self.next_run = event
                agenda.set(event.step, "", event.at, _RANK[event.step])
            case BillingScheduled():
                agenda.set(event.step, event.month, event.at, _RANK[event.step])
            case InvoicingStarted():
                agenda.drop("invoices", "")
                self._start_run(event)
            case InvoiceIssued():
                self._issue(event.invoice)
            case InvoicesFellDue():
                agenda.drop("due", event.month)
                self.runs[event.month].fell_due = True
            case InvoiceOverdue():
                self.invoices[event.invoice].overdue = True
            case PayoutStarted():
                agenda.drop("payout", event.month)
                self.last_payout = event.month
            case CashMoved():
                self._move_cash(event)
            case CreditApplied():
                self._apply_credit(event)
            case InvoiceWrittenOff():
                self._write_off(event)
            case DebtsHandedOver():
                for participant, cents in event.debts_cents.items():
                    self.add_to_opening(participant, cents)

    def _post(self, event: LinesPosted) -> None:
        for number, line in enumerate(event.lines, event.first_number):
            if isinstance(line.working, WriteOff | LossShare) and line.corrects is None:
                self.invoices[line.working.invoice].losses.append((number, line))
            if line.item != "default_write_off":
                self.to_invoice(event.month, line.participant).add(number, line)

    def _start_run(self, event: InvoicingStarted) -> None:
        self._forget_before(add_months(event.month, -RETENTION_MONTHS))
        self.runs[event.month], self.last_run, self.next_run = InvoiceRun(), event.month, None
        self.operator_cents += event.operator_cents
        for month in [month for month in self.unbilled if month < event.month]:
            self._bill(month, OPERATOR)

    def _issue(self, invoice: Invoice) -> None:
        for covered in invoice.months:
            self._bill(covered.month, invoice.participant)
        last_month, cents = invoice.months[-1].month, invoice.amount_cents
        self.invoices[invoice.id] = InvoiceState(
            invoice.participant, self.last_run, invoice.due_at, last_month, cents, 0
        )
        self.runs[self.last_run].invoices.append(invoice.id)
        self.invoices_issued += 1
        self._settle(invoice.id, -cents)

    def _bill(self, month: Month, participant: str) -> None:
        self.unbilled[month].pop(participant, None)
        if not self.unbilled[month]:
            del self.unbilled[month]

    def _move_cash(self, event: CashMoved) -> None:
        self.movements_made = event.number
        if event.participant == OPERATOR:
            self.operator_cents -= event.amount_cents
            self.cash_cents += event.amount_cents
            return
        account, on_invoices_cents = self._account(event.participant), 0
        for invoice, cents in event.invoices_cents.items():
            self._settle(invoice, cents)
            on_invoices_cents += cents
        self.cash_cents += on_invoices_cents
        account.opening_cents -= event.opening_cents
        if event.reversal_reason is not None:
            del account.movements[event.reference]
            account.ahead_cents.pop(event.reference, None)
            return
        account.movements[event.reference] = ReversibleCash(
            event.kind,
            month_of(event.at.date()),
            event.amount_cents,
            dict(event.invoices_cents),
            event.opening_cents,
        )
        if ahead_cents := event.amount_cents - on_invoices_cents - event.opening_cents:
            account.ahead_cents[event.reference] = ahead_cents

    def _apply_credit(self, event: CreditApplied) -> None:
        account, cents = self._account(event.participant), event.amount_cents
        self._settle(event.invoice, cents)
        if event.from_invoice is not None:
            self._settle(event.from_invoice, -cents)
            return
        self.cash_cents += cents
        if event.from_payment is None:
            account.opening_cents += cents
            return
        settled_cents = account.movements[event.from_payment].invoices_cents
        settled_cents[event.invoice] = settled_cents.get(event.invoice, 0) + cents
        account.ahead_cents[event.from_payment] -= cents
        if not account.ahead_cents[event.from_payment]:
            del account.ahead_cents[event.from_payment]

    def _write_off(self, event: InvoiceWrittenOff) -> None:
        invoice = self.invoices[event.invoice]
        invoice.written_off_cents += event.amount_cents
        self._account(event.participant).written_off_cents += event.amount_cents
        self._settle(event.invoice, event.amount_cents)
        if event.amount_cents < 0:
            invoice.losses = []

    def _settle(self, name: str, cents: int) -> None:
        """Lower what is outstanding on an invoice, and keep its account's list of open ones."""
        invoice = self.invoices[name]
        invoice.outstanding_cents -= cents
        invoice.overdue &= invoice.outstanding_cents > 0
        account = self._account(invoice.participant)
        names = [each for each in {*account.open, name} if self.invoices[each].outstanding_cents]
        account.open = sorted(names, key=lambda each: self.invoices[each].run)

    def _forget_before(self, month: Month) -> None:
        """Drop old movements, and the old runs that nothing open or reversible refers to."""
        needed: set[str] = set()
        for account in self.by_participant.values():
            account.movements = {
                reference: movement
                for reference, movement in account.movements.items()
                if movement.month >= month or reference in account.ahead_cents
            }
            needed.update(account.open, *(m.invoices_cents for m in account.movements.values()))
        for old in [each for each in self.runs if each < month]:
            if needed.isdisjoint(self.runs[old].invoices):
                for name in self.runs.pop(old).invoices:
                    del self.invoices[name]

    def _account(self, participant: str) -> BillingAccount:
        return self.by_participant.setdefault(participant, BillingAccount())
