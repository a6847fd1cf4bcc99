"""A line of a month's statement. The last step always gives its amount, with its sign."""

from collections.abc import Iterator
from functools import partial

from capmarket_core.messages.results import LinesPosted
from capmarket_core.rules.ledger import OPERATOR, Line, Portion, entry_id
from capmarket_core.rules.zones import ZoneTree
from capmarket_core.runtime.history import History
from capmarket_read.explain import rulebook
from capmarket_read.explain.arithmetic import apply, dollars, kw, mw, per_kw_month
from capmarket_read.explain.recorded import MonthRecord, Recorded
from capmarket_read.explain.working import Subject, Working, listing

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


def subjects(history: History, recorded: Recorded) -> Iterator[Subject]:
    for posted in sorted(history.events("settlement", LinesPosted), key=lambda each: each.month):
        also = (
            {"auction": (recorded.market.auctions[posted.auction].kind,)} if posted.auction else {}
        )
        for number, line in enumerate(posted.lines, posted.first_number):
            entry = entry_id(posted.month, number)
            names = {"entry": entry, "month": line.month, "participant": line.participant}
            optional = {"item": line.item, "zone": line.zone, "auction": posted.auction}
            names |= {selector: value for selector, value in optional.items() if value}
            yield Subject(names, partial(_tell, recorded, posted, entry, line), also)


def payment(participant: str, amount_cents: int) -> str:
    who = "The operator" if participant == OPERATOR else participant
    return f"{who} {'is paid' if amount_cents < 0 else 'pays'} {dollars(abs(amount_cents))}"


def _tell(recorded: Recorded, posted: LinesPosted, entry: str, line: Line, out: Working) -> None:
    about = line.item if line.zone is None else f"{line.item} in {line.zone}"
    title = f"{payment(line.participant, line.amount_cents)}: {about} for {line.month}"
    capped = line.uncapped_cents is not None
    out.head(f"{title} (entry {entry})", rulebook.CAPPED_SALE if capped else _RULES[line.item])
    amount, month = dollars(line.amount_cents), recorded.months[line.month]
    if posted.auction is None:
        out.say(f"It corrects entry {line.corrects}. The operator's reason: {posted.reason}")
        out.step("Amount, as the operator posted it", amount, amount)
        return
    if line.portion is not None:
        _rebate(month, posted.auction, line, line.portion, out)
        return
    assert line.kw is not None
    assert line.price_cents is not None
    earned = line.item.endswith("_sale")
    if line.item == "spot_purchase":
        _net_purchase(month, recorded.market.zones, line, out)
    elif line.item == "supplemental_fee":
        _shortfall(month, recorded.market.zones, line, out)
    elif line.item == "supplemental_fund":
        earned = recorded.market.auctions[posted.auction].kind == "spot"
        way = "takes in" if earned else "pays out, to sellers and as rebates,"
        out.say(f"It {way} the fees on {mw(line.kw)} of shortfall, at the zone's spot price.")
    else:
        _orders(recorded, posted.auction, line, out)
    worth = kw(line.kw) * per_kw_month(line.price_cents)
    out.step("Amount", -worth if earned else worth, amount)


def _orders(recorded: Recorded, auction: str, line: Line, out: Working) -> None:
    side = "sell" if line.item.endswith("_sale") else "buy"
    cents = line.price_cents if line.uncapped_cents is None else line.uncapped_cents
    assert cents is not None
    filled = [
        (booked.order, award.kw)
        for _, booked in sorted(recorded.auctions[auction].book[line.participant].items())
        for award in booked.awards
        if (award.side, award.zone, award.price_cents) == (side, line.zone, cents)
    ]
    orders = listing([f"{order.id} ({mw(taken_kw)})" for order, taken_kw in filled])
    noun = ("offer" if side == "sell" else "bid") + ("s" if len(filled) > 1 else "")
    verb = "sold" if side == "sell" else "bought"
    out.say(f"In {auction} it {verb} capacity in {line.zone} by {noun} {orders}.")
    if line.item != "supplemental_sale":
        zones = sorted({order.zone for order, _ in filled})
        priced = line.zone if zones == [line.zone] else f"It bid for {listing(zones)}, which"
        out.say(f"{priced} cleared at {per_kw_month(cents)}.")
    if line.uncapped_cents is not None and line.price_cents is not None:
        cap = per_kw_month(line.price_cents)
        out.step("Price, held to its cap", apply("min", per_kw_month(cents), cap), cap)


def _net_purchase(month: MonthRecord, zones: ZoneTree, line: Line, out: Working) -> None:
    assert line.zone is not None
    assert line.kw is not None
    row = month.obligations[line.participant, line.zone]
    short = f", and it was left {mw(row.shortfall_kw)} short" if row.shortfall_kw else ""
    out.say(
        f"Its obligation in {line.zone} was {mw(row.obligation_kw)} and {mw(row.counted_kw)} of "
        f"its holdings counted{short}, so it bought {mw(row.bought_kw)}."
    )
    inner = month.obligations_in(line.participant, zones.children(line.zone))
    if inner := [each for each in inner if each.bought_kw]:
        net = apply("subtract", *(mw(each.bought_kw) for each in [row, *inner]))
        out.step(f"Less what it bought in {listing([e.zone for e in inner])}", net, mw(line.kw))


def _shortfall(month: MonthRecord, zones: ZoneTree, line: Line, out: Working) -> None:
    assert line.zone is not None
    row = month.obligations[line.participant, line.zone]
    short = mw(row.obligation_kw) - mw(row.counted_kw) - mw(row.bought_kw)
    out.step("Shortfall, obligation less counted and bought", short, mw(row.shortfall_kw))
    inner = month.obligations_in(line.participant, zones.localities(line.zone))
    if inner := [each for each in inner if each.charged_kw]:
        net = apply("subtract", mw(row.shortfall_kw), *(mw(each.charged_kw) for each in inner))
        label = f"Less what it is charged for in {listing([each.zone for each in inner])}"
        out.step(label, net, mw(row.charged_kw))


def _rebate(month: MonthRecord, auction: str, line: Line, portion: Portion, out: Working) -> None:
    assert line.zone is not None
    pool, own, total = dollars(portion.pool_cents), mw(portion.weight_kw), mw(portion.total_kw)
    if line.item == "supplemental_rebate":
        fees = dollars(month.funds[line.zone].fees_cents)
        out.say(f"Of {fees} in shortfall fees in {line.zone}, {auction} left {pool} unspent.")
    else:
        out.say(f"In {auction}, price caps in {line.zone} withheld {pool} from sellers.")
    if portion.basis == "share":
        out.say(f"Its share is {own} of the zone's {total}.")
    else:
        out.say(f"It bought {own} of the auction's {total}.")
    out.split("Amount", -(pool * own / total), dollars(line.amount_cents))
