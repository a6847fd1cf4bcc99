"""Each line is invoiced once, each account adds up, and no payout exceeds the cash in hand."""

from collections import Counter, defaultdict

from tests.simulator.audit.base import Auditor, Violation, on

OPERATOR = "(operator)"


class Billing(Auditor):
    """`balances` has every balance that settlement has stated, by participant, oldest first.

    `steps` has the time of each billing step that is still to come.
    """

    def __init__(self, world, counts):
        self._counts = counts
        self.invoices_from = "" if world.definition.settings.billing == "invoices" else None
        self.balances, self.steps = defaultdict(list), {}
        self.overdue, self.written_off, self.movements = {}, [], []
        self._lines = {}
        self._to_invoice, self._not_invoiced = set(), set()
        self._net_cents, self._earlier_cents = Counter(), defaultdict(Counter)
        self._in_hand_cents = 0
        self._left_by_run, self._changed = set(), set()

    @property
    def is_collecting(self):
        return any(step == "payout" for step, _ in self.steps)

    @on("settlement", "market-amended")
    def _amended(self, event, seen):
        first = event.from_month
        if event.definition.settings.billing == "invoices" and self.invoices_from != "":
            self.invoices_from = min(first, self.invoices_from or first)
            self._counts["changes to invoices"] += 1
            for key in sorted(key for key in self._not_invoiced if key[0] >= first):
                self._not_invoiced.remove(key)
                self._bill(key)

    @on("settlement", "lines-posted")
    def _posted(self, event, seen):
        if self._is_invoiced(event.month) and not event.invoiced:
            raise Violation("invoiced-once", f"lines of {event.month} will be on no invoice")
        for number, line in enumerate(event.lines, event.first_number):
            self._lines[event.month, number] = line
            if event.invoiced:
                self._bill((event.month, number))
            else:
                self._not_invoiced.add((event.month, number))
                if line.item in ("strip_purchase", "monthly_purchase"):
                    self._earlier_cents[line.participant][event.month] += line.amount_cents

    @on("settlement", "debts-corrected")
    def _corrected(self, event, seen):
        for name, cents in event.change_cents.items():
            self._earlier_cents[name][event.month] += cents

    @on("credit", "payment-recorded")
    def _paid_before_invoices(self, event, seen):
        self._net_cents[event.participant] -= event.amount_cents
        if event.amount_cents > 0:
            self.movements.append(event)

    @on("settlement", "billing-scheduled")
    def _scheduled(self, event, seen):
        self.steps[event.step, "" if event.step == "invoices" else event.month] = event.at

    @on("settlement", "invoicing-started")
    def _run_started(self, event, seen):
        del self.steps["invoices", ""]
        self._left_by_run |= {key for key in self._to_invoice if key[0] < event.month}

    @on("settlement", "invoices-fell-due", "payout-started")
    def _step_taken(self, event, seen):
        del self.steps["due" if event.type == "invoices-fell-due" else "payout", event.month]

    @on("settlement", "invoice-issued")
    def _issued(self, event, seen):
        invoice = event.invoice
        keys = [(each.month, number) for each in invoice.months for number in each.lines]
        if len(set(keys)) < len(keys) or not self._left_by_run.issuperset(keys):
            raise Violation("invoiced-once", f"{invoice} has a line that is not due, or is billed")
        lines = [self._lines[key] for key in keys]
        owners, cents = {line.participant for line in lines}, sum(n.amount_cents for n in lines)
        if (owners, cents) != ({invoice.participant}, invoice.amount_cents):
            raise Violation("invoiced-once", f"{invoice} is not the sum of its own lines")
        self._left_by_run.difference_update(keys)
        self._to_invoice.difference_update(keys)
        self._changed.add(invoice.participant)

    @on("settlement", "invoice-overdue")
    def _overdue(self, event, seen):
        self.overdue[event.invoice] = event

    @on("settlement", "invoice-written-off")
    def _written_off(self, event, seen):
        self.overdue.pop(event.invoice, None)
        self.written_off.append(event)
        self._counts["write-offs" if event.amount_cents > 0 else "write-offs reversed"] += 1

    @on("settlement", "cash-moved")
    def _moved(self, event, seen):
        name, reversal = event.participant, event.reversal_reason is not None
        self._counts[f"{event.kind} movements{' reversed' * reversal}"] += 1
        if name == OPERATOR:
            self._in_hand_cents += event.amount_cents
        else:
            self._in_hand_cents += sum(event.invoices_cents.values())
            self._net_cents[name] -= event.amount_cents
            self._changed.add(name)
            self.movements.append(event)
        if event.kind == "payout" and not reversal and self._in_hand_cents < 0:
            raise Violation("payout-within-cash", f"{event!r} leaves {self._in_hand_cents} cents")

    @on("settlement", "credit-applied")
    def _applied(self, event, seen):
        """What was paid ahead is collected once it is set against an invoice."""
        self._in_hand_cents += event.amount_cents if event.from_invoice is None else 0

    @on("settlement", "balances-set")
    def _stated(self, event, seen):
        for balance in event.balances:
            self.balances[balance.participant].append(balance)
            self._changed.add(balance.participant)
            if not balance.overdue_cents:
                late = self.overdue.items()
                self.overdue = {id: e for id, e in late if e.participant != balance.participant}

    def check(self):
        if self._left_by_run:
            raise Violation("invoiced-once", f"{sorted(self._left_by_run)} were left off")
        # After a change to invoices, the earlier debts take a while to come from credit.
        for name in sorted(self._changed) if self.invoices_from == "" else ():
            self.require_account_adds_up(name)
        self._changed.clear()

    def require_account_adds_up(self, name):
        """Its lines equal its cash plus its balance, and its debt follows from them."""
        earlier = self._earlier_cents[name].items()
        net_cents = self._net_cents[name] + sum(c for m, c in earlier if not self._is_invoiced(m))
        unbilled_cents = Counter()
        for key in self._to_invoice:
            if self._lines[key].participant == name:
                unbilled_cents[key[0]] += self._lines[key].amount_cents
        stated = self.balances[name][-1] if self.balances[name] else None
        if net_cents != (stated.net_cents if stated else 0):
            raise Violation("accounts-add-up", f"{name} owes {net_cents} cents, not {stated}")
        opening_cents = stated.opening_cents if stated else 0
        billed_cents = net_cents - opening_cents + sum((-unbilled_cents).values())
        if (debt := opening_cents + max(0, billed_cents)) != (stated.debt_cents if stated else 0):
            raise Violation("accounts-add-up", f"{name}'s debt is {debt} cents, not {stated}")

    def finish(self):
        last = [balances[-1] for balances in self.balances.values() if balances]
        if self._to_invoice or any(each.unpaid_cents or each.owed_cents for each in last):
            left = sorted(self._to_invoice) or last
            raise Violation("all-settled", f"once all have paid, there is still {left}")

    def _is_invoiced(self, month):
        return self.invoices_from is not None and month >= self.invoices_from

    def _bill(self, key):
        line = self._lines[key]
        if line.participant != OPERATOR:
            self._net_cents[line.participant] += line.amount_cents
            self._changed.add(line.participant)
            if line.item != "default_write_off":  # It belongs to the invoice that it closes.
                self._to_invoice.add(key)
