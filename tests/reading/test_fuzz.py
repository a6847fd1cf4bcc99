"""Any input gives a value or a named error."""

import tempfile
from contextlib import suppress
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import TypeAdapter

from capmarket import run_case
from capmarket._case.load import CaseError, load_case
from capmarket._case.settings import SETTINGS
from capmarket_core.messages import base
from capmarket_core.messages.setup import OpenMarket, SetCurves
from capmarket_core.rules.calendar import Calendar
from capmarket_core.rules.curves import to_ucap
from capmarket_core.rules.forward.terms import ForwardTerms
from capmarket_core.tables import kinds
from capmarket_core.tables.faults import Unreadable
from capmarket_core.tables.orders import read_orders
from capmarket_core.tables.sheet import Style
from tests.reading.cases import MARKET, TABLES, as_text, as_workbook, rows_of, write_case


def seeded(examples):
    return settings(max_examples=examples, derandomize=True, database=None, deadline=None)


PIECES = [
    *"0123456789.,-/: $%()+eETZ'\t;\"\n#",
    *("..", "00", "12", "13", "31", "000", "1970", "2025", "2199", "9999", "2025-11-02", "01:30"),
    *("May", "Summer ", "Winter ", " PM", " EST", "-05:00", " to ", "NaN", "é", "٣", "²", "\ufeff"),
]
WORDS = [
    "",
    "J",
    "NYCA",
    "PJM",
    "0",
    "0.001",
    "1000000",
    "0.9999",
    "2025-06",
    "spot",
    "sell",
    "move",
]
texts = st.lists(st.sampled_from(PIECES), max_size=8).map("".join) | st.text(max_size=20)
cells = st.sampled_from(WORDS) | texts

CHECKED_AS = {
    "months": (kinds.MONTHS, base.MonthRange),
    "time": (kinds.TIME, base.Instant),
    "deadline": (kinds.DEADLINE, base.Instant),
    "mw": (kinds.POSITIVE_MW, base.PositiveKw),
    "price": (kinds.PRICE, base.PriceCents),
    "amount": (kinds.SIGNED_AMOUNT, base.SignedCents),
    "participant": (kinds.PARTICIPANT, base.Participant),
}
SAMPLES = [
    "May-25..Oct-25",
    "Winter 2025-26",
    "11/2/2025 1:30 AM EST",
    "2199-12-31T23:59-23:00",
    "$1,234.50",
]


@st.composite
def damaged(draw, original, pieces):
    """The original with a few stretches replaced."""
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(original)))
        original = original[:at] + draw(pieces) + original[at + draw(st.integers(0, 4)) :]
    return original


@pytest.mark.parametrize("name", CHECKED_AS)
def test_a_cell_gives_a_value_that_messages_take_or_a_named_error(name):
    kind, field = CHECKED_AS[name]
    adapter = TypeAdapter(field)
    near = st.sampled_from(SAMPLES).flatmap(lambda text: damaged(text, st.sampled_from(PIECES)))

    @seeded(300)
    @given(texts | near | st.decimals())
    def holds(value):
        with suppress(Unreadable):
            parsed = kind.parse(value, Style())
            assert adapter.validate_python(parsed) == parsed

    holds()


@seeded(200)
@given(st.integers(-(10**15), 10**15), st.sampled_from([",.", ".,", " ,", "'."]))
def test_any_amount_survives_being_written(cents, marks):
    text = f"{Decimal(cents).scaleb(-2):,}".translate(str.maketrans(",.", marks))
    assert kinds.SIGNED_AMOUNT.parse(text, Style()) == cents


@seeded(200)
@given(
    st.integers(10**6, 7 * 10**9),
    st.sampled_from(["%Y-%m-%dT%H:%M:%S%z", "%m/%d/%Y %I:%M:%S %p %Z", "%d %b %Y %H:%M:%S %Z"]),
)
def test_any_instant_survives_being_written(seconds, form):
    instant = datetime.fromtimestamp(seconds, UTC)
    assert kinds.TIME.parse(Calendar().local(instant).strftime(form), Style()) == instant


@pytest.mark.parametrize(
    "text", ["1" * 10**5, "1," * 10**5, " " * 10**5 + "x", "-" * 10**5], ids=len
)
@pytest.mark.parametrize("name", ["months", "time", "amount"])
def test_a_huge_cell_is_refused_with_a_short_message(name, text):
    with pytest.raises(Unreadable) as caught:
        CHECKED_AS[name][0].parse(text, Style())
    assert len(str(caught.value)) < 200


ORDERS = TABLES["orders"]


@seeded(500)
@given(
    st.binary(max_size=200)
    | damaged(ORDERS, texts).map(str.encode)
    | damaged(ORDERS.encode("utf-16"), st.binary(max_size=3))
    | damaged(as_workbook({"orders": rows_of("orders")}), st.binary(max_size=4))
)
def test_any_bytes_give_rows_or_faults(data):
    upload = read_orders(data, "upload", Calendar())
    assert all(
        fault.message and fault.remedy and str(fault).isprintable() for fault in upload.faults
    )
    assert not {row.line for row in upload.rows} & {fault.line for fault in upload.faults}


@st.composite
def changed_tables(draw, cells=cells):
    changes = {}
    for table in draw(st.lists(st.sampled_from(list(TABLES)), min_size=1, max_size=2)):
        rows = rows_of(table)
        row = draw(st.sampled_from(rows))
        row[draw(st.integers(0, len(row) - 1))] = draw(cells)
        changes[f"{table}.csv"] = as_text(rows)
    return changes


KEYS = [s.name.replace("ZONE", "NYC").replace("AREA", "PJM") for s in SETTINGS]
values = (
    cells | st.none() | st.booleans() | st.floats() | st.integers() | st.lists(cells, max_size=2)
)


@seeded(150)
@given(
    st.tuples(changed_tables(), st.none())
    | st.tuples(damaged(MARKET, cells).map(lambda text: {"market.toml": text}), st.none())
    | st.tuples(st.none(), st.dictionaries(st.sampled_from(KEYS) | texts, values, max_size=2))
)
def test_any_case_is_refused_by_name_or_sets_up_a_market(change):
    files, overrides = change
    with tempfile.TemporaryDirectory() as folder, suppress(CaseError):
        case = load_case(write_case(Path(folder), files), overrides)
        opening = OpenMarket(definition=case.definition)
        assert OpenMarket.model_validate_json(opening.model_dump_json()) == opening
        for row in case.curves:
            curve = to_ucap(row.curve, row.derating, row.price_derating)
            assert SetCurves(months=row.months, curves={row.zone: curve})
        terms = case.forward.settings
        period = ForwardTerms(
            terms.start, terms.end, terms.forecast_load_kw, terms.pool_requirement
        )
        first_day = [row.kw for row in case.forward.loads if row.first_day == terms.start]
        assert sum(first_day) == period.obligation_kw


@seeded(60)
@given(changed_tables(st.sampled_from(WORDS)))
def test_any_case_that_loads_can_be_played(files):
    with tempfile.TemporaryDirectory() as folder, suppress(CaseError):
        results = run_case(write_case(Path(folder), files))
        assert all(row["reason"] for row in results["rejections"])
