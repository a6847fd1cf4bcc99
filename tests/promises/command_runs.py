"""Command lines that a script might run, with the exit status and the shape of the JSON of each."""

import json
import shlex
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from click.testing import CliRunner

from capmarket._cli import main
from tests.promises import archives, released_cases, stored

FILE = "command-runs.json"
RUNS = (
    "check cases/price-caps --json",
    "check cases/forward-published --json",
    "check cases/price-caps --set rules.excess_locality=neither --json",
    "check nowhere",
    "new copy",
    "new cases/price-caps",
    "run cases/refusals --out out --json",
    "run cases/shortage-nested --out out --json --format xlsx",
    "run cases/forward-coverage --out out --json --no-report",
    "run nowhere --out out --json",
    "explain cases/excess-1-count price --auction spot --zone NYC --json",
    "explain cases/excess-1-count line --entry 2008-07-1 --json",
    "explain cases/excess-1-count line --entry 2008-07-999 --json",
    "explain nowhere price --json",
    "compare cases/excess-1-count cases/excess-1-disregard --json",
    "compare cases/excess-1-count nowhere --json",
    "sweep cases/excess-1-count --requirement NYC --values +1% --workers 1 --json",
    "sweep cases/excess-1-count --requirement Nowhere --workers 1",
    "sweep cases/totals-new-york-2026-10 --add NYC=1250 --workers 1 --json",
    "sweep cases/excess-1-count --withhold CITY --values 10% --workers 1 --json",
    "run cases/totals-new-york-2026-10/curves.csv --json",
    "run cases/invoices-default --json",
    "new blank --blank",
    "audit export.jsonl --json",
    "audit export.jsonl --digest 00 --json",
    "audit nowhere --json",
    "topics",
    "no-such-command",
)


def prepare(release, folder):
    archives.unpack(release / released_cases.ARCHIVE, folder)
    (folder / "export.jsonl").write_bytes(stored.read(release / "stored", "export.jsonl"))
    return folder


def run(line, folder):
    unset = dict.fromkeys(("CAPMARKET_KEY", "CAPMARKET_KAFKA_BOOTSTRAP"))
    with chdir(folder):
        result = CliRunner().invoke(main, shlex.split(line), env=unset, catch_exceptions=False)
    printed = json.loads(result.stdout) if "--json" in line and result.stdout else None
    return {"exit status": result.exit_code, "json": shape_of(printed)}


def shape_of(value, path=""):
    """Each place in a JSON value that holds something, with its type."""
    if isinstance(value, dict):
        parts = [shape_of(each, f"{path}/{key}") for key, each in value.items()]
    elif isinstance(value, list):
        parts = [shape_of(each, f"{path}[]") for each in value]
    else:
        parts = []
    shape = {} if value is None else {f"{path} {type(value).__name__}": True}
    return shape | {place: True for part in parts for place in part}


def record(release):
    with TemporaryDirectory() as draft:
        folder = prepare(release, Path(draft))
        runs = {line: run(line, folder) for line in RUNS}
    (release / FILE).write_text(json.dumps(runs, indent=0) + "\n", "utf-8")
