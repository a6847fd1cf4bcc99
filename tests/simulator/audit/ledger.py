"""Every statement sums to zero, and the operator keeps none of the supplemental fees."""

from collections import Counter

from tests.simulator.audit.base import Auditor, Violation, on


class Ledger(Auditor):
    def __init__(self):
        self.lines_posted = Counter()
        self._balances_cents = Counter()
        self._funds_cents = Counter()

    @on("settlement", "lines-posted")
    def _posted(self, event, seen):
        if event.first_number != self.lines_posted[event.month] + 1:
            raise Violation("ledger-balances", f"{event.month} skips or repeats a line number")
        self.lines_posted[event.month] += len(event.lines)
        for line in event.lines:
            self._balances_cents[event.month] += line.amount_cents
            if line.item == "supplemental_fund":
                self._funds_cents[event.month] += line.amount_cents
            if line.kw is not None and abs(line.amount_cents) != abs(line.kw) * line.price_cents:
                raise Violation("ledger-balances", f"{line} is not its quantity times its price")

    @on("forward", "forward-lines-posted")
    def _posted_forward(self, event, seen):
        self._balances_cents[event.period] += sum(line.amount_cents for line in event.lines)

    def check(self):
        if any(self._balances_cents.values()):
            raise Violation("ledger-balances", f"statements sum to {dict(self._balances_cents)}")

    def finish(self):
        if any(self._funds_cents.values()):
            raise Violation("all-released", f"the operator keeps {dict(self._funds_cents)} cents")
