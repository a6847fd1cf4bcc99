"""Invoices, their lines, and the billing steps to come."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import NamedTuple

from capmarket_core.messages.invoices import (
    BillingScheduled,
    BillingStep,
    CashMoved,
    CreditApplied,
    InvoiceIssued,
    InvoiceOverdue,
    InvoicesFellDue,
    InvoiceWrittenOff,
    InvoicingStarted,
    PayoutStarted,
)
from capmarket_core.messages.results import LinesPosted
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.invoices import InvoicedMonth, InvoiceStatus, invoice_status
from capmarket_core.rules.ledger import WriteOff
from capmarket_core.rules.months import Month
from capmarket_core.rules.units import show_dollars
from capmarket_read.errors import NotFound
from capmarket_read.projection import Projection, on
from capmarket_read.projections.alerts import ALERT_ROWS, Alerting, Finding
from capmarket_read.projections.statements import LineView
from capmarket_read.reader import MarketReader
from capmarket_read.rows import Route, Row, RowSpec
from capmarket_read.tables import MONTH, PARTICIPANT, TableSpec, column


class InvoiceView(Row):
    """An invoice, and how far it is settled. Positive amounts are paid by the participant.

    `amount_cents` is the net of the lines in `months`, and never changes. `outstanding_cents` is
    that less what was paid or paid out, set off against its other invoices, and written off.
    `write_off_lines` numbers the lines of its write-offs, in the last of its months.
    """

    spec = RowSpec(
        key=("invoice",),
        owners=("participant",),
        topic="statements",
        newest_first=True,
        route=Route(
            "invoices",
            "invoices",
            "Invoices",
            "Invoices, newest first.",
            ("invoice", "participant", "status"),
        ),
    )

    invoice: str
    participant: str
    issued_at: datetime
    due_at: datetime
    months: list[InvoicedMonth]
    amount_cents: int
    paid_cents: int = 0
    set_off_cents: int = 0
    written_off_cents: int = 0
    outstanding_cents: int
    status: InvoiceStatus
    write_off_lines: tuple[int, ...] = ()
    write_off_reason: str | None = None


class UnpaidInvoice(Row):
    """What a participant still owes on an invoice. Aged debts need read no others."""

    spec = RowSpec(key=("participant", "invoice"), owners=("participant",))

    participant: str
    invoice: str
    due_at: datetime
    unpaid_cents: int
    overdue: bool


class BillingStepView(Row):
    """A billing step that is to come: issuing a month's invoices, their due time, or the payout."""

    spec = RowSpec(
        key=("step", "month"),
        public=True,
        topic="calendar",
        route=Route(
            "billing-steps",
            "billing_steps",
            "Invoices",
            "The billing steps to come. One is listed only once it has something to do.",
        ),
    )

    step: BillingStep
    month: Month
    at: datetime


class Invoices(Alerting):
    writes = (InvoiceView, UnpaidInvoice, *ALERT_ROWS)

    @on("settlement")
    def issue(self, event: InvoiceIssued, entry: Entry) -> None:
        invoice = event.invoice
        row = InvoiceView(
            invoice=invoice.id,
            participant=invoice.participant,
            issued_at=invoice.issued_at,
            due_at=invoice.due_at,
            months=list(invoice.months),
            amount_cents=invoice.amount_cents,
            outstanding_cents=invoice.amount_cents,
            status="due",
        )
        self._restate(row, entry.at)

    @on("settlement")
    def fall_overdue(self, event: InvoiceOverdue, entry: Entry) -> None:
        self._restate(self.require(InvoiceView, event.invoice).replace(status="overdue"), entry.at)

    @on("settlement")
    def pay(self, event: CashMoved, entry: Entry) -> None:
        for invoice, cents in event.invoices_cents.items():
            self._add(invoice, "paid_cents", cents, entry.at)

    @on("settlement")
    def apply_credit(self, event: CreditApplied, entry: Entry) -> None:
        if event.from_invoice is None:
            self._add(event.invoice, "paid_cents", event.amount_cents, entry.at)
        else:
            self._add(event.invoice, "set_off_cents", event.amount_cents, entry.at)
            self._add(event.from_invoice, "set_off_cents", -event.amount_cents, entry.at)

    @on("settlement")
    def write_off(self, event: InvoiceWrittenOff, entry: Entry) -> None:
        self.put(self.require(InvoiceView, event.invoice).replace(write_off_reason=event.reason))
        self._add(event.invoice, "written_off_cents", event.amount_cents, entry.at)

    @on("settlement")
    def note_write_off_lines(self, event: LinesPosted, entry: Entry) -> None:
        for number, line in enumerate(event.lines, event.first_number):
            if isinstance(line.working, WriteOff):
                row = self.require(InvoiceView, line.working.invoice)
                self.put(row.replace(write_off_lines=(*row.write_off_lines, number)))

    def _add(self, invoice: str, field: str, cents: int, at: datetime) -> None:
        row = self.require(InvoiceView, invoice)
        self._restate(row.replace(**{field: getattr(row, field) + cents}), at)

    def _restate(self, row: InvoiceView, at: datetime) -> None:
        """Store an invoice with the outstanding amount, status and alert that now follow."""
        name, who = row.invoice, row.participant
        cents = row.amount_cents - row.paid_cents - row.set_off_cents - row.written_off_cents
        status = invoice_status(cents, row.status == "overdue", row.written_off_cents)
        self.put(row.replace(outstanding_cents=cents, status=status))
        finding, overdue = None, status == "overdue"
        if cents > 0:
            self.put(
                UnpaidInvoice(
                    participant=who,
                    invoice=name,
                    due_at=row.due_at,
                    unpaid_cents=cents,
                    overdue=overdue,
                )
            )
        elif unpaid := self.get(UnpaidInvoice, who, name):
            self.remove(unpaid)
        if overdue:
            message = f"{who} is overdue with {show_dollars(cents)} on the invoice {name}."
            finding = Finding(
                "invoice-overdue", "critical", message, who, figures={"unpaid_cents": cents}
            )
        self.set_alert("invoices", name, finding, at)


class BillingSteps(Projection):
    writes = (BillingStepView,)

    @on("settlement")
    def schedule(self, event: BillingScheduled, entry: Entry) -> None:
        if event.step == "invoices":  # There is one next run, which may have moved to this month.
            for old in list(self.group(BillingStepView, "invoices")):
                self.remove(old)
        self.put(BillingStepView(step=event.step, month=event.month, at=event.at))

    @on("settlement")
    def take(self, event: InvoicingStarted | InvoicesFellDue | PayoutStarted, entry: Entry) -> None:
        step = {InvoicingStarted: "invoices", InvoicesFellDue: "due"}.get(type(event), "payout")
        self.remove(self.require(BillingStepView, step, event.month))


def invoice_lines(market: MarketReader, *, invoice: str) -> list[LineView]:
    """All the lines of one invoice, by month, followed by those of any write-off."""
    if (row := market.get(InvoiceView, invoice)) is None:
        raise NotFound(f"there is no invoice {invoice}")
    return [each.line for each in _with_lines([row], market)]


class _InvoiceLine(NamedTuple):
    invoice: str
    participant: str
    month: Month
    line: LineView


def _with_lines(invoices: list[InvoiceView], market: MarketReader) -> Iterator[_InvoiceLine]:
    keys = [(row, key) for row in _oldest_first(invoices, market) for key in _line_keys(row)]
    lines = market.get_all(LineView, (key for _, key in keys))
    return (_InvoiceLine(row.invoice, row.participant, key[0], lines[key]) for row, key in keys)


def _line_keys(row: InvoiceView) -> list[tuple[Month, int]]:
    own = [(each.month, number) for each in row.months for number in each.lines]
    return own + [(row.months[-1].month, number) for number in row.write_off_lines]


def _oldest_first(rows: list[InvoiceView], _: MarketReader) -> Iterable[InvoiceView]:
    return reversed(rows)


_INVOICE = column("invoice", "text", "The invoice's number")

INVOICES = TableSpec(
    "invoices",
    "Every invoice, and how far it is settled. Only a market that bills by invoice has any.",
    InvoiceView,
    (
        _INVOICE,
        PARTICIPANT,
        column("issued_at", "time", "When it was issued"),
        column("due_at", "time", "When it is due or, if it is negative, paid out"),
        column("amount", "amount", "The net of its own lines. Positive is owed by the participant"),
        column("status", "text", "due, overdue, awaiting-payout, paid or written-off"),
        column("paid_amount", "amount", "Paid or drawn on collateral; negative if paid out"),
        column("set_off_amount", "amount", "Settled against the participant's other invoices"),
        column("written_off_amount", "amount", "Written off"),
        column("outstanding_amount", "amount", "The amount less those three"),
    ),
    _oldest_first,
)

INVOICE_LINES = TableSpec(
    "invoice_lines",
    "The statement lines on each invoice, followed by those of any write-off.",
    InvoiceView,
    (
        _INVOICE,
        PARTICIPANT,
        MONTH,
        column("entry", "text", "The line's id in `statements`", "line.entry"),
        column("item", "text", "What the line is for", "line.exact_item"),
        column("amount", "amount", "Positive is paid by the participant", "line.amount_cents"),
    ),
    _with_lines,
)
