"""`capmarket new`"""

import shlex
from pathlib import Path

import click

from capmarket._bundled import DEFAULT_EXAMPLE, example_names, new_case


@click.command()
@click.argument("directory", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--example",
    type=click.Choice(example_names()),
    default=DEFAULT_EXAMPLE,
    metavar="NAME",
    help=f"Which one [default: {DEFAULT_EXAMPLE}]: {', '.join(example_names())}.",
)
def new(directory: Path, example: str) -> None:
    """Copy an example case into DIR, to start from."""
    try:
        new_case(directory, example)
    except OSError as error:
        raise click.UsageError(str(error)) from None
    click.echo(f"Copied {example} to {directory}. Its README.md says where the figures come from.")
    click.echo(f"Next: capmarket run {shlex.quote(str(directory))} --out results")
