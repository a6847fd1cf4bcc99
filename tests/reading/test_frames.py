"""Data frames as the tables of a case."""

import io
from datetime import UTC, datetime

import pandas
import pytest

from capmarket import CaseError, load_case, run_case
from tests.reading.cases import MARKET, TABLES, added, meaning, write_case


def frames():
    """The sample case as pandas reads it, with floats for figures and NaN for blanks."""
    return {name: pandas.read_csv(io.StringIO(text)) for name, text in TABLES.items()}


def load(**changes):
    return load_case({"market": MARKET, **frames(), **changes})


def faults(**changes):
    with pytest.raises(CaseError) as caught:
        load(**changes)
    return [str(fault) for fault in caught.value.faults]


def test_frames_mean_the_same_as_files(tmp_path):
    assert meaning(load()) == meaning(load_case(write_case(tmp_path)))


def test_every_table_reads_back_from_its_frame(tmp_path):
    case = load_case(write_case(tmp_path, added("orders", "Génie,spot,2025-06,sell,rest,0,J,,,")))
    assert meaning(case.replace(**{name: case.frame(name) for name in TABLES})) == meaning(case)
    assert case.frame("orders")["mw"].tolist() == [1055.125, 1000, "rest"]
    assert case.frame("loads").to_dict("list") == {
        "months": ["2025-05..2025-10", "2025-06"],
        "participant": ["Cité", "Upstate"],
        "zone": ["J", "ROS"],
        "peak_mw": [1100.5, 2141],
    }


def test_a_frame_of_an_absent_table_has_its_columns_and_no_rows(tmp_path):
    frame = load_case(write_case(tmp_path, {"payments.csv": None})).frame("payments")
    assert (len(frame), list(frame)[:2]) == (0, ["participant", "amount"])


def test_the_types_of_pandas_are_read_as_they_print():
    loads = frames()["loads"].assign(
        months=pandas.PeriodIndex(["2025-06", "2025-06"], freq="M"),
        participant=pandas.array([23512, 7], dtype="Int64"),
        peak_mw=pandas.Series([0.1, 2141.7], dtype="float32"),
    )
    whole_season = frames()["loads"].iloc[:1].astype({"zone": "category"})
    time = pandas.to_datetime(["2025-05-12 19:00", None], utc=True)
    payments = pandas.DataFrame(
        {"participant": "Cité", "amount": [0.1 + 0.2, 1.1 * 3], "time": time}
    )
    curves = frames()["curves"].assign(months="2025-06")
    points = frames()["curve_points"].assign(months="2025-06")
    case = load(
        loads=loads.set_index("zone"), payments=payments, curves=curves, curve_points=points
    )
    assert [(r.months, r.participant, r.zone, r.peak_kw) for r in case.loads] == [
        ("2025-06", "23512", "NYC", 100),
        ("2025-06", "7", "NYCA", 2_141_700),
    ]
    assert [(row.amount_cents, row.time) for row in case.payments] == [
        (30, datetime(2025, 5, 12, 19, tzinfo=UTC)),
        (330, None),
    ]
    assert load(loads=whole_season).loads[0].zone == "NYC"


@pytest.mark.parametrize(
    ("index", "row"), [([0, 1], 0), ([17, 4], 17), (["a", "b"], 0), ([3, 3], 0)]
)
def test_a_fault_names_the_table_row_and_column(index, row):
    loads = frames()["loads"].assign(peak_mw=[1.0005, 2]).set_axis(index)
    assert faults(loads=loads) == [
        f"loads frame, row {row}, column peak_mw: '1.0005' has a fraction of a kW. "
        "Round it to a kW."
    ]


@pytest.mark.parametrize(
    ("changes", "start"),
    [
        ({"loads": frames()["loads"].drop(columns="zone")}, "loads frame, column zone: the column"),
        ({"loads": frames()["loads"].assign(zone=[["J"], "J"])}, "loads frame, row 0, column zone"),
        ({"loads": [1, 2]}, "loads frame: this is a list, not a pandas data frame"),
        ({"load": frames()["loads"]}, "load frame: a case has no table of this name. Did you mean"),
    ],
)
def test_a_frame_that_is_no_table_is_one_fault(changes, start):
    (fault,) = faults(**changes)
    assert fault.startswith(start)


def test_a_refusal_names_the_frames_row():
    orders = frames()["orders"].assign(mw=[99_999, 1]).iloc[:1]
    refused = run_case(load(orders=orders))["rejections"].where(file="orders frame")
    assert [row["line"] for row in refused] == [0]
