"""No hold passes its collateral, and credit states each exposure as the journal implies it."""

from collections import Counter, defaultdict
from dataclasses import astuple, dataclass, field

from tests.simulator.audit.base import Auditor, Violation, on


@dataclass
class Account:
    """`holds` is in cents by auction and order, and `requirements` by month."""

    collateral_cents: int = 0
    debts_cents: int = 0
    holds: dict = field(default_factory=dict)
    requirements: dict = field(default_factory=dict)
    stated: tuple = (0, 0, 0, 0)
    margin_call: bool = False

    @property
    def exposure(self):
        holds_cents, required_cents = sum(self.holds.values()), sum(self.requirements.values())
        return self.collateral_cents, holds_cents, self.debts_cents, required_cents

    @property
    def free_cents(self):
        return self.collateral_cents - sum(self.exposure[1:])


class Collateral(Auditor):
    def __init__(self, world, books):
        self._world, self._books = world, books
        self._enforced = world.definition.credit_enforced
        self.accounts = defaultdict(Account)
        self._billed_cents = defaultdict(Counter)
        self._changed = set()

    @on("credit", "collateral-changed")
    def _posted(self, event, seen):
        account = self._account(event.participant)
        account.collateral_cents += event.change_cents
        if event.change_cents < 0 and account.free_cents < 0:
            raise Violation("holds-within-collateral", f"{event!r} took what was not free")

    @on("credit", "payment-recorded")
    def _paid(self, event, seen):
        self._account(event.participant).debts_cents -= event.amount_cents

    @on("credit", "bid-accepted")
    def _held(self, event, seen):
        bid, months = event.bid, self._books.auctions[event.auction].each_month
        account, key = self._account(bid.participant), (event.auction, bid.id)
        before_cents = account.holds.get(key, 0)
        account.holds[key] = bid.kw * bid.price_cents * len(months)
        if self._enforced and account.holds[key] > before_cents and account.free_cents < 0:
            raise Violation("holds-within-collateral", f"{bid} passes the free collateral")

    @on("credit", "order-withdrawn")
    def _withdrawn(self, event, seen):
        del self._account(event.participant).holds[event.auction, event.order]

    @on("settlement", "lines-posted")
    def _billed(self, event, seen):
        for line in event.lines:
            if line.item in ("strip_purchase", "monthly_purchase"):
                self._billed_cents[event.auction][line.participant] += line.amount_cents

    @on("credit", "bids-settled", "auction-ended")
    def _released(self, event, seen):
        auction = self._books.auctions[event.auction]
        for name in self._world.participants_in(seen.partition):
            account = self._account(name)
            account.holds = {key: c for key, c in account.holds.items() if key[0] != auction.id}
            account.debts_cents += self._billed_cents[auction.id].pop(name, 0)
            if auction.kind == "spot":
                account.requirements.pop(auction.months, None)

    @on("credit", "requirement-set")
    def _required(self, event, seen):
        cents = sum(zone.deficiency_cents + zone.excess_cents for zone in event.zones)
        self._account(event.participant).requirements[event.month] = cents

    @on("credit", "exposure-changed")
    def _stated(self, event, seen):
        self._account(event.participant).stated = astuple(event.exposure)

    @on("credit", "margin-call-raised", "margin-call-cured")
    def _called(self, event, seen):
        self._account(event.participant).margin_call = event.type == "margin-call-raised"

    def check(self):
        for name in sorted(self._changed):
            account = self.accounts[name]
            collateral_cents, holds_cents, debts_cents, _ = exposure = account.exposure
            if exposure != account.stated or debts_cents < 0:
                raise Violation("exposure-true", f"{name} has {exposure}, not {account.stated}")
            if self._enforced and holds_cents + debts_cents > collateral_cents:
                raise Violation("holds-within-collateral", f"{name} has {exposure}")
            if account.margin_call != (self._enforced and account.free_cents < 0):
                raise Violation("exposure-true", f"{name}'s margin call belies {exposure}")
        self._changed.clear()

    def finish(self):
        for name, account in self.accounts.items():
            if account.holds or account.requirements:
                raise Violation("all-released", f"{name} is left with {account}")

    def _account(self, name):
        self._changed.add(name)
        return self.accounts[name]
