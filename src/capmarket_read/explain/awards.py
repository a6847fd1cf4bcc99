"""Why an order was taken in full, in part or not at all."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from capmarket_core.rules.calendar import Auction
from capmarket_core.rules.orders import Bid
from capmarket_core.rules.units import show_dollars
from capmarket_read.explain import rulebook
from capmarket_read.explain.arithmetic import dollars, kw, mw, per_kw_month
from capmarket_read.explain.recorded import Booked, Recorded
from capmarket_read.explain.working import Subject, Working, listing

_RULES = {"spot": rulebook.SPOT_AWARD, "supplemental": rulebook.SUPPLEMENTAL_AWARD}


def subjects(recorded: Recorded) -> Iterator[Subject]:
    for name, auction in recorded.auctions.items():
        also = recorded.auction_selectors(name)
        equals: defaultdict[tuple[type, str, int], list[Booked]] = defaultdict(list)
        for participant, own in sorted(auction.book.items()):
            for _, booked in sorted(own.items()):
                order = booked.order
                equal = equals[type(order), order.zone, order.price_cents]
                if not booked.withdrawn:
                    equal.append(booked)
                names = {"auction": name, "participant": participant, "order": order.id}
                tell = partial(_tell, recorded, recorded.market.auctions[name], booked, equal)
                yield Subject(names | {"zone": order.zone}, tell, also)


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
    recorded: Recorded, auction: Auction, booked: Booked, equal: list[Booked], out: Working
) -> None:
    order, status = booked.order, recorded.market.ended.get(auction.id)
    side, where = ("bid", "for") if isinstance(order, Bid) else ("offer", "in")
    fate = outcome(order.kw, booked.taken_kw) if status or booked.withdrawn else "is open"
    title = f"{order.participant}'s {side} {order.id} {fate} in {auction.id}"
    out.head(title, _RULES.get(auction.kind, rulebook.AUCTION_AWARD))
    out.say(
        f"The {side}: {mw(order.kw)} {where} {order.zone} at {per_kw_month(order.price_cents)}."
    )
    if booked.automatic:
        out.say("The market made it, for obligated import rights still unsold at the gate.")
    if booked.withdrawn:
        out.say("It was withdrawn before the auction closed.")
    elif status != "cleared":
        out.say("The auction was cancelled." if status else "The auction has not cleared yet.")
    else:
        if auction.kind == "supplemental":
            _against_funds(recorded, auction, booked, out)
        else:
            _against_price(
                recorded.auctions[auction.id].prices[order.zone].price_cents, booked, out
            )
        _among_equals(booked, equal, out)
        _worth(auction, booked, out)


def _against_price(price_cents: int | None, booked: Booked, out: Working) -> None:
    order = booked.order
    if price_cents is None:
        out.say(f"Nothing was offered in {order.zone}.")
        return
    relation = compared(order.price_cents, price_cents)
    out.say(f"Its price {relation} {order.zone}'s clearing price of {show_dollars(price_cents)}.")
    if order.price_cents == price_cents and booked.taken_kw < order.kw:
        other = "supply" if isinstance(order, Bid) else "demand"
        before = "part-way through it" if booked.taken_kw else "before it was reached"
        out.say(f"It stood at the margin, and {other} at that price ran out {before}.")


def _against_funds(recorded: Recorded, auction: Auction, booked: Booked, out: Working) -> None:
    order, funds = booked.order, recorded.months[auction.months].funds
    usable = [funds[zone] for zone in recorded.market.zones.around(order.zone) if zone in funds]
    if not usable:
        out.say(f"No shortfall fee was raised in {order.zone} or a zone around it.")
        return
    for fund in usable:
        most = show_dollars(fund.price_cents)
        out.say(f"{fund.zone}'s fees could buy {mw(fund.charged_kw)}, at up to {most}.")
    if all(order.price_cents > fund.price_cents for fund in usable):
        out.say("Its price is above that.")
    elif booked.taken_kw < order.kw:
        out.say("The MW wanted at its price ran out.")


def _among_equals(booked: Booked, equal: list[Booked], out: Working) -> None:
    if out.sees_all and len(equal) > 1 and 0 < booked.taken_kw < booked.order.kw:
        ordered, taken = sum(each.order.kw for each in equal), sum(each.taken_kw for each in equal)
        out.say(
            f"{len(equal):,} orders in {booked.order.zone} at that price came to {mw(ordered)}, "
            f"and shared {mw(taken)} pro rata."
        )


def _worth(auction: Auction, booked: Booked, out: Working) -> None:
    if not booked.awards:
        return
    buying, cents = isinstance(booked.order, Bid), booked.awards[0].price_cents
    if buying and [award.zone for award in booked.awards] != [booked.order.zone]:
        parts = [f"{mw(award.kw)} in {award.zone}" for award in booked.awards]
        out.say(f"It received {listing(parts)}, the same mix as its zone's other buyers.")
    label = "Cost" if buying else "Value"
    label += " in each month" if len(auction.each_month) > 1 else ""
    label += "" if buying or auction.kind == "supplemental" else ", before any price cap"
    out.step(label, kw(booked.taken_kw) * per_kw_month(cents), dollars(booked.taken_kw * cents))
