"""The two sealed auctions that follow the clock: reconfiguration, and coverage."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

from capmarket_core.rules.auction import clear_auction
from capmarket_core.rules.forward.demonstration import CoverageBudget, Demonstration
from capmarket_core.rules.forward.terms import KW_PER_MW
from capmarket_core.rules.orders import Bid, Offer, Side
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.stack import traded_kw
from capmarket_core.rules.supply import Supply
from capmarket_core.rules.units import show_dollars, show_mw
from capmarket_core.rules.zones import Zone, ZoneTree

_ZONE = "forward"


@dataclass(frozen=True, slots=True)
class ForwardOrder:
    """An order at its own price per MW-day or, as an award, its cleared part at the auction's."""

    id: str
    participant: str
    side: Side
    kw: int
    price_cents: int


@dataclass(frozen=True, slots=True)
class ForwardClearing:
    """One price for every award, or None where nothing could set one."""

    price_cents: int | None
    cleared_kw: int
    awards: tuple[ForwardOrder, ...]


def clear_reconfiguration(orders: Sequence[ForwardOrder]) -> ForwardClearing:
    """Buyers pay to shed commitments and sellers are paid to take them on, in one zone."""
    bids = [Bid(o.id, o.participant, _ZONE, o.kw, o.price_cents) for o in orders if o.side == "buy"]
    clearing = clear_auction(_one_zone(), bids, _offers(orders))
    awards = (
        ForwardOrder(award.order, award.participant, award.side, award.kw, award.price_cents)
        for award in clearing.awards
    )
    price = clearing.prices[_ZONE]
    return ForwardClearing(price.price_cents, price.cleared_kw, tuple(awards))


def require_coverage_offer(budget: CoverageBudget, order: ForwardOrder) -> None:
    if order.side != "sell":
        raise Refusal(Reason.OFFERS_ONLY, "the operator is the coverage auction's only buyer")
    if order.price_cents > budget.cap_cents:
        price, cap = show_dollars(order.price_cents), show_dollars(budget.cap_cents)
        raise Refusal(Reason.OVER_PRICE_CAP, f"{price} is above the coverage cap of {cap}")


def require_demonstrated(shown: Demonstration, offered_kw: int, kw: int) -> None:
    """Limit a supplier's coverage offers to what it demonstrated beyond its own commitment."""
    if kw > (spare_kw := shown.surplus_kw - offered_kw):
        raise Refusal(
            Reason.OVER_HOLDINGS,
            f"{show_mw(kw)} is more than the {show_mw(spare_kw)} that {shown.participant} "
            "demonstrated beyond its commitment and has not yet offered",
        )


def clear_coverage(
    budget: CoverageBudget, days: int, offers: Sequence[ForwardOrder]
) -> ForwardClearing:
    """Buy as much of the need as the funds allow, cheapest first, at the highest accepted price.

    A dearer offer raises what all are paid, so it is taken only as far as the funds would still
    pay its price on everything bought. Equal offers share pro rata.
    """

    def affordable_kw(cents: int) -> int:
        if cents > budget.cap_cents:
            return 0
        if cents == 0:
            return budget.need_kw
        return min(budget.need_kw, budget.funds_cents * KW_PER_MW // (cents * days))

    supply = Supply(_one_zone(), _offers(offers))
    bought_kw = traded_kw(affordable_kw, partial(supply.left_kw, _ZONE), budget.cap_cents)
    supply.sell(_ZONE, bought_kw)
    sales = list(supply.sales())
    highest_cents = max((offer.price_cents for offer, _ in sales), default=0)
    awards = tuple(ForwardOrder(o.id, o.participant, "sell", kw, highest_cents) for o, kw in sales)
    return ForwardClearing(highest_cents if awards else None, bought_kw, awards)


def _one_zone() -> ZoneTree:
    return ZoneTree((Zone(_ZONE),))


def _offers(orders: Iterable[ForwardOrder]) -> list[Offer]:
    return [
        Offer(o.id, o.participant, _ZONE, o.kw, o.price_cents) for o in orders if o.side == "sell"
    ]
