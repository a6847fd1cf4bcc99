"""The sections on prices, on capacity against requirements, and on price caps."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import TypeAlias

from capmarket._report import words
from capmarket._report.charts import NAMES, PRICE, Chart, Look, Point, Series
from capmarket._report.page import Charts, Grid, Section
from capmarket._results.table import Table
from capmarket_core.messages.results import PositionsCounted, TargetsSet
from capmarket_core.rules.months import is_summer, months_in
from capmarket_core.rules.units import as_mw
from capmarket_core.runtime.history import History

ZonePrices: TypeAlias = dict[str, Decimal | None]

_MOST_BARS = 72


def by_auction(prices: Table) -> dict[str, dict[str, ZonePrices]]:
    """By kind of auction, then its months, then zone."""
    found: defaultdict[str, dict[str, ZonePrices]] = defaultdict(dict)
    for row in prices:
        price = None if row["price"] is None else words.figure(row["price"])
        found[str(row["auction"])].setdefault(str(row["months"]), {})[str(row["zone"])] = price
    return dict(found)


def prices_section(prices: Table, zones: Sequence[str]) -> Section | None:
    if not (kinds := by_auction(prices)):
        return None
    rows = [
        (kind.capitalize(), words.months(span), *cells)
        for kind, auctions in kinds.items()
        for span, cells in words.runs(
            (months, tuple(words.dollars(each.get(zone)) for zone in zones))
            for months, each in auctions.items()
        )
    ]
    grid = Grid("Clearing prices, $/kW-month", ("Auction", "Months"), zones, rows)
    charts = [(kind.capitalize(), [chart]) for kind, chart in _over_time(kinds, zones)]
    intro = "Each zone's price, in dollars per kW of UCAP for a month."
    return Section("prices", "Prices", intro, [Charts(charts, "Auction", len(charts) - 1), grid])


def _over_time(
    kinds: dict[str, dict[str, ZonePrices]], zones: Sequence[str]
) -> Iterator[tuple[str, Chart]]:
    for kind, auctions in kinds.items():
        monthly = {month: each for span, each in auctions.items() for month in months_in(span)}
        if len(monthly) > 1:
            # Zones often share a price, and then one line would hide another.
            look: Look = "bar" if len(monthly) * len(zones) <= _MOST_BARS else "level"
            series = [
                Series(zone, look, [(words.months(m), monthly[m].get(zone)) for m in monthly], at)
                for at, zone in enumerate(zones)
            ]
            yield kind, Chart(f"{kind.capitalize()} prices by month", NAMES, PRICE, series)


def capacity_section(history: History) -> Section:
    counted: defaultdict[str, Counter[str]] = defaultdict(Counter)
    disregarded: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for event in history.events("settlement", PositionsCounted):
        for row in event.positions:
            counted[event.month][row.zone] += row.counted_kw
            disregarded[event.month][row.zone] += row.disregarded_kw

    def each_month() -> Iterator[tuple[str, tuple[str, ...]]]:
        for event in sorted(history.events("settlement", TargetsSet), key=lambda e: e.month):
            zones = history.market.zones_for(event.month)
            for target in sorted(event.targets, key=lambda target: zones.depth(target.zone)):
                needed, cleared = as_mw(target.requirement_kw), as_mw(target.cleared_kw)
                cells = (
                    target.zone,
                    words.mw(needed),
                    words.mw(cleared),
                    words.mw(cleared - needed, signed=True),
                    words.percent(cleared - needed, needed),
                    words.mw(as_mw(zones.total(target.zone, counted[event.month]))),
                    words.mw(as_mw(zones.total(target.zone, disregarded[event.month]))),
                )
                yield event.month, cells

    figures = "Requirement", "Cleared", "Excess", "Excess, %", "Counted", "Disregarded"
    rows = [(words.months(span), *cells) for span, cells in words.runs(each_month())]
    intro = (
        "Capacity that was held and not offered is either counted, and so part of what cleared, or "
        "disregarded. Each zone includes its localities."
    )
    grid = Grid("After the spot auction, MW of UCAP", ("Months", "Zone"), figures, rows)
    return Section("capacity", "Capacity against requirements", intro, [grid])


def price_caps_section(caps: Table, prices: Table, statements: Table) -> Section:
    rows = [
        (str(owner), str(zone), words.months(str(span)), *map(words.dollars, (summer, winter)))
        for owner, zone, summer, winter, span, *_ in caps.rows
    ]
    rebated = -statements.where(item="price_cap_rebate").total("amount")
    intro = "A mitigated owner is paid the lower of the price and its cap. " + (
        f"That returned {words.dollars(rebated)} to buyers."
        if rebated
        else "No cap lowered a payment in this case."
    )
    grid = Grid("Caps, $/kW-month", ("Owner", "Zone", "Months"), ("Summer", "Winter"), rows)
    charts = Charts.of(*_caps_against_prices(caps, prices))
    return Section("price-caps", "Price caps", intro, [charts, grid])


def _caps_against_prices(caps: Table, prices: Table) -> Iterator[Chart]:
    spot = by_auction(prices).get("spot", {})
    for zone in dict.fromkeys(str(row["zone"]) for row in caps if spot):
        by_owner: defaultdict[str, list[Point]] = defaultdict(list)
        for owner, _, summer, winter, span, *_ in caps.where(zone=zone).rows:
            by_owner[f"{owner}'s cap"] += (
                (words.months(month), words.figure(summer if is_summer(month) else winter))
                for month in months_in(str(span))
                if month in spot
            )
        series = [Series("Spot price", "bar", [(words.months(m), spot[m].get(zone)) for m in spot])]
        series += (Series(name, "level", by_owner[name], at) for at, name in enumerate(by_owner))
        yield Chart(f"Caps against the spot price in {zone}", NAMES, PRICE, series)
