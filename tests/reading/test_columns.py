"""Every column of a file is read as it is meant, or something is said about it."""

import io
import re
from datetime import UTC, datetime
from decimal import Decimal

import openpyxl
import pandas
import pytest

from capmarket_core.rules.calendar import Calendar
from capmarket_core.tables import kinds
from capmarket_core.tables.files import read_file
from capmarket_core.tables.frames import frame_sheet
from capmarket_core.tables.limits import Limits
from capmarket_core.tables.orders import ORDERS, read_orders
from capmarket_core.tables.reader import read_table
from capmarket_core.tables.spec import Column, InputTable
from tests.reading.cases import as_text, as_workbook, saved

BID = {
    "participant": "L",
    "auction": "monthly",
    "months": "2026-12",
    "side": "buy",
    "mw": "20",
    "price": "9",
}
LATE = datetime(2026, 11, 2, 21, 30, tzinfo=UTC)
RATIO = kinds.ratio(0, 1, below=True)
UNITS = InputTable(
    "units",
    "",
    (
        Column("resource", kinds.NAME, ""),
        Column("ucap_mw", kinds.MW, "", "MW", into="kw", replaced_by=("icap_mw",)),
        Column("icap_mw", kinds.MW, "", "MW", required=False, unless="ucap_mw"),
        Column("derating", RATIO, "", required=False),
    ),
)


def from_text(rows, table):
    return read_file(as_text(rows).encode(), "f", table, Calendar(), Limits())


def from_workbook(rows, table):
    return read_file(as_workbook({"Sheet": rows}), "f", table, Calendar(), Limits())


def from_frame(rows, table):
    frame = pandas.DataFrame(rows[1:], columns=rows[0], index=range(2, len(rows) + 1))
    return read_table(frame_sheet(frame, table.name, Limits()), table, Calendar(), Limits())


@pytest.fixture(params=[from_text, from_workbook, from_frame])
def read(request):
    """Reads rows of equal keys through each kind of source."""

    def read(*rows, table=ORDERS):
        return request.param([list(rows[0]), *(list(row.values()) for row in rows)], table)

    return read


def bid(without="", **cells):
    return {name: cell for name, cell in BID.items() if name != without} | cells


def only_row(reading):
    assert (reading.faults, reading.warnings) == ([], [])
    (record,) = reading.records
    return record.values


@pytest.mark.parametrize(
    ("heading", "cell", "column"),
    [
        ("Capacity Zone", "CITY", "zone"),
        ("CapacityZone", "CITY", "zone"),
        ("Locality", "J", "zone"),
        ("Unit Name", "Dam 1", "resource"),
        ("Generator", "Dam 1", "resource"),
        ("Bid ID", "7", "order"),
        ("Submitted at", "2026-11-02 16:00", "time"),
        ("Order date", "11/2/2026", "time"),
    ],
)
def test_an_unread_column_that_may_stand_for_an_absent_one_is_a_fault(heading, cell, column, read):
    reading = read(bid(**{heading: cell}))
    (fault,) = reading.faults
    assert (fault.column, heading in fault.message) == (column, True)
    assert not any(record.sound for record in reading.records)


@pytest.mark.parametrize("heading", ["EFORd", "Derating Factor", "Forced outage rate"])
def test_a_derating_under_another_name_never_falls_back_to_its_default(heading, read):
    (fault,) = read({"resource": "A", "ucap_mw": "1", heading: "0.1"}, table=UNITS).faults
    assert (fault.column, heading in fault.message) == ("derating", True)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Notes", "checked"),
        ("Resource type", "wind"),
        ("Unit price", "4"),
        ("Participant ID", "17"),
        ("Submitted by", "the desk"),
        ("State", "CT"),
        ("kW", "20000"),
    ],
)
def test_any_other_filled_column_draws_a_warning(heading, cell, read):
    reading = read(bid(**{heading: cell}))
    (warning,) = reading.warnings
    assert (reading.faults, reading.records[0].values["kw"]) == ([], 20_000)
    assert f"{heading!r} is not read" in warning.message


@pytest.mark.parametrize("cells", [{"Capacity Zone (ignored)": "J"}, {"Notes": ""}, {"": ""}])
def test_a_column_that_is_marked_or_empty_draws_nothing(cells, read):
    assert only_row(read(bid(**cells)))["zone"] is None


def test_an_upload_with_a_doubtful_column_has_no_rows_to_place():
    data = b"Company,auction,months,side,mw,price\nOther,monthly,2026-12,buy,20,9\n"
    upload = read_orders(data, "bids.csv", Calendar())
    assert (upload.rows, [fault.column for fault in upload.faults]) == ((), ["participant"])


@pytest.mark.parametrize("heading", ["", "Unnamed: 6"])
def test_a_filled_column_with_no_header_names_its_first_value(heading, read):
    rows = [bid(**{heading: cell}) for cell in ("", "CITY", "POOL")]
    (fault,) = read(*rows).faults
    assert (fault.line, fault.message) == (3, "column G holds 'CITY' but has no header")


def test_a_workbooks_value_beyond_the_header_has_no_header():
    (fault,) = from_workbook([list(BID), [*BID.values(), None, "CITY"]], ORDERS).faults
    assert (fault.line, "column H" in fault.message) == (2, True)


@pytest.mark.parametrize(("index", "warnings"), [([0, 1], 0), ([1, 2], 1), ([4, 9], 1)])
def test_row_numbers_in_the_first_column_are_no_fault(index, warnings):
    upload = read_orders(pandas.DataFrame([BID, BID], index).to_csv().encode(), "f", Calendar())
    assert (len(upload.rows), upload.faults, len(upload.warnings)) == (2, (), warnings)


@pytest.mark.parametrize(
    ("column", "heading", "cell", "field", "value"),
    [
        ("mw", "MW (kW)", "1500", "kw", 1500),
        ("mw", "kW", 1500, "kw", 1500),
        ("mw", "mw [GW]", "1.5", "kw", 1_500_000),
        ("price", "Price ($/MW-month)", "$9,000.00", "price_cents", 900),
        ("price", "Price, USD per kW-mo", "9.25", "price_cents", 925),
        ("", "Time (UTC)", "2026-11-02 21:30", "time", LATE),
        ("", "time_utc", "2026-11-02 21:30", "time", LATE),
        ("", "Time (UTC)", "2026-11-02 16:30-05:00", "time", LATE),
        ("", "Time (UTC+1)", "2026-11-02 22:30", "time", LATE),
        ("", "Time (America/Chicago)", "2026-11-02 15:30", "time", LATE),
        ("", "Time (Eastern)", "2026-11-02 16:30", "time", LATE),
        ("", "Time EST", "2026-11-02 16:30", "time", LATE),
    ],
)
def test_a_unit_or_time_zone_in_a_header_is_honoured(column, heading, cell, field, value, read):
    assert only_row(read(bid(column, **{heading: cell})))[field] == value


@pytest.mark.parametrize("cell", ["0.5", "0.5%", 0.5])
@pytest.mark.parametrize("heading", ["Derating (%)", "derating %", "derating_pct"])
def test_a_percentage_in_a_header_is_honoured(heading, cell, read):
    row = {"resource": "A", "UCAP (kW)": "250", heading: cell}
    values = only_row(read(row, table=UNITS))
    assert (values["kw"], values["derating"]) == (250, Decimal("0.005"))


@pytest.mark.parametrize(("number_format", "value"), [("0.0%", "0.05"), ('0.00"%"', "0.0005")])
def test_a_workbooks_percentage_means_what_it_shows(number_format, value):
    rows = [["resource", "ucap_mw", "Derating (%)"], ["A", 1, 0.05]]
    book = openpyxl.load_workbook(io.BytesIO(as_workbook({"Sheet": rows})))
    book["Sheet"]["C2"].number_format = number_format
    reading = read_file(saved(book), "f", UNITS, Calendar(), Limits())
    assert only_row(reading)["derating"] == Decimal(value)


def test_a_row_of_units_under_the_header_is_honoured(read):
    units = dict.fromkeys(BID, "") | {"side": "-", "mw": "kW", "price": "($/MW-month)"}
    values = only_row(read(units, bid(price="9000")))
    assert (values["kw"], values["price_cents"]) == (20, 900)


def test_a_column_of_time_zones_is_honoured(read):
    times = {"UTC": "21:30", "America/Chicago": "15:30", "EST": "16:30", "": "16:30"}
    rows = [bid(time=f"2026-11-02 {at}", **{"Time zone": zone}) for zone, at in times.items()]
    reading = read(*rows)
    assert (reading.faults, reading.warnings) == ([], [])
    assert [record.values["time"] for record in reading.records] == [LATE] * 4


def test_a_column_of_units_that_agrees_draws_nothing(read):
    assert only_row(read(bid(Unit="MW", Currency="USD")))["kw"] == 20_000


@pytest.mark.parametrize(
    ("row", "column", "cause"),
    [
        (bid("price", **{"Price ($/MW-day)": "9"}), "price", "Convert its cells to $/kW-month"),
        (bid("price", **{"Price (EUR)": "9"}), "price", "Convert its cells to $/kW-month"),
        (bid("price", **{"Bid price $/kW-yr": "9"}), "price", "Convert its cells to $/kW-month"),
        (bid("mw", **{"Quantity (MWh)": "9"}), "mw", "Convert its cells to MW"),
        (bid("mw", **{"ICAP MW": "9"}), "mw", "Convert its cells to MW of UCAP"),
        (bid("mw", **{"MW (000s)": "9"}), "mw", "Convert its cells to MW"),
        (bid("mw", kW="9 MW"), "mw", "not in the unit that its header states"),
        (bid(mw="9k"), "mw", "after converting it"),
        (bid(mw="-9"), "mw", "what the sign stands for"),
        (bid(**{"Time (DD/MM/YYYY)": "02/11/2026"}), "time", "Convert its cells to market time"),
        (bid(**{"Time (PST)": "2026-11-02 13:30"}), "time", "is EST, not PST"),
        (bid(time="2026-11-02 13:30", tz="Mars"), "time", "not MARS"),
        (bid(tz="EST", **{"Time (UTC)": "2026-11-02 13:30"}), "time", "the header says 'UTC'"),
        (bid(Unit="kW"), "mw", "'Unit' says 'kW'"),
        (bid(**{"Price unit": "$/MW-day"}), "price", "says '$/MW-day'"),
        (bid(Currency="CAD"), "price", "says 'CAD'"),
    ],
)
def test_a_unit_that_cannot_be_honoured_is_a_fault(row, column, cause, read):
    (fault,) = read(row).faults
    assert (fault.column, cause in str(fault)) == (column, True)


@pytest.mark.parametrize(
    ("column", "heading", "cell", "field", "value"),
    [
        ("mw", "Quantity (kW)", "1500", "kw", 1500),
        ("mw", "kW wanted", "1500", "kw", 1500),
        ("mw", "Qty MW", "1.5", "kw", 1500),
        ("price", "Bid price ($/MW-month)", "9000", "price_cents", 900),
        ("", "Timestamp (UTC)", "2026-11-02 21:30", "time", LATE),
        ("", "UTC time", "2026-11-02 21:30", "time", LATE),
        ("", "submitted_utc", "2026-11-02 21:30", "time", LATE),
    ],
)
def test_following_the_hint_for_a_header_keeps_its_unit(column, heading, cell, field, value, read):
    (fault,) = read(bid(column, **{heading: cell})).faults
    hinted = re.match(r"Did you mean '(.*?)'\?", fault.remedy)[1]
    assert only_row(read(bid(column, **{hinted: cell})))[field] == value


@pytest.mark.parametrize(("title", "warned"), [("All in kW", True), ("In MW, up 5%", False)])
def test_a_unit_in_a_title_draws_a_warning_if_it_is_not_the_columns(title, warned):
    reading = from_text([[title], ["resource", "ucap_mw", "derating"], ["A", "1", "0"]], UNITS)
    assert ["'ucap_mw (kW)'" in w.remedy for w in reading.warnings] == [True] * warned


def test_a_column_may_be_replaced_by_others_and_wins_where_it_is_filled(read):
    cells = [("1", "n/a"), ("", "2"), ("", "")]
    reading = read(*({"resource": "A", "ucap_mw": u, "icap_mw": i} for u, i in cells), table=UNITS)
    assert [(r.values["kw"], r.values["icap_mw"]) for r in reading.records[:2]] == [
        (1000, None),
        (None, 2000),
    ]
    assert [(fault.line, fault.column) for fault in reading.faults] == [(4, "ucap_mw")]
    (fault,) = read({"resource": "A", "icap_mw": ""}, table=UNITS).faults
    assert (fault.column, fault.message) == ("icap_mw", "the cell is blank")


@pytest.mark.parametrize("cells", [{"derating": "high"}, {"EFORd": "0.1"}])
def test_trouble_with_a_lenient_column_is_a_warning(cells, read):
    reading = read({"resource": "A", "ucap_mw": "1", **cells}, table=UNITS.lenient("derating"))
    assert (reading.faults, [warning.column for warning in reading.warnings]) == ([], ["derating"])
    assert reading.records[0].values["derating"] is None


def test_an_offer_may_be_for_the_rest_and_a_bid_may_not(read):
    reading = read(bid(side="sell", mw="Rest", zone="J"), bid(mw="rest", zone=""))
    assert (reading.records[0].sound, reading.records[0].values["kw"]) == (True, None)
    assert [(fault.line, fault.column) for fault in reading.faults] == [(3, "mw")]


def test_an_order_of_nothing_is_no_order_and_needs_no_price(read):
    reading = read(bid(side="sell", mw="0", price=""), bid(mw="-"), bid(), bid(mw="0", price="x"))
    assert [record.line for record in reading.records if record.sound] == [4]
    assert [record.line for record in reading.zero_rows] == [2, 3]
    assert [(fault.line, fault.column) for fault in reading.faults] == [(5, "price")]


def test_an_uploads_other_sheets_and_look_alike_names_draw_warnings():
    rows = [list(BID), list(BID.values()), list(bid(participant="l").values())]
    book = as_workbook({"Orders": rows, "More": rows, "Old (ignored)": rows, "Empty": []})
    assert [(w.file, w.message) for w in read_orders(book, "f", Calendar()).warnings] == [
        ("f[More]", "the sheet is not read"),
        ("f", "'L' and 'l' look alike but are different participants"),
    ]
