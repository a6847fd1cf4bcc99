"""The section on the forward market: the clock's path, commitments and the flows of money."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal

from capmarket._report import words
from capmarket._report.charts import DOLLARS, NAMES, Axis, Chart, Point, Series
from capmarket._report.page import Block, Charts, Figure, Grid, Section
from capmarket._results.table import Cell, Table

_FLOWS = {
    "forward_charge": "Charged to load",
    "forward_payment": "Paid to suppliers",
    "forward_uplift": "Uplift from load",
    "deficiency_charge": "Deficiency charges",
    "coverage_payment": "Paid for coverage",
    "emergency_energy_offset": "Left for emergency energy",
}
_SUMMARY = {
    "obligation_mw": "Obligation",
    "qualified_mw": "Qualified",
    "committed_mw": "Committed in the clock auction",
    "covered_mw": "Covered by demonstrated capacity",
    "coverage_need_mw": "Needed from the coverage auction",
    "coverage_cleared_mw": "Bought in the coverage auction",
    "uncovered_mw": "Left uncovered",
    "coverage_cap": "Price cap of the coverage auction",
    "coverage_price": "Price of the coverage auction",
    "emergency_energy_offset": "Left for emergency energy",
}


def forward_sections(tables: Mapping[str, Table]) -> Iterator[Section]:
    for number, period in enumerate(_periods(tables["forward_summary"]), 1):
        summary, rounds, commitments, statements = (
            tables[f"forward_{name}"].where(period=period)
            for name in ("summary", "rounds", "commitments", "statements")
        )
        charts = [*_clock(rounds, summary), *_money_chart(statements)]
        blocks: list[Block] = [Charts.of(*charts), _summary_grid(summary), _rounds_grid(rounds)]
        blocks += _commitments_grid(commitments), _money_grid(statements)
        intro = f"For {period.replace('..', ' to ')}. Forward prices are in dollars per MW-day."
        yield Section(f"forward-{number}", "Forward market", intro, blocks)


def forward_figures(summary: Table) -> Iterator[Figure]:
    for period in _periods(summary):
        values = _values(summary.where(period=period))
        needed = f"{words.mw(values['obligation_mw'])} MW"
        if "clearing_price" not in values:
            yield Figure("Forward obligation", needed, "The auction did not clear")
            continue
        note = f"per MW-day, in round {values['clearing_round']}"
        yield Figure("Forward price", words.dollars(values["clearing_price"]), note)
        committed = f"{words.mw(values['committed_mw'])} MW"
        yield Figure("Committed", committed, f"for an obligation of {needed}")


def forward_warnings(summary: Table) -> Iterator[str]:
    for row in summary:
        if str(row["item"]).startswith("failed_"):
            yield f"The forward auction did not start: {row['note']}"
        elif str(row["item"]).startswith("ended_"):
            yield f"The forward auction ended without a price: {row['note']}"
        elif row["item"] == "uncovered_mw" and row["value"]:
            yield f"{words.mw(row['value'])} MW of the forward obligation were left uncovered"


def _periods(summary: Table) -> list[str]:
    return list(dict.fromkeys(str(row["period"]) for row in summary))


def _values(summary: Table) -> dict[str, Cell]:
    return {str(row["item"]): row["value"] for row in summary}


def _clock(rounds: Table, summary: Table) -> Iterator[Chart]:
    if not rounds:
        return
    values = _values(summary)
    path = [(words.figure(row["offered_mw"]), words.figure(row["price"])) for row in rounds]
    needed = words.figure(values["obligation_mw"])
    upright: list[Point] = [(needed, Decimal(0)), (needed, path[0][1])]
    series = [
        Series("Offered each round", "marked", path, 0),
        Series("Obligation", "dotted", upright),
    ]
    caption = "No round cleared."
    for row in summary.where(item="clearing_round"):
        price = words.figure(values["clearing_price"])
        cleared = words.figure(values["committed_mw"]), price
        series.append(Series("Cleared", "point", [cleared], label=words.dollars(price)))
        caption = f"Round {row['value']} of {len(rounds)} cleared, because {row['note']}."
    axes = Axis("MW", "mw"), Axis("$/MW-day", "price")
    yield Chart("The clock's path", *axes, series, f"The price falls round by round. {caption}")


def _flows(statements: Table) -> dict[str, tuple[Decimal, Decimal]]:
    """What was paid in and paid out under each item."""
    amounts: defaultdict[str, list[Decimal]] = defaultdict(list)
    for row in statements:
        amounts[str(row["item"])].append(words.figure(row["amount"]))
    flows = {
        _FLOWS.get(item, words.item(item)): (
            sum((amount for amount in each if amount > 0), Decimal(0)),
            sum((-amount for amount in each if amount < 0), Decimal(0)),
        )
        for item, each in amounts.items()
    }
    return dict(sorted(flows.items(), key=lambda flow: -max(flow[1])))


def _money_chart(statements: Table) -> Iterator[Chart]:
    if flows := _flows(statements):
        paid_in = [(item, pair[0] or None) for item, pair in flows.items()]
        paid_out = [(item, -pair[1] or None) for item, pair in flows.items()]
        series = [
            Series("Paid out", "stacked-bar", paid_out, 0),
            Series("Paid in", "stacked-bar", paid_in, 1),
        ]
        total = words.dollars(sum((amount for amount, _ in flows.values()), Decimal(0)))
        caption = f"{total} was paid in, and {words.dollars(statements.total('amount'))} is left."
        yield Chart("Where the money went", NAMES, DOLLARS, series, caption, sideways=True)


def _money_grid(statements: Table) -> Grid:
    rows = [
        (item, *(words.dollars(amount or None) for amount in pair))
        for item, pair in _flows(statements).items()
    ]
    return Grid("Flows of money", ("Item",), ("Paid in", "Paid out"), rows)


def _summary_grid(summary: Table) -> Grid:
    rows = []
    for item, value in _values(summary).items():
        label = _SUMMARY.get(item, words.item(item.removesuffix("_mw")))
        if item.endswith("_mw"):
            rows.append((label, f"{words.mw(value)} MW"))
        elif item.endswith(("_price", "_cap")) and value is not None:
            rows.append((label, f"{words.dollars(value)}/MW-day"))
        elif item.endswith(("_funds", "_offset", "_uplift")):
            rows.append((label, words.dollars(value)))
    return Grid("From obligation to coverage", ("Step",), ("Figure",), rows, always_open=True)


def _rounds_grid(rounds: Table) -> Grid:
    rows = [
        (
            str(row["round"]),
            words.dollars(row["price"]),
            words.mw(row["offered_mw"]),
            words.mw(row["excess_mw"]),
            words.dollars(row["cost_amount"]),
        )
        for row in rounds
    ]
    return Grid("Rounds", ("Round",), ("$/MW-day", "Offered MW", "Excess MW", "Cost"), rows)


def _commitments_grid(commitments: Table) -> Grid:
    columns = {
        "clock_mw": "From the clock",
        "committed_mw": "After trades",
        "demonstrated_mw": "Demonstrated",
        "deficient_mw": "Deficient",
        "coverage_mw": "Sold as coverage",
    }
    rows = [(str(row["participant"]), *(words.mw(row[c]) for c in columns)) for row in commitments]
    return Grid("Commitments, MW", ("Supplier",), list(columns.values()), rows)
