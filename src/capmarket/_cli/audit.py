"""`capmarket audit`"""

import json
import os
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path

import click

from capmarket._audit.check import audit as audit_file
from capmarket._audit.fetch import export_market
from capmarket._audit.verdict import AuditError, Verdict
from capmarket._cli._cases import UNREADABLE_STATUS

_DISPUTED_STATUS = 1
_FILE = click.Path(dir_okay=False, path_type=Path)


@click.command()
@click.argument("file", required=False, type=_FILE)
@click.option("--url", help="Export a market from this gateway first, with $CAPMARKET_KEY.")
@click.option("--market", metavar="ID", help="The market to export.")
@click.option("--out", type=_FILE, help="Where the export goes. By default, ID-TIME.jsonl.")
@click.option("--digest", metavar="HEX", help="A digest that was kept for this same journal.")
@click.option("--earlier", type=_FILE, help="An earlier export, which this one must extend.")
@click.option("--json", "as_json", is_flag=True, help="Print the verdict as JSON.")
def audit(
    file: Path | None,
    url: str | None,
    market: str | None,
    out: Path | None,
    digest: str | None,
    earlier: Path | None,
    as_json: bool,
) -> None:
    """Replay a market's journal, and confirm or dispute every decision in it.

    Give an export as FILE, or --url and --market to make one. Exits with 0 if all is confirmed,
    1 if anything is disputed, and 2 if the export cannot be fetched or read.
    """
    if file is not None and (url or market or out):
        raise click.UsageError("give FILE or --url, not both; --out names a new export")
    try:
        file = file or _export(url, market, out)
        verdict = audit_file(file, digest=digest, earlier=earlier)
    except AuditError as error:
        if as_json:
            click.echo(json.dumps({"confirmed": False, "error": str(error)}, indent=2))
        else:
            click.echo(f"Error: {error}", err=True)
        raise click.exceptions.Exit(UNREADABLE_STATUS) from error
    if as_json:
        found = {"confirmed": verdict.confirmed, "file": str(file), **asdict(verdict)}
        click.echo(json.dumps(found, indent=2))
    else:
        click.echo("\n".join(map(_printable, _report(verdict, file))))
    if not verdict.confirmed:
        raise click.exceptions.Exit(_DISPUTED_STATUS)


def _export(url: str | None, market: str | None, out: Path | None) -> Path:
    if not url or not market:
        raise click.UsageError("give an export as FILE, or both --url and --market")
    if not (key := os.environ.get("CAPMARKET_KEY")):
        raise click.UsageError("--url needs an operator's or a monitor's key in CAPMARKET_KEY")
    path = out or Path(f"{market}-{datetime.now(UTC):%Y%m%d-%H%M%S}.jsonl")
    if path.exists():
        raise click.UsageError(f"{path} exists, and an earlier export is evidence: name another")
    export_market(url, key, market, path)
    return path


def _report(verdict: Verdict, file: Path) -> list[str]:
    lines = [
        f"Export: {file}",
        f"Market: {verdict.market}, {verdict.records:,} records in {verdict.streams} streams",
        f"Digest: {verdict.digest}",
        f"Decided again: {verdict.commands:,} commands, {verdict.messages:,} messages between "
        "services",
    ]
    tallies = {"Prices": verdict.prices, "Statement lines": verdict.lines}
    if verdict.invoices.replayed:
        tallies["Invoices"] = verdict.invoices
    for name, tally in tallies.items():
        lines.append(
            f"{name}: {tally.replayed:,} replayed, {tally.journalled:,} confirmed as journalled, "
            f"{tally.published:,} as published"
        )
    lines += (f"Note: {note}" for note in verdict.notes)
    lines += (f"Disputed: {dispute}" for dispute in verdict.disputes)
    return [*lines, "CONFIRMED" if verdict.confirmed else f"DISPUTED ({len(verdict.disputes):,})"]


def _printable(line: str) -> str:
    """A forged name must not be able to move the cursor, or print a verdict of its own."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line)
