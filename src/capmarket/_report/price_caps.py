"""The section on price caps."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from capmarket._report import words
from capmarket._report.charts import NAMES, PRICE, Chart, Point, Series
from capmarket._report.page import Charts, Grid, Section
from capmarket._report.prices import by_kind, paid_price
from capmarket_core.rules.units import as_dollars, show_dollars
from capmarket_read.projections.caps import PriceCapView
from capmarket_read.projections.statements import LineView
from capmarket_read.reader import MarketReader


def price_caps_section(market: MarketReader) -> Section | None:
    if not (caps := market.rows(PriceCapView)):
        return None
    spans = words.runs(
        (cap.month, (cap.participant, cap.zone, cap.summer_cents, cap.winter_cents)) for cap in caps
    )
    rows = [
        (owner, zone, words.months(span), show_dollars(summer), show_dollars(winter))
        for span, (owner, zone, summer, winter) in spans
    ]
    withheld_cents = sum(
        (line.kw or 0) * (line.uncapped_cents - (line.price_cents or 0))
        for line in market.rows(LineView)
        if line.uncapped_cents is not None
    )
    intro = "A mitigated owner is paid the lower of the price and its cap. " + (
        f"That returned {show_dollars(withheld_cents)} to buyers."
        if withheld_cents
        else "No cap lowered a payment in this case."
    )
    grid = Grid("Caps, $/kW-month", ("Owner", "Zone", "Months"), ("Summer", "Winter"), rows)
    return Section("price-caps", "Price caps", intro, [Charts.of(*_charts(market, caps)), grid])


def _charts(market: MarketReader, caps: Sequence[PriceCapView]) -> Iterator[Chart]:
    spot = by_kind(market).get("spot", {})
    by_zone: defaultdict[str, dict[str, list[Point]]] = defaultdict(dict)
    for cap in caps:
        if cap.month in spot:
            point = words.months(cap.month), as_dollars(cap.cap_cents)
            by_zone[cap.zone].setdefault(f"{cap.participant}'s cap", []).append(point)
    for zone, by_owner in by_zone.items():
        prices = [(words.months(month), paid_price(each.get(zone))) for month, each in spot.items()]
        series = [Series("Spot price", "bar", prices)]
        series += (Series(name, "level", by_owner[name], at) for at, name in enumerate(by_owner))
        yield Chart(f"Caps against the spot price in {zone}", NAMES, PRICE, series)
