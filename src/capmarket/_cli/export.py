"""`capmarket export`: a live market as a case."""

import os
import shlex
import warnings
from pathlib import Path

import click

from capmarket._cli._cases import UNREADABLE_STATUS, print_warnings

_DIFFERS_STATUS = 1


@click.command()
@click.option("--url", required=True, help="The gateway. The key is in $CAPMARKET_KEY.")
@click.option("--market", required=True, metavar="ID", help="The market to export.")
@click.option(
    "--out",
    required=True,
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="A new or empty folder for the case.",
)
@click.option("--no-check", is_flag=True, help="Do not play the case to compare its results.")
def export(url: str, market: str, out: Path, no_check: bool) -> None:
    """Write a live market as a case, to ask "what if" of what really happened.

    The case is then played, and compared with the market. Exits with 1 if the two differ, and with
    2 if nothing could be written. The key is an operator's or a monitor's.
    """
    from capmarket._case.warning import CaseWarning
    from capmarket._export.fetch import ExportError, export_case

    if not (key := os.environ.get("CAPMARKET_KEY")):
        raise click.UsageError(
            "give an operator's or a monitor's key in the variable CAPMARKET_KEY"
        )
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", CaseWarning)
            export_case(url, key, market, out, check=not no_check)
    except ExportError as error:
        click.echo(f"Error: {error}", err=True)
        raise click.exceptions.Exit(UNREADABLE_STATUS) from error
    click.echo(f"Wrote {market} to {out}. It holds everyone's sealed orders.")
    if differences := [str(each.message) for each in caught if each.category is CaseWarning]:
        print_warnings(differences)
        raise click.exceptions.Exit(_DIFFERS_STATUS)
    if not no_check:
        click.echo("Played again, it gives the market's prices, statements and invoices.")
    click.echo(f"Next: capmarket run {shlex.quote(str(out))}")
