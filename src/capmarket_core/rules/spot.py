"""The spot auction: offers against each zone's demand curve, all zones together."""

from collections.abc import Mapping, Sequence
from functools import partial

from capmarket_core.rules.auction import Clearing
from capmarket_core.rules.curves import DemandCurve
from capmarket_core.rules.orders import Award, Offer, PriceSetter, ZonePrice
from capmarket_core.rules.stack import traded_kw
from capmarket_core.rules.supply import Supply
from capmarket_core.rules.zones import ZoneTree


def clear_spot(
    zones: ZoneTree,
    curves: Mapping[str, DemandCurve],
    offers: Sequence[Offer],
    counted_kw: Mapping[str, int],
) -> Clearing:
    """Clear offers on top of counted capacity, which is given by location and is supply at $0.

    >>> from decimal import Decimal
    >>> from capmarket_core.rules.curves import CurveLine
    >>> from capmarket_core.rules.zones import Zone
    >>> curves = {"NYCA": DemandCurve(100_000, CurveLine(1000, 1500, Decimal("1.12")))}
    >>> offer = Offer("o", "GEN", "NYCA", 80_000, 500)
    >>> clearing = clear_spot(ZoneTree((Zone("NYCA"),)), curves, [offer], {"NYCA": 50_000})
    >>> clearing.prices["NYCA"].price_cents, clearing.awards[0].kw
    (500, 56000)
    """
    supply = Supply(zones, offers)

    def cleared_kw(zone: str) -> int:
        return zones.total(zone, counted_kw) + zones.total(zone, supply.sold_kw)

    own: dict[str, PriceSetter] = {}
    for zone in zones.innermost_first:
        supply.sell(zone, _taken_kw(zone, curves[zone], cleared_kw(zone), supply))
        own[zone] = _crossing(
            zone, curves[zone].price_cents(cleared_kw(zone)), supply.cheapest(zone)
        )

    prices: dict[str, ZonePrice] = {}
    set_by: dict[str, PriceSetter] = {}
    for zone in zones.outermost_first:
        parent = zones[zone].parent
        outer = own[zone] if parent is None else set_by[parent]
        lifted = outer.price_cents > own[zone].price_cents
        set_by[zone] = setter = outer if lifted else own[zone]
        prices[zone] = ZonePrice(
            zone, setter.price_cents, cleared_kw(zone), setter, own[zone], lifted
        )
    awards = (
        Award(offer.id, offer.participant, "sell", offer.zone, kw, set_by[offer.zone].price_cents)
        for offer, kw in supply.sales()
    )
    return Clearing(prices, tuple(awards))


def _taken_kw(zone: str, curve: DemandCurve, cleared_kw: int, supply: Supply) -> int:
    """The offers that a zone's own curve takes, on top of what has already cleared inside it."""

    def wanted_kw(cents: int) -> int:
        most_kw = curve.kw_wanted(cents)
        if most_kw is None:
            return supply.left_kw(zone, supply.top_cents)
        return max(0, most_kw - cleared_kw)

    return traded_kw(wanted_kw, partial(supply.left_kw, zone), curve.price_cents(0))


def _crossing(zone: str, curve_cents: int, next_offer: PriceSetter | None) -> PriceSetter:
    """What sets the price where supply meets the curve: an offer, or between two, the curve."""
    if next_offer is not None and next_offer.price_cents <= curve_cents:
        return next_offer
    return PriceSetter("curve", zone, curve_cents)
