"""Demonstration, each day's loads, and the statements that end a period."""

from collections import Counter, defaultdict

from capmarket_core.messages import forward as m
from capmarket_core.rules.forward import loads
from capmarket_core.rules.forward.demonstration import Demonstration, coverage_budget
from capmarket_core.rules.forward.lines import ForwardLine
from capmarket_core.rules.forward.statement import (
    ContractForDifferences,
    ForwardStatement,
    settle_forward,
)
from capmarket_core.runtime.service import Outputs, in_chunks
from capmarket_forward.state import Period


def demonstrate(period: Period, command: m.DemonstrateForwardCapacity) -> Outputs:
    period.require_stage("commitment")
    yield m.ForwardCapacityDemonstrated(
        period=period.id, participant=command.participant, resources=command.listed()
    )


def close_demonstration(period: Period, command: m.CloseForwardDemonstration) -> Outputs:
    period.require_stage("commitment")
    period.require_no_open_auction()
    assert period.price_cents is not None
    for who in sorted(period.committed_kw.keys() | period.demonstrated_kw.keys()):
        committed_kw = period.committed_kw.get(who, 0)
        presumed = command.presume_covered and who not in period.demonstrated_kw
        shown_kw = committed_kw if presumed else period.demonstrated_kw.get(who, 0)
        yield m.ForwardCommitmentAssessed(
            period=period.id,
            participant=who,
            committed_kw=committed_kw,
            demonstrated_kw=shown_kw,
            deficient_kw=Demonstration(who, committed_kw, shown_kw).deficient_kw,
            presumed=presumed,
        )
    budget = coverage_budget(period.terms, period.price_cents, list(period.assessed.values()))
    yield m.ForwardDemonstrationClosed(period=period.id, budget=budget)


def set_loads(period: Period, command: m.SetForwardLoads) -> Outputs:
    first, last = command.first_day, command.last_day
    loads_kw: Counter[str] = Counter()
    for load in command.loads:
        loads_kw[load.participant] += load.kw
    loads.require_in_period(period.terms, first, last)
    loads.require_whole_obligation(period.terms, first, last, loads_kw)
    days = loads.day_slice(period.terms, first, last)
    for lse in sorted(loads_kw.keys() | period.loads_kw.keys()):
        if set(period.daily_kw(lse)[days]) != {loads_kw[lse]}:
            yield m.ForwardLoadSet(
                period=period.id, participant=lse, first_day=first, last_day=last, kw=loads_kw[lse]
            )


def move_load(period: Period, command: m.MoveForwardLoad) -> Outputs:
    giver, taker = command.from_participant, command.to_participant
    loads.require_in_period(period.terms, command.first_day, command.last_day)
    days = loads.day_slice(period.terms, command.first_day, command.last_day)
    loads.require_load(giver, command.first_day, period.daily_kw(giver)[days], command.kw)
    for lse, change_kw in ((giver, -command.kw), (taker, command.kw)):
        for first, last, kw in loads.steady_runs(command.first_day, period.daily_kw(lse)[days]):
            yield m.ForwardLoadSet(
                period=period.id, participant=lse, first_day=first, last_day=last, kw=kw + change_kw
            )


def settle(period: Period, command: m.SettleForwardPeriod) -> Outputs:
    period.require_stage("delivery")
    period.require_no_open_auction()
    if not command.allow_unassigned_load:
        loads.require_every_day(period.terms, period.loads_kw)
    statement = _statement(period)
    by_account: defaultdict[str, list[ForwardLine]] = defaultdict(list)
    for line in statement.lines:
        by_account[line.participant].append(line)
    for account in sorted(by_account):
        for lines in in_chunks(by_account[account]):
            yield m.ForwardLinesPosted(period=period.id, participant=account, lines=lines)
    yield m.ForwardFundsSettled(
        period=period.id,
        funds_cents=statement.funds_cents,
        coverage_cents=statement.coverage_cents,
        offset_cents=statement.offset_cents,
        uplift_cents=statement.uplift_cents,
        uncovered_kw=statement.uncovered_kw,
        unassigned_days=statement.unassigned_days,
    )
    yield m.ForwardPeriodEnded(period=period.id, status="settled")


def _statement(period: Period) -> ForwardStatement:
    assert period.price_cents is not None
    assert period.budget is not None
    contracts = [
        ContractForDifferences(name, deal.counterparty, seller, deal.kw, deal.price_cents)
        for seller in sorted(period.contracts)
        for name, deal in sorted(period.contracts[seller].items())
        if deal.status == "confirmed"
    ]
    return settle_forward(
        period.terms,
        period.price_cents,
        demonstrations=list(period.assessed.values()),
        budget=period.budget,
        load_kw_days={lse: sum(daily_kw) for lse, daily_kw in period.loads_kw.items()},
        coverage_awards=period.awards.get(m.COVERAGE, ()),
        reconfiguration_awards={a: won for a, won in period.awards.items() if a != m.COVERAGE},
        contracts=contracts,
    )
