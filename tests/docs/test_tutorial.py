"""A page's commands run in order, and print what it says they do."""

import re
import shlex

import pytest
from click.testing import CliRunner

from capmarket._cli import main
from tests.support.cases import ROOT


def run_commands(page):
    text = (ROOT / page).read_text("utf-8")
    commands = re.findall(r"^\$ capmarket (.*)\n((?:[^$`].*\n)*)", text, re.MULTILINE)
    assert len(commands) == text.count("$ capmarket") > 1
    for command, shown in commands:
        done = CliRunner().invoke(main, shlex.split(command))
        assert done.exit_code == 0, done.output
        printed = " ".join(done.output.split())
        assert [line for line in shown.splitlines() if " ".join(line.split()) not in printed] == []
    return text


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
def test_the_tutorial_runs_as_written(tmp_path):
    run_commands("docs/tutorial.md")
    for name in ("report.html", "statements.csv", "sweep.html", "sweep_participants.csv"):
        assert (tmp_path / "results" / name).exists()


def test_the_readme_s_first_study_runs_as_written():
    assert "$5.99" in run_commands("README.md")


def test_the_page_on_studies_runs_as_written(tmp_path):
    (code,) = re.findall(r"```python\n(.*?)```", run_commands("docs/compare-and-sweep.md"), re.S)
    exec(code, {})
    assert (tmp_path / "changes" / "compare.xlsx").exists()
