"""The demo's descending clock. It looks before each move, as a visitor may run the clock too."""

from collections import Counter
from datetime import date
from decimal import Decimal
from random import Random

from capmarket._case.model import Case
from capmarket._live.demo_case import NEWCOMER
from capmarket._live.demo_sandbox import DemoSandbox
from capmarket_core.messages.forward import (
    CloseForwardRound,
    ForwardCapacity,
    OfferInForwardRound,
    OpenForwardPeriod,
    OpenForwardRound,
    QualifyForwardResources,
    StartForwardClock,
)
from capmarket_core.rules.months import months_in
from capmarket_read.projections.forward_periods import (
    ForwardPeriodView,
)

_FIRST_YEAR, _LAST_YEAR = 2028, 2033
_START_CENTS = 42_000
_LEAST_KW = 100_000
_POOL_REQUIREMENT = Decimal("1.08")


class ForwardDemo:
    """The larger suppliers take part. Each has a cost, below which it offers less and less."""

    def __init__(self, case: Case, sandbox: DemoSandbox, chance: Random) -> None:
        self._sandbox = sandbox
        ucap_kw = Counter[str]()
        for row in case.resources:
            if "2025-07" in months_in(row.months) and row.zone not in case.definition.imports.areas:
                ucap_kw[row.participant] += row.ucap_kw
        self._qualified_kw = {who: kw for who, kw in sorted(ucap_kw.items()) if kw >= _LEAST_KW}
        self._cost_cents = {who: chance.randint(6_000, 40_000) for who in self._qualified_kw}
        self._year = _FIRST_YEAR

    def move(self) -> None:
        """Close the open round and call the next, or begin the next period."""
        period = self._period()
        if period is not None and period.round_open:
            self._sandbox.play([CloseForwardRound(period=period.period, round=period.round)])
            period = self._period()
        if period is None:
            self._announce()
        elif period.stage == "qualifying":
            self._sandbox.play([StartForwardClock(period=period.period)])
        elif period.stage == "clock":
            self._call_round(period)
        elif self._year < _LAST_YEAR:
            self._year += 1

    def run_to(self, year: int, round_number: int) -> None:
        while self._year < year or not (period := self._period()) or period.round < round_number:
            self.move()

    @property
    def _name(self) -> str:
        return f"{self._year}-{(self._year + 1) % 100:02}"

    def _period(self) -> ForwardPeriodView | None:
        found = self._sandbox.market.forward_periods(period=self._name)
        return next(found, None)

    def _announce(self) -> None:
        period = OpenForwardPeriod(
            period=self._name,
            first_day=date(self._year, 5, 1),
            last_day=date(self._year + 1, 4, 30),
            forecast_load_kw=sum(self._qualified_kw.values()) * 3 // 4 // 1000 * 1000,
            pool_requirement=_POOL_REQUIREMENT,
        )
        qualifications = (
            QualifyForwardResources(
                participant=who,
                period=self._name,
                resources=(ForwardCapacity(kind="installed_generation", kw=kw),),
            )
            for who, kw in self._qualified_kw.items()
        )
        self._sandbox.play([period, *qualifications, StartForwardClock(period=self._name)])

    def _call_round(self, period: ForwardPeriodView) -> None:
        market, name, number = self._sandbox.market, period.period, period.round + 1
        called = [r.price_cents for r in market.forward_rounds(period=name)]
        price_cents = min(called) * 9 // 1000 * 100 if called else _START_CENTS
        self._sandbox.play([OpenForwardRound(period=name, round=number, price_cents=price_cents)])
        seats = market.forward_offers(period=name, round=str(number))
        self._sandbox.play(
            [
                OfferInForwardRound(
                    participant=seat.participant,
                    period=name,
                    round=number,
                    kw=min(seat.limit_kw, self._wanted_kw(seat.participant, price_cents)),
                )
                for seat in seats
                if seat.participant in self._qualified_kw
                and (number == 1 or seat.participant != NEWCOMER)
            ]
        )

    def _wanted_kw(self, supplier: str, price_cents: int) -> int:
        cost_cents = self._cost_cents[supplier]
        return (
            self._qualified_kw[supplier] * min(price_cents, cost_cents) // cost_cents // 100 * 100
        )
