"""`capmarket run`"""

import atexit
import gc
import json
import os
from contextlib import AbstractContextManager, closing
from pathlib import Path

import click

from capmarket._cli._cases import load_or_exit, set_option
from capmarket._cli._progress import progress_bar
from capmarket._cli._summary import print_summary, summary_json
from capmarket._play.embedded import EmbeddedSandbox
from capmarket._play.run import run_at
from capmarket._play.sandbox import Sandbox, SandboxError
from capmarket._results.files import Format


@click.command()
@click.argument("folder", metavar="CASE", type=click.Path(path_type=Path))
@click.option(
    "--out",
    required=True,
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="Where the tables and report.html go, in place of earlier results.",
)
@click.option(
    "--format",
    "format_",
    type=click.Choice(["csv", "xlsx"]),
    default="csv",
    help="A CSV file per table (the default), or one workbook.",
)
@set_option
@click.option("--url", help="Play it in a new sandbox at this gateway, with $CAPMARKET_KEY.")
@click.option("--no-report", is_flag=True, help="Write the tables only.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")
def run(
    folder: Path,
    out: Path,
    format_: Format,
    settings: dict[str, str],
    url: str | None,
    no_report: bool,
    as_json: bool,
) -> None:
    """Play a case through the services, and write its results.

    Exits with 0 even if the market refused some rows, and with 2 if the case cannot be read.
    """
    if out.resolve() == folder.resolve():
        raise click.UsageError("--out must not be the case's own folder; try a folder inside it")
    atexit.register(gc.freeze)  # Else Python spends a second at exit freeing a year's journal.
    case = load_or_exit(folder, settings, as_json)
    try:
        with _sandbox(url) as sandbox, progress_bar("Playing the case") as progress:
            results = run_at(sandbox, case, progress)
    except SandboxError as error:
        raise click.ClickException(f"{error}. No results were written.") from error
    try:
        files = results.write(out, format=format_, report=not no_report)
    except (OSError, ValueError) as error:
        raise click.ClickException(f"cannot write to {out}, which is unchanged: {error}") from error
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
