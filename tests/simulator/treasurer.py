"""The operator's treasurer, who records collateral and cash, and deals with those who default."""

from datetime import timedelta

from capmarket_core.messages import credit, invoices, results, setup
from capmarket_core.rules.months import days_in, first_day
from capmarket_core.rules.units import MAX_CENTS
from tests.simulator.actor import Actor


class Treasurer(Actor):
    def moves(self):
        return {
            self.post_collateral: 3,
            self.withdraw_collateral: 2.5,
            self.record_payment: 4,
            self.draw: 2.5,
            self.write_off: 2.5,
            self.reverse_cash: 0.7,
            self.reverse_collateral: 0.3,
            self.reverse_write_off: 0.7,
            self.suspend_or_reinstate: 0.6,
            self.post_correction: 0.8,
            self.shift_load: 1,
        }

    def post_collateral(self, name=None):
        cents = self.kw(self.rng.choice((2, 10, 40))) * 1000
        return credit.PostCollateral(participant=name or self.anyone(), amount_cents=cents)

    def withdraw_collateral(self):
        cents = self.audit.collateral.accounts[name := self.anyone()].free_cents
        cents = min(self.part_of(cents), MAX_CENTS)
        return credit.WithdrawCollateral(participant=name, amount_cents=cents)

    def record_payment(self):
        accounts = self.audit.collateral.accounts
        name = self.pick(name for name in self.world.participants if accounts[name].debts_cents)
        return name and credit.RecordPayment(
            participant=name, amount_cents=min(self.part_of(accounts[name].debts_cents), MAX_CENTS)
        )

    def pay_all(self):
        """A payment of everything that each participant owes on invoices."""
        for name, balances in self.audit.billing.balances.items():
            if balances and balances[-1].unpaid_cents:
                cents = min(balances[-1].opening_cents + balances[-1].unpaid_cents, MAX_CENTS)
                yield credit.RecordPayment(participant=name, amount_cents=cents)

    def draw(self):
        overdue = self.pick(self.audit.billing.overdue.values())
        return overdue and invoices.DrawCollateral(
            participant=overdue.participant,
            amount_cents=self.pick((None, min(self.part_of(overdue.unpaid_cents), MAX_CENTS))),
        )

    def write_off(self):
        overdue = self.pick(self.audit.billing.overdue.values())
        return overdue and invoices.WriteOffInvoice(
            participant=overdue.participant, invoice=overdue.invoice
        )

    def reverse_write_off(self):
        closed = self.pick(self.audit.billing.written_off)
        return closed and invoices.ReverseWriteOff(
            participant=closed.participant, invoice=closed.invoice, reason="it paid after all"
        )

    def reverse_cash(self):
        moved = self.pick(self.audit.billing.movements)
        return moved and invoices.ReverseCash(
            participant=moved.participant, reference=moved.reference, reason="it bounced"
        )

    def reverse_collateral(self):
        reference = f"COL-{self.rng.randint(1, 3)}"
        return credit.ReverseCollateral(
            participant=self.anyone(), reference=reference, reason="a slip"
        )

    def suspend_or_reinstate(self):
        if name := self.pick(sorted(self.audit.books.suspended)):
            return setup.ReinstateParticipant(participant=name, reason="it paid")
        return setup.SuspendParticipant(participant=self.anyone(), reason="it defaulted")

    def post_correction(self):
        month, cents = self.pick(self.world.months), self.kw(self.pick((2, 2000)))
        lines = [
            results.CorrectionLine(participant=name, amount_cents=amount)
            for name, amount in ((self.anyone(), cents), ("(operator)", -self.part_of(cents)))
        ]
        if self.rng.random() < 0.8:
            other = self.pick((*self.world.participants, "(operator)"))
            lines[1] = results.CorrectionLine(participant=other, amount_cents=-cents)
        entry = f"{month}-{self.part_of(self.audit.ledger.lines_posted[month])}"
        on = self.pick((month, *self.world.months))
        return results.PostCorrection(month=on, corrects=entry, lines=lines, reason="metering")

    def shift_load(self):
        cleared = [m for m in self.world.months if f"spot-{m}" in self.audit.books.ended]
        if not (month := self.pick(cleared)):
            return None
        first = first_day(month) + timedelta(self.rng.randrange(days_in(month)))
        return results.ShiftLoad(
            from_participant=self.pick(self.world.lses),
            to_participant=self.anyone(),
            zone=self.zone(),
            first_day=first,
            last_day=first + timedelta(self.pick((0, 3, 20))),
            peak_kw=self.kw(1),
        )
