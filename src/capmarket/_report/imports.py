"""The section on import requests and the rights that they won."""

from typing import NamedTuple

from capmarket._report import words
from capmarket._report.charts import MW, NAMES, Chart, Series
from capmarket._report.page import Charts, Grid, Section
from capmarket._results.table import Cell, Table
from capmarket_core.rules.imports import import_room
from capmarket_core.rules.units import as_mw
from capmarket_read.reader import MarketReader

_BARS = 24


class _Request(NamedTuple):
    """A row of the table `import_awards`, without its month."""

    request: Cell
    participant: Cell
    area: Cell
    status: Cell
    decided_at: Cell
    requested_mw: Cell
    awarded_mw: Cell


def imports_section(market: MarketReader, awards: Table) -> Section | None:
    if not awards:
        return None
    requests = words.runs(
        (str(row["month"]), _Request(*(row[name] for name in _Request._fields))) for row in awards
    )
    rows = [
        (
            *map(str, (each.request, each.participant, each.area, words.months(span), each.status)),
            words.when(each.decided_at),
            words.mw(each.requested_mw),
            words.mw(each.awarded_mw),
        )
        for span, each in requests
    ]
    bars = [
        (
            f"{each.request} · {each.participant}\n{each.area}, {words.months(span)}",
            words.figure(each.requested_mw),
            words.figure(each.awarded_mw),
        )
        for span, each in requests
    ]
    largest = sorted(bars, key=lambda bar: -max(bar[1:]))[:_BARS]
    series = [
        Series("Requested", "bar", [(name, asked) for name, asked, _ in largest]),
        Series("Awarded", "bar", [(name, awarded) for name, _, awarded in largest], 0),
    ]
    caption = f"The {_BARS} largest of {len(bars):,}." if len(bars) > _BARS else ""
    labels = "Request", "Holder", "Area", "Months", "Status", "Decided"
    return Section(
        "imports",
        "Import rights",
        "Where requests exceed an area's room or the total room, they are scaled down together. "
        "Obligated rights must be sold bilaterally or offered at $0.",
        [
            Charts.of(Chart("Requests against awards", NAMES, MW, series, caption, sideways=True)),
            Grid("Requests, MW in each month", labels, ("Requested", "Awarded"), rows),
            _room_grid(market, sorted({str(row["month"]) for row in awards})),
        ],
    )


def _room_grid(market: MarketReader, months: list[str]) -> Grid:
    by_month = []
    for month in months:
        limits = market.definition_for(month).imports
        room = import_room(limits, {})
        for name, area in limits.areas.items():
            figures_kw = area.limit_kw, area.grandfathered_kw, room.by_area_kw[name]
            by_month.append((month, (name, figures_kw)))
        held_kw = sum(area.grandfathered_kw for area in limits.areas.values())
        by_month.append((month, ("All areas", (limits.limit_kw, held_kw, room.total_kw))))
    rows = [
        (name, words.months(span), *(words.mw(as_mw(kw)) for kw in figures_kw))
        for span, (name, figures_kw) in words.runs(by_month)
    ]
    figures = "Limit", "Grandfathered", "Room"
    return Grid("Room before any award, MW", ("Area", "Months"), figures, rows)
