"""A comparison for people: its tables, which the terminal shares, and its page."""

from collections.abc import Callable, Iterator

from capmarket._analysis import compare_notes
from capmarket._analysis.compare_notes import joined, paid_prices
from capmarket._analysis.compare_tables import Pair
from capmarket._analysis.outcome import BILATERAL_PRICES, COST_OF_LOAD, MONEY_SIGN
from capmarket._report import words
from capmarket._report.charts import DOLLARS, NAMES, PRICE, Chart, Series
from capmarket._report.page import Charts, Grid, Heading, Notes, Section, render_page
from capmarket._report.refusals import refusals_by
from capmarket._report.resources import BOUGHT
from capmarket._results.table import Table

_BARS = 12
_MEASURES = {"cost": "As contracted", "at_spot": "All at spot prices"}
_WITH_SHORTAGE = {
    "before_refunds": "Before refunds of shortage fees",
    "cost": "After refunds",
    "at_spot": "At spot prices, without fees",
}
_CAPTIONS: dict[str, tuple[str, Callable[..., str]]] = {
    "prices": ("Prices, $/kW-month", words.dollars),
    "shortages": ("Shortages, MW", words.mw),
    "positions": ("Positions, MW", words.mw),
    "obligations": ("Obligations, MW", words.mw),
    "import_awards": ("Import rights, MW", words.mw),
    "forward": ("Forward market", words.mw),
    "load_costs": ("Cost to load", words.dollars),
    "participants": ("Each participant's net payments", words.dollars),
    "items": ("Each participant's money, by item", words.dollars),
    "resources": ("Revenue by resource", words.dollars),
}


def grids(pair: Pair) -> dict[str, Grid]:
    """What moved, by the name of the table that each grid shows."""
    tables = pair.tables | {"prices": paid_prices(pair)}
    return {name: _grid(pair, tables[name], *how) for name, how in _CAPTIONS.items()}


def inputs_grid(pair: Pair) -> Grid:
    rows = [
        (
            str(row["table"]),
            str(row["row"]),
            words.months(str(row["months"])) if row["months"] else "",
            str(row["column"] or ""),
            *(str(row[side] or "–") for side in ("before", "after")),
        )
        for row in pair.tables["inputs"]
    ]
    labels = "Table", "Row", "Months", "Column", "Before", "After"
    return Grid("Inputs that differ", labels, (), rows)


def render_comparison(pair: Pair) -> str:
    grid = grids(pair)
    old, new = pair.outcomes
    opening = (
        Notes(compare_notes.summary(pair)),
        Notes(compare_notes.warnings(pair), warning=True),
        refusals_by("Case", [("Before", old.refused), ("After", new.refused)]),
        inputs_grid(pair),
    )
    prices = Charts.of(*_price_chart(pair)), grid["prices"], grid["shortages"]
    capacity = grid["positions"], grid["obligations"], grid["import_awards"]
    money = [grid[name] for name in ("load_costs", "participants", "items", "resources")]
    basis = f"{MONEY_SIGN} {COST_OF_LOAD} {BILATERAL_PRICES}"
    sections = [
        Section("prices", "Prices", "Only what moved is listed, largest first.", prices),
        Section("capacity", "Positions and obligations", "", capacity),
        Section("forward", "Forward market", "", [grid["forward"]]),
        Section("money", "Money", basis, [Charts.of(*_money_charts(pair)), *money]),
    ]
    facts = [f"Before: {pair.labels[0]}", f"After: {pair.labels[1]}"]
    heading = Heading("Comparison", pair.runs[0].name, facts, [run.note for run in pair.runs])
    return render_page(heading, opening, sections)


def _grid(pair: Pair, table: Table, caption: str, show: Callable[..., str]) -> Grid:
    keys = [column.name for column in table.columns if column.kind == "text"]
    figures = [name for name in table.column_names if name not in keys]
    headings = ["Before", "After", "Change", "Change in bilaterals", "Total change"]
    if table.name != "participants" or not any(row["bilateral_change_amount"] for row in table):
        figures, headings = figures[:3], headings[:3]
    rows = [
        (
            *(_label(pair, table.name, key, str(row[key])) for key in keys),
            *(show(row[name], signed="change" in name) for name in figures),
        )
        for row in joined(table)
    ]
    return Grid(caption, [key.capitalize() for key in keys], headings, rows)


def _label(pair: Pair, table: str, key: str, cell: str) -> str:
    if key == "zone" and table in ("load_costs", "positions"):
        old, new = pair.outcomes
        outcome = new if cell in new.places else old
        return outcome.load_name(cell) if table == "load_costs" else outcome.places[cell]
    if key == "measure" and pair.has_refunds and cell in _WITH_SHORTAGE:
        return _WITH_SHORTAGE[cell]
    if key == "measure":
        return _MEASURES.get(cell) or words.item(cell.removesuffix("_mw"))
    if key in ("item", "auction"):
        return words.item(cell).replace(" mw", ", MW")
    return cell or BOUGHT


def _price_chart(pair: Pair) -> Iterator[Chart]:
    if rows := joined(paid_prices(pair))[:_BARS]:
        series = [
            Series(
                side.capitalize(),
                "bar",
                [
                    (f"{row['zone']} {row['auction']}, {row['months']}", words.figure(price))
                    for row in rows
                    for price in [row[f"{side}_price"]]
                ],
                colour,
            )
            for side, colour in (("before", None), ("after", 0))
        ]
        yield Chart("The prices that moved most", NAMES, PRICE, series, sideways=True)


def _money_charts(pair: Pair) -> Iterator[Chart]:
    costs = pair.tables["load_costs"]
    loads = [
        (_label(pair, "load_costs", "zone", str(row["zone"])), row["change_amount"])
        for row in costs.where(measure="before_refunds" if pair.has_refunds else "cost")
    ]
    participants = [
        (str(row["participant"]), row["total_change_amount"]) for row in pair.tables["participants"]
    ]
    for title, moves in (
        ("Change in cost to load" + (", before refunds" if pair.has_refunds else ""), loads),
        ("Change in net payments, bilateral trades included", participants),
    ):
        if bars := [(name, words.figure(change)) for name, change in moves[:_BARS]]:
            caption = f"The {_BARS} largest of {len(moves):,}." if len(moves) > _BARS else ""
            series = [Series("Change", "signed-bar", bars)]
            yield Chart(title, NAMES, DOLLARS, series, caption, sideways=True)
