"""One file at a time, as an upload of orders."""

import io
import zipfile
from datetime import datetime

import openpyxl
import pytest

from capmarket_core.rules.calendar import Calendar
from capmarket_core.tables.faults import MAX_LISTED, list_faults
from capmarket_core.tables.limits import MAX_FAULTS_PER_TABLE, Limits
from capmarket_core.tables.orders import read_orders
from tests.reading.cases import as_workbook, saved

HEADER = "auction,months,side,mw,price"
ROW = "monthly,2025-06,buy,10,5.00"
CELLS = [HEADER.split(","), ["monthly", "2025-06", "buy", 10, 5]]


def read(content, limits=None):
    data = content.encode() if isinstance(content, str) else content
    return read_orders(data, "bids.csv", Calendar(), limits)


def only_fault(content, limits=None):
    (fault,) = read(content, limits).faults
    return fault


def repacked(data, old, new):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(out, "w") as copy:
        assert any(old in source.read(name) for name in source.namelist())
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(old, new))
    return out.getvalue()


def test_an_upload_needs_no_participant_and_expands_ranges_but_for_a_strip():
    upload = read(f"{HEADER}\nmonthly,2025-06..2025-07,buy,10,5\nstrip,Summer 2025,buy,1,2\n")
    assert upload.faults == ()
    assert [(row.participant, row.auction_ids) for row in upload.rows] == [
        (None, ("monthly-2025-06", "monthly-2025-07")),
        (None, ("strip-2025-05..2025-10",)),
    ]


def test_lines_count_titles_empty_rows_and_breaks_inside_cells():
    upload = read(f'Bids\r\n\r\n{HEADER},notes\r\n{ROW},"a\r\nb"\r\n\r\n{ROW},\r\n')
    assert [row.line for row in upload.rows] == [4, 7]


def test_every_fault_has_its_line_and_column_and_sound_rows_are_kept_apart():
    upload = read(f"{HEADER}\nmontly,2025-06,buy,ten,5\n{ROW}\nspot,2025-06,sell,1,1\n")
    assert [(f.line, f.column) for f in upload.faults] == [(2, "auction"), (2, "mw"), (4, "zone")]
    assert [row.line for row in upload.rows] == [3]


@pytest.mark.parametrize(
    ("delimiter", "mw", "price", "kw"),
    [
        (",", '"1,234"', "5", 1_234_000),
        (",", "1.234", "5", 1_234),
        (";", "1,234", "5,50", 1_234),
        (";", "1.234", "5,50", 1_234_000),
        (";", "1,234", "5.50", 1_234_000),
        (";", "1.234", "5.50", 1_234),
        ("\t", "1.234", "5", 1_234),
        (";", "1,234", "5", None),
        (";", "1.234", "5", None),
        ("\t", "1,234", "5", None),
        (",", "1.234", '"5,50"', None),
        (",", '"1,234"', '"5,50"', 1_234),
    ],
)
def test_three_digits_after_a_mark_follow_the_rest_of_the_file(delimiter, mw, price, kw):
    lines = (HEADER.split(","), ["monthly", "2025-06", "buy", mw, price])
    upload = read("\n".join(delimiter.join(line) for line in lines))
    assert [row.kw for row in upload.rows] == ([kw] if kw else [])
    assert ["ambiguous" in fault.message for fault in upload.faults] == ([] if kw else [True])


def test_a_padded_date_is_month_first_in_the_us_or_once_another_shows_it():
    def upload(timezone, *times):
        text = f"{HEADER},time\n" + "".join(f"{ROW},{time} 09:00\n" for time in times)
        return read_orders(text.encode(), "bids.csv", Calendar(timezone))

    for timezone in ("America/New_York", "America/Chicago", "US/Pacific"):
        assert upload(timezone, "05/08/2025").rows[0].time.month == 5
    for timezone in ("Europe/London", "America/Toronto"):
        assert "ambiguous" in upload(timezone, "05/08/2025").faults[0].message
        assert upload(timezone, "05/08/2025", "05/13/2025").rows[0].time.month == 5


def test_one_date_with_its_day_first_puts_the_others_in_doubt():
    upload = read(f"{HEADER},time\n{ROW},5/8/2025 09:00\n{ROW},13/8/2025 09:00\n")
    assert [(f.line, "ambiguous" in f.message) for f in upload.faults] == [(2, True), (3, False)]


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("", 1, "empty"),
        (f"{ROW}\n", 1, "names the columns"),
        (f"{ROW}\n{HEADER}\n", 1, "above the header"),
        (f"{HEADER},mw\n{ROW},1\n", 1, "twice"),
        (f"{HEADER},tiem\n{ROW},\n", 1, "Did you mean 'time'?"),
        (f"{HEADER},Order ID\n{ROW},\n", 1, "Did you mean 'order'?"),
        (f"{HEADER} ($/MW-day)\n{ROW}\n", 1, "not in this column's unit"),
        (f"{HEADER}\nmonthly,2025-06,buy,1,000,5\n", 2, "6 cells"),
        (f"{HEADER},order\nmonthly,2025-06,buy,1,200,5,\n", 2, "7 cells"),
        (f'{HEADER},notes\n{ROW},"open\n{ROW},\n', 2, "quotation mark"),
        (f"{HEADER}\n{ROW.replace(',', ';')}\n", 2, "only one cell"),
        (f"{HEADER}\n{ROW}\nTotal,,,10,\n", 3, "total"),
        (f"participant,{HEADER}\n#ACME,{ROW}\n", 2, "commented out"),
        (f"{HEADER}\n{ROW}\0\n", 2, "zero byte"),
        (f"{HEADER}\n{ROW}\n".encode("utf-16")[:-1], 2, "damaged"),
        (f"{HEADER},order\n{ROW},é\n".encode() + f"{ROW},é\n".encode("cp1252"), 2, "code page"),
        (b"\xd0\xcf\x11\xe0" + bytes(50), None, "old or password-protected"),
        (b"PK\x03\x04 cut short", None, "not a sound .xlsx"),
    ],
)
def test_a_doubtful_file_gets_one_fault_that_names_the_cause(content, line, cause):
    fault = only_fault(content)
    assert fault.line == line
    assert cause in str(fault)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Энергия", "cp1251"),
        ("电力", "gbk"),
        ("電力ゴ", "cp932"),
        ("전력", "cp949"),
        ("Québec", "mac-roman"),
        ("Québec", "cp850"),
        ("Wrocław", "cp1250"),
    ],
)
def test_another_code_page_is_not_taken_for_windows_1252(name, encoding):
    assert "code page" in only_fault(f"{HEADER},order\n{ROW},{name}\n".encode(encoding)).message


@pytest.mark.parametrize("name", ["Geração São João", "Größe", "O’Neil – “Énergie”", "£5 Škoda®"])
def test_western_names_survive_windows_1252(name):
    assert read(f"{HEADER},order\n{ROW},{name}\n".encode("cp1252")).rows[0].order == name


@pytest.mark.parametrize(
    ("content", "limits", "cause"),
    [
        (f"{HEADER}\n{ROW}\n", Limits(max_bytes=20), "the limit is 20"),
        (f"{HEADER}\n{ROW}\n{ROW}\n", Limits(max_rows=1), "limit of 1 rows"),
        (HEADER + "\n" * 100, Limits(max_rows=1), "limit of 1 rows"),
        (HEADER + "," * 20_000, Limits(max_rows=1), "cells"),
        (f"{HEADER}\n{ROW}{',x' * 600}\n", Limits(), "500 columns"),
        (f"{HEADER}\n{'x' * 200_000}\n", Limits(), "too long"),
    ],
    ids=["bytes", "rows", "lines", "cells", "columns", "cell"],
)
def test_a_file_past_a_limit_is_refused(content, limits, cause):
    assert cause in only_fault(content, limits).message


def test_a_flood_of_faults_stops_the_reading_and_the_listing_says_so():
    faults = read(f"{HEADER}\n" + "monthly,2025-06,buy,ten,5\n" * 5000).faults
    assert len(faults) == MAX_FAULTS_PER_TABLE + 1
    assert "reading stopped" in faults[-1].message
    lines = list_faults(faults).split("\n")
    assert (len(lines), "801 more" in lines[-1]) == (MAX_LISTED + 1, True)


def test_a_zip_bomb_is_refused_before_it_is_unpacked():
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(2_000_000))
    assert "unpacked, the" in only_fault(out.getvalue(), Limits(max_unpacked_bytes=10**6)).message


def test_a_workbooks_binary_noise_is_not_a_fraction_of_a_kw():
    late = datetime.fromisoformat("2025-05-09 16:59:59.999")
    rows = [[*CELLS[0], "time"], ["monthly", "2025-06", "buy", 0.1 + 0.2, 1.1 * 3, late]]
    (row,) = read(as_workbook({"Bids": rows})).rows
    assert (row.kw, row.price_cents, str(row.time)) == (300, 330, "2025-05-09 21:00:00+00:00")


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        ("mw", 0.0005, "fraction of a kW"),
        ("mw", True, "not a number"),
        ("months", datetime.fromisoformat("2026-05-25"), "not the first day"),
        ("zone", "#REF!", "error"),
        ("zone", "=A1", "never been calculated"),
    ],
)
def test_a_doubtful_workbook_cell_is_named(column, value, cause):
    row = dict(zip(*CELLS, strict=True)) | {"notes": "=1/0", column: value}
    fault = only_fault(as_workbook({"Bids": [list(row), list(row.values())]}))
    assert (fault.line, fault.column) == (2, column)
    assert cause in fault.message


def test_a_formula_gives_its_stored_result():
    data = as_workbook({"Bids": [CELLS[0], [*CELLS[1][:4], "=2+3"]]})
    empty = (
        b"<v />"
        if b"<v />" in zipfile.ZipFile(io.BytesIO(data)).read("xl/worksheets/sheet1.xml")
        else b"<v></v>"
    )
    assert read(repacked(data, empty, b"<v>5</v>")).rows[0].price_cents == 500


def test_a_merged_cell_is_not_taken_for_a_blank():
    rows = [[*CELLS[0], "zone"], [*CELLS[1], "NYC"], CELLS[1]]
    book = openpyxl.load_workbook(io.BytesIO(as_workbook({"Bids": rows})))
    book["Bids"].merge_cells("F2:F3")
    fault = only_fault(saved(book))
    assert (fault.line, fault.column, "merged" in fault.message) == (3, "zone", True)


def test_rows_past_a_sheets_stated_range_are_read():
    data = repacked(as_workbook({"Bids": [*CELLS, CELLS[1]]}), b"A1:E3", b"A1:E2")
    assert len(read(data).rows) == 2


def test_among_sheets_the_table_is_found_by_name_or_as_the_only_one():
    assert len(read(as_workbook({"Notes": [["Hello"]], "Mine": CELLS})).rows) == 1
    assert len(read(as_workbook({"Old": CELLS, "Orders": [*CELLS, CELLS[1]]})).rows) == 2
    assert "both look like" in only_fault(as_workbook({"Old": CELLS, "New": CELLS})).message
