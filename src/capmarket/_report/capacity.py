"""The section on capacity against requirements, and what is said of shortages."""

from collections.abc import Iterator, Mapping

from capmarket._report import words
from capmarket._report.page import Grid, Section
from capmarket._results.table import Table
from capmarket_core.rules.units import as_mw, show_mw
from capmarket_read.projections.positions import ZoneBalance
from capmarket_read.reader import MarketReader


def capacity_section(market: MarketReader, obligations: Table) -> Section:
    """The zones' totals and, in one participant's report, its own obligations."""
    intro = (
        "Capacity that was held and not offered is either counted, and so part of what cleared, or "
        "disregarded. Each zone includes its localities."
    )
    blocks = [_balance_grid(market)]
    if not market.viewer.sees_all:
        columns = {
            "share_mw": "Share",
            "obligation_mw": "Obligation",
            "counted_mw": "Counted",
            "bought_mw": "Bought in the auction",
            "shortfall_mw": "Shortfall",
        }
        blocks.append(_by_month_and_zone("Its obligations, MW of UCAP", obligations, columns))
    return Section("capacity", "Capacity against requirements", intro, blocks)


def shortage_grid(shortages: Table) -> Grid:
    columns = {
        "short_mw": "MW short",
        "fees_amount": "Fees charged",
        "spent_amount": "Spent",
        "refunded_amount": "Refunded",
    }
    return _by_month_and_zone("Shortages, in each month", shortages, columns)


def shortage_sentences(shortages: Table) -> Iterator[str]:
    if not shortages:
        return
    zones = dict.fromkeys(str(row["zone"]) for row in shortages)
    where = []
    for zone in zones:
        short = [words.figure(row["short_mw"]) for row in shortages.where(zone=zone)]
        most = f"{words.mw(max(short))} MW"
        by = f"up to {most} in {len(short)} months" if len(short) > 1 else most
        where.append(f"{zone} by {by}")
    yield f"Capacity fell short of the requirement in {words.listed(where)}."
    charged, spent, refunded = (
        words.dollars(shortages.total(f"{name}_amount")) for name in ("fees", "spent", "refunded")
    )
    net = words.dollars(shortages.total("fees_amount") - shortages.total("refunded_amount"))
    yield (
        f"Load was charged {charged} in supplemental supply fees. Of that, {spent} was spent on "
        f"more capacity and {refunded} was refunded, so load's net fees are {net}."
    )


def short_by(short_kw: Mapping[str, int]) -> str:
    """The deepest shortage of each zone, as part of a sentence."""
    return words.listed([f"{zone} by up to {show_mw(kw)}" for zone, kw in short_kw.items()])


def _balance_grid(market: MarketReader) -> Grid:
    figures = ["Requirement", "Cleared", "Excess", "Excess, %"]
    figures += ["Counted", "Disregarded"] if market.viewer.sees_all else []

    def cells(row: ZoneBalance) -> tuple[str, ...]:
        needed, cleared = as_mw(row.requirement_kw), as_mw(row.cleared_kw or 0)
        shown = (
            words.mw(needed),
            words.mw(cleared),
            words.mw(cleared - needed, signed=True),
            words.percent(cleared - needed, needed),
            words.mw(as_mw(row.counted_kw or 0)),
            words.mw(as_mw(row.disregarded_kw or 0)),
        )
        return row.zone, *shown[: len(figures)]

    balances = market.rows(ZoneBalance, final=True)
    balances.sort(key=lambda row: (row.month, market.zone_order(row.month, row.zone)))
    spans = words.runs((row.month, cells(row)) for row in balances)
    rows = [(words.months(span), *rest) for span, rest in spans]
    return Grid("After the spot auction, MW of UCAP", ("Months", "Zone"), figures, rows)


def _by_month_and_zone(caption: str, table: Table, headings: Mapping[str, str]) -> Grid:
    """Some of a table's columns, with months that are alike joined."""
    shows = {name: words.mw if name.endswith("_mw") else words.dollars for name in headings}
    spans = words.runs(
        (str(row["month"]), (str(row["zone"]), *(show(row[name]) for name, show in shows.items())))
        for row in table
    )
    rows = [(words.months(span), *rest) for span, rest in spans]
    return Grid(caption, ("Months", "Zone"), list(headings.values()), rows)
