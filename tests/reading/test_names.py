"""Rows that are totals, and names that look alike."""

import pytest

from capmarket._case.tables import LOADS
from capmarket_core.rules.calendar import Calendar
from capmarket_core.tables.files import read_file
from capmarket_core.tables.ignored import Ignored
from capmarket_core.tables.limits import Limits
from capmarket_core.tables.lookalikes import lookalikes


def loads(*rows, real_names=()):
    """Rows of `participant,zone,peak_mw`, in July unless they start with a month."""
    lines = (row if row.startswith("20") else f"2026-07,{row}" for row in rows)
    data = "\n".join(("months,participant,zone,peak_mw", *lines)).encode()
    ignored = Ignored(names=frozenset(real_names))
    return read_file(data, "loads.csv", LOADS, Calendar(), Limits(), ignored=ignored)


@pytest.mark.parametrize(
    ("rows", "lines"),
    [
        (["A,J,90", "Subtotal,J,90"], [3]),
        (["TOTAL:,J,30", "A,J,10", "B,J,20"], [2]),
        (["A,J,10", "B,J,20", "J Total,J,30", "C,K,5", "K Total,K,5", "Sum,X,35"], [4, 6, 7]),
        (["A,J,10", "C,K,5", "B,J,20", "D,K,1", "Sub-total,J,30"], [6]),
        (["A,J,10", "2026-08,A,J,7", "B,K,20", "2026-08,B,K,9", "All LSEs,X,30"], [6]),
        (["A,J,1000.4", "B,J,2000.4", "Grand Total,J,3001"], [4]),
        (["C,J,1", "A,J,10", "B,J,20", "Total upstate,J,30"], [5]),
        (["A,J,10", "B,J,20", ",Total,30"], [4]),
    ],
)
def test_a_row_that_is_named_like_a_total_and_is_one_is_a_fault(rows, lines):
    reading = loads(*rows)
    assert [(fault.line, "is a total" in fault.message) for fault in reading.faults] == [
        (line, True) for line in lines
    ]


@pytest.mark.parametrize(
    "rows",
    [
        ["A,J,10", "B,J,20", "Total,J,31"],
        ["A,J,10", "Total Gas & Power,J,10"],
        ["A,J,10", "B,J,20", "Total Gas & Power,J,30", "Total Gas & Power,K,4"],
    ],
)
def test_the_name_alone_draws_one_warning(rows):
    reading = loads(*rows)
    assert (reading.faults, len(reading.records)) == ([], len(rows))
    assert ["named like a total" in warning.message for warning in reading.warnings] == [True]


@pytest.mark.parametrize("name", ["TotalEnergies", "Summit Power", "All Points Energy", "Total"])
def test_a_real_name_draws_nothing(name):
    reading = loads("A,J,10", "B,J,20", f"{name},J,30", real_names=["Total"])
    assert (reading.faults, reading.warnings) == ([], [])


@pytest.mark.parametrize(
    ("first", "second", "shown"),
    [
        ("Harbor", "HARBOR", "'HARBOR' and 'Harbor'"),
        ("Con Ed", "Con  Ed", "'Con  Ed' and 'Con Ed'"),
        ("Con Ed", "ConEd", "'Con Ed' and 'ConEd'"),
        ("Acme", "Ac\u200bme", r"'Acme' and 'Ac\u200bme'"),
        ("Acme", "Ac\u00adme", r"'Acme' and 'Ac\xadme'"),
        ("Acme", "Acme\ufe0f", r"'Acme' and 'Acme\ufe0f'"),
        ("00123", "123", "'00123' and '123'"),
        ("LSE-07", "LSE 7", "'LSE 7' and 'LSE-07'"),
    ],
)
def test_names_that_look_alike_are_both_shown(first, second, shown):
    reading = loads(f"{first},J,1", "Other,J,1", f"{second},J,1")
    (warning,) = lookalikes([reading], frozenset())
    assert (warning.line, warning.column) == (4, "participant")
    assert warning.message == f"{shown} look alike but are different participants"
    assert not lookalikes([reading], frozenset((first, second)))


def test_names_with_other_numbers_do_not_look_alike():
    reading = loads(*(f"{name},J,1" for name in ("GT 1-1", "GT 11", "GT 101", "GT 10", "GT 1")))
    assert not lookalikes([reading], frozenset())


def test_a_participant_in_the_market_file_is_compared_too():
    holders = {"ACME": ("market.toml", None, "holders")}
    (warning,) = lookalikes([loads("Acme,J,1")], frozenset(), holders)
    assert str(warning).startswith("market.toml, holders: 'ACME' and 'Acme' look alike")


def test_a_flood_of_warnings_is_cut_short_and_counted():
    reading = loads(*(f"{name}{n},J,1" for n in range(60) for name in "aA"))
    warnings = lookalikes([reading], frozenset())
    assert (len(warnings), "10 more warnings" in warnings[-1].message) == (51, True)


@pytest.mark.parametrize(("label", "cause"), [("Total", "is a total"), ("All", "not a month")])
def test_a_total_in_a_column_that_cannot_hold_it_is_not_taken_for_a_slip(label, cause):
    data = f"months,participant,zone,peak_mw\n2026-07,A,J,1\n{label},A,J,1".encode()
    (fault,) = read_file(data, "loads.csv", LOADS, Calendar(), Limits()).faults
    assert (fault.line, cause in fault.message) == (3, True)
