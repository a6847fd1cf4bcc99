"""`python -m tests.promises.snapshot` records what this version promises. Run it at a release."""

import json
import sys
from importlib.metadata import version
from pathlib import Path

from tests.promises import command_runs, programs, released_cases, surface

SURFACES = {
    "python": surface.python_names,
    "command": surface.command_line,
    "defaults": surface.defaults,
    "environment": surface.environment,
    "case-format": surface.case_format,
    "tables": surface.result_tables,
    "messages": surface.message_schemas,
    "openapi": surface.http_api,
}


def as_lines(node, depth):
    """JSON with a line for each entry down to a depth, so that it is short and its diffs read."""
    if not depth or not isinstance(node, dict) or not node:
        return json.dumps(node, sort_keys=True, separators=(",", ":"))
    entries = (f"{json.dumps(key)}: {as_lines(node[key], depth - 1)}" for key in sorted(node))
    return "{\n" + ",\n".join(entries) + "\n}"


if __name__ == "__main__":
    folder = Path(__file__).parent / "released" / version("capmarket")
    if (folder / "python.json").exists():
        sys.exit(f"{folder.name} is already recorded, and never changes: raise the version first")
    folder.mkdir(parents=True, exist_ok=True)
    for name, describe in SURFACES.items():
        text = as_lines(describe(), 3 if name == "openapi" else 1)
        (folder / f"{name}.json").write_text(text + "\n", "utf-8")
    released_cases.record(folder)
    command_runs.record(folder)
    programs.record(folder)
