"""What set a zone's price in a strip, monthly or spot auction."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

from capmarket_core.rules.orders import PriceSetter
from capmarket_core.rules.units import show_dollars
from capmarket_read.explain import rulebook
from capmarket_read.explain.arithmetic import mw, number, per_kw_month
from capmarket_read.explain.auctions import also_chosen_by, auctions_in
from capmarket_read.explain.icap import translation
from capmarket_read.explain.working import Scope, Subject, Working
from capmarket_read.projections.calendar import AuctionView
from capmarket_read.projections.demand import CurveView
from capmarket_read.projections.orders import OrderView
from capmarket_read.projections.positions import PositionView
from capmarket_read.projections.prices import PriceView
from capmarket_read.projections.shortages import ShortageView
from capmarket_read.reader import MarketReader


def subjects(market: MarketReader, scope: Scope) -> Iterator[Subject]:
    for auction in auctions_in(market, scope):
        rows = market.rows(PriceView, auction=auction.id) if auction.status == "cleared" else []
        prices = {row.zone: row for row in rows}
        for zone in sorted(prices, key=partial(market.zone_order, auction.months)):
            tell = partial(_tell, market, auction, prices, zone)
            yield Subject({"auction": auction.id, "zone": zone}, tell, also_chosen_by(auction))


def _tell(
    market: MarketReader,
    auction: AuctionView,
    prices: dict[str, PriceView],
    zone: str,
    out: Working,
) -> None:
    price, spot = prices[zone], auction.kind == "spot"
    rule = rulebook.SPOT_PRICE if spot else rulebook.AUCTION_PRICE
    if price.price_cents is None or price.set_by is None:
        out.head(f"{zone} has no price in {auction.id}", rule)
        out.say(f"Nothing was offered in {zone}, so one more kW there could not be had.")
        return
    cost, zones = per_kw_month(price.price_cents), market.definition_for(auction.months).zones
    if not price.traded:
        out.head(f"{zone} had no trade in {auction.id}", rule)
        out.say(f"None of its capacity cleared. A first kW there would have cost {cost}.")
    else:
        out.head(f"{zone} cleared at {cost} in {auction.id}", rule)
    if spot:
        _supply(market, auction.months, zones.within(zone), price, out)
    elif price.traded:
        out.say(f"{mw(price.cleared_kw)} of the capacity in {zone} was sold.")

    if (parent := zones[zone].parent) is not None:
        _against_parent(price, prices[parent], spot, out)
    if price.set_by.kind == "curve":
        curve = market.require(CurveView, auction.months, price.set_by.zone)
        _on_curve(curve, prices[curve.zone].cleared_kw, price.set_by, out)
    else:
        _by_order(market, auction, price.set_by, out)


def _supply(
    market: MarketReader, month: str, inside: tuple[str, ...], price: PriceView, out: Working
) -> None:
    requirement = mw(market.require(CurveView, month, price.zone).requirement_kw)
    out.say(f"{mw(price.cleared_kw)} cleared in {price.zone}, whose requirement is {requirement}.")
    if shortage := market.get(ShortageView, month, price.zone):
        out.say(
            f"It is {mw(shortage.short_kw)} short, and its price is the rate of the fee on that."
        )
    if not out.sees_all:
        return
    held = [row for row in market.rows(PositionView, month=month) if row.zone in inside]
    counted, sold = mw(sum(p.counted_kw for p in held)), mw(sum(p.sold_kw or 0 for p in held))
    out.step("Holdings counted at $0, plus offers taken", counted + sold, mw(price.cleared_kw))
    if disregarded_kw := sum(each.disregarded_kw for each in held):
        out.say(f"Another {mw(disregarded_kw)} was held there unoffered, and disregarded.")


def _against_parent(price: PriceView, outer: PriceView, spot: bool, out: Working) -> None:
    zone, parent = price.zone, outer.zone
    if outer.price_cents is None:
        return
    outer_price = show_dollars(outer.price_cents)
    if not price.from_parent:
        result = f"cleared at {outer_price}" if outer.traded else "had no trade"
        out.say(f"{parent}, the zone around it, {result} and did not lift it.")
        return
    if not price.traded:
        out.say(f"It takes the higher price of {parent}, the zone around it: {outer_price}.")
    elif spot:
        out.say(f"{parent}, the zone around it, cleared higher and lifted it to {outer_price}.")
    else:
        out.say(
            f"Bids for a wider zone bought some of {zone}'s capacity and could do with capacity "
            f"from elsewhere, so {zone} takes {parent}'s price of {outer_price}."
        )
    # `own` may be the price of an order that set nothing, and so was never published.
    if price.own is not None and out.sees_all:
        source = "its demand curve" if price.own.kind == "curve" else _name(price.own, out)
        out.say(f"Alone, its price would be {show_dollars(price.own.price_cents)}, from {source}.")


def _on_curve(row: CurveView, cleared_kw: int, setter: PriceSetter, out: Working) -> None:
    zone, cleared, result = setter.zone, mw(cleared_kw), per_kw_month(setter.price_cents)
    out.say(f"{zone}'s demand curve set the price, at {cleared}: no offer left was that cheap.")
    if row.icap is not None:
        translation(row.icap, out)
    curve = row.curve
    (first_kw, _), (last_kw, _) = curve.corners[0], curve.corners[-1]
    if cleared_kw <= first_kw:
        out.say(f"With so little capacity the curve stands at its maximum, {result}.")
    elif cleared_kw > last_kw:
        out.say(f"The curve pays nothing beyond {mw(last_kw)}.")
    elif curve.line is not None:
        requirement, zero = mw(curve.requirement_kw), mw(last_kw)
        crossing, reference = number(curve.line.zero_crossing), curve.line.reference_cents
        out.step("Where it reaches $0, requirement × zero crossing", requirement * crossing, zero)
        along = per_kw_month(reference) * (zero - cleared) / (zero - requirement)
        out.step("Price, along the line from the reference price", along, result, "nearest")
    else:
        spans = (span for span in pairwise(curve.corners) if cleared_kw <= span[1][0])
        (left, high), (right, low) = ((mw(at), per_kw_month(cents)) for at, cents in next(spans))
        along = high - (high - low) * (cleared - left) / (right - left)
        out.step("Price, between the curve's two nearest points", along, result, "nearest")


def _by_order(
    market: MarketReader, auction: AuctionView, setter: PriceSetter, out: Working
) -> None:
    role = "the cheapest offer with capacity left"
    if setter.kind == "bid":
        role = "the lowest accepted bid, which would have to give up the next kW"
    elif auction.kind == "spot":
        role = "the offer at which supply meets the demand curve"
    out.say(f"The price is that of {_name(setter, out)}: {role}.")
    if setter.participant and setter.order and out.may_see(setter.participant):
        side = "buy" if setter.kind == "bid" else "sell"
        if order := market.get(OrderView, auction.id, setter.participant, setter.order, side):
            out.say(f"Of its {mw(order.kw)}, {mw(order.awarded_kw)} was taken.")


def _name(setter: PriceSetter, out: Working) -> str:
    if not out.may_see(setter.participant):
        return f"a sealed {setter.kind}"
    where = "for" if setter.kind == "bid" else "in"
    return f"{setter.participant}'s {setter.kind} {setter.order} {where} {setter.zone}"
