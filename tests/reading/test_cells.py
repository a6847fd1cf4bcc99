"""What each kind of cell reads as, and what it refuses."""

from datetime import UTC, datetime
from decimal import Decimal

import pytest
from pydantic import TypeAdapter, ValidationError

from capmarket_core.messages import base
from capmarket_core.rules.calendar import Calendar
from capmarket_core.tables import kinds, limits
from capmarket_core.tables.faults import Unreadable
from capmarket_core.tables.sheet import Style

RATIO = kinds.ratio(0, 1, below=True)


def utc(*parts):
    return datetime(*parts, tzinfo=UTC)


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        (kinds.PRICE, "$1,234.50", 123450),
        (kinds.PRICE, "1.234,50 $", 123450),
        (kinds.PRICE, "1'234.50", 123450),
        (kinds.PRICE, ".5", 50),
        (kinds.PRICE, "-0.00", 0),
        (kinds.MW, "0.001", 1),
        (kinds.MW, "0,125", 125),
        (kinds.MW, "1e3", 1_000_000),
        (kinds.MW, "1,000,000", 10**9),
        (kinds.SIGNED_AMOUNT, "($1,500.25)", -150025),
        (kinds.SIGNED_AMOUNT, "$-3", -300),
        (kinds.SIGNED_AMOUNT, "−3", -300),
        (RATIO, "5.18%", Decimal("0.0518")),
        (kinds.MONTHS, "Sept 2025", "2025-09"),
        (kinds.MONTHS, "Jan-99", "1999-01"),
        (kinds.MONTHS, "202505", "2025-05"),
        (kinds.MONTHS, "2025-05..2025-05", "2025-05"),
        (kinds.MONTHS, "2025-05-2025-10", "2025-05..2025-10"),
        (kinds.MONTHS, "May-25 – Oct-25", "2025-05..2025-10"),
        (kinds.MONTHS, "5/1/2025 to 10/31/2025", "2025-05..2025-10"),
        (kinds.MONTHS, "winter 2025/2026", "2025-11..2026-04"),
        (kinds.MONTHS, "Winter 1999-00", "1999-11..2000-04"),
        (kinds.MONTHS, "Summer 2025..Winter 2025-26", "2025-05..2026-04"),
        (kinds.TIME, "2025-01-15 17:00", utc(2025, 1, 15, 22)),
        (kinds.TIME, "2025-07-15", utc(2025, 7, 15, 4)),
        (kinds.TIME, "2025-07-15T17:00:01.5Z", utc(2025, 7, 15, 17, 0, 1, 500000)),
        (kinds.TIME, "2025-07-15 17:00+05:30", utc(2025, 7, 15, 11, 30)),
        (kinds.TIME, "7/15/2025 12:00 AM", utc(2025, 7, 15, 4)),
        (kinds.TIME, "7/15/2025 12 p.m.", utc(2025, 7, 15, 16)),
        (kinds.TIME, "2025-11-02 01:30-05:00", utc(2025, 11, 2, 6, 30)),
        (kinds.TIME, "2025-11-02 01:30 EDT", utc(2025, 11, 2, 5, 30)),
        (kinds.TIME, "2025-11-02 01:30 EST", utc(2025, 11, 2, 6, 30)),
        (kinds.TIME, "06/02/2006 09:00", utc(2006, 6, 2, 13)),
        (kinds.MW, "5 kW", 5),
        (kinds.MW, "1.5GW", 1_500_000),
        (kinds.MW, "0.30000000000000004", 300),
        (kinds.MW, "0.29999999999999993", 300),
        (kinds.MW, "1.000000001", 1000),
        (kinds.MW, "-2.7755575615628914e-17", 0),
        (kinds.MW, "1.2325951644078309e-32", 0),
        (kinds.PRICE, "3.3000000000000003", 330),
        (RATIO, "0.05000000000000004", Decimal("0.05")),
        (RATIO, "0.333333333333333", Decimal("0.333333333333333")),
        *((kinds.PRICE, dash, 0) for dash in ("$-", "$ -", "-", "–", "—", "- $")),
        (kinds.ratio(1, 100, above=True), "1,120", Decimal("1.12")),
        (kinds.NAME, "=SUM(A1)", "=SUM(A1)"),
        (kinds.NAME, "'=SUM(A1)", "=SUM(A1)"),
        (kinds.NAME, "'t Hooft", "'t Hooft"),
        *((kinds.LINE_ID, text, "2025-06-7") for text in ("2025-06-7", "6/7/2025", "2025-06-07")),
        (kinds.LINE_ID, "2025-06-17 00:00:00", "2025-06-17"),
        (kinds.LINE_ID, "2025-06-31", "2025-06-31"),
        (kinds.LINE_ID, "2025-06-1204", "2025-06-1204"),
        (kinds.NAME, "007", "007"),
    ],
)
def test_a_cell_reads_exactly(kind, text, value):
    assert kind.parse(text, Style()) == value


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        *((kinds.MW, text, "not a number") for text in ("NaN", "inf", "ten", "1_000", "1 2", ".")),
        *((kinds.MW, text, "not a number") for text in ("1,23,4", "12,34.5", "--1", "(1", "5k")),
        (kinds.MW, "-5", "negative"),
        (kinds.MW, "(5)", "negative"),
        (kinds.MW, "0.0005", "fraction of a kW"),
        (kinds.MW, "1.000000002", "fraction of a kW"),
        (kinds.MW, "1000000.001", "limit"),
        (kinds.MW, "1e999", "digits"),
        (kinds.MW, "$5", "not the unit"),
        (kinds.PRICE, "5%", "not the unit"),
        (kinds.PRICE, "5.005", "fraction of a cent"),
        (kinds.POSITIVE_MW, "0", "not above zero"),
        (kinds.ORDINAL, "1.5", "whole number"),
        (RATIO, "5.18", "% sign"),
        (RATIO, "1", "out of range"),
        (kinds.MONTHS, "2025-13", "not a month"),
        (kinds.MONTHS, "25-May", "not a month"),
        (kinds.MONTHS, "Winter 2025-27", "not a month"),
        (kinds.MONTHS, "Winter 2025", "ambiguous"),
        (kinds.MONTHS, "01/05/2025", "not the first day"),
        (kinds.MONTHS, "2025-10..2025-05", "ends before it starts"),
        (kinds.MONTHS, "2025-05..2125-05", "limit"),
        (kinds.MONTHS, "1925-05", "out of range"),
        (kinds.MONTHS, "45778", "count of days"),
        (kinds.DATE, "2025-02-29", "no date"),
        (kinds.DATE, "2025-02-28 09:00", "not a date"),
        (kinds.DATE, "31/05/2025", "day first"),
        (kinds.TIME, "2025-03-09 02:30", "daylight saving skips"),
        (kinds.TIME, "2025-11-02 01:30", "daylight saving repeats"),
        (kinds.TIME, "2025-11-02 01:30 ET", "daylight saving repeats"),
        (kinds.TIME, "2025-07-01 09:00 EST", "is EDT, not EST"),
        (kinds.TIME, "2025-07-01 13:00 PM", "on the clock"),
        (kinds.TIME, "2025-07-01 24:00", "on the clock"),
        (kinds.TIME, "09:00", "not a date and time"),
        (kinds.DEADLINE, "2025-07-01", "no time of day"),
        (kinds.NAME, "x" * 101, "limit"),
        (kinds.NAME, "a\nb", "line break"),
        (kinds.NAME, "#N/A", "missing value"),
        (kinds.NAME, "NaN", "missing value"),
        (kinds.PARTICIPANT, "(operator)", "operator's own"),
        (kinds.SIDE, "sel", "Did you mean 'sell'?"),
        (kinds.FLAG, "maybe", "true or false"),
    ],
)
def test_a_doubtful_cell_is_named_and_never_guessed_at(kind, text, cause):
    with pytest.raises(Unreadable) as caught:
        kind.parse(text, Style())
    assert cause in str(caught.value)


def test_a_time_with_no_offset_is_in_the_markets_own_zone():
    style = Style(Calendar("Europe/Berlin"))
    assert kinds.TIME.parse("2025-03-09 02:30", style) == utc(2025, 3, 9, 1, 30)


@pytest.mark.parametrize(
    ("kind", "field", "largest", "too_large"),
    [
        (kinds.MW, base.Kw, "1000000", "1000000.0010"),
        (kinds.PRICE, base.PriceCents, "100000", "100000.01"),
        (kinds.AMOUNT, base.PositiveCents, "10000000000000", "10000000000000.01"),
    ],
)
def test_cells_and_messages_stop_at_the_same_number(kind, field, largest, too_large):
    style, adapter = Style(Calendar("UTC")), TypeAdapter(field)
    value = kind.parse(largest, style)
    assert adapter.validate_python(value) == value
    with pytest.raises(Unreadable, match="limit"):
        kind.parse(too_large, style)
    with pytest.raises(ValidationError, match="less than or equal"):
        adapter.validate_python(value + 1)


def test_the_longest_id_made_for_a_row_can_be_sent():
    longest_id = "x" * limits.MAX_NAME_LENGTH + f"-{limits.Limits().max_rows}"
    assert TypeAdapter(base.Name).validate_python(longest_id) == longest_id
