"""A comparison for people: its summary and tables, which the terminal shares, and its page."""

from collections.abc import Callable, Iterator

from capmarket._analysis.compare import Comparison
from capmarket._analysis.sweep_notes import COST_OF_LOAD
from capmarket._report import words
from capmarket._report.charts import DOLLARS, NAMES, PRICE, Chart, Series
from capmarket._report.page import Charts, Grid, Notes, Section, render_page
from capmarket._results.table import Cell, Table
from capmarket_core.rules.units import as_mw

MONEY_SIGN = "Positive is paid by the participant, so a positive change leaves it worse off."
_BARS = 12
_MOVES = "Before", "After", "Change"
_MEASURES = {"cost": "As contracted", "at_spot": "All at spot prices"}


def summary(comparison: Comparison) -> list[str]:
    if not any(table for name, table in comparison.items() if name != "rejections"):
        return ["Nothing moved: prices, obligations, positions and money are the same in both."]
    lines = []
    for auction, span, zone, old, new, _ in _joined(comparison["prices"])[:1]:
        move = f"from {words.dollars(old)} to {words.dollars(new)}/kW-month"
        if old is not None and new is not None:
            lines.append(f"The largest price move is {zone} {auction}, {span}: {move}.")
    old, new = (as_mw(outcome.disregarded_kw) for outcome in comparison._outcomes)
    if old != new:
        move = f"from {words.mw(old)} MW to {words.mw(new)} MW"
        lines.append(f"The most capacity disregarded in a month goes {move}.")
    for span, holder, area, old, new, _ in _joined(comparison["import_awards"])[:1]:
        move = f"from {words.mw(old)} MW to {words.mw(new)} MW"
        lines.append(f"The largest move in import rights is {holder}'s in {area}, {span}: {move}.")
    if change := comparison["load_costs"].where(measure="cost").total("change_amount"):
        lines.append(f"Load pays {words.about(abs(change))} {'more' if change > 0 else 'less'}.")
    changes = [(words.figure(row[-1]), row[0]) for row in comparison["participants"].rows]
    if changes:
        (loss, loser), (gain, gainer) = max(changes), min(changes)
        lines.append(
            f"{gainer} gains the most, {words.about(-gain)}; "
            f"{loser} loses the most, {words.about(loss)}."
        )
    return lines


def warnings(comparison: Comparison) -> list[str]:
    old, new = (len(run["rejections"]) for run in (comparison.before, comparison.after))
    refused = f"The market refused {words.count(old, 'row')} before, and {new:,} after."
    return [refused] if old or new else []


def grids(comparison: Comparison) -> dict[str, Grid]:
    """By the name of the table that each shows."""
    captions: dict[str, tuple[str, Callable[..., str]]] = {
        "prices": ("Prices, $/kW-month", words.dollars),
        "positions": ("Positions, MW", words.mw),
        "obligations": ("Obligations, MW", words.mw),
        "import_awards": ("Import rights, MW", words.mw),
        "forward": ("Forward market", words.mw),
        "load_costs": ("Cost to load", words.dollars),
        "participants": ("Each participant's net payments", words.dollars),
        "items": ("Each participant's money, by item", words.dollars),
    }
    made = {}
    for name, (caption, show) in captions.items():
        keys = comparison[name].column_names[:-3]
        rows = [
            (*_labels(comparison, name, labels), show(old), show(new), show(change, signed=True))
            for *labels, old, new, change in _joined(comparison[name])
        ]
        made[name] = Grid(caption, [key.capitalize() for key in keys], _MOVES, rows)
    return made


def render_comparison(comparison: Comparison) -> str:
    grid = grids(comparison)
    refused = [[str(cell) for cell in row] for row in comparison["rejections"].rows]
    opening = (
        Notes(summary(comparison)),
        Notes(warnings(comparison), warning=True),
        Grid("Refused rows", ("Case", "File", "Line", "Reason", "Why"), (), refused),
    )
    money = Charts.of(*_money_charts(comparison)), grid["load_costs"], grid["participants"]
    capacity = grid["positions"], grid["obligations"], grid["import_awards"]
    only = "Only what moved is listed, largest first."
    sections = [
        Section("prices", "Prices", only, [Charts.of(*_price_chart(comparison)), grid["prices"]]),
        Section("capacity", "Positions and obligations", "", capacity),
        Section("forward", "Forward market", "", [grid["forward"]]),
        Section("money", "Money", f"{MONEY_SIGN} {COST_OF_LOAD}", [*money, grid["items"]]),
    ]
    facts = "Before: {} · After: {}".format(*comparison.labels)
    return render_page("Comparison", comparison.before.name, facts, opening, sections)


def _joined(table: Table) -> list[tuple[Cell, ...]]:
    """Rows that are alike in consecutive months become one, where the first of them stood."""
    if not (
        found := [at for at, name in enumerate(table.column_names) if name.startswith("month")]
    ):
        return list(table.rows)
    [at] = found
    spans = words.runs((str(row[at]), (*row[:at], *row[at + 1 :])) for row in table.rows)
    return [(*rest[:at], words.months(span), *rest[at:]) for span, rest in spans]


def _labels(comparison: Comparison, table: str, cells: list[Cell]) -> Iterator[str]:
    for key, cell in zip(comparison[table].column_names, map(str, cells), strict=False):
        if key == "zone" and table in ("load_costs", "positions"):
            yield comparison._outcomes[1].place(cell)
        elif key == "measure":
            yield _MEASURES.get(cell) or words.item(cell.removesuffix("_mw"))
        else:
            yield words.item(cell).replace(" mw", ", MW") if key in ("item", "auction") else cell


def _price_chart(comparison: Comparison) -> Iterator[Chart]:
    if rows := _joined(comparison["prices"])[:_BARS]:
        names = [f"{zone} {auction}, {span}" for auction, span, zone, *_ in rows]
        series = [
            Series(
                side, "bar", [*zip(names, (words.figure(r[at]) for r in rows), strict=True)], hue
            )
            for side, at, hue in (("Before", 3, None), ("After", 4, 0))
        ]
        yield Chart("The prices that moved most", NAMES, PRICE, series, sideways=True)


def _money_charts(comparison: Comparison) -> Iterator[Chart]:
    place = comparison._outcomes[1].place
    loads = comparison["load_costs"].where(measure="cost").rows
    for title, moves in (
        ("Change in cost to load", [(place(str(row[0])), row[-1]) for row in loads]),
        ("Change in net payments", [(str(r[0]), r[-1]) for r in comparison["participants"].rows]),
    ):
        if bars := [(name, words.figure(change)) for name, change in moves[:_BARS]]:
            caption = f"The {_BARS} largest of {len(moves):,}." if len(moves) > _BARS else ""
            series = [Series("Change", "signed-bar", bars)]
            yield Chart(title, NAMES, DOLLARS, series, caption, sideways=True)
