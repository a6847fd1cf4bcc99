"""The section that shows how each auction cleared, zone by zone.

The read model gives the supply and demand that the API serves. This module only draws them.
"""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

from capmarket._report import words
from capmarket._report.charts import Axis, Chart, Point, Series
from capmarket._report.page import Charts, Section
from capmarket_core.rules.curves import CurvePoint
from capmarket_core.rules.orders import PriceSetter
from capmarket_core.rules.units import as_dollars, as_mw, show_dollars, show_mw
from capmarket_read.projections.auction_curves import AuctionCurves, auction_curves
from capmarket_read.projections.calendar import kind_of, months_of, table_order
from capmarket_read.projections.demand import CurveView
from capmarket_read.projections.prices import PriceView
from capmarket_read.reader import MarketReader

_Corners: TypeAlias = list[tuple[int, int]]
"""(kW, cents) along a line."""

_FEW_CORNERS = 24


def clearing_section(market: MarketReader) -> Section:
    priced = {row.auction for row in market.rows(PriceView) if row.price_cents is not None}
    auctions = sorted(priced, key=table_order)
    choices = [
        (
            f"{kind_of(auction).capitalize()}, {words.months(months_of(auction))}",
            [
                _chart(market, curves, curves.price_cents)
                for curves in auction_curves(market, auction=auction)
                if curves.price_cents is not None
            ],
        )
        for auction in auctions
    ]
    spot = next((at for at, auction in enumerate(auctions) if kind_of(auction) == "spot"), 0)
    intro = "Supply against demand in unforced capacity (UCAP). Each zone includes its localities."
    return Section(
        "clearing", "How each auction cleared", intro, [Charts(choices, "Auction", spot)]
    )


def _chart(market: MarketReader, curves: AuctionCurves, cents: int) -> Chart:
    price, kw = market.require(PriceView, curves.auction, curves.zone), curves.cleared_kw
    supply, demand = _lines(curves, cents)
    series = [
        Series("Supply", "line", _points(supply), 0),
        Series("Bids" if curves.stepped else "Demand curve", "line", _points(demand), 1),
    ]
    marks = []
    if curves.stepped:
        left_kw, right_kw, top_cents = _window_on_orders(supply, demand, kw, cents)
    else:
        curve = market.require(CurveView, months_of(curves.auction), curves.zone)
        left_kw, right_kw, top_cents = _window_on_curve(curve, kw, cents)
        upright = [(curve.requirement_kw, 0), (curve.requirement_kw, curve.reference_cents)]
        marks.append(Series("Requirement", "dotted", _points(upright)))
    if curves.floor:
        level = [(0, cents), (max(right_kw, supply[-1][0], demand[-1][0]), cents)]
        series.append(Series(f"{curves.floor} price", "dotted", _points(level), 1))
    name = "Cleared" if price.traded else "Price of one more kW"
    marks.append(Series(name, "point", _points([(kw, cents)]), label=show_dollars(cents)))
    result = f"{show_mw(kw)} at {show_dollars(cents)}/kW-month" if price.traded else "no trade"
    return Chart(
        f"{curves.zone}: {result}",
        Axis("MW", "mw", (as_mw(left_kw), as_mw(right_kw))),
        Axis("$/kW-month", "price", (as_dollars(0), as_dollars(top_cents))),
        [*series, *marks],
        " ".join(_caption(curves, price)),
    )


def _lines(curves: AuctionCurves, cents: int) -> tuple[_Corners, _Corners]:
    """Supply and demand. Each runs on along the chart's edge, where the other may meet it."""
    prices = (point.price_cents for point in (*curves.supply, *curves.demand))
    top_cents = max([cents, *prices]) * 5 // 4 + 100
    supply = [(0, 0), *_staircase(curves.supply)]
    supply.append((supply[-1][0], top_cents))
    if curves.stepped:
        demand = [(0, top_cents), *_staircase(curves.demand)]
        return supply, [*demand, (demand[-1][0], 0)]
    demand = [(point.kw, point.price_cents) for point in curves.demand]
    if supply[-1][0] > demand[-1][0]:
        demand.append((supply[-1][0], 0))
    return supply, demand


def _staircase(points: Sequence[CurvePoint]) -> _Corners:
    """Both ends of each step, given the running total of kW at each price."""
    starts_kw = [0, *(point.kw for point in points)]
    steps = zip(starts_kw, points, strict=False)
    return [(kw, point.price_cents) for start_kw, point in steps for kw in (start_kw, point.kw)]


def _window_on_curve(curve: CurveView, kw: int, cents: int) -> tuple[int, int, int]:
    """The least and most kW, and the highest price, to show of a spot auction."""
    marks_kw = kw, curve.requirement_kw, curve.points[-1].kw
    span_kw = max(max(marks_kw) - min(marks_kw), curve.requirement_kw // 20, 10)
    top_cents = max(cents, curve.reference_cents, 10) * 3 // 2
    return max(0, min(marks_kw) - span_kw // 2), max(marks_kw) + span_kw // 10, top_cents


def _window_on_orders(
    supply: _Corners, demand: _Corners, kw: int, cents: int
) -> tuple[int, int, int]:
    """The least and most kW, and the highest price, to show of an auction with bids."""
    if not kw or len(supply) + len(demand) <= _FEW_CORNERS:
        return 0, max(supply[-1][0], demand[-1][0]) * 21 // 20 + 1, supply[-1][1]
    return kw // 2, kw * 3 // 2 + 1, max(cents * 3 // 2, 100)


def _caption(curves: AuctionCurves, price: PriceView) -> Iterator[str]:
    assert price.set_by is not None
    setter = _setter(price.set_by, curves.set_by_resource)
    if not price.traded:
        yield "Nothing cleared, so the price is only what one more kW would have cost."
    if price.from_parent:
        yield f"Takes the price of {curves.floor}, the zone around it, which was set by {setter}."
        if price.own and not curves.stepped:
            yield f"Alone it would have cleared at {show_dollars(price.own.price_cents)}."
    else:
        yield f"Set by {setter}."
    parts = []
    if curves.counted_kw:
        parts.append(f"{show_mw(curves.counted_kw)} counted without an offer")
    if curves.local_kw:
        parts.append(f"{show_mw(curves.local_kw)} that its localities took first")
    if parts:
        yield f"Supply at $0 includes {' and '.join(parts)}."
    if (short_kw := (curves.requirement_kw or 0) - curves.cleared_kw) > 0:
        yield f"It is {show_mw(short_kw)} short of its requirement."


def _setter(setter: PriceSetter, resource: str | None) -> str:
    if setter.participant is None or setter.order is None:
        return f"the demand curve of {setter.zone}"
    whose = f"{setter.participant}'s {show_dollars(setter.price_cents)} {setter.kind}"
    if setter.kind == "bid":
        return f"{whose} for {setter.zone}, the lowest accepted"
    place = f"of {resource}" if resource else f"in {setter.zone}"
    return f"{whose} {place}, the cheapest with MW left"


def _points(corners: _Corners) -> list[Point]:
    return [(as_mw(kw), as_dollars(cents)) for kw, cents in corners]
