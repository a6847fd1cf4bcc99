"""What `run`, `compare` and `sweep` share: their options for output, and writing their files."""

from collections.abc import Callable, Sequence
from pathlib import Path

import click

from capmarket._cli._cases import Function


def output_options(command: Function) -> Function:
    """Add `--out`, `--format` and `--json`, received as `out`, `format_` and `as_json`."""
    options = (
        click.option("--json", "as_json", is_flag=True, help="Print JSON instead of text."),
        click.option(
            "--format",
            "format_",
            type=click.Choice(["csv", "xlsx"]),
            default="csv",
            help="With --out: a CSV file per table (the default), or one workbook.",
        ),
        click.option(
            "--out",
            metavar="DIR",
            type=click.Path(file_okay=False, path_type=Path),
            help="Also write the tables and a report with charts here, in place of earlier ones.",
        ),
    )
    for option in options:
        command = option(command)
    return command


def check_out(out: Path | None, *cases: Path | None) -> None:
    """Refuse to write into a case's own folder, where results would be taken for its tables."""
    paths = [case.resolve() for case in cases if case]
    folders = [path.parent if path.name.lower() == "market.toml" else path for path in paths]
    if out is not None and out.resolve() in folders:
        raise click.UsageError("--out must not be a case's own folder; try a folder inside it")


def write_or_exit(out: Path | None, write: Callable[[Path], list[Path]]) -> list[Path]:
    try:
        return [] if out is None else write(out)
    except (OSError, ValueError) as error:
        raise click.ClickException(f"cannot write to {out}, which is unchanged: {error}") from error


def where_written(files: Sequence[Path]) -> str:
    if not files:
        return "Add --out DIR for the whole tables and a report with charts."
    reports = (f" Open {path} in a browser." for path in files if path.suffix == ".html")
    return f"Wrote the results to {files[0].parent}.{''.join(reports)}"
