"""One forward period, driven in MW and dollars."""

from datetime import date
from decimal import Decimal

from capmarket_core.messages import forward as m
from tests.support.session import Session, cents, kw

FIRST, LAST = date(2026, 6, 1), date(2026, 6, 10)
PARTICIPANTS = ("A", "B", "C", "F", "G", "V", "W")


def capacity(mw, kind="installed_generation", imported=False):
    return m.ForwardCapacity(kind=kind, kw=kw(mw), imported=imported)


class Period:
    """Ten days with an obligation of 100 MW, unless the terms say otherwise.

    `send` gives a refusal's reason or None, as do the methods that send one participant's command.
    The others insist that their commands are accepted.
    """

    def __init__(self, session=None, name="P", **terms):
        self.session, self.name = session or Session(PARTICIPANTS, partitions=1), name
        usual = {"first_day": FIRST, "last_day": LAST, "forecast_load_kw": kw(100)}
        self.do(m.OpenForwardPeriod, **{**usual, "pool_requirement": Decimal(1), **terms})

    def do(self, kind, **fields):
        self.session.do(kind(period=self.name, **fields))

    def send(self, kind, **fields):
        return self.session.reason(kind(period=self.name, **fields))

    def qualify(self, **mw):
        for who, each in mw.items():
            self.do(m.QualifyForwardResources, participant=who, resources=[capacity(each)])

    def start(self, **mw):
        self.qualify(**mw)
        self.do(m.StartForwardClock)
        return self

    def call(self, number, price, **when):
        self.do(m.OpenForwardRound, round=number, price_cents=cents(price), **when)

    def offer(self, number, who, mw):
        return self.send(m.OfferInForwardRound, participant=who, round=number, kw=kw(mw))

    def round(self, number, price, **mw):
        self.call(number, price)
        for who, each in mw.items():
            assert self.offer(number, who, each) is None
        self.do(m.CloseForwardRound, round=number)

    def order(self, auction, who, side, mw, price, id="1"):
        return self.send(
            m.PlaceForwardOrder,
            participant=who,
            auction=auction,
            order=id,
            side=side,
            kw=kw(mw),
            price_cents=cents(price),
        )

    def demonstrate(self, **mw):
        for who, each in mw.items():
            self.do(m.DemonstrateForwardCapacity, participant=who, resources=[capacity(each)])
        self.do(m.CloseForwardDemonstration)

    def set_loads(self, first_day=FIRST, last_day=LAST, **mw):
        loads = [m.ForwardLoad(participant=who, kw=kw(each)) for who, each in mw.items()]
        return self.send(m.SetForwardLoads, first_day=first_day, last_day=last_day, loads=loads)

    def settle(self, **loads_mw):
        """The statement, as dollars by account and item."""
        if loads_mw:
            assert self.set_loads(**loads_mw) is None
        self.do(m.SettleForwardPeriod)
        statement = self.table("forward_statements")
        assert statement.total("amount") == 0
        keys = {(row["participant"], row["item"]) for row in statement}
        return {k: statement.where(participant=k[0], item=k[1]).total("amount") for k in keys}

    def table(self, name):
        return self.session.table(name).where(period=self.name)

    def column(self, table, key, column):
        return {row[key]: row[column] for row in self.table(table)}

    @property
    def summary(self):
        return self.column("forward_summary", "item", "value")

    @property
    def commitments(self):
        return self.column("forward_commitments", "participant", "committed_mw")


def cleared(session=None, name="P", **terms):
    """A is committed to 60 of its 80 MW and B to 40 of its 70, at $50. C has 30 MW uncommitted."""
    period = Period(session, name, **terms).start(A=80, B=70, C=30)
    period.round(1, 50, A=60, B=40)
    return period
