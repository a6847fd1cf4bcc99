"""A file as people save or type it means the same as a clean one, for every table."""

import codecs
import csv
from datetime import date, datetime
from decimal import Decimal

import pytest

from capmarket._case.load import load_case
from capmarket._case.tables import TABLES as DECLARED
from capmarket_core.tables import kinds
from tests.reading.cases import (
    BUNDLED,
    MARKET,
    TABLES,
    as_text,
    as_workbook,
    meaning,
    rows_of,
    write_case,
)

COLUMNS = {table.name: {column.name: column for column in table.columns} for table in DECLARED}
TIMES = (kinds.TIME, kinds.DEADLINE)


def respelt(table, rows, change):
    """Each filled cell, as `change` writes it given its column."""
    columns = [COLUMNS[table][name] for name in rows[0]]
    body = [
        [cell and change(cell, c) for cell, c in zip(r, columns, strict=True)] for r in rows[1:]
    ]
    return [rows[0], *body]


def cells(change, **dialect):
    return lambda table, rows: as_text(respelt(table, rows, change), **dialect)


def numbers(change, **dialect):
    return cells(lambda cell, c: change(cell, c) if c.kind.numeric else cell, **dialect)


def months(form):
    def one(month):
        return form(date(int(month[:4]), int(month[5:]), 1))

    return cells(
        lambda cell, c: "..".join(map(one, cell.split(".."))) if c.kind is kinds.MONTHS else cell
    )


def times(form, day_form="{0:%Y-%m-%d}"):
    def change(cell, column):
        if column.kind in TIMES:
            return form.format(datetime.fromisoformat(cell))
        return day_form.format(date.fromisoformat(cell)) if column.kind is kinds.DATE else cell

    return cells(change)


def typed(cell, column):
    """As a spreadsheet stores what is typed into it."""
    if column.kind.numeric:
        return float(cell)
    if column.kind in (*TIMES, kinds.DATE):
        return datetime.fromisoformat(cell)
    if column.kind is kinds.MONTHS and ".." not in cell:
        return date.fromisoformat(f"{cell}-01")
    return cell == "true" if column.kind is kinds.FLAG else cell


def is_keyword(column):
    return (
        column.kind.name.startswith("`")
        or column.kind is kinds.FLAG
        or column.name in ("zone", "area")
    )


def grouped(cell, column):
    return f"{Decimal(cell):,}"


def european(cell, column):
    return f"{Decimal(cell):,}".translate(str.maketrans(",.", ".,"))


def dollars(cell, column):
    sign = "-" if cell.startswith("-") else ""
    return f"{sign}${abs(Decimal(cell)):,.2f}" if column.unit.startswith("$") else cell


def encoded(encoding, mark=b""):
    return lambda table, rows: mark + as_text(rows).encode(encoding)


FORMS = {
    "utf-8 with a mark": encoded("utf-8-sig"),
    "utf-16": encoded("utf-16"),
    "utf-16 big-endian": encoded("utf-16-be", codecs.BOM_UTF16_BE),
    "utf-16 with no mark": encoded("utf-16-le"),
    "utf-32": encoded("utf-32"),
    "windows-1252": encoded("cp1252"),
    "decomposed accents": lambda t, rows: as_text(rows).replace("é", "e\u0301"),
    "crlf": lambda t, rows: as_text(rows, lineterminator="\r\n"),
    "cr": lambda t, rows: as_text(rows, lineterminator="\r"),
    "cr cr lf": lambda t, rows: as_text(rows, lineterminator="\r\r\n"),
    "no last line end": lambda t, rows: as_text(rows).rstrip(),
    "tabs": lambda t, rows: as_text(rows, delimiter="\t"),
    "excel unicode text": lambda t, rows: as_text(rows, delimiter="\t").encode("utf-16"),
    "bars": lambda t, rows: as_text(rows, delimiter="|"),
    "semicolons": lambda t, rows: as_text(rows, delimiter=";"),
    "sep line": lambda t, rows: "sep=;\n" + as_text(rows, delimiter=";"),
    "semicolons and decimal commas": numbers(lambda n, c: n.replace(".", ","), delimiter=";"),
    "tabs and decimal commas": numbers(lambda n, c: n.replace(".", ","), delimiter="\t"),
    "european thousands": numbers(european, delimiter=";"),
    "thousands": numbers(grouped),
    "thousands by spaces": numbers(lambda n, c: grouped(n, c).replace(",", "\u202f")),
    "dollars": numbers(dollars),
    "accountants' negatives": numbers(lambda n, c: f"({n[1:]})" if n[0] == "-" else n),
    "units": numbers(lambda n, c: f"{n} MW" if c.unit == "MW" else n),
    "percentages": numbers(lambda n, c: f"{Decimal(n):%}" if "number a" in c.kind.name else n),
    "exponents": numbers(lambda n, c: f"{Decimal(n):E}"),
    "trailing zeros": numbers(lambda n, c: f"{Decimal(n):.6f}"),
    "all quoted": lambda t, rows: as_text(rows, quoting=csv.QUOTE_ALL),
    "spaces round quotes": lambda t, r: as_text(r, quoting=csv.QUOTE_ALL).replace('","', '" , "'),
    "stray spaces": lambda t, rows: as_text([[f" {c}\u00a0" for c in row] for row in rows]),
    "headers in capitals": lambda t, rows: as_text([[c.upper() for c in rows[0]], *rows[1:]]),
    "headers as words": lambda t, r: as_text([[c.replace("_", " ").title() for c in r[0]], *r[1:]]),
    "headers with units": lambda t, rows: as_text(
        [[f"{c} ({u})" if (u := COLUMNS[t][c].unit) else c for c in rows[0]], *rows[1:]]
    ),
    "keywords in capitals": cells(lambda cell, c: cell.upper() if is_keyword(c) else cell),
    "keywords as words": cells(
        lambda cell, c: cell.replace("_", " ").replace("-", " ") if "`" in c.kind.name else cell
    ),
    "a title": lambda t, rows: f'"Draft" {t}; by zone, in MW\nSaved,2025-05-01\n\n' + as_text(rows),
    "empty rows": lambda t, rows: as_text([r for row in rows for r in (row, [], [""] * 4)]),
    "a comment": lambda t, rows: as_text([rows[0], ["# checked"], *rows[1:]]),
    "the header again": lambda t, rows: as_text([*rows, rows[0]]),
    "extra columns": lambda t, rows: as_text(
        [["", "source", *rows[0], "Notes"], *(["7", "x", *row, 'a,\n"b"'] for row in rows[1:])]
    ),
    "trailing delimiters": lambda t, rows: as_text([[*row, "", ""] for row in rows]),
    "short rows": lambda t, rows: "\n".join(x.rstrip(",") for x in as_text(rows).split("\n")),
    "columns reversed": lambda t, rows: as_text([row[::-1] for row in rows]),
    "May 2025": months(lambda day: f"{day:%B %Y}"),
    "May-25": months(lambda day: f"{day:%b-%y}"),
    "5/1/2025": months(lambda day: f"{day.month}/1/{day.year}"),
    "05/01/2025": months(lambda day: f"{day:%m/%d/%Y}"),
    "2025-05-01": months(str),
    "Summer 2025": lambda t, rows: as_text(rows).replace("2025-05..2025-10", "Summer 2025"),
    "am and pm": times("{0:%m/%d/%Y %I:%M %p}", "{0:%m/%d/%Y}"),
    "us spreadsheet": times("{0.month}/{0.day}/{0:%y} {0.hour}:{0:%M}", "{0.month}/{0.day}/{0:%y}"),
    "t and seconds": times("{0:%Y-%m-%dT%H:%M:%S}", "{0:%Y-%m-%d} 00:00:00"),
    "dotted dates": times("{0:%d.%m.%Y %H:%M}", "{0:%d.%m.%Y}"),
    "dates in words": times("{0:%A, %B %d, %Y %I:%M %p} ET", "{0:%d-%b-%Y}"),
}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return meaning(load_case(write_case(tmp_path_factory.mktemp("clean"))))


def test_the_sample_has_every_unit_that_a_table_uses():
    sampled = {COLUMNS[table][name].unit for table in TABLES for name in rows_of(table)[0]}
    assert sampled == {column.unit for table in DECLARED for column in table.columns}


@pytest.mark.parametrize("form", FORMS)
def test_every_table_means_the_same_in_each_form(form, clean, tmp_path):
    files = {f"{table}.csv": FORMS[form](table, rows_of(table)) for table in TABLES}
    assert files != {f"{table}.csv": text for table, text in TABLES.items()}
    assert meaning(load_case(write_case(tmp_path, files))) == clean


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_market_file_is_decoded_like_a_table(encoding, clean, tmp_path):
    market = MARKET.replace("\n", "\r\n").replace("limit_mw", "Limit_MW").encode(encoding)
    assert meaning(load_case(write_case(tmp_path, {"market.toml": market}))) == clean


def test_file_names_may_differ_in_case_separators_and_ending(clean, tmp_path):
    files = {f"{table}.csv": None for table in TABLES}
    files |= {f"{table.replace('_', ' ').title()}.TXT": text for table, text in TABLES.items()}
    assert meaning(load_case(write_case(tmp_path, files))) == clean


@pytest.mark.parametrize("change", [typed, lambda cell, column: cell], ids=["typed", "text"])
@pytest.mark.parametrize("one_workbook", [True, False])
def test_workbooks_mean_the_same_as_text(one_workbook, change, clean, tmp_path):
    sheets = {t: [["A title"], [], *respelt(t, rows_of(t), change)] for t in TABLES}
    files = {f"{table}.csv": None for table in TABLES}
    if one_workbook:
        titled = {table.replace("_", " ").title(): rows for table, rows in sheets.items()}
        files["My case.xlsx"] = as_workbook({"Notes": [["Read me"]], **titled})
    else:
        files |= {f"{t}.xlsx": as_workbook({"Sheet1": rows}) for t, rows in sheets.items()}
    assert meaning(load_case(write_case(tmp_path, files))) == clean


@pytest.mark.parametrize("folder", BUNDLED, ids=lambda folder: folder.name)
@pytest.mark.parametrize(
    "form", ["semicolons and decimal commas", "dollars", "May-25", "am and pm"]
)
def test_bundled_cases_mean_the_same_in_other_forms(form, folder, tmp_path):
    (tmp_path / "market.toml").write_bytes((folder / "market.toml").read_bytes())
    for file in folder.glob("*.csv"):
        rows = list(csv.reader(file.read_text("utf-8").splitlines()))
        (tmp_path / file.name).write_text(FORMS[form](file.stem, rows), "utf-8")
    assert meaning(load_case(tmp_path)) == meaning(load_case(folder))
