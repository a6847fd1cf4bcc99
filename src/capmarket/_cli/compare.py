"""`capmarket compare`"""

import json
from functools import partial
from pathlib import Path

import click

from capmarket._analysis import compare_report
from capmarket._analysis.compare import Comparison
from capmarket._analysis.compare import compare as compare_cases
from capmarket._analysis.outcome import MONEY_SIGN
from capmarket._cli._cases import exit_on_faults, set_option
from capmarket._cli._printer import Printer, json_rows
from capmarket._cli._progress import progress_bar
from capmarket._cli._writing import check_out, output_options, where_written, write_or_exit
from capmarket._play.sandbox import SandboxError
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
    files = write_or_exit(out, partial(comparison.write, format=format_))
    if as_json:
        old, new = comparison.labels
        said = {key: getattr(comparison, key) for key in ("summary", "warnings", "notes")}
        tables = {name: json_rows(table) for name, table in comparison.items()}
        found = {"before": old, "after": new, **said, "files": list(map(str, files)), **tables}
        click.echo(json.dumps(found, indent=2))
    else:
        _print(comparison, files)


def _print(comparison: Comparison, files: list[Path]) -> None:
    printer, pair = Printer(), comparison._pair
    printer.lines([f"Before: {pair.labels[0]}", f"After:  {pair.labels[1]}"])
    printer.paragraph(comparison.summary, "bold")
    printed = [each for run in pair.runs if run._case for each in run._case.warnings]
    printer.warnings(comparison.warnings, printed)
    printer.grid(compare_report.inputs_grid(pair), _ROWS_PRINTED)
    for name, grid in compare_report.grids(pair).items():
        if name not in ("items", "resources"):
            printer.grid(grid, _ROWS_PRINTED)
    printer.paragraph([MONEY_SIGN] if comparison["participants"] else [])
    printer.notes(comparison.notes)
    printer.paragraph([where_written(files)])
