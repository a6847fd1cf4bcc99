"""Prices and awards of a forward period's clock, reconfiguration and coverage auctions."""

from collections.abc import Iterator
from functools import partial

from capmarket_core.messages.forward import COVERAGE
from capmarket_core.rules.forward.clock import Ration
from capmarket_core.rules.forward.demonstration import CoverageBudget
from capmarket_read.explain import rulebook
from capmarket_read.explain.arithmetic import dollars, mw, number, per_mw_day
from capmarket_read.explain.awards import compared, outcome
from capmarket_read.explain.working import Scope, Subject, Working, listing
from capmarket_read.projections.forward_periods import (
    ClockResult,
    ForwardOfferView,
    ForwardPeriodView,
    ForwardPosition,
    ForwardRoundView,
)
from capmarket_read.projections.forward_trading import ForwardAuctionView, ForwardOrderView
from capmarket_read.reader import MarketReader

CLOCK = "clock"


def periods_in(market: MarketReader, scope: Scope) -> list[ForwardPeriodView]:
    """The periods that a question may be about. A forward figure has no month."""
    return [] if "month" in scope else market.rows(ForwardPeriodView, period=scope.get("period"))


def prices(market: MarketReader, scope: Scope) -> Iterator[Subject]:
    for period in periods_in(market, scope):
        if period.clearing is not None:
            names = {"period": period.period, "auction": CLOCK}
            yield Subject(names, partial(_clock_price, market, period, period.clearing))
        cleared = market.rows(ForwardAuctionView, period=period.period, status="cleared")
        for auction in sorted(cleared, key=lambda each: each.number):
            names = {"period": period.period, "auction": auction.auction}
            yield Subject(names, partial(_price, market, period, auction))


def awards(market: MarketReader, scope: Scope) -> Iterator[Subject]:
    for period in periods_in(market, scope):
        own = {"period": period.period, "participant": scope.get("participant")}
        if period.clearing is not None:
            offers = market.rows(ForwardOfferView, **own, offered=True)
            for position in market.rows(ForwardPosition, **own):
                made = [offer for offer in offers if offer.participant == position.participant]
                if made or position.changes:
                    names = {"period": period.period, "auction": CLOCK}
                    names["participant"] = position.participant
                    yield Subject(names, partial(_commitment, period.clearing, position, made))
        for order in market.rows(ForwardOrderView, **own):
            names = {name: getattr(order, name) for name in ForwardOrderView.spec.key}
            yield Subject(names, partial(_award, market, period, order))


def funds_step(budget: CoverageBudget, out: Working) -> None:
    funds = dollars(budget.deficiency_cents) + dollars(budget.load_cents)
    label = "Funds, deficiency charges plus LSE payments less supplier payments"
    out.step(label, funds - dollars(budget.supplier_cents), dollars(budget.funds_cents))


def _clock_rule(clock: ClockResult) -> rulebook.Rule:
    return rulebook.RATIONED_CLOCK if clock.rationed else rulebook.CLOCK


def _clock_price(
    market: MarketReader, period: ForwardPeriodView, clock: ClockResult, out: Working
) -> None:
    price, terms = per_mw_day(clock.price_cents), period.terms
    rounds = market.rows(ForwardRoundView, period=period.period, status="closed")
    drawn_kw, last = {each.round: each.offered_kw or 0 for each in rounds}, rounds[-1]
    out.head(f"The clock auction of {period.period} cleared at {price}", _clock_rule(clock))
    out.say(
        f"The obligation is {mw(period.obligation_kw)}: a forecast of {mw(terms.forecast_load_kw)} "
        f"times {terms.pool_requirement}, rounded down to a whole MW."
    )
    out.say(f"Round {clock.round} drew {mw(drawn_kw[clock.round])} at that price.")
    reasons = {
        "bandwidth": f"That is within {mw(terms.bandwidth_kw)} of it, so the clock stopped.",
        "last-covering-round": f"Round {last.round} drew only {mw(drawn_kw[last.round])} at "
        f"{per_mw_day(last.price_cents)}, so the round before it stands.",
        "last-price": "That covers the obligation, and the operator called no further round.",
        "short-market": "That falls short, and a short market here clears at its start price.",
    }
    out.say(reasons[clock.cleared_by])
    if clock.rationed:
        out.say(f"The commitments were rationed to the {mw(clock.committed_kw)} needed.")


def _price(
    market: MarketReader, period: ForwardPeriodView, cleared: ForwardAuctionView, out: Working
) -> None:
    name, cents = cleared.auction, cleared.price_cents
    result = "has no price" if cents is None else f"cleared at {per_mw_day(cents)}"
    result = "had no trade" if cents is not None and not cleared.cleared_kw else result
    rule = rulebook.COVERAGE if name == COVERAGE else rulebook.RECONFIGURATION
    out.head(f"The {name} auction of {period.period} {result}", rule)
    if name == COVERAGE and period.budget is not None:
        _coverage_limits(period, period.budget, out)
    if cents is None:
        out.say("No offer could be taken.")
        return
    if cleared.cleared_kw:
        out.say(f"{mw(cleared.cleared_kw)} cleared.")
    else:
        out.say(f"Nothing cleared. A first kW would have cost {per_mw_day(cents)}.")
    at_price = [
        f"{each.participant}'s {'bid' if each.side == 'buy' else 'offer'} {each.order}"
        for each in market.rows(ForwardOrderView, period=period.period, auction=name)
        if each.price_cents == cents and each.state != "withdrawn" and out.may_see(each.participant)
    ]
    out.say(f"At that price, and so at the margin, stood {listing(at_price) or 'a sealed order'}.")


def _coverage_limits(period: ForwardPeriodView, budget: CoverageBudget, out: Working) -> None:
    need, days = mw(budget.need_kw), number(period.terms.days, "days")
    out.step(
        "Needed, obligation less covered", mw(period.obligation_kw) - mw(budget.covered_kw), need
    )
    funds_step(budget, out)
    assert period.clearing is not None
    by_need = period.terms.coverage_cap == "per-mw-needed"
    divisor = need if by_need else per_mw_day(period.clearing.price_cents)
    if budget.funds_cents > 0 and divisor.value:
        cap = dollars(budget.funds_cents) / (divisor * days)
        out.step(
            f"Price cap, {period.terms.coverage_cap}", cap, per_mw_day(budget.cap_cents), "down"
        )
    else:
        out.say(f"The price cap is {per_mw_day(budget.cap_cents)}.")


def _commitment(
    clock: ClockResult, position: ForwardPosition, offers: list[ForwardOfferView], out: Working
) -> None:
    won, changes = mw(position.clock_kw), position.changes
    title = f"{position.participant} committed {won} in the clock auction of {position.period}"
    out.head(title, _clock_rule(clock))
    out.say(f"The auction cleared in round {clock.round}, at {per_mw_day(clock.price_cents)}.")
    made = [offer for offer in offers if offer.round <= clock.round]
    if not made:
        out.say(f"It made no offer up to then, and its quantity stood at {won}.")
    elif made[-1].round == clock.round:
        out.say(f"It offered {mw(made[-1].kw)} in that round.")
    else:
        out.say(f"Silence kept the {mw(made[-1].kw)} that it offered in round {made[-1].round}.")
    for each in changes:
        if each.ration is not None:
            _ration(each.ration, out)
        elif each.cause != CLOCK:
            by = f"trade {each.reference}" if each.cause == "trade" else each.reference
            way = "took on" if each.change_kw > 0 else "shed"
            out.say(f"By {by} it {way} {mw(abs(each.change_kw))}, leaving {mw(each.committed_kw)}.")


def _ration(ration: Ration, out: Working) -> None:
    out.say(f"The next round fell {mw(ration.short_kw)} short of the obligation.")
    share = mw(ration.short_kw) * mw(ration.left_kw) / mw(ration.total_left_kw)
    out.split("Its part of that, by the MW that left in that round", share, mw(ration.share_kw))
    label = "Commitment, its offer in that round plus its part"
    out.step(label, mw(ration.stayed_kw) + mw(ration.share_kw), mw(ration.committed_kw))


def _award(
    market: MarketReader, period: ForwardPeriodView, order: ForwardOrderView, out: Working
) -> None:
    auction = market.require(ForwardAuctionView, order.period, order.auction)
    side = "bid" if order.side == "buy" else "offer"
    fate = "is open" if order.state == "open" else outcome(order.kw, order.awarded_kw)
    where = f"the {order.auction} auction of {period.period}"
    rule = rulebook.COVERAGE if order.auction == COVERAGE else rulebook.RECONFIGURATION
    out.head(f"{order.participant}'s {side} {order.order} {fate} in {where}", rule)
    out.say(f"The {side}: {mw(order.kw)} at {per_mw_day(order.price_cents)}.")
    if order.state == "withdrawn":
        out.say("It was withdrawn before the auction closed.")
    elif order.state == "open":
        out.say("The auction has not cleared yet.")
    elif auction.price_cents is None:
        out.say("No offer could be taken, so the auction has no price.")
    else:
        relation, cleared_kw = (
            compared(order.price_cents, auction.price_cents),
            auction.cleared_kw or 0,
        )
        what = "the clearing price of" if cleared_kw else "what a first kW would have cost,"
        out.say(f"Its price {relation} {what} {per_mw_day(auction.price_cents)}.")
        if order.awarded_kw < order.kw and order.auction == COVERAGE and period.budget:
            met = cleared_kw == period.budget.need_kw
            limit = "The need was met" if met else "At its price the funds ran out"
            out.say(f"{limit} once {mw(cleared_kw)} had been bought.")
        elif order.awarded_kw < order.kw and relation == "equals":
            out.say("It stood at the margin, where the other side ran out.")
