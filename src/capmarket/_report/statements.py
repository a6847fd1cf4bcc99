"""The section with every participant's statement."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal

from capmarket._report import words
from capmarket._report.page import Grid, Section, Statements
from capmarket._results.table import Table

_Line = tuple[str, Decimal, tuple[str, ...]]


def statements_section(tables: Mapping[str, Table], *, of_everyone: bool) -> Section:
    monthly, forward = tables["statements"], tables["forward_statements"]
    amounts: defaultdict[str, list[Decimal]] = defaultdict(list)
    lines: defaultdict[str, list[tuple[str, ...]]] = defaultdict(list)
    for participant, amount, cells in (*_monthly_lines(monthly), *_forward_lines(forward)):
        amounts[participant].append(amount)
        lines[participant].append((*cells, words.dollars(amount)))
    accounts = []
    for name in sorted(amounts, key=lambda name: (-abs(sum(amounts[name], Decimal(0))), name)):
        paid = sum((amount for amount in amounts[name] if amount > 0), Decimal(0))
        net = sum(amounts[name], Decimal(0))
        totals = words.dollars(paid), words.dollars(paid - net), words.dollars(net)
        accounts.append((name, *totals, lines[name]))
    balance = words.dollars(monthly.total("amount") + forward.total("amount"))
    intro = (
        "A positive amount is paid by the participant, and a negative one is paid to it. "
        "Bilateral trades are settled elsewhere."
    )
    if not of_everyone:
        return Section("statements", "Statement", intro, [item_grid(tables), Statements(accounts)])
    intro += f" All accounts together come to {balance}."
    return Section("statements", "Statements", intro, [Statements(accounts)])


def net_by_item(tables: Mapping[str, Table]) -> dict[str, Decimal]:
    """The sum of the monthly and forward statements' lines, by item."""
    amounts: defaultdict[str, Decimal] = defaultdict(Decimal)
    for row in (*tables["statements"], *tables["forward_statements"]):
        amounts[str(row["item"])] += words.figure(row["amount"])
    return amounts


def item_grid(tables: Mapping[str, Table]) -> Grid:
    """One participant's statements in brief."""
    amounts = net_by_item(tables)
    rows = [(words.item(item), words.dollars(amount)) for item, amount in amounts.items()]
    rows += [("Net", words.dollars(sum(amounts.values(), Decimal(0))))] if rows else []
    return Grid("What it pays, by item", ("Item",), ("Amount",), rows, always_open=True)


def _monthly_lines(table: Table) -> Iterator[_Line]:
    for row in table:
        item = words.item(row["item"]) + (f" ({row['note']})" if row["note"] else "")
        price = "–" if row["price"] is None else f"{words.dollars(row['price'])}/kW-month"
        what = words.months(str(row["month"])), str(row["entry"]), item, str(row["zone"] or "–")
        cells = *what, words.mw(row["mw"]), price
        yield str(row["participant"]), words.figure(row["amount"]), cells


def _forward_lines(table: Table) -> Iterator[_Line]:
    for row in table:
        item = words.item(row["item"]) + (f" ({row['reference']})" if row["reference"] else "")
        price = "–" if row["price"] is None else f"{words.dollars(row['price'])}/MW-day"
        if row["multiple"] is not None:
            price = f"{row['multiple']} × {price}"
        quantity = words.mw(row["mw"])
        if row["mw"] is None and row["mw_days"] is not None:
            quantity = f"{words.mw(row['mw_days'])} MW-days"
        cells = str(row["period"]).replace("..", " to "), "–", item, "–", quantity, price
        yield str(row["participant"]), words.figure(row["amount"]), cells
