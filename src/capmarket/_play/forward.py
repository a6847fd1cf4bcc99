"""A case's forward market as steps: one period, from qualification to its statement.

The steps are fixed before any is played, so they include what may never happen: rounds after the
clock has cleared, or everything after an auction that did not start. Those refusals are expected.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import pairwise

from capmarket._case.model import (
    ForwardCase,
    ForwardOfferRow,
    ForwardPeriod,
    ForwardResourceRow,
)
from capmarket._case.steps import Action, Step
from capmarket_core.messages import forward as m
from capmarket_core.messages.forward.clock import ResourcesCommand
from capmarket_core.rules.forward.qualification import ResourceKind
from capmarket_core.rules.forward.refusals import ForwardReason
from capmarket_core.rules.refusals import Reason
from capmarket_core.rules.units import MAX_KW

_NO_START = frozenset({ForwardReason.START_CONDITIONS, ForwardReason.SHORT_MARKET})
_NO_AUCTION: frozenset[str] = frozenset({ForwardReason.NOT_STARTED, ForwardReason.PERIOD_ENDED})
_NO_ROUND = _NO_AUCTION | {Reason.AUCTION_CLOSED}
_NO_SEALED_AUCTION = _NO_AUCTION | {ForwardReason.NOTHING_TO_COVER}
_DAY = timedelta(days=1)


def forward_steps(case: ForwardCase) -> list[Step]:
    """The steps of a forward period.

    With no demonstrations, all commitments count as covered. With no loads, the operator pays.
    """
    period = f"{case.settings.start}..{case.settings.end}"
    reconfigurations = sorted(
        {row.auction for row in case.orders} - {m.COVERAGE}, key=lambda name: (len(name), name)
    )
    close = m.CloseForwardDemonstration(period=period, presume_covered=not case.demonstrations)
    settle = m.SettleForwardPeriod(period=period, allow_unassigned_load=True)
    steps = [
        [Action(_open_period(period, case.settings))],
        list(_resources(period, m.QualifyForwardResources, case.resources)),
        [Action(m.StartForwardClock(period=period), expected=_NO_START)],
        *_rounds(period, case),
        *_trades(period, case),
        *(step for auction in reconfigurations for step in _auction(period, case, auction)),
        list(_resources(period, m.DemonstrateForwardCapacity, case.demonstrations)),
        [Action(close, expected=_NO_AUCTION)],
        *_auction(period, case, m.COVERAGE),
        list(_loads(period, case)),
        list(_contracts(period, case)),
        [Action(settle, expected=_NO_AUCTION)],
    ]
    return [step for step in steps if step]


def _open_period(period: str, settings: ForwardPeriod) -> m.OpenForwardPeriod:
    return m.OpenForwardPeriod(
        period=period,
        first_day=settings.start,
        last_day=settings.end,
        forecast_load_kw=settings.forecast_load_kw,
        pool_requirement=settings.pool_requirement,
        bandwidth_kw=settings.bandwidth_kw,
        deficiency_multiple=settings.deficiency_multiple,
        coverage_cap=settings.coverage_cap,
        short_market=settings.short_market,
        min_excess_kw=settings.min_excess_kw,
        max_planned_share=settings.max_planned_share,
        max_import_kw=settings.max_import_kw,
    )


def _resources(
    period: str, command: type[ResourcesCommand], rows: Sequence[ForwardResourceRow]
) -> Iterator[Action]:
    """One command for each participant, in which rows of one kind add up."""
    totals: defaultdict[str, Counter[tuple[ResourceKind, bool]]] = defaultdict(Counter)
    first_rows: dict[str, ForwardResourceRow] = {}
    for row in rows:
        totals[row.participant][row.kind, row.imported] += row.kw
        first_rows.setdefault(row.participant, row)
    for who, row in first_rows.items():
        resources = [
            m.ForwardCapacity(kind=kind, kw=min(kw - listed_kw, MAX_KW), imported=imported)
            for (kind, imported), kw in totals[who].items()
            for listed_kw in range(0, kw, MAX_KW)  # A sum may exceed the limit on one figure.
        ]
        fields = {"period": period, "participant": who, "resources": resources}
        yield Action(command.model_validate(fields), row, expected=_NO_AUCTION)


def _rounds(period: str, case: ForwardCase) -> Iterator[Step]:
    def offer(row: ForwardOfferRow, expected: frozenset[str]) -> Action:
        command = m.OfferInForwardRound(
            period=period, participant=row.participant, round=row.round, kw=row.kw
        )
        return Action(command, row, expected=expected)

    by_round: defaultdict[int, list[ForwardOfferRow]] = defaultdict(list)
    for row in case.offers:
        by_round[row.round].append(row)
    for number, price_cents in enumerate(case.settings.prices_cents, start=1):
        call = m.OpenForwardRound(period=period, round=number, price_cents=price_cents)
        yield [Action(call, expected=_NO_ROUND)]
        yield [offer(row, _NO_ROUND) for row in by_round.pop(number, ())]
        yield [Action(m.CloseForwardRound(period=period, round=number), expected=_NO_ROUND)]
    # A round that has no price could never have been held, so its offers are reported.
    yield [offer(row, _NO_AUCTION) for rows in by_round.values() for row in rows]
    yield [Action(m.StopForwardClock(period=period), expected=_NO_ROUND)]


def _trades(period: str, case: ForwardCase) -> Iterator[Step]:
    """A step for each trade, since a commitment may be passed on as soon as it is taken."""
    for number, row in enumerate(case.trades, start=1):
        name, giver, taker = f"trade-{number}", row.from_participant, row.to_participant
        propose = m.ProposeForwardTrade(
            period=period, participant=giver, trade=name, counterparty=taker, kw=row.kw
        )
        confirm = m.ConfirmForwardTrade(
            period=period, participant=taker, trade=name, proposer=giver
        )
        yield [Action(propose, row, Action(confirm, row), _NO_AUCTION)]


def _auction(period: str, case: ForwardCase, auction: str) -> Iterator[Step]:
    orders = []
    numbers: Counter[str] = Counter()
    for row in case.orders:
        numbers[row.participant] += 1
        if row.auction == auction:
            order = m.PlaceForwardOrder(
                period=period,
                participant=row.participant,
                auction=auction,
                order=f"{row.participant[:100]}-{numbers[row.participant]}",
                side=row.side,
                kw=row.kw,
                price_cents=row.price_cents,
            )
            orders.append(Action(order, row, expected=_NO_SEALED_AUCTION))
    if orders:
        opening = m.OpenForwardAuction(period=period, auction=auction)
        closing = m.CloseForwardAuction(period=period, auction=auction)
        yield [Action(opening, expected=_NO_SEALED_AUCTION)]
        yield orders
        yield [Action(closing, expected=_NO_SEALED_AUCTION)]


def _loads(period: str, case: ForwardCase) -> Iterator[Action]:
    """One command for each run of days in which no row starts or ends.

    Reading the case has already checked that each day's rows add up to the obligation.
    """
    cuts = sorted({day for row in case.loads for day in (row.first_day, row.last_day + _DAY)})
    runs: list[Counter[str]] = [Counter() for _ in cuts[1:]]
    for row in case.loads:
        for run in runs[bisect_left(cuts, row.first_day) : bisect_left(cuts, row.last_day + _DAY)]:
            run[row.participant] += row.kw
    for (first, following), run in zip(pairwise(cuts), runs, strict=True):
        loads = tuple(m.ForwardLoad(participant=lse, kw=kw) for lse, kw in run.items())
        command = m.SetForwardLoads(
            period=period, first_day=first, last_day=following - _DAY, loads=loads
        )
        yield Action(command, expected=_NO_AUCTION)


def _contracts(period: str, case: ForwardCase) -> Iterator[Action]:
    for number, row in enumerate(case.contracts, start=1):
        name = f"contract-{number}"
        propose = m.ProposeForwardContract(
            period=period,
            participant=row.seller,
            contract=name,
            counterparty=row.buyer,
            kw=row.kw,
            price_cents=row.price_cents,
        )
        confirm = m.ConfirmForwardContract(
            period=period, participant=row.buyer, contract=name, proposer=row.seller
        )
        yield Action(propose, row, Action(confirm, row), _NO_AUCTION)
