"""Output in an encoding that lacks some characters, as when it is redirected on Windows."""

import os
import subprocess
import sys

import pytest

from tests.reading.cases import edited, write_case


@pytest.mark.slow
@pytest.mark.parametrize(("encoding", "shown"), [("ascii", r"\u00e9"), ("cp1252", "é")])
def test_a_narrow_encoding_crashes_no_command(encoding, shown, tmp_path):
    case = write_case(tmp_path, edited("market.toml", "Every table", "Łódź − é"))
    command = [sys.executable, "-m", "capmarket", "compare", case, "--set", "imports.limit_mw=1999"]
    done = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": encoding}
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert r"\u0141" in done.stdout.decode(encoding)
    assert f"- {shown}" in done.stdout.decode(encoding)
