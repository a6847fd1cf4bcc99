"""Collateral stays while it is needed, and credit states the exposure that the journal implies."""

from collections import Counter, defaultdict
from dataclasses import astuple, dataclass, field

from tests.simulator.audit.base import Auditor, Violation, on


@dataclass
class Account:
    """`holds` is in cents by auction and order, and `requirements` by month.

    `balances_taken` counts the balances of settlement that have reached credit.
    """

    collateral_cents: int = 0
    purchases_cents: int = 0
    billed_cents: int = 0
    balances_taken: int = 0
    holds: dict = field(default_factory=dict)
    requirements: dict = field(default_factory=dict)
    stated: tuple = (0, 0, 0, 0)
    margin_call: bool = False

    @property
    def debts_cents(self):
        return max(0, self.purchases_cents) + self.billed_cents

    @property
    def exposure(self):
        holds_cents, required_cents = sum(self.holds.values()), sum(self.requirements.values())
        return self.collateral_cents, holds_cents, self.debts_cents, required_cents

    @property
    def free_cents(self):
        return self.collateral_cents - sum(self.exposure[1:])


class Collateral(Auditor):
    def __init__(self, world, books, billing):
        self._world, self._books, self._billing = world, books, billing
        self._enforced = world.definition.credit_enforced
        self.accounts = defaultdict(Account)
        self._billed_cents = defaultdict(Counter)
        self._balances_due, self._raised = {}, set()
        self._changed = set()

    def require_latest_balance(self, name):
        if self.accounts[name].balances_taken != len(self._billing.balances[name]):
            raise Violation("exposure-true", f"credit lacks the latest balance of {name}")

    @on("credit", "command-received")
    def _asked(self, event, seen):
        if seen.origin.command == "withdraw-collateral":
            self._balances_due[seen.origin] = len(self._billing.balances[seen.origin.participant])

    @on("credit", "collateral-changed")
    def _posted(self, event, seen):
        account = self._account(event.participant)
        account.collateral_cents += event.change_cents
        if event.change_cents < 0 and not event.drawn and event.reversal_reason is None:
            knows_debt = account.balances_taken >= self._balances_due[seen.origin]
            if account.free_cents < 0 or not (knows_debt or self._billing.invoices_from):
                raise Violation("collateral-stays", f"{event!r} took what was not free")
        if account.collateral_cents < 0:
            raise Violation("collateral-stays", f"{event!r} took what was not there")

    @on("credit", "payment-recorded")
    def _paid(self, event, seen):
        self._account(event.participant).purchases_cents -= event.amount_cents

    @on("credit", "debts-corrected")
    def _corrected(self, event, seen):
        for name, cents in event.change_cents.items():
            self._account(name).purchases_cents += cents

    @on("settlement", "balances-set")
    def _stated_by_settlement(self, event, seen):
        for name in (balance.participant for balance in event.balances if event.auction):
            self._balances_due[event.auction, name] = len(self._billing.balances[name])

    @on("credit", "balances-set", "opening-balances-set", "draw-settled")
    def _heard_balances(self, event, seen):
        if getattr(event, "auction", None):
            return  # These must take effect as the auction's holds and requirements end.
        for balance in [event.balance] if event.type == "draw-settled" else event.balances:
            account, stated = self._account(balance.participant), self._billing.balances
            # A balance that did not change may be sent again.
            later = stated[balance.participant][account.balances_taken :]
            self._take(balance.participant, account.balances_taken + (later[:1] == [balance]))
            if event.type == "opening-balances-set":
                account.purchases_cents = 0

    def _take(self, name, count):
        account = self._account(name)
        account.balances_taken = count
        account.billed_cents = self._billing.balances[name][count - 1].debt_cents if count else 0

    @on("credit", "bid-accepted")
    def _held(self, event, seen):
        bid, months = event.bid, self._books.auctions[event.auction].each_month
        account, key = self._account(bid.participant), (event.auction, bid.id)
        before_cents = account.holds.get(key, 0)
        account.holds[key] = bid.kw * bid.price_cents * len(months)
        if self._enforced and account.holds[key] > before_cents:
            self._raised.add(bid.participant)

    @on("credit", "order-withdrawn")
    def _withdrawn(self, event, seen):
        del self._account(event.participant).holds[event.auction, event.order]

    @on("settlement", "lines-posted")
    def _billed(self, event, seen):
        for line in event.lines:
            if (
                line.item in ("strip_purchase", "monthly_purchase")
                and self._only_credit_keeps_debts
            ):
                self._billed_cents[event.auction][line.participant] += line.amount_cents

    @on("credit", "bids-settled", "auction-ended")
    def _released(self, event, seen):
        auction = self._books.auctions[event.auction]
        for name in self._world.participants_in(seen.partition):
            account = self._account(name)
            if not getattr(event, "replaceable", False):  # Then each bid must be withdrawn.
                account.holds = {key: c for key, c in account.holds.items() if key[0] != auction.id}
            account.purchases_cents += self._billed_cents[auction.id].pop(name, 0)
            if count := self._balances_due.pop((auction.id, name), None):
                self._take(name, count)
            if auction.kind == "spot":
                account.requirements.pop(auction.months, None)

    @on("credit", "requirement-set")
    def _required(self, event, seen):
        cents = sum(zone.deficiency_cents + zone.excess_cents for zone in event.zones)
        self._account(event.participant).requirements[event.month] = cents

    @on("credit", "exposure-changed")
    def _stated(self, event, seen):
        self._account(event.participant).stated = astuple(event.exposure)

    @on("credit", "exposure-changed", "command-accepted")
    def _decided(self, event, seen):
        """Only now, since a replacement may raise one hold before it lowers another."""
        while self._raised:
            if self.accounts[name := self._raised.pop()].free_cents < 0:
                raise Violation("holds-within-collateral", f"{name} bid more than was free")

    @on("credit", "margin-call-raised", "margin-call-cured", "margin-call-lapsed")
    def _called(self, event, seen):
        self._account(event.participant).margin_call = event.type == "margin-call-raised"

    def check(self):
        for name in sorted(self._changed):
            account = self.accounts[name]
            if (exposure := account.exposure) != account.stated:
                raise Violation("exposure-true", f"{name} has {exposure}, not {account.stated}")
            if account.margin_call != (self._enforced and account.free_cents < 0):
                raise Violation("exposure-true", f"{name}'s margin call belies {exposure}")
        self._changed.clear()

    def finish(self):
        for name, account in self.accounts.items():
            if account.holds or account.requirements:
                raise Violation("all-released", f"{name} is left with {account}")

    @property
    def _only_credit_keeps_debts(self):
        return self._billing.invoices_from is None

    def _account(self, name):
        self._changed.add(name)
        return self.accounts[name]
