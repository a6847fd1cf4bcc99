"""A case gives the same files through a gateway as it does in the analyst's own process."""

import pytest

from infra.toolchain import ROOT
from tests.support.cluster import tables_of

FOLDERS = ROOT / "examples", ROOT / "tests" / "cases"
CASES = sorted(file.parent for folder in FOLDERS for file in folder.glob("*/market.toml"))


def test_cases_are_found_in_both_folders():
    assert {case.parent for case in CASES} == set(FOLDERS)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_a_case_gives_the_same_tables_through_a_url(live, case, tmp_path):
    there = tables_of(case, tmp_path / "there", live.url, live.operator_key)
    assert there == tables_of(case, tmp_path / "here")
