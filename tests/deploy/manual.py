"""Running the shell steps of docs/operations.md as they are written there."""

import re
import subprocess

from infra.toolchain import ROOT


def run_from_manual(name, env, folder):
    """Run the block of shell that follows `<!-- name -->`."""
    page = (ROOT / "docs" / "operations.md").read_text()
    (script,) = re.findall(rf"<!-- {name} -->\n```sh\n(.*?)```", page, re.DOTALL)
    subprocess.run(["sh", "-e", "-c", script], env=env, cwd=folder, check=True)
