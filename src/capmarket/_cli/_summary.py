"""What `capmarket run` says when it is done: for people, and as JSON."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from capmarket._results.files import as_text
from capmarket._results.results import REPORT, Results

_REFUSALS_SHOWN = 5


def summary_json(results: Results, files: Sequence[Path]) -> dict[str, Any]:
    """Figures are decimal text, so that no cent is lost to a float."""

    def rows(name: str) -> list[dict[str, str | int | None]]:
        return [
            {
                key: cell if isinstance(cell, int | None) else as_text(cell)
                for key, cell in row.items()
            }
            for row in results[name]
        ]

    return {
        "name": results.name,
        "files": [str(path) for path in files],
        "rows": {name: len(table) for name, table in results.items()},
        "prices": rows("prices"),
        "forward": rows("forward_summary"),
        "refused": len(results["rejections"]),
        "rejections": rows("rejections"),
        "warnings": results.warnings,
    }


def print_summary(results: Results, files: Sequence[Path], printed: Sequence[str]) -> None:
    console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
    console.print(results.name, style="bold")
    if results["prices"]:
        console.print(_prices(results), soft_wrap=False)
    for sentence in _sentences(results):
        console.print(sentence)
    for warning in results.warnings:
        if warning not in printed:
            console.print(f"Warning: {warning}.", style="yellow")

    rejections = results["rejections"]
    count = len(rejections)
    refused = f"The market refused {count or 'no'} row{'' if count == 1 else 's'}"
    console.print(refused + (":" if count else "."), style="yellow" if count else None)
    for file, line, reason, message in rejections.rows[:_REFUSALS_SHOWN]:
        console.print(f"  {file}, line {line}: {reason}: {message}")
    if count > _REFUSALS_SHOWN:
        console.print(f"  and {count - _REFUSALS_SHOWN} more, in the rejections table")
    report = [f"Open {path} in a browser." for path in files if path.name == REPORT]
    console.print(f"Wrote the results to {files[0].parent}.", *report)


def _prices(results: Results) -> Grid:
    by_auction: defaultdict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for auction, months, zone, price, *_ in results["prices"].rows:
        by_auction[str(auction), str(months)][str(zone)] = as_text(price) or "none"
    grid = Grid("auction", "months", box=box.SIMPLE_HEAD, caption="Prices in $/kW-month")
    zones = list(dict.fromkeys(zone for prices in by_auction.values() for zone in prices))
    for zone in zones:
        grid.add_column(Text(zone), justify="right", overflow="fold")
    for key, prices in by_auction.items():
        grid.add_row(*key, *(prices.get(zone, "") for zone in zones))
    return grid


def _sentences(results: Results) -> list[str]:
    sentences = []
    for name, label in (("statements", "Statements"), ("forward_statements", "Forward statements")):
        if table := results[name]:
            charged = sum(a for row in table if isinstance(a := row["amount"], Decimal) and a > 0)
            sentences.append(
                f"{label}: {len(table):,} lines, ${charged:,.2f} charged, "
                f"balance ${table.total('amount'):,.2f}."
            )
    if fees := results["statements"].where(item="supplemental_fee").total("amount"):
        sentences.append(f"Shortfalls: ${fees:,.2f} in supplemental supply fees.")
    for name, label in (
        ("import_awards", "Import requests by month"),
        ("margin_calls", "Margin calls"),
    ):
        if statuses := Counter(str(row["status"]) for row in results[name]):
            sentences.append(f"{label}: {', '.join(f'{n} {s}' for s, n in statuses.items())}.")
    if forward := results["forward_summary"]:
        sentences.append("Forward market:")
        for row in forward:
            words = (as_text(cell) for key, cell in row.items() if key not in ("period", "item"))
            sentences.append(f"  {row['item']}: {' '.join(filter(None, words))}")
    return sentences
