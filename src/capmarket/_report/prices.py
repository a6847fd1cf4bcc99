"""The section on clearing prices."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import TypeAlias

from capmarket._report import words
from capmarket._report.charts import NAMES, PRICE, Chart, Look, Series
from capmarket._report.page import Charts, Figure, Grid, Section
from capmarket_core.rules.months import Months, months_in
from capmarket_core.rules.units import as_dollars
from capmarket_read.projections.calendar import kind_of, months_of
from capmarket_read.projections.prices import PriceView, in_table_order
from capmarket_read.reader import MarketReader

Auctions: TypeAlias = Mapping[Months, Mapping[str, PriceView]]
"""The prices of one kind of auction, by its months and then by zone."""

_MOST_BARS = 72
_ZONES_IN_OPENING = 5


def by_kind(market: MarketReader) -> dict[str, Auctions]:
    found: defaultdict[str, dict[Months, dict[str, PriceView]]] = defaultdict(dict)
    for row in in_table_order(market.rows(PriceView), market):
        found[kind_of(row.auction)].setdefault(months_of(row.auction), {})[row.zone] = row
    return dict(found)


def zones_in(*kinds: Auctions) -> list[str]:
    """Every zone that some of these auctions have. Amendments may add and remove zones."""
    each_auction = (zones for auctions in kinds for zones in auctions.values())
    return list(dict.fromkeys(zone for zones in each_auction for zone in zones))


def is_paid(row: PriceView) -> bool:
    """Whether anyone pays a price. With no trade, a spot price is still the rate of the fees."""
    return row.price_cents is not None and (row.traded or kind_of(row.auction) == "spot")


def paid_price(row: PriceView | None) -> Decimal | None:
    return as_dollars(row.price_cents or 0) if row and is_paid(row) else None


def price_text(row: PriceView | None) -> str:
    """A cell of a table of prices. It is empty for a zone that the month does not have."""
    if row is None:
        return ""
    if row.price_cents is None:
        return "no offers"
    if (price := paid_price(row)) is None:
        return "no trade"
    return words.dollars(price) + ("" if row.traded else ", no trade")


def price_grid(market: MarketReader) -> Grid:
    kinds = by_kind(market)
    zones = zones_in(*kinds.values())
    rows = [
        (kind.capitalize(), words.months(span), *cells)
        for kind, auctions in kinds.items()
        for span, cells in words.runs(
            (months, tuple(price_text(prices.get(zone)) for zone in zones))
            for months, prices in auctions.items()
        )
    ]
    return Grid("Clearing prices, $/kW-month", ("Auction", "Months"), zones, rows)


def price_figures(market: MarketReader) -> Iterator[Figure]:
    """Each zone's mean price in the last kind of auction that was held."""
    for kind, auctions in list(by_kind(market).items())[-1:]:
        for zone in zones_in(auctions)[:_ZONES_IN_OPENING]:
            each = (paid_price(zones.get(zone)) for zones in auctions.values())
            if prices := [price for price in each if price is not None]:
                mean = words.dollars(sum(prices, Decimal(0)) / len(prices))
                note = "mean, per kW-month" if len(prices) > 1 else "per kW-month"
                yield Figure(f"{zone} {kind} price", mean, note)


def prices_section(market: MarketReader) -> Section:
    kinds = by_kind(market)
    zones = zones_in(*kinds.values())
    charts = []
    for kind, auctions in kinds.items():
        monthly = {month: each for span, each in auctions.items() for month in months_in(span)}
        # Zones often share a price, and then one line would hide another.
        look: Look = "bar" if len(monthly) * len(zones) <= _MOST_BARS else "level"
        series = [
            Series(
                zone,
                look,
                [(words.months(m), paid_price(prices.get(zone))) for m, prices in monthly.items()],
                colour,
            )
            for colour, zone in enumerate(zones)
        ]
        if len(monthly) > 1:
            title = f"{kind.capitalize()} prices by month"
            charts.append((kind.capitalize(), [Chart(title, NAMES, PRICE, series)]))
    intro = "Each zone's price, in dollars per kW of UCAP for a month."
    blocks = Charts(charts, "Auction", len(charts) - 1), price_grid(market)
    return Section("prices", "Prices", intro, blocks)
