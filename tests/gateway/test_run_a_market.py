"""docs/run-a-market.md runs as written, from an empty server on."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.cases import ROOT
from tests.support.serve import Server

PAGE = (ROOT / "docs" / "run-a-market.md").read_text("utf-8")
NEXT = "=== next command ==="


def script():
    """The page as a shell script, and the output that it shows for each command."""
    lines, shown = [], []
    for language, before, text in blocks():
        if language in ("toml", "csv"):
            name = re.search(r"`(\S+\.(?:toml|csv))`", before)[1]
            into = ">>" if before.startswith("Add") else ">"
            lines.append(f"printf %s {shlex.quote(text)} {into} {name}")
        for command, output in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", text, re.MULTILINE):
            lines += [f"echo '{NEXT}'", command]
            shown.append(output)
    return "\n".join(lines), shown


def blocks():
    """Each code block's language, the paragraph before it, and its text."""
    parts = re.split(r"^```(\w*)\n", PAGE, flags=re.MULTILINE)
    for before, language, text in zip(parts[::4], parts[1::4], parts[2::4], strict=False):
        yield language, before.strip().split("\n\n")[-1], text


@pytest.mark.slow
def test_the_page_runs_as_written(tmp_path):
    commands, shown = script()
    assert len(shown) == PAGE.count("\n$ ") > 15
    with Server(tmp_path / "server", operator_key=None) as server:
        environment = os.environ | {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "NO_PROXY": "127.0.0.1",
            "CAPMARKET_URL": server.url,
            "CAPMARKET_KEY": re.search(r"cmk_\S+", server.output)[0],
        }
        run = subprocess.run(
            ["sh", "-ec", commands], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
    assert run.returncode == 0, run.stdout + run.stderr
    assert "urn:capmarket:problem" not in run.stdout
    for expected, printed in zip(shown, run.stdout.split(NEXT)[1:], strict=True):
        pieces = (re.escape(" ".join(each.split())) for each in expected.split("..."))
        assert re.search(".*".join(pieces), " ".join(printed.split())), printed
