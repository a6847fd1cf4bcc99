"""Prices and awards of a forward period's clock, reconfiguration and coverage auctions."""

from collections.abc import Iterator
from functools import partial

from capmarket_core.messages.forward import COVERAGE, ForwardAuctionCleared, ForwardClockCleared
from capmarket_core.rules.forward.demonstration import CoverageBudget
from capmarket_read.explain import rulebook
from capmarket_read.explain.arithmetic import dollars, mw, number, per_mw_day
from capmarket_read.explain.awards import compared, outcome
from capmarket_read.explain.forward_recorded import ForwardBooked, PeriodRecord
from capmarket_read.explain.working import Subject, Working, listing

CLOCK = "clock"


def prices(periods: list[PeriodRecord]) -> Iterator[Subject]:
    for period in periods:
        if period.clock is not None:
            names = {"period": period.id, "auction": CLOCK}
            yield Subject(names, partial(_clock_price, period, period.clock))
        for name, cleared in period.cleared.items():
            yield Subject({"period": period.id, "auction": name}, partial(_price, period, cleared))


def awards(periods: list[PeriodRecord]) -> Iterator[Subject]:
    for period in periods:
        if period.clock is not None:
            for who in sorted({*period.offers, *period.commitments}):
                names = {"period": period.id, "auction": CLOCK, "participant": who}
                yield Subject(names, partial(_commitment, period, period.clock, who))
        for (auction, who, order), booked in period.orders.items():
            names = {"period": period.id, "auction": auction, "participant": who, "order": order}
            yield Subject(names, partial(_award, period, booked))


def funds_step(budget: CoverageBudget, out: Working) -> None:
    funds = dollars(budget.deficiency_cents) + dollars(budget.load_cents)
    label = "Funds, deficiency charges plus LSE payments less supplier payments"
    out.step(label, funds - dollars(budget.supplier_cents), dollars(budget.funds_cents))


def _clock_price(period: PeriodRecord, clock: ForwardClockCleared, out: Working) -> None:
    price, terms, last = per_mw_day(clock.price_cents), period.terms, period.rounds[-1]
    out.head(f"The clock auction of {period.id} cleared at {price}", rulebook.CLOCK)
    out.say(
        f"The obligation is {mw(period.obligation_kw)}: a forecast of {mw(terms.forecast_load_kw)} "
        f"times {terms.pool_requirement}, rounded down to a whole MW."
    )
    out.say(f"Round {clock.round} drew {mw(clock.committed_kw)} at that price.")
    reasons = {
        "bandwidth": f"That is within {mw(terms.bandwidth_kw)} of it, so the clock stopped.",
        "last-covering-round": f"Round {last.number} drew only {mw(last.offered_kw)} at "
        f"{per_mw_day(last.price_cents)}, so the round before it stands.",
        "last-price": "That covers the obligation, and the operator called no further round.",
        "short-market": "That falls short, and a short market here clears at its start price.",
    }
    out.say(reasons[clock.cleared_by])


def _price(period: PeriodRecord, cleared: ForwardAuctionCleared, out: Working) -> None:
    name, cents = cleared.auction, cleared.price_cents
    result = "has no price" if cents is None else f"cleared at {per_mw_day(cents)}"
    rule = rulebook.COVERAGE if name == COVERAGE else rulebook.RECONFIGURATION
    out.head(f"The {name} auction of {period.id} {result}", rule)
    if name == COVERAGE and period.budget is not None:
        _coverage_limits(period, period.budget, out)
    if cents is None:
        out.say("No offer could be taken.")
        return
    out.say(f"{mw(cleared.cleared_kw)} cleared.")
    at_price = [
        f"{who}'s {'bid' if each.order.side == 'buy' else 'offer'} {order}"
        for (auction, who, order), each in period.orders.items()
        if auction == name and each.order.price_cents == cents and not each.withdrawn
        if out.may_see(who)
    ]
    out.say(f"At that price, and so at the margin, stood {listing(at_price) or 'a sealed order'}.")


def _coverage_limits(period: PeriodRecord, budget: CoverageBudget, out: Working) -> None:
    need, days = mw(budget.need_kw), number(period.terms.days, "days")
    out.step(
        "Needed, obligation less covered", mw(period.obligation_kw) - mw(budget.covered_kw), need
    )
    funds_step(budget, out)
    assert period.clock is not None
    by_need = period.terms.coverage_cap == "per-mw-needed"
    divisor = need if by_need else per_mw_day(period.clock.price_cents)
    if budget.funds_cents > 0 and divisor.value:
        cap = dollars(budget.funds_cents) / (divisor * days)
        out.step(
            f"Price cap, {period.terms.coverage_cap}", cap, per_mw_day(budget.cap_cents), "down"
        )
    else:
        out.say(f"The price cap is {per_mw_day(budget.cap_cents)}.")


def _commitment(period: PeriodRecord, clock: ForwardClockCleared, who: str, out: Working) -> None:
    changes = period.commitments.get(who, [])
    won = mw(sum(each.change_kw for each in changes if each.cause == CLOCK))
    out.head(f"{who} committed {won} in the clock auction of {period.id}", rulebook.CLOCK)
    out.say(f"The auction cleared in round {clock.round}, at {per_mw_day(clock.price_cents)}.")
    made = [offer for offer in period.offers.get(who, ()) if offer.round <= clock.round]
    if not made:
        out.say(f"It made no offer up to then, and its quantity stood at {won}.")
    elif made[-1].round == clock.round:
        out.say(f"It offered {mw(made[-1].kw)} in that round.")
    else:
        out.say(f"Silence kept the {mw(made[-1].kw)} that it offered in round {made[-1].round}.")
    for each in changes:
        if each.cause != CLOCK:
            by = f"trade {each.reference}" if each.cause == "trade" else each.reference
            way = "took on" if each.change_kw > 0 else "shed"
            out.say(f"By {by} it {way} {mw(abs(each.change_kw))}, leaving {mw(each.committed_kw)}.")


def _award(period: PeriodRecord, booked: ForwardBooked, out: Working) -> None:
    order, cleared = booked.order, period.cleared.get(booked.order.auction)
    side = "bid" if order.side == "buy" else "offer"
    fate = outcome(order.kw, booked.taken_kw) if cleared or booked.withdrawn else "is open"
    where = f"the {order.auction} auction of {period.id}"
    rule = rulebook.COVERAGE if order.auction == COVERAGE else rulebook.RECONFIGURATION
    out.head(f"{order.participant}'s {side} {order.order} {fate} in {where}", rule)
    out.say(f"The {side}: {mw(order.kw)} at {per_mw_day(order.price_cents)}.")
    if booked.withdrawn:
        out.say("It was withdrawn before the auction closed.")
    elif cleared is None:
        out.say("The auction has not cleared yet.")
    elif cleared.price_cents is None:
        out.say("No offer could be taken, so the auction has no price.")
    else:
        relation = compared(order.price_cents, cleared.price_cents)
        out.say(f"Its price {relation} the clearing price of {per_mw_day(cleared.price_cents)}.")
        if booked.taken_kw < order.kw and order.auction == COVERAGE and period.budget:
            met = cleared.cleared_kw == period.budget.need_kw
            limit = "The need was met" if met else "At its price the funds ran out"
            out.say(f"{limit} once {mw(cleared.cleared_kw)} had been bought.")
        elif booked.taken_kw < order.kw and relation == "equals":
            out.say("It stood at the margin, where the other side ran out.")
