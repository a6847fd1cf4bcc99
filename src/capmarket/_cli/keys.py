"""`capmarket keys`: issuing, listing and revoking a gateway's API keys."""

import json
from typing import get_args

import click
from pydantic import ValidationError

from capmarket._cli._remote import as_columns, operator_client, printable, url_option
from capmarket.client import ApiError, ApiKey
from capmarket_core.api import Role

_json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, for scripts.")


@click.group()
def keys() -> None:
    """Issue, list and revoke a live gateway's API keys."""


@keys.command()
@click.argument("role", type=click.Choice(get_args(Role)))
@url_option
@click.option("--market", metavar="ID", help="The market that the key is for.")
@click.option("--participant", metavar="NAME", help="The participant that the key acts for.")
@click.option("--label", help="Who holds the key. An operator's label shows in the journal.")
@click.option("--ahead", is_flag=True, help="Allow a market or participant that is yet to exist.")
@_json_option
def issue(
    role: Role,
    url: str,
    market: str | None,
    participant: str | None,
    label: str | None,
    ahead: bool,
    as_json: bool,
) -> None:
    """Issue a key, and print its secret.

    A participant's key needs --market and --participant. A monitor's may have --market. Only the
    secret goes to standard output, and it is never shown again.
    """
    with operator_client(url) as client:
        try:
            key = client.issue_key(role, market, participant, label, strict=not ahead)
        except ValidationError as error:
            first = error.errors()[0]
            place = "".join(f"--{name}: " for name in first["loc"][:1])
            raise click.UsageError(place + first["msg"].removeprefix("Value error, ")) from None
        except ApiError as error:
            if error.reason in ("unknown-market", "unknown-participant"):
                error.detail += ". To issue the key all the same, add --ahead"
            raise
    for warning in key.warnings:
        click.echo(f"Warning: {printable(warning)}", err=True)
    if as_json:
        click.echo(key.model_dump_json(indent=2))
    else:
        click.echo(f"Issued {key.id}. Its secret is shown only this once:", err=True)
        click.echo(key.secret)


@keys.command("list")
@url_option
@click.option("--market", metavar="ID", help="Only the keys that are bound to this market.")
@_json_option
def list_keys(url: str, market: str | None, as_json: bool) -> None:
    """List the keys, oldest first, revoked ones included."""
    with operator_client(url) as client:
        found = [key for key in client.keys() if market in (None, key.market)]  # noqa: SIM118
    if as_json:
        click.echo(json.dumps([key.model_dump(mode="json") for key in found], indent=2))
    else:
        header = ["Id", "Role", "Market", "Participant", "Label", "Issued", "Revoked"]
        click.echo("\n".join(as_columns([header, *map(_row, found)])))


@keys.command()
@click.argument("id")
@url_option
def revoke(id: str, url: str) -> None:
    """Revoke the key with this ID, as `keys list` shows it."""
    with operator_client(url) as client:
        client.revoke_key(id)
    click.echo(f"Revoked {id}.")


def _row(key: ApiKey) -> list[str]:
    times = [f"{at:%Y-%m-%d %H:%M} UTC" if at else "" for at in (key.issued_at, key.revoked_at)]
    return [key.id, key.role, key.market or "(all)", key.participant or "", key.label or "", *times]
