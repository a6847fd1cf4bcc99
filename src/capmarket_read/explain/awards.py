"""Why an order was taken in full, in part or not at all."""

from collections.abc import Callable, Iterator
from functools import cache, partial

from capmarket_core.rules.units import show_dollars
from capmarket_read.explain import rulebook
from capmarket_read.explain.arithmetic import dollars, kw, mw, per_kw_month
from capmarket_read.explain.auctions import also_chosen_by, auctions_in
from capmarket_read.explain.working import Scope, Subject, Working, listing
from capmarket_read.projections.calendar import AuctionView
from capmarket_read.projections.orders import OrderView
from capmarket_read.projections.prices import PriceView
from capmarket_read.projections.shortages import ShortageView
from capmarket_read.reader import MarketReader

_RULES = {"spot": rulebook.SPOT_AWARD, "supplemental": rulebook.SUPPLEMENTAL_AWARD}
_UNCLEARED = {
    "open": "The auction has not cleared yet.",
    "withdrawn": "It was withdrawn before the auction closed.",
    "cancelled": "The auction was cancelled.",
}


def subjects(market: MarketReader, scope: Scope) -> Iterator[Subject]:
    wanted = {name: scope.get(name) for name in ("participant", "zone", "order")}
    for auction in auctions_in(market, scope):
        book = cache(partial(market.rows, OrderView, auction=auction.id))
        for order in market.rows(OrderView, auction=auction.id, **wanted):
            names = {name: getattr(order, name) for name in ("auction", "participant", "order")}
            tell = partial(_tell, market, auction, order, book)
            yield Subject(names | {"zone": order.zone}, tell, also_chosen_by(auction))


def outcome(ordered_kw: int, taken_kw: int) -> str:
    if taken_kw == ordered_kw:
        return f"was taken in full, {mw(taken_kw)},"
    return (
        f"was taken in part, {mw(taken_kw)} of {mw(ordered_kw)}," if taken_kw else "was not taken"
    )


def compared(order_cents: int, price_cents: int) -> str:
    if order_cents == price_cents:
        return "equals"
    return "is above" if order_cents > price_cents else "is below"


def _tell(
    market: MarketReader,
    auction: AuctionView,
    order: OrderView,
    book: Callable[[], list[OrderView]],
    out: Working,
) -> None:
    side, where = ("bid", "for") if order.side == "buy" else ("offer", "in")
    fate = "is open" if order.state == "open" else outcome(order.kw, order.awarded_kw)
    title = f"{order.participant}'s {side} {order.order} {fate} in {auction.id}"
    out.head(title, _RULES.get(auction.kind, rulebook.AUCTION_AWARD))
    source = "" if order.resource is None else f" of {order.resource}"
    price = per_kw_month(order.price_cents)
    out.say(f"The {side}: {mw(order.kw)}{source} {where} {order.zone} at {price}.")
    if order.automatic:
        out.say("The market made it, for obligated import rights still unsold at the gate.")
    if order.state in _UNCLEARED:
        out.say(_UNCLEARED[order.state])
        return
    if auction.kind == "supplemental":
        _against_funds(market, auction, order, out)
    else:
        _against_price(market.require(PriceView, auction.id, order.zone), order, out)
    if out.sees_all and order.state == "partly-filled":
        _among_equals(order, book(), out)
    _worth(auction, order, out)


def _against_price(price: PriceView, order: OrderView, out: Working) -> None:
    if (cents := price.price_cents) is None:
        out.say(f"Nothing was offered in {order.zone}.")
        return
    relation = compared(order.price_cents, cents)
    if price.traded:
        out.say(f"Its price {relation} {order.zone}'s clearing price of {show_dollars(cents)}.")
    else:
        out.say(
            f"Nothing traded in {order.zone}. Its price {relation} the {show_dollars(cents)} that "
            "a first kW there would have cost."
        )
    if order.price_cents == cents and order.awarded_kw < order.kw:
        other = "supply" if order.side == "buy" else "demand"
        before = "part-way through it" if order.awarded_kw else "before it was reached"
        out.say(f"It stood at the margin, and {other} at that price ran out {before}.")


def _against_funds(
    market: MarketReader, auction: AuctionView, order: OrderView, out: Working
) -> None:
    around = market.definition_for(auction.months).zones.around(order.zone)
    shortages = market.get_all(ShortageView, [(auction.months, zone) for zone in around])
    usable = [shortage for shortage in shortages.values() if shortage.charged_kw]
    if not usable:
        out.say(f"No shortfall fee was raised in {order.zone} or a zone around it.")
        return
    for fund in usable:
        most = show_dollars(fund.price_cents)
        out.say(f"{fund.zone}'s fees could buy {mw(fund.charged_kw)}, at up to {most}.")
    if all(order.price_cents > fund.price_cents for fund in usable):
        out.say("Its price is above that.")
    elif order.awarded_kw < order.kw:
        out.say("The MW wanted at its price ran out.")


def _among_equals(order: OrderView, book: list[OrderView], out: Working) -> None:
    terms = order.side, order.zone, order.price_cents
    equal = [
        each
        for each in book
        if (each.side, each.zone, each.price_cents) == terms and each.state not in _UNCLEARED
    ]
    if len(equal) > 1:
        ordered, taken = sum(each.kw for each in equal), sum(each.awarded_kw for each in equal)
        out.say(
            f"{len(equal):,} orders in {order.zone} at that price came to {mw(ordered)}, "
            f"and shared {mw(taken)} pro rata."
        )


def _worth(auction: AuctionView, order: OrderView, out: Working) -> None:
    if not order.awards:
        return
    buying, first = order.side == "buy", order.awards[0]
    if buying and [award.zone for award in order.awards] != [order.zone]:
        parts = [f"{mw(award.kw)} in {award.zone}" for award in order.awards]
        out.say(f"It received {listing(parts)}, the same mix as its zone's other buyers.")
    capped = first.paid_cents < first.price_cents
    if capped:
        out.say(f"Its owner's price cap holds what it is paid to {per_kw_month(first.paid_cents)}.")
    label = "Cost" if buying else "Value at the cap" if capped else "Value"
    label += " in each month" if len(auction.each_month) > 1 else ""
    worth = kw(order.awarded_kw) * per_kw_month(first.paid_cents)
    out.step(label, worth, dollars(order.awarded_kw * first.paid_cents))
