"""The demo's invoices: most are paid when due, one is written off, and one is left overdue."""

from collections import deque
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from functools import partial

from capmarket._live.demo_case import DEFAULTER, LATE_PAYER
from capmarket._live.demo_sandbox import DemoSandbox
from capmarket_core.messages.credit import RecordPayment
from capmarket_core.messages.invoices import DrawCollateral, WriteOffInvoice
from capmarket_core.rules.invoices import billing_dates
from capmarket_core.rules.market import MarketDefinition
from capmarket_core.rules.months import Month, add_months

_DEFAULT_MONTH, _LATE_MONTH = "2025-06", "2025-07"
_MISSED = {(DEFAULTER, _DEFAULT_MONTH), (LATE_PAYER, _LATE_MONTH)}
"""Who does not pay the invoice that is issued in which month."""
_IN_GOOD_TIME = timedelta(hours=3)


class BillingDemo:
    """What the operator records of each month's invoices, at the times when it would."""

    def __init__(
        self, definition: MarketDefinition, months: Iterable[Month], sandbox: DemoSandbox
    ) -> None:
        self._sandbox = sandbox
        self._tasks: deque[tuple[datetime, Callable[[], None]]] = deque()
        for month in sorted(add_months(each, 1) for each in months):
            dates = billing_dates(definition.calendar, definition.rules, month)
            self._tasks.append((dates.due_at - _IN_GOOD_TIME, partial(self._collect, month)))
            if month == _DEFAULT_MONTH:
                self._tasks.append((dates.payout_at - _IN_GOOD_TIME, self._write_off))

    def play_until(self, to: datetime) -> None:
        while self._tasks and self._tasks[0][0] <= to:
            time, task = self._tasks.popleft()
            self._sandbox.advance(time)
            task()

    def _collect(self, month: Month) -> None:
        self._sandbox.play(
            [
                RecordPayment(participant=balance.participant, amount_cents=due_cents)
                for balance in self._sandbox.market.balances()
                if (due_cents := min(balance.unpaid_cents, balance.debt_cents)) > 0
                and (balance.participant, month) not in _MISSED
            ]
        )

    def _write_off(self) -> None:
        self._sandbox.play([DrawCollateral(participant=DEFAULTER)])
        overdue = self._sandbox.market.invoices(participant=DEFAULTER, status="overdue")
        reason = "Its collateral is used up, and it cannot pay the rest"
        self._sandbox.play(
            [
                WriteOffInvoice(participant=DEFAULTER, invoice=i.invoice, reason=reason)
                for i in overdue
            ]
        )
