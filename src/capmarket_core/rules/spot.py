"""The spot auction: offers against each zone's demand curve, all zones together."""

from collections.abc import Mapping, Sequence

from capmarket_core.rules.auction import Clearing
from capmarket_core.rules.curves import DemandCurve
from capmarket_core.rules.orders import Award, Offer, PriceSetter, ZonePrice
from capmarket_core.rules.supply import Supply, total_by_offer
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
    cleared_kw = {zone: counted_kw.get(zone, 0) for zone in zones.outermost_first}
    sales: list[tuple[Offer, int]] = []
    own: dict[str, PriceSetter] = {}
    for zone in zones.innermost_first:
        curve, total_kw = curves[zone], zones.total(zone, cleared_kw)
        for price_cents in supply.prices(zone):
            wanted_kw = curve.kw_wanted(price_cents)
            if wanted_kw is not None and wanted_kw <= total_kw:
                break
            most_kw = None if wanted_kw is None else wanted_kw - total_kw
            for offer, kw in supply.take(zone, price_cents, most_kw):
                sales.append((offer, kw))
                cleared_kw[offer.zone] += kw
                total_kw += kw
        own[zone] = _crossing(zone, curve.price_cents(total_kw), supply.cheapest(zone))

    prices: dict[str, ZonePrice] = {}
    set_by: dict[str, PriceSetter] = {}
    for zone in zones.outermost_first:
        parent = zones[zone].parent
        outer = own[zone] if parent is None else set_by[parent]
        lifted = outer.price_cents > own[zone].price_cents
        set_by[zone] = setter = outer if lifted else own[zone]
        total_kw = zones.total(zone, cleared_kw)
        prices[zone] = ZonePrice(zone, setter.price_cents, total_kw, setter, own[zone], lifted)
    awards = (
        Award(offer.id, offer.participant, "sell", offer.zone, kw, set_by[offer.zone].price_cents)
        for offer, kw in total_by_offer(sales)
    )
    return Clearing(prices, tuple(awards))


def _crossing(zone: str, curve_cents: int, next_offer: PriceSetter | None) -> PriceSetter:
    """Supply meets the curve either along an offer, or on the rise between two."""
    if next_offer is not None and next_offer.price_cents <= curve_cents:
        return next_offer
    return PriceSetter("curve", zone, curve_cents)
