"""The tutorial's commands run in order, and print what it says they do."""

import re
import shlex

from click.testing import CliRunner

from capmarket._cli import main
from tests.support.cases import ROOT


def test_the_tutorial_runs_as_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    commands = re.findall(r"^\$ capmarket (.*)\n((?:[^$`].*\n)*)", page, re.MULTILINE)
    assert len(commands) == page.count("$ capmarket") > 5
    for command, shown in commands:
        done = CliRunner().invoke(main, shlex.split(command))
        assert done.exit_code == 0, done.output
        printed = " ".join(done.output.split())
        assert [line for line in shown.splitlines() if " ".join(line.split()) not in printed] == []
    for name in ("report.html", "statements.csv", "sweep.html", "sweep_participants.csv"):
        assert (tmp_path / "results" / name).exists()
