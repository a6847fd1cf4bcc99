"""A line of a forward statement. The last step always gives its amount, with its sign."""

from collections.abc import Iterator
from functools import partial

from capmarket_core.messages.forward import COVERAGE
from capmarket_core.rules.forward.lines import ForwardLine
from capmarket_core.rules.ledger import OPERATOR
from capmarket_read.explain import rulebook
from capmarket_read.explain.arithmetic import apply, dollars, mw, mw_days, number, per_mw_day
from capmarket_read.explain.forward_auctions import funds_step, periods_in
from capmarket_read.explain.lines import payment
from capmarket_read.explain.working import Scope, Subject, Working
from capmarket_read.projections.forward_delivery import ForwardStatement
from capmarket_read.projections.forward_periods import ForwardPeriodView, ForwardPosition
from capmarket_read.projections.forward_trading import ForwardDealView
from capmarket_read.reader import MarketReader

_RULES = {
    "forward_charge": rulebook.FORWARD_CHARGE,
    "forward_payment": rulebook.FORWARD_PAYMENT,
    "forward_uplift": rulebook.UPLIFT,
    "reconfiguration": rulebook.RECONFIGURATION,
    "deficiency_charge": rulebook.DEFICIENCY,
    "coverage_payment": rulebook.COVERAGE,
    "contract_for_differences": rulebook.CONTRACT,
    "emergency_energy_offset": rulebook.OFFSET,
    "rounding": rulebook.ROUNDING,
}


def subjects(market: MarketReader, scope: Scope) -> Iterator[Subject]:
    for period in periods_in(market, scope):
        own = {"period": period.period, "participant": scope.get("participant")}
        statements = market.rows(ForwardStatement, **own) if period.funds else []
        for line in (line for statement in statements for line in statement.lines):
            names = {"period": period.period, "participant": line.participant, "item": line.item}
            if line.item in ("reconfiguration", "coverage_payment"):
                names["auction"] = line.reference or COVERAGE
            yield Subject(names, partial(_tell, market, period, line))


def _tell(market: MarketReader, period: ForwardPeriodView, line: ForwardLine, out: Working) -> None:
    about = line.item if line.reference is None else f"{line.item} ({line.reference})"
    title = f"{payment(line.participant, line.amount_cents)}: {about} for {period.period}"
    out.head(title, _RULES[line.item])
    if line.item == "forward_charge":
        _charge(period, line, out)
    elif line.item in ("forward_uplift", "emergency_energy_offset"):
        _from_funds(period, line, out)
    elif line.item == "rounding":
        statements = market.rows(ForwardStatement, period=period.period)
        others = [x.amount_cents for each in statements for x in each.lines if x.item != "rounding"]
        paid_in, paid_out = sum(c for c in others if c > 0), -sum(c for c in others if c < 0)
        label = "Amount, all that the other lines pay out less all that they take in"
        out.step(label, dollars(paid_out) - dollars(paid_in), dollars(line.amount_cents))
    else:
        _flat(market, period, line, out)


def _charge(period: ForwardPeriodView, line: ForwardLine, out: Working) -> None:
    assert line.kw_days is not None
    assert line.price_cents is not None
    load, price = mw_days(line.kw_days), per_mw_day(line.price_cents)
    if line.participant == OPERATOR:
        out.say(f"The operator stands in for the {load} of obligation that no LSE was given.")
    else:
        out.say(f"Over the period's {period.terms.days} days its load adds up to {load}.")
    out.say(f"The clock auction cleared at {price}.")
    out.step("Amount", load * price, dollars(line.amount_cents), "nearest")


def _from_funds(period: ForwardPeriodView, line: ForwardLine, out: Working) -> None:
    assert period.budget is not None
    assert period.funds is not None
    funds_step(period.budget, out)
    amount = dollars(line.amount_cents)
    if line.pool_cents and line.kw_days and line.total_kw_days:
        part = dollars(line.pool_cents) * mw_days(line.kw_days) / mw_days(line.total_kw_days)
        out.split("Amount, the deficit × its load ÷ all load", part, amount)
    else:
        left = dollars(period.funds.funds_cents) - dollars(period.funds.coverage_cents)
        left = apply("max", left, dollars(0)) if left.value < 0 else left
        out.step("Amount, the funds less what coverage cost", -left, amount)


def _flat(market: MarketReader, period: ForwardPeriodView, line: ForwardLine, out: Working) -> None:
    """The same MW at the same price on every day."""
    assert line.kw is not None
    assert line.days is not None
    assert line.price_cents is not None
    quantity, price = mw(line.kw), per_mw_day(line.price_cents)
    if line.item == "contract_for_differences":
        _gap(market, period, line, out)
    elif line.item == "coverage_payment":
        out.say(f"It sold {quantity} in the coverage auction, which cleared at {price}.")
    elif line.item == "reconfiguration":
        way = "shed" if line.amount_cents > 0 else "took on" if line.amount_cents else "traded"
        out.say(f"It {way} {quantity} in {line.reference}, which cleared at {price}.")
    else:
        _demonstrated(market, period, line, out)
        out.say(f"The clock auction cleared at {price}.")
    worth = quantity * number(line.days, "days") * price
    if line.multiple is not None:
        worth *= number(line.multiple)
    signed = -worth if line.amount_cents < 0 else worth
    floored = line.item == "coverage_payment"
    out.step("Amount", signed, dollars(line.amount_cents), "down" if floored else "nearest")


def _demonstrated(
    market: MarketReader, period: ForwardPeriodView, line: ForwardLine, out: Working
) -> None:
    assert line.kw is not None
    assessed = market.require(ForwardPosition, period.period, line.participant)
    committed, shown = mw(assessed.committed_kw), mw(assessed.demonstrated_kw or 0)
    if assessed.presumed:
        out.say(f"Its commitment of {committed} was presumed covered, with no demonstration.")
    elif line.item == "deficiency_charge":
        out.step("Deficient, committed less demonstrated", committed - shown, mw(line.kw))
    else:
        label = "Covered, the lesser of committed and demonstrated"
        out.step(label, apply("min", committed, shown), mw(line.kw))


def _gap(market: MarketReader, period: ForwardPeriodView, line: ForwardLine, out: Working) -> None:
    assert period.clearing is not None
    assert line.price_cents is not None
    clearing_cents = period.clearing.price_cents
    # An id is only its seller's own, so two of a buyer's contracts may share one.
    own = {"period": period.period, "participant": line.participant}
    deal, agreed_cents = next(
        (deal, deal.price_cents)
        for deal in market.rows(ForwardDealView, **own, kind="contract", status="confirmed")
        for party, sign in ((deal.participant, 1), (deal.counterparty, -1))
        if (party, deal.id, deal.kw) == (line.participant, line.reference, line.kw)
        and deal.price_cents is not None
        and abs(gap_cents := clearing_cents - deal.price_cents) == line.price_cents
        and sign * gap_cents * line.amount_cents >= 0
    )
    clearing, agreed = per_mw_day(clearing_cents), per_mw_day(agreed_cents)
    role = "sold" if deal.participant == line.participant else "bought"
    out.say(f"It {role} the contract at {agreed}, and the clock auction cleared at {clearing}.")
    gap = clearing - agreed if clearing.value >= agreed.value else agreed - clearing
    out.step("Difference", gap, per_mw_day(line.price_cents))
