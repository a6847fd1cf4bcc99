"""The worked examples on the pages about trading and import rights give the results shown."""

import re

import pytest
from click.testing import CliRunner

from capmarket._cli import main
from tests.support.cases import ROOT, mismatches

FILE = re.compile(r"^(In the results, )?`([\w.]+)`\n```\w+\n(.*?)```", re.MULTILINE | re.DOTALL)


def examples(name):
    """Each example's text, after that of the files which the page's examples share."""
    shared, *sections = re.split(r"^##+ ", (ROOT / "docs" / name).read_text("utf-8"), flags=re.M)
    found = [each for each in sections if each.startswith("Example: ")]
    assert found
    return [pytest.param(shared + each, id=each.splitlines()[0]) for each in found]


@pytest.mark.parametrize("text", [*examples("trading.md"), *examples("imports.md")])
def test_an_example_gives_the_results_shown(text, tmp_path):
    case = tmp_path / "case"
    (case / "expected").mkdir(parents=True)
    for is_result, name, content in FILE.findall(text):
        (case / ("expected" if is_result else "") / name).write_text(content, "utf-8")
    assert list((case / "expected").iterdir())
    done = CliRunner().invoke(main, ["run", str(case), "--out", str(tmp_path / "out")])
    assert done.exit_code == 0, done.output
    assert mismatches(case, tmp_path / "out") == []
