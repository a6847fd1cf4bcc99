"""The section on what each resource earned."""

from collections import defaultdict
from decimal import Decimal

from capmarket._report import words
from capmarket._report.charts import DOLLARS, NAMES, Chart, Series
from capmarket._report.page import Charts, Grid, Section
from capmarket._results.table import Table
from capmarket_core.rules.calendar import AUCTION_KINDS

BOUGHT = "(capacity that it bought)"
"""What stands for the resource in a sale that came from none of the seller's own."""

_BARS = 12


def resources_section(revenue: Table) -> Section:
    kinds = [kind for kind in AUCTION_KINDS if revenue.total(f"{kind}_amount")]
    earned: defaultdict[tuple[str, str], dict[str, Decimal]]
    earned = defaultdict(lambda: dict.fromkeys(kinds, Decimal(0)))
    for row in revenue if kinds else ():
        amounts = earned[str(row["resource"] or BOUGHT), str(row["participant"])]
        for kind in kinds:
            amounts[kind] += words.figure(row[f"{kind}_amount"])
    ranked = sorted(earned.items(), key=lambda item: (-sum(item[1].values()), item[0]))
    rows = [
        (*names, *map(words.dollars, (*amounts.values(), sum(amounts.values(), Decimal(0)))))
        for names, amounts in ranked
    ]
    figures = [*(kind.capitalize() for kind in kinds), "All auctions"]
    series = [
        Series(
            kind.capitalize(),
            "stacked-bar",
            [(f"{name}\n{owner}", amounts[kind]) for (name, owner), amounts in ranked[:_BARS]],
            colour,
        )
        for colour, kind in enumerate(kinds)
    ]
    caption = f"The {_BARS} largest of {len(rows):,}." if len(rows) > _BARS else ""
    chart = Chart("Revenue from auctions", NAMES, DOLLARS, series, caption, sideways=True)
    intro = (
        "What each resource was paid in the auctions, after any price cap. A sale that names only "
        "a zone is shared among its seller's resources there. Bilateral trades are paid elsewhere."
    )
    grid = Grid("Each resource's revenue", ("Resource", "Owner"), figures, rows)
    charts = Charts.of(chart) if len(rows) > 1 else Charts.of()
    return Section("resources", "Revenue by resource", intro, [charts, grid])
