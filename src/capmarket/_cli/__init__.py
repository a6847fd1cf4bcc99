"""The `capmarket` command. Each subcommand is a module here, loaded only when it is used."""

from importlib import import_module
from pkgutil import iter_modules
from typing import Any

import click

from capmarket._cli._output import tolerate_narrow_encodings
from capmarket._collector import rare_collections

_SUBCOMMANDS = [each.name for each in iter_modules(__path__) if not each.name.startswith("_")]


class _Lazy(click.Group):
    def main(self, *args: Any, **kwargs: Any) -> Any:
        # Not in the group's callback, which runs too late for --help, usage errors and imports.
        tolerate_narrow_encodings()
        with rare_collections():
            return super().main(*args, **kwargs)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_SUBCOMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _SUBCOMMANDS:
            return None
        command: click.Command = getattr(import_module(f"{__name__}.{cmd_name}"), cmd_name)
        return command


@click.group(cls=_Lazy, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="capmarket")
def main() -> None:
    """Run an electricity capacity market, on a folder of tables or live.

    To start: capmarket new my-case, then capmarket run my-case --out results.
    """
