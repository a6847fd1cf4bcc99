"""What users wrote for a release gives the same answers now: cases, scripts and client programs."""

import json
from functools import cache

import pytest

from capmarket import load_case, run_case
from capmarket._play.remote import RemoteSandbox
from capmarket._run import run_at
from tests.promises import archives, command_runs, programs, released_cases
from tests.promises.compatibility import value_breaks
from tests.promises.stored import RELEASED
from tests.support.cases import CASES, read_csv
from tests.support.serve import Server

RELEASES = sorted(path.parent for path in RELEASED.glob(f"*/{programs.SCRIPT}"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)

FOR_PEOPLE = {("rejections", "message")}
"""Columns whose wording may change."""


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    return cache(lambda release: command_runs.prepare(release, tmp_path_factory.mktemp("release")))


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("programs")) as running:
        yield running


def read_json(path):
    return json.loads(path.read_text("utf-8"))


@pytest.mark.parametrize(
    ("release", "case"),
    [
        pytest.param(each, case, marks=[pytest.mark.slow] * case.startswith("new-york"))
        for each in RELEASES
        for case in released_cases.names_in(each)
    ],
    ids=lambda each: getattr(each, "name", each),
)
def test_a_released_case_gives_the_same_cells(release, case, unpacked, tmp_path):
    folder = unpacked(release)
    run_case(folder / "cases" / case).write(tmp_path)
    tables = sorted((folder / "results" / case).glob("*.csv"))
    assert tables
    for table in tables:
        then = [
            {name: cell for name, cell in row.items() if (table.stem, name) not in FOR_PEOPLE}
            for row in read_csv(table)
        ]
        now = read_csv(tmp_path / table.name)
        assert len(now) == len(then), table.stem
        assert list(value_breaks(then, now, table.stem))[:5] == []


@pytest.mark.slow
@each_release
def test_a_command_line_exits_as_it_did_and_its_json_has_all_that_it_had(release, unpacked):
    then = read_json(release / command_runs.FILE)
    now = {line: command_runs.run(line, unpacked(release)) for line in then}
    assert {each["exit status"] for each in then.values()} == {0, 1, 2}
    assert list(value_breaks(then, now)) == []


@pytest.mark.slow
@each_release
@pytest.mark.parametrize("own_library", [True, False], ids=["its-library", "this-library"])
def test_a_client_program_reads_what_it_did(release, own_library, server, tmp_path):
    library = archives.unpack(release / programs.LIBRARY, tmp_path) if own_library else None
    market = f"scripted-{release.name.replace('.', '-')}-{own_library}"
    printed = programs.run(release / programs.SCRIPT, server, "play", market, library=library)
    assert printed["library"].startswith(str(tmp_path)) == own_library
    assert list(value_breaks(read_json(release / programs.OUTPUT), printed["market"])) == []


@pytest.mark.slow
@each_release
def test_a_released_client_reads_markets_that_use_later_rules(release, server, tmp_path):
    library = archives.unpack(release / programs.LIBRARY, tmp_path)
    later = sorted(CASES.keys() - set(released_cases.names_in(release)))
    for name in ["price-caps", *later]:
        with RemoteSandbox(server.url, server.operator_key) as sandbox:
            results = run_at(sandbox, load_case(CASES[name]))
        script = release / programs.SCRIPT
        printed = programs.run(script, server, "read", sandbox.market, library=library)
        assert len(printed["market"]["statement_lines"]) == len(results["statements"]), name
