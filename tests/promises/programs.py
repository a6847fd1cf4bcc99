"""Programs written against a release, run with its own library or with this one.

released/VERSION/
    library.tar.xz        the release's Python modules
    client_script.py      plays a month through the public API, and prints what it reads
    client_output.json    what that printed against the release's own server
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.promises import archives
from tests.support.cases import ROOT
from tests.support.serve import Server

LIBRARY, SCRIPT, OUTPUT = "library.tar.xz", "client_script.py", "client_output.json"


def run(script, server, *arguments, library=None):
    """Run a script against a server, and return the JSON that it prints."""
    environment = os.environ | {"CAPMARKET_KEY": server.operator_key}
    if library is not None:
        environment["PYTHONPATH"] = str(library)
    command = [sys.executable, script, server.url, *arguments]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def record(release):
    modules = archives.files_in(ROOT / "src", "*.py") | archives.files_in(ROOT / "services", "*.py")
    archives.pack(release / LIBRARY, modules)
    if not (release / SCRIPT).exists():  # Start from the last release's, and add what is new.
        shutil.copy(max(release.parent.glob(f"*/{SCRIPT}")), release)
    with TemporaryDirectory() as draft, Server(Path(draft)) as server:
        printed = run(release / SCRIPT, server, "play", "scripted")
    (release / OUTPUT).write_text(json.dumps(printed["market"], indent=0) + "\n", "utf-8")
