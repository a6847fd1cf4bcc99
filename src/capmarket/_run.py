"""From a case to its results."""

from contextlib import closing
from os import PathLike

from capmarket._case.load import load_case
from capmarket._case.model import Case
from capmarket._collector import rare_collections
from capmarket._play.embedded import EmbeddedSandbox
from capmarket._play.player import Player, Progress
from capmarket._play.sandbox import Sandbox
from capmarket._play.unoffered import unoffered_supply
from capmarket._report.run_report import render_report
from capmarket._results.results import Results


def run_case(case: Case | str | PathLike[str], *, progress: Progress | None = None) -> Results:
    """Play a case, or the case in a folder, through the services in this process.

    Rows that the market refuses are in the `rejections` table. A folder that cannot be read
    raises `CaseError`. `progress` is called with the commands played so far and their total.
    """
    case = case if isinstance(case, Case) else load_case(case)
    with closing(EmbeddedSandbox()) as sandbox:
        return run_at(sandbox, case, progress)


def run_at(sandbox: Sandbox, case: Case, progress: Progress | None = None) -> Results:
    """Play a case in a sandbox, which may be behind a gateway."""
    with rare_collections():
        player = Player(case, sandbox, progress)
        player.play()
        records, rejections = sandbox.records(), player.rejections
        results = Results(records, rejections, case=case, report=render_report)
        if warning := unoffered_supply(case, results._market):
            results._warn(warning)
        return results
