"""What the commands that act on a live market share: its address, the key, and errors."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import click

from capmarket.client import ApiError, Client

_CONNECT_SECONDS = 2

url_option = click.option(
    "--url",
    required=True,
    envvar="CAPMARKET_URL",
    show_envvar=True,
    help="The gateway's address. The operator's key is taken from $CAPMARKET_KEY.",
)


@contextmanager
def operator_client(url: str) -> Iterator[Client]:
    """A client with the operator's key. A request that fails ends the command with its cause."""
    if not (key := os.environ.get("CAPMARKET_KEY")):
        raise click.UsageError("set CAPMARKET_KEY to an operator's key")
    try:
        # A wrong address should show at once, but a restart later on is worth waiting for.
        with Client(url, key, timeout_seconds=_CONNECT_SECONDS) as client:
            if (role := client.me().role) != "operator":
                raise click.ClickException(f"this needs an operator's key, not a {role}'s")
        with Client(url, key) as client:
            yield client
    except ApiError as error:
        raise click.ClickException(printable(error.detail)) from error
    except ValueError as error:
        raise click.ClickException(printable(str(error))) from error


def printable(text: str) -> str:
    """One line, in which users' text cannot steer the terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def as_columns(rows: list[list[str]]) -> list[str]:
    """Rows of cells as lines of aligned columns."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
