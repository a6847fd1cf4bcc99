"""`capmarket sweep`"""

import json
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from capmarket._analysis import sweep_report
from capmarket._analysis.outcome import MONEY_SIGN
from capmarket._analysis.sweep import Sweep
from capmarket._analysis.sweep import sweep as sweep_case
from capmarket._analysis.sweep_levels import SweepError
from capmarket._cli._cases import Function, load_or_exit, set_option
from capmarket._cli._printer import Printer, json_rows
from capmarket._cli._progress import progress_bar
from capmarket._cli._writing import check_out, output_options, where_written, write_or_exit
from capmarket._play.sandbox import SandboxError
from capmarket._results.files import Format

_PARTICIPANTS_PRINTED = 6
_SAID = ("name", "notes", "answers", "conclusions", "assumptions", "warnings")
# As in 8,000 or 8,500,9,500. But 50,100 is two values.
_THOUSANDS = re.compile(r"\d,0\d\d|^\s*[1-9]\d?,\d{3},\s*\d\d?,\d{3}")


def _repeatable(name: str, metavar: str, help: str) -> Callable[[Function], Function]:
    """An option that may be repeated. The command receives its values, or None."""
    return click.option(
        name, multiple=True, metavar=metavar, help=help, callback=lambda _, __, each: each or None
    )


def _single(*names: str, **details: Any) -> Callable[[Function], Function]:
    """An option that is refused if it is repeated, where click would keep only the last."""

    def only(ctx: click.Context, param: click.Parameter, given: tuple[object, ...]) -> object:
        if len(set(given)) > 1:
            raise click.BadParameter("it can be given only once")
        return given[0] if given else None

    return click.option(*names, multiple=True, callback=only, **details)


@click.command()
@click.argument("folder", metavar="CASE", type=click.Path(path_type=Path))
@_repeatable("--retire", "RESOURCE", "Retire this, or all that match a pattern with *.")
@_repeatable("--add", "ZONE[=MW]", "Add supply there, at $0. With no MW, vary how much.")
@_repeatable("--requirement", "ZONE", "Vary its requirement, in MW.")
@_repeatable("--reference-price", "ZONE", "Vary its reference price, in $/kW-month.")
@_repeatable("--load", "ZONE", "Vary its peak load, in MW, and the requirements with it.")
@_repeatable("--ucap", "RESOURCE", "Vary its UCAP, in MW.")
@_repeatable("--withhold", "OWNER", "Vary the MW that it holds back from the spot auction.")
@_single("--zone", metavar="ZONE", help="With --withhold: only its offers inside this zone.")
@_single("--from-month", metavar="MONTH", help="Change only this month and later, as in 2025-11.")
@_single("--from", "first", metavar="VALUE", help="One end of the range. By default -10%, or 0%.")
@_single("--to", "last", metavar="VALUE", help="The other end. By default +10%, or 100%.")
@_single("--steps", type=int, metavar="N", help="How many values, with both ends. By default 5.")
@_repeatable("--values", "A,B,…", "These values, instead of a range.")
@click.option("--workers", type=int, metavar="N", help="Processes to use. By default, every core.")
@set_option
@output_options
def sweep(
    folder: Path,
    add: tuple[str, ...] | None,
    first: str | None,
    last: str | None,
    values: tuple[str, ...] | None,
    settings: dict[str, str],
    out: Path | None,
    format_: Format,
    as_json: bool,
    **asked: Any,
) -> None:
    """Retire or add capacity, or vary one input, and show prices and costs.

    Repeat --retire and --add ZONE=MW to try each alone and then all together. Repeat any other
    option that takes a name to vary several at once.

    A VALUE is a figure (900), a part of the case's own (95%), or a change (+50, -5%).
    --set applies to the baseline and to every step.

    \b
      capmarket sweep my-case --retire "Ravenswood ST 03" --add NYC=1250
      capmarket sweep my-case --load NYCA --from 0% --to +4% --from-month 2025-11
      capmarket sweep my-case --withhold SUPPLIER-071 --out market-power
    """
    if (first is None) != (last is None):
        raise click.UsageError("a range needs both --from and --to")
    check_out(out, folder)
    case = load_or_exit(folder, settings, as_json)
    try:
        with progress_bar("Playing each step") as progress:
            study = sweep_case(
                case,
                add=add and _additions(add),
                values=values and [value for each in values for value in _split(each)],
                between=None if first is None or last is None else (first, last),
                progress=progress,
                **asked,
            )
    except SweepError as error:
        raise click.UsageError(str(error)) from error
    except SandboxError as error:
        raise click.ClickException(f"{error}. Nothing was written.") from error
    files = write_or_exit(out, partial(study.write, format=format_))
    if as_json:
        said = {key: getattr(study, key) for key in _SAID} | {"is_pivotal": study.is_pivotal}
        tables = {name: json_rows(table) for name, table in study.items()}
        click.echo(json.dumps({**said, "files": list(map(str, files)), **tables}, indent=2))
    else:
        _print(study, files, case.warnings)


def _additions(given: tuple[str, ...]) -> dict[str, str] | tuple[str, ...]:
    """MW by zone or, where none has a figure, the zones alone."""
    pairs = [each.rpartition("=") for each in given]
    if not any(equals for _, equals, _ in pairs):
        return given
    if len(added := {zone: mw for zone, _, mw in pairs if zone}) < len(given):
        raise SweepError("give each --add as ZONE=MW, and each zone only once")
    return added


def _split(values: str) -> list[str]:
    if _THOUSANDS.search(values):
        raise SweepError("commas separate the values, so write 8500 rather than 8,500")
    return values.split(",")


def _print(study: Sweep, files: list[Path], printed: tuple[str, ...]) -> None:
    printer, played = Printer(), study._played
    printer.lines([study.name])
    printer.paragraph(sweep_report.headlines(played), "bold")
    printer.grid(sweep_report.price_grid(played))
    printer.grid(sweep_report.shortage_grid(played))
    printer.paragraph([] if study["rejections"] else ["The market refused no rows at any step."])
    printer.warnings(study.warnings, printed)
    printer.grid(sweep_report.withholding_grid(played))
    printer.grid(sweep_report.cost_grid(played))
    if (movers := sweep_report.participant_grid(played, played.featured)).rows:
        printer.grid(movers, _PARTICIPANTS_PRINTED)
        printer.lines([MONEY_SIGN])
    printer.paragraph(["Assumed:", *(f"- {line}" for line in study.assumptions)])
    printer.notes(study.notes)
    printer.paragraph([where_written(files)])
