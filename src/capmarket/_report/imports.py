"""The section on import requests and the rights that they won."""

from capmarket._report import words
from capmarket._report.charts import MW, NAMES, Chart, Series
from capmarket._report.page import Charts, Grid, Section
from capmarket._results.table import Table
from capmarket_core.rules.market import ImportLimits
from capmarket_core.rules.units import as_mw

_BARS = 24


def imports_section(awards: Table, limits: ImportLimits) -> Section | None:
    if not awards:
        return None
    requests = words.runs(
        (str(month), (str(name), str(holder), str(area), str(status), at, asked, awarded))
        for name, holder, area, month, asked, awarded, status, at, *_ in awards.rows
    )
    rows = [
        (*who, words.months(span), status, words.when(at), words.mw(asked), words.mw(awarded))
        for span, (*who, status, at, asked, awarded) in requests
    ]
    bars = [
        (
            f"{name} · {holder}\n{area}, {words.months(span)}",
            words.figure(asked),
            words.figure(awarded),
        )
        for span, (name, holder, area, _, _, asked, awarded) in requests
    ]
    largest = sorted(bars, key=lambda bar: -max(bar[1:]))[:_BARS]
    series = [
        Series("Requested", "bar", [(bar[0], bar[1]) for bar in largest]),
        Series("Awarded", "bar", [(bar[0], bar[2]) for bar in largest], 0),
    ]
    caption = f"The {_BARS} largest of {len(bars):,}." if len(bars) > _BARS else ""
    labels = "Request", "Holder", "Area", "Months", "Status", "Decided"
    return Section(
        "imports",
        "Import rights",
        "Where requests pass an area's room or the total room, they are scaled down together. "
        "Obligated rights must be sold bilaterally or offered at $0.",
        [
            Charts.of(Chart("Requests against awards", NAMES, MW, series, caption, sideways=True)),
            Grid(
                "Requests, MW in each month",
                labels,
                ("Requested", "Awarded"),
                [[str(cell) for cell in row] for row in rows],
            ),
            _room(limits),
        ],
    )


def _room(limits: ImportLimits) -> Grid:
    areas = [(name, area.limit_kw, area.grandfathered_kw) for name, area in limits.areas.items()]
    areas.append(("All areas", limits.limit_kw, sum(held_kw for _, _, held_kw in areas)))
    rows = [
        (name, *(words.mw(as_mw(kw)) for kw in (limit_kw, held_kw, limit_kw - held_kw)))
        for name, limit_kw, held_kw in areas
    ]
    return Grid("Room before any award, MW", ("Area",), ("Limit", "Grandfathered", "Room"), rows)
