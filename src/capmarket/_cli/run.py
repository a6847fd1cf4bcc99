"""`capmarket run`"""

import atexit
import gc
import json
import os
from contextlib import AbstractContextManager, closing
from functools import partial
from pathlib import Path

import click

from capmarket._case.model import participants_of
from capmarket._cli._cases import load_or_exit, set_option
from capmarket._cli._progress import progress_bar
from capmarket._cli._summary import print_summary, summary_json
from capmarket._cli._writing import check_out, output_options, write_or_exit
from capmarket._collector import rare_collections
from capmarket._play.embedded import EmbeddedSandbox
from capmarket._play.sandbox import Sandbox, SandboxError
from capmarket._results.files import Format
from capmarket._results.results import FILES
from capmarket._run import run_at
from capmarket_core.tables.spelling import suggest

_ALLOCATIONS_OF_A_LONG_RUN = 5_000_000


@click.command()
@click.argument("folder", metavar="CASE", type=click.Path(path_type=Path))
@output_options
@set_option
@click.option("--participant", metavar="NAME", help="Show only what this participant may see.")
@click.option("--url", help="Play it in a new sandbox at this gateway, with $CAPMARKET_KEY.")
@click.option("--no-report", is_flag=True, help="With --out: write the tables only.")
def run(
    folder: Path,
    out: Path | None,
    format_: Format,
    as_json: bool,
    settings: dict[str, str],
    participant: str | None,
    url: str | None,
    no_report: bool,
) -> None:
    """Play a case through the services, and show its results.

    CASE is a folder, a workbook, or one table of totals. Exits with 0 even if the market refused
    some rows, and with 2 if the case cannot be read.

    \b
      capmarket run totals.csv
      capmarket run my-case --out results
    """
    check_out(out, folder)
    if out is None and format_ != "csv":
        raise click.UsageError("--format needs --out, the folder to write to")
    if out is not None and folder.resolve() in [(out / name).resolve() for name in FILES]:
        raise click.UsageError(f"the results would replace {folder}; give another --out")
    atexit.register(gc.freeze)  # Else Python spends a second at exit freeing a year's journal.
    click.get_current_context().with_resource(rare_collections(_ALLOCATIONS_OF_A_LONG_RUN))
    case = load_or_exit(folder, settings, as_json)
    if participant is not None and participant not in (names := participants_of(case)):
        remedy = suggest(participant, sorted(names))
        raise click.UsageError(f"{participant!r} is not a participant of this case. {remedy}")
    try:
        with _sandbox(url) as sandbox, progress_bar("Playing the case") as progress:
            results = run_at(sandbox, case, progress)
    except SandboxError as error:
        raise click.ClickException(f"{error}. No results were written.") from error
    results = results if participant is None else results.for_participant(participant)
    files = write_or_exit(out, partial(results.write, format=format_, report=not no_report))
    if as_json:
        click.echo(json.dumps(summary_json(results, files), indent=2))
    else:
        print_summary(results, files, case.warnings)


def _sandbox(url: str | None) -> AbstractContextManager[Sandbox]:
    if url is None:
        return closing(EmbeddedSandbox())
    if not (key := os.environ.get("CAPMARKET_KEY")):
        raise click.UsageError("--url needs an operator's key in the variable CAPMARKET_KEY")
    from capmarket._play.remote import RemoteSandbox  # It loads an HTTP client.

    return RemoteSandbox(url, key)
