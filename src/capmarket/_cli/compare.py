"""`capmarket compare`"""

import json
from pathlib import Path

import click

from capmarket._analysis.compare import compare as compare_cases
from capmarket._cli._cases import exit_on_faults, set_option
from capmarket._cli._findings import Printer, check_out, output_options, tables_json, write_or_exit
from capmarket._cli._progress import progress_bar
from capmarket._play.sandbox import SandboxError
from capmarket._report import compare_report
from capmarket._results.files import Format

_ROWS_PRINTED = 10


@click.command()
@click.argument("before", metavar="CASE", type=click.Path(path_type=Path))
@click.argument("after", metavar="[OTHER]", required=False, type=click.Path(path_type=Path))
@set_option
@output_options
def compare(
    before: Path,
    after: Path | None,
    settings: dict[str, str],
    out: Path | None,
    format_: Format,
    as_json: bool,
) -> None:
    """Show what moves between two cases, or under another setting.

    CASE as it stands is the baseline. --set changes OTHER or, with no OTHER, a copy of CASE.

    \b
      capmarket compare my-case --set rules.excess_locality=disregard
      capmarket compare my-case my-other-case --out changes
    """
    if after is None and not settings:
        raise click.UsageError("give a second case, or --set KEY=VALUE to change this one")
    check_out(out, before, after)
    try:
        with exit_on_faults(as_json), progress_bar("Playing both cases") as progress:
            comparison = compare_cases(before, after, settings=settings, progress=progress)
    except SandboxError as error:
        raise click.ClickException(f"{error}. Nothing was written.") from error
    files = write_or_exit(comparison, out, format_)
    summary, warnings = compare_report.summary(comparison), compare_report.warnings(comparison)
    old, new = comparison.labels
    if as_json:
        words = {"before": old, "after": new, "summary": summary, "warnings": warnings}
        click.echo(json.dumps(words | tables_json(comparison, files), indent=2))
        return
    printer = Printer()
    printer.lines([f"Before: {old}", f"After:  {new}", ""])
    printer.lines(summary, "bold")
    printer.lines(warnings, "yellow")
    for name, grid in compare_report.grids(comparison).items():
        if name != "items":
            printer.grid(grid, _ROWS_PRINTED)
    printer.lines(["", compare_report.MONEY_SIGN] if comparison["participants"] else [])
    printer.files(files)
