"""`capmarket sweep`"""

import json
import re
from pathlib import Path

import click

from capmarket._analysis.sweep import Sweep
from capmarket._analysis.sweep import sweep as sweep_case
from capmarket._analysis.sweep_levels import SweepError
from capmarket._cli._cases import load_or_exit, set_option
from capmarket._cli._findings import Printer, check_out, output_options, tables_json, write_or_exit
from capmarket._cli._progress import progress_bar
from capmarket._play.sandbox import SandboxError
from capmarket._report import sweep_report
from capmarket._report.compare_report import MONEY_SIGN
from capmarket._results.files import Format

_PARTICIPANTS_PRINTED = 6
# As in 8,000 or 8,500,9,500. But 50,100 is two values.
_THOUSANDS = re.compile(r"\d,0\d\d|^\s*[1-9]\d?,\d{3},\s*\d\d?,\d{3}")


@click.command()
@click.argument("folder", metavar="CASE", type=click.Path(path_type=Path))
@click.option(
    "--retire",
    multiple=True,
    metavar="RESOURCE",
    help="Retire this, or all that match a pattern with *. Repeat for each alone, then together.",
)
@click.option("--requirement", metavar="ZONE", help="Vary this zone's requirement, in MW.")
@click.option("--reference-price", metavar="ZONE", help="Vary its reference price, in $/kW-month.")
@click.option("--ucap", metavar="RESOURCE", help="Vary this resource's UCAP, in MW.")
@click.option("--from", "first", metavar="VALUE", help="One end. By default -10%, or for UCAP 0%.")
@click.option("--to", "last", metavar="VALUE", help="The other. By default +10%, or for UCAP 100%.")
@click.option(
    "--steps", type=int, metavar="N", help="How many values, with both ends. By default 5."
)
@click.option("--values", metavar="A,B,…", help="These values, instead of a range.")
@click.option("--workers", type=int, metavar="N", help="Processes to use. By default, every core.")
@set_option
@output_options
def sweep(
    folder: Path,
    retire: tuple[str, ...],
    requirement: str | None,
    reference_price: str | None,
    ucap: str | None,
    first: str | None,
    last: str | None,
    steps: int | None,
    values: str | None,
    workers: int | None,
    settings: dict[str, str],
    out: Path | None,
    format_: Format,
    as_json: bool,
) -> None:
    """Vary one input, or retire resources, and show prices and costs.

    A VALUE is a figure (900), a part of the case's own (95%), or a change (+50, -5%).
    --set applies to the baseline and to every step.

    \b
      capmarket sweep my-case --retire "Ravenswood ST 03"
      capmarket sweep my-case --requirement NYC --from -5% --to +5% --out sweep
    """
    if (first is None) != (last is None):
        raise click.UsageError("a range needs both --from and --to")
    check_out(out, folder)
    case = load_or_exit(folder, settings, as_json)
    try:
        with progress_bar("Playing each step") as progress:
            result = sweep_case(
                case,
                requirement=requirement,
                reference_price=reference_price,
                ucap=ucap,
                retire=retire or None,
                values=None if values is None else _split(values),
                between=None if first is None or last is None else (first, last),
                steps=steps,
                workers=workers,
                progress=progress,
            )
    except SweepError as error:
        raise click.UsageError(str(error)) from error
    except SandboxError as error:
        raise click.ClickException(f"{error}. Nothing was written.") from error
    files = write_or_exit(result, out, format_)
    if as_json:
        words = {
            key: getattr(result, key) for key in ("name", "answers", "assumptions", "warnings")
        }
        click.echo(json.dumps(words | tables_json(result, files), indent=2))
    else:
        _print(result, files)


def _split(values: str) -> list[str]:
    if _THOUSANDS.search(values):
        raise SweepError("commas separate the values, so write 8500 rather than 8,500")
    return values.split(",")


def _print(result: Sweep, files: list[Path]) -> None:
    printer = Printer()
    printer.lines([result.name, ""])
    printer.lines(sweep_report.headlines(result), "bold")
    printer.grid(sweep_report.price_grid(result))
    printer.grid(sweep_report.cost_grid(result))
    if (movers := sweep_report.participant_grid(result, len(result.answers))).rows:
        printer.grid(movers, _PARTICIPANTS_PRINTED)
        printer.lines([f"{MONEY_SIGN} Statements only."])
    printer.lines(["", "Assumed:", *(f"- {line}" for line in result.assumptions), ""])
    printer.lines((f"Warning: {line}" for line in result.warnings), "yellow")
    printer.lines([] if result["rejections"] else ["The market refused no rows at any step."])
    printer.files(files)
