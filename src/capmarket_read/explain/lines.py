"""A line of a month's statement. The last step always gives its amount, with its sign."""

from collections.abc import Iterable, Iterator
from functools import partial

from capmarket_core.rules.ledger import OPERATOR, Portion
from capmarket_core.rules.obligations import Obligation
from capmarket_read.explain import entry_ids, money_lines, rulebook
from capmarket_read.explain.arithmetic import apply, dollars, kw, mw, per_kw_month
from capmarket_read.explain.working import Scope, Subject, Working, listing
from capmarket_read.projections.calendar import kind_of
from capmarket_read.projections.positions import ObligationView
from capmarket_read.projections.shortages import ShortageView
from capmarket_read.projections.statements import LineView, awards_behind
from capmarket_read.reader import MarketReader

_RULES = {
    "strip_purchase": rulebook.PURCHASE,
    "monthly_purchase": rulebook.PURCHASE,
    "spot_purchase": rulebook.SPOT_PURCHASE,
    "strip_sale": rulebook.SALE,
    "monthly_sale": rulebook.SALE,
    "spot_sale": rulebook.SALE,
    "supplemental_sale": rulebook.SUPPLEMENTAL_AWARD,
    "supplemental_fee": rulebook.SUPPLEMENTAL_FEE,
    "supplemental_fund": rulebook.SUPPLEMENTAL_FUND,
    "supplemental_rebate": rulebook.SUPPLEMENTAL_REBATE,
    "price_cap_rebate": rulebook.CAP_REBATE,
    "correction": rulebook.CORRECTION,
}


def subjects(market: MarketReader, scope: Scope) -> Iterator[Subject]:
    if "period" in scope:
        return
    if "entry" in scope:
        key = entry_ids.key_of(scope["entry"])
        lines = list(market.get_all(LineView, [key] if key else []).values())
    else:
        lines = market.rows(
            LineView, month=scope.get("month"), participant=scope.get("participant")
        )
    for line in lines:
        names = {"entry": line.entry, "month": line.month, "participant": line.participant}
        optional = {"item": line.exact_item, "zone": line.zone, "auction": line.auction}
        names |= {selector: value for selector, value in optional.items() if value}
        also = {"auction": (kind_of(line.auction),)} if line.auction else {}
        tell = partial(money_lines.tell, line) if line.working else partial(_tell, market, line)
        yield Subject(names, tell, also)


def payment(participant: str, amount_cents: int) -> str:
    who = "The operator" if participant == OPERATOR else participant
    return f"{who} {'is paid' if amount_cents < 0 else 'pays'} {dollars(abs(amount_cents))}"


def _tell(market: MarketReader, line: LineView, out: Working) -> None:
    about = line.item if line.zone is None else f"{line.item} in {line.zone}"
    title = f"{payment(line.participant, line.amount_cents)}: {about} for {line.month}"
    capped = line.uncapped_cents is not None
    out.head(f"{title} (entry {line.entry})", rulebook.CAPPED_SALE if capped else _RULES[line.item])
    amount = dollars(line.amount_cents)
    if line.auction is None:
        out.say(f"It corrects entry {line.corrects}. The operator's reason: {line.reason}")
        out.step("Amount, as the operator posted it", amount, amount)
        return
    if line.portion is not None:
        _rebate(market, line, line.portion, out)
        return
    assert line.kw is not None
    assert line.price_cents is not None
    earned = line.item.endswith("_sale")
    if line.item == "spot_purchase":
        _net_purchase(market, line, out)
    elif line.item == "supplemental_fee":
        _shortfall(market, line, out)
    elif line.item == "supplemental_fund":
        earned = kind_of(line.auction) == "spot"
        way = "takes in" if earned else "pays out, to sellers and as rebates,"
        out.say(f"It {way} the fees on {mw(line.kw)} of shortfall, at the zone's spot price.")
    else:
        _orders(market, line, out)
    worth = kw(line.kw) * per_kw_month(line.price_cents)
    out.step("Amount", -worth if earned else worth, amount)


def _orders(market: MarketReader, line: LineView, out: Working) -> None:
    filled = awards_behind(market, line)
    side, cents = filled[0].side, filled[0].price_cents
    orders = listing([f"{award.order} ({mw(award.kw)})" for award in filled])
    noun = ("offer" if side == "sell" else "bid") + ("s" if len(filled) > 1 else "")
    verb = "sold" if side == "sell" else "bought"
    out.say(f"In {line.auction} it {verb} capacity in {line.zone} by {noun} {orders}.")
    if line.item != "supplemental_sale":
        zones = sorted({award.order_zone for award in filled})
        priced = line.zone if zones == [line.zone] else f"It bid for {listing(zones)}, which"
        out.say(f"{priced} cleared at {per_kw_month(cents)}.")
    if line.uncapped_cents is not None and line.price_cents is not None:
        cap = per_kw_month(line.price_cents)
        out.step("Price, held to its cap", apply("min", per_kw_month(cents), cap), cap)


def _obligations(market: MarketReader, line: LineView, zones: Iterable[str]) -> list[Obligation]:
    keys = [(line.month, line.participant, zone) for zone in zones]
    return [row.result for row in market.get_all(ObligationView, keys).values()]


def _net_purchase(market: MarketReader, line: LineView, out: Working) -> None:
    assert line.zone is not None
    assert line.kw is not None
    children = market.definition_for(line.month).zones.children(line.zone)
    row, *inner = _obligations(market, line, (line.zone, *children))
    short = f", and it was left {mw(row.shortfall_kw)} short" if row.shortfall_kw else ""
    out.say(
        f"Its obligation in {line.zone} was {mw(row.obligation_kw)} and {mw(row.counted_kw)} of "
        f"its holdings counted{short}, so it bought {mw(row.bought_kw)}."
    )
    if inner := [each for each in inner if each.bought_kw]:
        net = apply("subtract", *(mw(each.bought_kw) for each in [row, *inner]))
        out.step(f"Less what it bought in {listing([e.zone for e in inner])}", net, mw(line.kw))


def _shortfall(market: MarketReader, line: LineView, out: Working) -> None:
    assert line.zone is not None
    row, *inner = _obligations(
        market, line, market.definition_for(line.month).zones.within(line.zone)
    )
    short = mw(row.obligation_kw) - mw(row.counted_kw) - mw(row.bought_kw)
    out.step("Shortfall, obligation less counted and bought", short, mw(row.shortfall_kw))
    if inner := [each for each in inner if each.charged_kw]:
        net = apply("subtract", mw(row.shortfall_kw), *(mw(each.charged_kw) for each in inner))
        label = f"Less what it is charged for in {listing([each.zone for each in inner])}"
        out.step(label, net, mw(row.charged_kw))


def _rebate(market: MarketReader, line: LineView, portion: Portion, out: Working) -> None:
    assert line.zone is not None
    pool, own, total = dollars(portion.pool_cents), mw(portion.weight_kw), mw(portion.total_kw)
    if line.item == "supplemental_rebate":
        fees = dollars(market.require(ShortageView, line.month, line.zone).fees_cents)
        out.say(f"Of {fees} in shortfall fees in {line.zone}, {line.auction} left {pool} unspent.")
    else:
        out.say(f"In {line.auction}, price caps in {line.zone} withheld {pool} from sellers.")
    if portion.basis == "share":
        out.say(f"Its share is {own} of the zone's {total}.")
    else:
        out.say(f"It bought {own} of the auction's {total}.")
    out.split("Amount", -(pool * own / total), dollars(line.amount_cents))
