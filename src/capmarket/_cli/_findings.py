"""What `compare` and `sweep` share: their options for output, and how they print and write."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import click
from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from capmarket._analysis.findings import Findings
from capmarket._cli._cases import Function
from capmarket._report.page import Grid
from capmarket._results.files import Format, as_text


def output_options(command: Function) -> Function:
    """Add `--out`, `--format` and `--json`, received as `out`, `format_` and `as_json`."""
    command = click.option("--json", "as_json", is_flag=True, help="Print every table as JSON.")(
        command
    )
    command = click.option(
        "--format",
        "format_",
        type=click.Choice(["csv", "xlsx"]),
        default="csv",
        help="With --out: a CSV file per table (the default), or one workbook.",
    )(command)
    return click.option(
        "--out",
        metavar="DIR",
        type=click.Path(file_okay=False, path_type=Path),
        help="Also write the tables, and a report with charts, here.",
    )(command)


def check_out(out: Path | None, *folders: Path | None) -> None:
    if out is not None and out.resolve() in [folder.resolve() for folder in folders if folder]:
        raise click.UsageError("--out must not be a case's own folder; try a folder inside it")


def write_or_exit(findings: Findings, out: Path | None, format_: Format) -> list[Path]:
    try:
        return [] if out is None else findings.write(out, format=format_)
    except (OSError, ValueError) as error:
        raise click.ClickException(f"cannot write to {out}, which is unchanged: {error}") from error


def tables_json(findings: Findings, files: Sequence[Path]) -> dict[str, Any]:
    """Figures are decimal text, so that no cent is lost to a float."""
    tables = {
        name: [
            {
                key: cell if isinstance(cell, int | None) else as_text(cell)
                for key, cell in row.items()
            }
            for row in table
        ]
        for name, table in findings.items()
    }
    return {"files": [str(path) for path in files], **tables}


class Printer:
    """Prints names as they are: nothing in them is taken for markup."""

    def __init__(self) -> None:
        self._console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)

    def lines(self, lines: Iterable[str], style: str | None = None) -> None:
        for line in lines:
            self._console.print(line, style=style)

    def grid(self, grid: Grid, most: int | None = None) -> None:
        if not grid.rows:
            return
        shown = grid.aligned_rows[:most]
        part = (
            f" (the {len(shown)} largest of {len(grid.rows):,})"
            if len(shown) < len(grid.rows)
            else ""
        )
        self.lines(["", grid.caption + part], "bold")
        table = RichTable(box=box.SIMPLE_HEAD, show_edge=False)
        for label in grid.labels:
            table.add_column(Text(label))
        for label in grid.figures:
            table.add_column(Text(label), justify="right")
        for row in shown:
            table.add_row(*map(Text, row))
        # At its full width even in a narrow terminal, since a figure cut short would mislead.
        table.width = self._console.measure(
            table, options=self._console.options.update_width(10_000)
        ).maximum
        self._console.print(table, soft_wrap=False, crop=False)

    def files(self, files: Sequence[Path]) -> None:
        if files:
            self.lines([f"Wrote the tables to {files[0].parent}. Open {files[-1]} in a browser."])
        else:
            self.lines(["Add --out DIR for the whole tables and a report with charts."])
