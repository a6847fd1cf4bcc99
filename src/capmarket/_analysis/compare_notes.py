"""A comparison in sentences: what explains it first, and then what moved."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from capmarket._analysis.compare_inputs import reasons
from capmarket._analysis.compare_tables import Pair
from capmarket._report import words
from capmarket._report.capacity import short_by
from capmarket._report.prices import is_paid
from capmarket._report.refusals import RefusedRow
from capmarket._results.results import Results
from capmarket._results.table import Cell, Table
from capmarket_core.rules.units import show_mw
from capmarket_read.projections.calendar import kind_of, months_of
from capmarket_read.projections.prices import PriceView

_NOT_RESULTS = ("inputs", "rejections")


def summary(pair: Pair) -> list[str]:
    tables, inputs = pair.tables, pair.tables["inputs"]
    lines = [*_refusals(pair), *_shortages(pair)]
    if any(table for name, table in tables.items() if name not in _NOT_RESULTS):
        lines += (*_prices(pair), *_capacity(pair), *_money(pair))
    elif inputs:
        where = words.listed(list(dict.fromkeys(str(row["table"]) for row in inputs)))
        lines.append(f"The inputs differ in {where}, but no price, obligation or payment does.")
    else:
        lines.append("Nothing moved: the two cases have the same inputs and the same results.")
    return [*lines, *reasons(inputs, prices_moved=bool(tables["prices"]))]


def warnings(pair: Pair) -> list[str]:
    """The count of refused rows, and each run's own warnings."""
    old, new = pair.outcomes
    lines = []
    if old.refused or new.refused:
        counts = f"{words.count(len(old.refused), 'row')} before, and {len(new.refused):,} after"
        lines.append(f"The market refused {counts}.")
    for warning in dict.fromkeys((*old.warnings, *new.warnings)):
        side = "" if warning in old.warnings else "After: "
        side = side if warning in new.warnings else "Before: "
        lines.append(side + words.sentence(warning))
    return lines


def joined(table: Table) -> list[dict[str, Cell]]:
    """A table's rows, with those that are alike in consecutive months as one.

    Its months are then in words, and it stands where the first of them did.
    """
    key = next((name for name in table.column_names if name.startswith("month")), None)
    if key is None:
        return list(table)
    spans = words.runs((str(row[key]), tuple((row | {key: None}).items())) for row in table)
    return [dict(cells) | {key: words.months(span)} for span, cells in spans]


def paid_prices(pair: Pair) -> Table:
    """The table of prices that moved, with a blank in place of each that nobody pays."""
    old, new = (
        {
            (kind_of(row.auction), months_of(row.auction), row.zone)
            for row in run._market.rows(PriceView)
            if is_paid(row)
        }
        for run in pair.runs
    )
    rows = []
    for row in (prices := pair.tables["prices"]):
        key = row["auction"], row["months"], row["zone"]
        if key in old or key in new:
            before = row["before_price"] if key in old else None
            after = row["after_price"] if key in new else None
            change = row["change_price"] if key in old and key in new else None
            rows.append((*key, before, after, change))
    return replace(prices, rows=tuple(sorted(rows, key=lambda row: row[-1] is None)))


def _refusals(pair: Pair) -> Iterator[str]:
    before, after = pair.runs
    old, new = (each.refused for each in pair.outcomes)
    for side, only in (
        ("second", _only_in(after, new, before, old)),
        ("first", _only_in(before, old, after, new)),
    ):
        if only:
            first = "" if len(only) == 1 else "The first is "
            yield (
                f"The market refused {words.count(len(only), 'row')} only in the {side} case, "
                f"which may explain what follows. {first}{only[0]}"
            )


def _only_in(
    run: Results, refused: list[RefusedRow], other: Results, others: list[RefusedRow]
) -> list[RefusedRow]:
    """The rows that only one run had refused. A row is known by its cells, since lines shift."""

    def identity(results: Results, each: RefusedRow) -> object:
        row = results._row_at(each.file, each.line)
        return each.why if row is None else repr(replace(row, file="", line=0))

    known = Counter(identity(other, each) for each in others)
    only = []
    for each in refused:
        known[key := identity(run, each)] -= 1
        if known[key] < 0:
            only.append(each)
    return only


def _shortages(pair: Pair) -> Iterator[str]:
    old, new = pair.outcomes
    if deeper := new.deeper_shortages(old):
        yield f"The second case falls further short of the requirement, in {short_by(deeper)}."
    if eased := old.deeper_shortages(new):
        yield f"The first case falls further short of the requirement, in {short_by(eased)}."


def _prices(pair: Pair) -> Iterator[str]:
    for row in joined(paid_prices(pair))[:1]:
        if row["change_price"] is not None:
            old, new = words.dollars(row["before_price"]), words.dollars(row["after_price"])
            where = f"{row['zone']} {row['auction']}, {row['months']}"
            yield f"The largest price move is {where}: from {old} to {new}/kW-month."


def _capacity(pair: Pair) -> Iterator[str]:
    old_kw, new_kw = (outcome.most_disregarded_kw for outcome in pair.outcomes)
    if old_kw != new_kw:
        move = f"from {show_mw(old_kw)} to {show_mw(new_kw)}"
        yield f"The most capacity disregarded in a month goes {move}."
    for row in joined(pair.tables["import_awards"])[:1]:
        move = f"from {words.mw(row['before_mw'])} MW to {words.mw(row['after_mw'])} MW"
        whose = f"{row['participant']}'s in {row['area']}, {row['month']}"
        yield f"The largest move in import rights is {whose}: {move}."


def _money(pair: Pair) -> Iterator[str]:
    costs = pair.tables["load_costs"].where(
        measure="before_refunds" if pair.has_refunds else "cost"
    )
    if change := costs.total("change_amount"):
        basis = ", before refunds of shortage fees" if pair.has_refunds else ""
        yield f"Load pays {words.about(abs(change))} {'more' if change > 0 else 'less'}{basis}."
    changes = [
        (words.figure(row["total_change_amount"]), row["participant"])
        for row in pair.tables["participants"]
    ]
    # Load gains from a shortage only because missing capacity has no price, so that is no news.
    if any(change for change, _ in changes) and not pair.tables["shortages"]:
        (loss, loser), (gain, gainer) = max(changes), min(changes)
        yield (
            f"{gainer} gains the most, "
            f"{words.about(-gain)}; {loser} loses the most, {words.about(loss)}."
        )
