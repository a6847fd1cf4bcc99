"""The worked cases, and the comparison of results with a case's `expected/` tables."""

import csv
from decimal import Decimal
from pathlib import Path

ROOT = Path(__file__).parents[2]
CASES = {
    path.parent.name: path.parent
    for folder in (ROOT / "examples", ROOT / "tests" / "cases")
    for path in sorted(folder.glob("*/market.toml"))
}

# The papers round to whole kW in their own way, so a quantity may differ by one.
_MW_SLACK = Decimal("0.001")


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def write_case(folder, **files):
    """A case from keyword arguments: `market` is the TOML, the rest are CSV files."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        lines = "".join(f"{line.strip()}\n" for line in text.strip().splitlines())
        (folder / ("market.toml" if name == "market" else f"{name}.csv")).write_text(lines, "utf-8")
    return folder


def mismatches(case, out):
    """An expected row picks result rows by its text columns, and states their totals or price."""
    tables = sorted((case / "expected").glob("*.csv"))
    assert tables, f"{case} expects nothing"
    found = []
    for path in tables:
        actual = read_csv(out / path.name)
        for expected in read_csv(path):
            found += (f"{path.stem} {expected}: {fault}" for fault in _faults(expected, actual))
    refused = case / "expected" / "rejections.csv"
    if len(read_csv(out / refused.name)) != (len(read_csv(refused)) if refused.exists() else 0):
        found.append(f"unexpected rejections: {read_csv(out / refused.name)}")
    return found


def _faults(expected, actual):
    stated = {column: text for column, text in expected.items() if text}
    totals = [column for column in stated if column.endswith(("mw", "amount"))]
    prices = [column for column in stated if column.endswith(("price", "cap", "value"))]
    keys = [column for column in stated if column not in totals + prices]
    rows = [row for row in actual if all(_same(c, row[c], stated[c]) for c in keys)]
    if not rows and not totals:
        yield "no such row"
    for column in totals:
        total = sum(Decimal(row[column] or 0) for row in rows)
        if abs(total - Decimal(stated[column])) > (_MW_SLACK if column.endswith("mw") else 0):
            yield f"{column} adds up to {total}"
    for column in prices:
        if (seen := {Decimal(row[column]) for row in rows}) != {Decimal(stated[column])}:
            yield f"{column} is {seen}"


def _same(column, actual, expected):
    if column.endswith("_at"):
        return actual.startswith(expected.replace(" ", "T"))
    return actual == expected
