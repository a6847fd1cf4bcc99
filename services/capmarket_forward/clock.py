"""Qualification and the clock auction, round by round."""

from itertools import chain

from capmarket_core.messages import forward as m
from capmarket_core.rules.forward.clock import (
    ClockClearing,
    Ration,
    judge_clock,
    ration,
    require_offer_allowed,
    tally_round,
)
from capmarket_core.rules.forward.qualification import check_start, total_kw
from capmarket_core.rules.forward.refusals import ForwardReason
from capmarket_core.rules.ledger import OPERATOR
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import show_dollars, show_mw
from capmarket_core.runtime.service import Outputs
from capmarket_forward.commitments import change_commitment
from capmarket_forward.state import Period


def cancel(period: Period, command: m.CancelForwardPeriod) -> Outputs:
    period.require_stage("qualification", "clock")
    yield m.ForwardPeriodEnded(period=period.id, status="cancelled", reason=command.reason)


def qualify(period: Period, command: m.QualifyForwardResources) -> Outputs:
    period.require_stage("qualification", "commitment")
    who, resources = command.participant, command.listed()
    if total_kw(resources) < (pledged_kw := period.pledged_kw(who)):
        message = f"{who} has committed or offered {show_mw(pledged_kw)}, which must stay qualified"
        raise Refusal(Reason.BELOW_COMMITTED, message)
    yield m.ForwardResourcesQualified(period=period.id, participant=who, resources=resources)


def start(period: Period) -> Outputs:
    period.require_stage("qualification")
    check = check_start(period.terms, chain.from_iterable(period.resources.values()))
    yield m.ForwardStartChecked(period=period.id, participant=OPERATOR, check=check)
    if check.failed:
        short = any(each.condition == "short_market" for each in check.failed)
        reason = ForwardReason.SHORT_MARKET if short else ForwardReason.START_CONDITIONS
        raise Refusal(reason, "; ".join(each.message for each in check.failed))
    yield m.ForwardClockStarted(period=period.id)


def open_round(period: Period, command: m.OpenForwardRound) -> Outputs:
    _require_between_rounds(period)
    rounds = period.clock.rounds
    if command.round != len(rounds) + 1:
        raise Refusal(ForwardReason.WRONG_ROUND, f"the next round is round {len(rounds) + 1}")
    if rounds and command.price_cents >= rounds[-1].price_cents:
        message = f"the price must fall below the last one, {show_dollars(rounds[-1].price_cents)}"
        raise Refusal(ForwardReason.PRICE_NOT_LOWER, message)
    yield m.ForwardRoundOpened(
        period=period.id,
        round=command.round,
        price_cents=command.price_cents,
        closes=command.closes,
    )


def offer(period: Period, command: m.OfferInForwardRound) -> Outputs:
    who, number = command.participant, command.round
    _require_open(period, number)
    limit_kw = period.qualified_kw(who) if number == 1 else period.clock.previous_kw.get(who, 0)
    require_offer_allowed(number, command.kw, limit_kw)
    yield m.ForwardOfferAccepted(period=period.id, participant=who, round=number, kw=command.kw)


def close_round(period: Period, number: int) -> Outputs:
    price_cents = _require_open(period, number).price_cents
    result = tally_round(period.terms, number, price_cents, period.clock.quantities_kw)
    yield m.ForwardRoundClosed(period=period.id, result=result)
    verdict = judge_clock(period.terms, period.clock.rounds)
    if isinstance(verdict, ClockClearing):
        yield from _clear(period, verdict)
    elif verdict == "short":
        offered, needed = show_mw(result.offered_kw), show_mw(period.terms.obligation_kw)
        reason = f"{offered} was offered in round 1, short of the {needed} obligation"
        yield m.ForwardPeriodEnded(period=period.id, status="short", reason=reason)


def stop(period: Period) -> Outputs:
    _require_between_rounds(period)
    if not period.clock.rounds:
        raise Refusal(ForwardReason.WRONG_ROUND, "no round has been held yet")
    yield from _clear(period, ClockClearing(period.clock.rounds[-1], "last-price"))


def _clear(period: Period, clearing: ClockClearing) -> Outputs:
    clock, result = period.clock, clearing.round
    offers_kw = clock.quantities_kw if result == clock.rounds[-1] else clock.previous_kw
    assert sum(offers_kw.values()) == result.offered_kw, "these are another round's offers"
    rations: dict[str, Ration] = {}
    if clearing.cleared_by == "last-covering-round" and period.terms.overshoot == "ration":
        rations = ration(period.terms.obligation_kw, offers_kw, clock.quantities_kw)
        offers_kw = {supplier: each.committed_kw for supplier, each in rations.items()}
    yield m.ForwardClockCleared(
        period=period.id,
        round=result.number,
        price_cents=result.price_cents,
        committed_kw=sum(offers_kw.values()),
        cleared_by=clearing.cleared_by,
        rationed=bool(rations),
    )
    for supplier, kw in sorted(offers_kw.items()):
        if kw:
            yield change_commitment(period, supplier, kw, "clock", ration=rations.get(supplier))


def _require_running(period: Period) -> None:
    if period.price_cents is not None:
        raise Refusal(Reason.AUCTION_CLOSED, f"the clock auction of {period.id} has cleared")
    period.require_stage("clock")


def _require_between_rounds(period: Period) -> None:
    _require_running(period)
    if (called := period.clock.open_round) is not None:
        raise Refusal(ForwardReason.WRONG_ROUND, f"round {called.round} is still open")


def _require_open(period: Period, number: int) -> m.ForwardRoundOpened:
    _require_running(period)
    if number <= len(period.clock.rounds):
        raise Refusal(Reason.AUCTION_CLOSED, f"round {number} has closed")
    if (called := period.clock.open_round) is None or called.round != number:
        raise Refusal(Reason.AUCTION_NOT_OPEN, f"round {number} has not been called")
    return called
