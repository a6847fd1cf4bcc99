"""What set a zone's price in a strip, monthly or spot auction."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

from capmarket_core.rules.curves import DemandCurve
from capmarket_core.rules.orders import PriceSetter, ZonePrice
from capmarket_core.rules.units import show_dollars
from capmarket_read.explain import rulebook
from capmarket_read.explain.arithmetic import mw, number, per_kw_month
from capmarket_read.explain.recorded import AuctionRecord, MonthRecord, Recorded
from capmarket_read.explain.working import Subject, Working


def subjects(recorded: Recorded) -> Iterator[Subject]:
    for name, auction in recorded.auctions.items():
        for zone, price in auction.prices.items():
            tell = partial(_tell, recorded, name, price)
            yield Subject({"auction": name, "zone": zone}, tell, recorded.auction_selectors(name))


def _tell(recorded: Recorded, name: str, price: ZonePrice, out: Working) -> None:
    auction, zone = recorded.market.auctions[name], price.zone
    spot = auction.kind == "spot"
    rule = rulebook.SPOT_PRICE if spot else rulebook.AUCTION_PRICE
    if price.price_cents is None or price.set_by is None:
        out.head(f"{zone} has no price in {name}", rule)
        out.say(f"Nothing was offered in {zone}, so one more kW there could not be had.")
        return
    out.head(f"{zone} cleared at {per_kw_month(price.price_cents)} in {name}", rule)
    record, zones = recorded.auctions[name], recorded.market.zones
    if spot:
        _supply(recorded.months[auction.months], zones.within(zone), price, out)
    else:
        out.say(f"{mw(price.cleared_kw)} of the capacity in {zone} was sold.")

    if (parent := zones[zone].parent) is not None:
        _against_parent(price, record.prices[parent], spot, out)
    if price.set_by.kind == "curve":
        curve = recorded.months[auction.months].curves[price.set_by.zone]
        _on_curve(curve, record.prices[price.set_by.zone].cleared_kw, price.set_by, out)
    else:
        _by_order(record, price.set_by, spot, out)


def _supply(month: MonthRecord, inside: tuple[str, ...], price: ZonePrice, out: Working) -> None:
    requirement = mw(month.curves[price.zone].requirement_kw)
    out.say(f"{mw(price.cleared_kw)} cleared in {price.zone}, whose requirement is {requirement}.")
    if not out.sees_all:
        return
    held = [each for own in month.positions.values() for each in own if each.zone in inside]
    counted, sold = mw(sum(p.counted_kw for p in held)), mw(sum(p.sold_kw for p in held))
    out.step("Holdings counted at $0, plus offers taken", counted + sold, mw(price.cleared_kw))
    if disregarded_kw := sum(each.disregarded_kw for each in held):
        out.say(f"Another {mw(disregarded_kw)} was held there unoffered, and disregarded.")


def _against_parent(price: ZonePrice, outer: ZonePrice, spot: bool, out: Working) -> None:
    zone, parent = price.zone, outer.zone
    if outer.price_cents is None:
        return
    outer_price = show_dollars(outer.price_cents)
    if not price.from_parent:
        out.say(f"{parent}, the zone around it, cleared at {outer_price} and did not lift it.")
        return
    if spot:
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


def _on_curve(curve: DemandCurve, cleared_kw: int, setter: PriceSetter, out: Working) -> None:
    zone, cleared, result = setter.zone, mw(cleared_kw), per_kw_month(setter.price_cents)
    out.say(f"{zone}'s demand curve set the price, at {cleared}: no offer left was that cheap.")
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


def _by_order(record: AuctionRecord, setter: PriceSetter, spot: bool, out: Working) -> None:
    role = "the cheapest offer with capacity left"
    if setter.kind == "bid":
        role = "the lowest accepted bid, which would have to give up the next kW"
    elif spot:
        role = "the offer at which supply meets the demand curve"
    out.say(f"The price is that of {_name(setter, out)}: {role}.")
    if setter.participant and setter.order and out.may_see(setter.participant):
        booked = record.book[setter.participant][setter.order]
        out.say(f"Of its {mw(booked.order.kw)}, {mw(booked.taken_kw)} was taken.")


def _name(setter: PriceSetter, out: Working) -> str:
    if not out.may_see(setter.participant):
        return f"a sealed {setter.kind}"
    where = "for" if setter.kind == "bid" else "in"
    return f"{setter.participant}'s {setter.kind} {setter.order} {where} {setter.zone}"
