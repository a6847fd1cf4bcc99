"""What `capmarket run` says when it is done: for people, and as JSON."""

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from capmarket._cli._printer import Printer, json_rows
from capmarket._cli._writing import where_written
from capmarket._report import words
from capmarket._report.capacity import shortage_grid, shortage_sentences
from capmarket._report.credit import margin_call_sentences
from capmarket._report.invoices import default_sentences, invoice_sentences
from capmarket._report.prices import price_grid
from capmarket._report.refusals import refused_rows
from capmarket._report.statements import item_grid
from capmarket._results.files import as_text
from capmarket._results.results import Results
from capmarket_core.rules.ledger import OPERATOR

_REFUSALS_SHOWN = 5


def summary_json(results: Results, files: Sequence[Path]) -> dict[str, Any]:
    return {
        "name": results.name,
        "participant": results._market.viewer.participant,
        "note": results.note,
        "files": [str(path) for path in files],
        "rows": {name: len(table) for name, table in results.items()},
        "prices": json_rows(results["prices"]),
        "shortages": json_rows(results["shortages"]),
        "forward": json_rows(results["forward_summary"]),
        "refused": len(results["rejections"]),
        "rejections": json_rows(results["rejections"]),
        "warnings": results.warnings,
    }


def print_summary(results: Results, files: Sequence[Path], printed: Sequence[str]) -> None:
    """Print prices, shortages and refusals, and then the rest. Skip the warnings in `printed`."""
    printer, participant = Printer(), results._market.viewer.participant
    printer.lines([f"{participant} in {results.name}" if participant else results.name], "bold")
    printer.grid(price_grid(results._market))
    printer.grid(shortage_grid(results["shortages"]))
    printer.paragraph(shortage_sentences(results["shortages"]), "yellow")
    printer.paragraph(_refusals(results), "yellow" if results["rejections"] else None)
    printer.warnings(results.warnings, printed)
    if participant:
        printer.grid(item_grid(results))
    printer.paragraph([*([] if participant else _statements(results)), *_other_parts(results)])
    printer.notes([results.note])
    printer.paragraph([where_written(files)])


def _refusals(results: Results) -> Iterator[str]:
    if not (refused := refused_rows(results)):
        yield "The market refused no rows."
        return
    yield f"The market refused {words.count(len(refused), 'row')}:"
    yield from (f"  {row}" for row in refused[:_REFUSALS_SHOWN])
    if len(refused) > _REFUSALS_SHOWN:
        yield f"  and {len(refused) - _REFUSALS_SHOWN} more, in the rejections table"


def _statements(results: Results) -> Iterator[str]:
    for name, label in (("statements", "Statements"), ("forward_statements", "Forward statements")):
        if table := results[name]:
            # The operator only passes money on, so its lines would count that money twice.
            own = (words.figure(row["amount"]) for row in table if row["participant"] != OPERATOR)
            charged = sum((amount for amount in own if amount > 0), Decimal(0))
            yield (
                f"{label}: {words.count(len(table), 'line')}, {words.dollars(charged)} charged to "
                f"participants, balance {words.dollars(table.total('amount'))}."
            )


def _other_parts(results: Results) -> Iterator[str]:
    market = results._market
    yield from (*invoice_sentences(market), *default_sentences(market))
    yield from margin_call_sentences(market)
    if statuses := Counter(str(row["status"]) for row in results["import_awards"]):
        yield f"Import requests by month: {', '.join(f'{n} {s}' for s, n in statuses.items())}."
    if forward := results["forward_summary"]:
        yield "Forward market:"
        for row in forward:
            cells = (as_text(cell) for key, cell in row.items() if key not in ("period", "item"))
            yield f"  {row['item']}: {' '.join(filter(None, cells))}"
