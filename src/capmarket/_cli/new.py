"""`capmarket new`"""

import shlex
from pathlib import Path

import click
from click.core import ParameterSource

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
@click.option("--blank", is_flag=True, help="Write empty tables and a commented market file.")
@click.pass_context
def new(ctx: click.Context, directory: Path, example: str, blank: bool) -> None:
    """Start a case in DIR, from an example or from nothing."""
    if blank and ctx.get_parameter_source("example") is not ParameterSource.DEFAULT:
        raise click.UsageError("give --blank or --example, not both")
    try:
        new_case(directory, example, blank=blank)
    except OSError as error:
        raise click.UsageError(str(error)) from None
    folder = shlex.quote(str(directory))
    if blank:
        click.echo(f"Wrote a blank case to {directory}. Fill in market.toml and the tables.")
        click.echo(f"Next: capmarket check {folder}")
    else:
        click.echo(
            f"Copied {example} to {directory}. Its README.md says where the figures come from."
        )
        click.echo(f"Next: capmarket run {folder} --out results")
