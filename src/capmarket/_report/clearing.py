"""The section that shows how each auction cleared, zone by zone."""

from collections.abc import Iterator

from capmarket._report import words
from capmarket._report.charts import Axis, Chart, Point, Series
from capmarket._report.crossing import Book, Corners, Crossing, cleared_books, crossing
from capmarket._report.page import Charts, Section
from capmarket_core.rules.orders import PriceSetter
from capmarket_core.rules.units import as_dollars, as_mw, show_dollars, show_mw
from capmarket_core.rules.zones import ZoneTree
from capmarket_core.runtime.history import History

_FEW_CORNERS = 24


def clearing_section(history: History) -> Section:
    zones_for, books = history.market.zones_for, list(cleared_books(history))
    choices = [
        (
            f"{auction.kind.capitalize()}, {words.months(auction.months)}",
            [*_charts(zones_for(auction.months[:7]), book)],
        )
        for auction, book in books
    ]
    spot = next((at for at, (auction, _) in enumerate(books) if auction.kind == "spot"), 0)
    intro = "Supply against demand in unforced capacity (UCAP). Each zone includes its localities."
    return Section(
        "clearing", "How each auction cleared", intro, [Charts(choices, "Auction", spot)]
    )


def _charts(zones: ZoneTree, book: Book) -> Iterator[Chart]:
    for zone in zones.outermost_first:
        if (cents := book.prices[zone].price_cents) is not None:
            yield _chart(crossing(zones, book, zone), cents, book)


def _chart(cross: Crossing, cents: int, book: Book) -> Chart:
    zone, kw = cross.result.zone, cross.result.cleared_kw
    left_kw, right_kw, top_cents = _window(cross, cents)
    series = [
        Series("Supply", "line", _points(cross.supply), 0),
        Series("Demand curve" if cross.curve else "Bids", "line", _points(cross.demand), 1),
    ]
    if cross.floor:
        end_kw = max(right_kw, cross.supply[-1][0], cross.demand[-1][0])
        level = _points([(0, cents), (end_kw, cents)])
        series.append(Series(f"{cross.floor} price", "dotted", level, 1))
    if cross.curve:
        needed_kw = cross.curve.requirement_kw
        upright = _points([(needed_kw, 0), (needed_kw, cross.curve.reference_cents)])
        series.append(Series("Requirement", "dotted", upright))
    series.append(Series("Cleared", "point", _points([(kw, cents)]), label=show_dollars(cents)))
    return Chart(
        f"{zone}: {show_mw(kw)} at {show_dollars(cents)}/kW-month",
        Axis("MW", "mw", (as_mw(left_kw), as_mw(right_kw))),
        Axis("$/kW-month", "price", (as_dollars(0), as_dollars(top_cents))),
        series,
        " ".join(_caption(cross, book)),
    )


def _window(cross: Crossing, cents: int) -> tuple[int, int, int]:
    """The least and most kW, and the highest price, that show the crossing in its setting."""
    kw = cross.result.cleared_kw
    if cross.curve:
        marks = kw, cross.curve.requirement_kw, round(cross.curve.corners[-1][0])
        span_kw = max(max(marks) - min(marks), cross.curve.requirement_kw // 20, 10)
        top_cents = max(cents, cross.curve.reference_cents, 10) * 3 // 2
        return max(0, min(marks) - span_kw // 2), max(marks) + span_kw // 10, top_cents
    if not kw or len(cross.supply) + len(cross.demand) <= _FEW_CORNERS:
        end_kw = max(cross.supply[-1][0], cross.demand[-1][0])
        return 0, end_kw * 21 // 20 + 1, cross.supply[-1][1]
    return kw // 2, kw * 3 // 2 + 1, max(cents * 3 // 2, 100)


def _caption(cross: Crossing, book: Book) -> Iterator[str]:
    result = cross.result
    assert result.set_by is not None
    setter = _setter(result.set_by, book)
    if result.from_parent:
        yield f"Takes the price of {cross.floor}, the zone around it, which was set by {setter}."
        if cross.curve and result.own:
            yield f"Alone it would have cleared at {show_dollars(result.own.price_cents)}."
    else:
        yield f"Set by {setter}."
    parts = []
    if cross.counted_kw:
        parts.append(f"{show_mw(cross.counted_kw)} counted without an offer")
    if cross.local_kw:
        parts.append(f"{show_mw(cross.local_kw)} that its localities took first")
    if parts:
        yield f"Supply at $0 includes {' and '.join(parts)}."
    if cross.curve and (short_kw := cross.curve.requirement_kw - result.cleared_kw) > 0:
        yield f"It is {show_mw(short_kw)} short of its requirement."


def _setter(setter: PriceSetter, book: Book) -> str:
    if setter.kind == "curve":
        return f"the demand curve of {setter.zone}"
    key = setter.order or "", setter.participant or ""
    whose = f"{setter.participant}'s {show_dollars(setter.price_cents)} {setter.kind}"
    if setter.kind == "bid":
        return f"{whose} for {setter.zone}, the lowest accepted"
    resource = book.offers[key].resource
    place = f"of {resource}" if resource else f"in {setter.zone}"
    return f"{whose} {place}, the cheapest with MW left"


def _points(corners: Corners) -> list[Point]:
    return [(as_mw(kw), as_dollars(cents)) for kw, cents in corners]
