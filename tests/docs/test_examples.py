"""The manual's worked examples give the results shown.

An example is a section whose heading starts with "Example: ". It is a case, whose files are
fenced blocks, each under a line with its name. "In the results, " marks an expected table.
"""

import re

import pytest
from click.testing import CliRunner

from capmarket._cli import main
from tests.support.cases import ROOT, mismatches

FILE = re.compile(r"^(In the results, )?`([\w.]+)`\n```\w+\n(.*?)```", re.MULTILINE | re.DOTALL)


def examples():
    """Each example's text, after that of the files which its page's examples share."""
    for page in sorted((ROOT / "docs").glob("*.md")):
        shared, *sections = re.split(r"^##+ ", page.read_text("utf-8"), flags=re.MULTILINE)
        for section in sections:
            if section.startswith("Example: "):
                yield pytest.param(shared + section, id=f"{page.stem}: {section.splitlines()[0]}")


def test_the_examples_are_found():
    assert {"trading", "imports"} <= {each.id.split(":")[0] for each in examples()}


@pytest.mark.parametrize("text", list(examples()))
def test_an_example_gives_the_results_shown(text, tmp_path):
    case = tmp_path / "case"
    (case / "expected").mkdir(parents=True)
    for is_result, name, content in FILE.findall(text):
        (case / ("expected" if is_result else "") / name).write_text(content, "utf-8")
    assert list((case / "expected").iterdir())
    done = CliRunner().invoke(main, ["run", str(case), "--out", str(tmp_path / "out")])
    assert done.exit_code == 0, done.output
    assert mismatches(case, tmp_path / "out") == []
