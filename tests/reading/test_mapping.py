"""The market file maps a user's own table onto one of the case's."""

import csv
import io
import pickle
import re
from pathlib import Path

import pytest

from capmarket._case.folder import survey_files
from capmarket._case.load import CaseError, inspect_case
from capmarket_core.tables.limits import Limits
from tests.reading.cases import as_workbook

# An invented list of generators, in the shape that system operators publish.
BOOK = """\
,,,,,,,,,
 ,TABLE 9,,,,,,,,
LINE,"Owner,",,,Name,2031,,2031,,
REF.,"Operator,",,,Plate,CRIS (A),,Capability (B),,
NO.,and / or,,,Rating,MW,,MW,,Notes
,Billing Organization,   Station     Unit,Zone,MW,SUM,WIN,SUM,WIN,
a,b,c,d,e,f,g,h,i,j
R1,"Ash Power, LLC",Ash 1,J,330.0,288.0,376.3,286.5,331.8, (G)
R2,"Ash Power, LLC",Ash 2,J,20.0,0.0,0.0,0.0,0.0,(R)
R3,Bay Hydro,Falls,A,"1,500.0","1,400.0","1,400.0","1,310.2","1,322.0",
,,,,,,,,,
,,,,"1,850.0","1,688.0","1,776.3","1,596.7","1,653.8",
"""
ZONES = """
[zones.POOL]
aliases = ["A"]
[zones.CITY]
parent = "POOL"
aliases = ["J"]
[ignore]
columns = ["resources.*"]
"""
SUMMER = """
[[tables.resources]]
file = "book.csv"
header_rows = "3..6"
leave_out_rows = [7, 12]
values = { months = "Summer 2031" }
[tables.resources.columns]
participant = "Billing Organization"
resource = "Station Unit"
ucap_mw = "Capability SUM"
"""
WINTER = SUMMER.replace("Summer 2031", "Winter 2031-32").replace("ty SUM", "ty WIN")
UNITS = [
    (8, "Ash Power, LLC", "Ash 1", "CITY", 286_500),
    (9, "Ash Power, LLC", "Ash 2", "CITY", 0),
    (10, "Bay Hydro", "Falls", "POOL", 1_310_200),
]


@pytest.fixture
def load(tmp_path):
    def load(mapping, files=None, zones=ZONES):
        home = tmp_path / "case"
        home.mkdir(exist_ok=True)
        for name, content in {
            "market.toml": zones + mapping,
            **(files or {"book.csv": BOOK}),
        }.items():
            (home / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return inspect_case(home).case

    return load


def units(case):
    return [(r.line, r.participant, r.resource, r.zone, r.ucap_kw) for r in case.resources]


def with_line(line):
    return SUMMER.replace("values =", f"{line}\nvalues =")


def test_a_published_table_loads_unedited_to_its_printed_totals(load):
    case = load(SUMMER + WINTER)
    totals = dict.fromkeys(("2031-05..2031-10", "2031-11..2032-04"), 0)
    for row in case.resources:
        totals[row.months] += row.ucap_kw
    assert list(totals.values()) == [1_596_700, 1_653_800]
    assert (units(case)[:3], case.resources[0].file, case.warnings) == (UNITS, "book.csv", ())


@pytest.mark.parametrize(
    ("mapping", "files"),
    [
        (SUMMER.replace("[[tables.resources]]", "[tables.resources]"), None),
        (SUMMER.replace("Capability SUM", "column H"), None),
        (SUMMER.replace('"3..6"', "[3, 4, 5, 6]"), None),
        (SUMMER.replace("leave_out_rows = [7, 12]", 'leave_out = { Zone = ["d", ""] }'), None),
        (SUMMER.replace("leave_out_rows = [7, 12]", 'keep = { Zone = ["j", "a"] }'), None),
        (SUMMER.replace('file = "book.csv"', ""), {"resources.csv": BOOK}),
        (SUMMER.replace("book.csv", "../book.csv"), {"../book.csv": BOOK}),
        (SUMMER, {"book.csv": "\n".join(map("\t".join, csv.reader(io.StringIO(BOOK))))}),
        (
            with_line('sheet = "Table 9"').replace("book.csv", "book.xlsx"),
            {
                "book.xlsx": as_workbook(
                    {"Index": [["x"]], "Table 9": csv.reader(io.StringIO(BOOK))}
                )
            },
        ),
    ],
)
def test_each_way_to_say_it_gives_the_same_rows(mapping, files, load):
    case = load(mapping, files)
    assert (units(case), case.warnings) == (UNITS, ())
    assert pickle.loads(pickle.dumps(case)) == case


def test_cells_can_be_joined_replaced_and_converted(load):
    mapping = """
[tables.resources]
file = "own.csv"
columns = { participant = "Firm", resource = ["Plant", "No"], zone = "Town", ucap_mw = "Size (kW)" }
values = { months = 2031-07-01, zone = { Harbour = "J" } }
"""
    own = "Our plants\nFirm;Plant;No;Town;Size (kW)\nAsh;Dam;1;harbour;1500\nAsh;Dam;2;A;250\n"
    case = load(mapping, {"own.csv": own})
    assert units(case) == [(3, "Ash", "Dam 1", "CITY", 1500), (4, "Ash", "Dam 2", "POOL", 250)]
    assert case.resources[0].months == "2031-07"
    assert (
        load(f'{mapping}units = {{ ucap_mw = "MW" }}', {"own.csv": own}).resources[1].ucap_kw
        == 250_000
    )


def test_unread_columns_and_rules_that_pick_no_row_draw_warnings(load):
    mapping = with_line('leave_out = { Notes = ["(R)", "(X)"] }').replace("7, 12", "7, 12, 99")
    case = load(mapping, zones=ZONES.partition("[ignore]")[0])
    assert [row.resource for row in case.resources] == ["Ash 1", "Falls"]
    lines, values, columns = case.warnings
    assert lines.startswith("book.csv, line 99: leave_out_rows names this line")
    assert "'(X)', which no row has" in values
    assert "'Name Plate Rating MW'" in columns


@pytest.mark.parametrize(
    ("mapping", "files", "place", "cause"),
    [
        (SUMMER.replace("7, 12", "7"), None, "book.csv, line 12, column resource", "blank"),
        (SUMMER.replace("ty SUM", "ty"), None, "book.csv, line 3", "column I is '2031 Capab"),
        (
            SUMMER.replace("Station Unit", "Staton Unit"),
            None,
            "book.csv, line 3",
            "'Station Unit'?",
        ),
        (SUMMER.replace("book.csv", "boook.csv"), None, "boook.csv", "Did you mean 'book.csv'?"),
        (SUMMER.replace("ucap_mw", "ucap_mv"), None, "market.toml, line 18", "'ucap_mw'?"),
        (SUMMER.replace("header_rows", "header_row"), None, "market.toml, line 12", "_rows'?"),
        (SUMMER.replace("3..6", "6..3"), None, "market.toml, line 12", "not a row or a range"),
        (SUMMER.replace("3..6", "1"), None, "book.csv, line 1", "row is empty"),
        (SUMMER.replace(".resources", ".resource"), None, "market.toml", "'resources'?"),
        (with_line('sheet = "x"'), None, "book.csv", "no workbook"),
        (with_line('units = { ucap_mw = "GWh" }'), None, "book.csv, line 3", "'GWh'"),
        (SUMMER + WINTER.replace("book", "b"), None, "market.toml", "different files"),
        (
            SUMMER,
            {"book.csv": BOOK.replace("286.5", "n/a")},
            "book.csv, line 8, column ucap",
            "n/a",
        ),
        (SUMMER, {"book.csv": BOOK.replace("Ash 1", "Ash,1")}, "book.csv, line 8", "11 cells"),
        (SUMMER, {"book.csv": BOOK, "resources.csv": ""}, "resources.csv", "given twice"),
        (SUMMER, {"book.csv": as_workbook({"A": [], "B": []})}, "book.csv", "names no sheet"),
    ],
)
def test_a_mapping_that_does_not_fit_names_the_place_and_cause(mapping, files, place, cause, load):
    with pytest.raises(CaseError) as caught:
        load(mapping, files)
    assert str(caught.value.faults[0]).startswith(place)
    assert cause in str(caught.value.faults[0])


def test_an_uploaded_market_file_cannot_map_a_file_on_the_disk(tmp_path):
    (tmp_path / "book.csv").write_text(BOOK)
    market = ZONES + SUMMER.replace("book.csv", (tmp_path / "book.csv").as_posix())
    folder = survey_files({"market.toml": market.encode()}, Limits())
    assert (folder.sources, ["there is none" in f.message for f in folder.faults]) == ({}, [True])
    uploaded = {"market.toml": (ZONES + SUMMER).encode(), "book.csv": BOOK.encode()}
    assert list(survey_files(uploaded, Limits()).sources) == ["resources"]


def test_the_manuals_example_gives_the_totals_that_it_states(load):
    page = (Path(__file__).parents[2] / "docs" / "reading.md").read_text("utf-8")
    section = page.partition("## Mapping your own table")[2]
    book, market = re.findall(r"```\w+\n(.*?)```", section, re.DOTALL)
    case = load(market, {"book.csv": book}, zones="")
    summer, winter = (sum(r.ucap_kw for r in case.resources[at : at + 2]) for at in (0, 2))
    assert f"{summer / 1000:,} MW in the summer and {winter / 1000:,} in the winter" in section
    assert (len(case.resources), case.warnings) == (4, ())
